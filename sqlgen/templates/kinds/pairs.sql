{{/* Kinds closure and distance. A cost is (distance, hops), or hops alone when arcs have no weight. */}}
{{define "pairs"}}
RESULT @pair (src, dst) ({{.Cost}});
INDEX @pair_to ON @pair (dst);
{{if .Weighted}}
INDEX @arc_from ON @arc (src, weight);
INDEX @arc_negative ON @arc (src) WHERE weight < 0;
{{end}}
SCRATCH @offer (src, dst) ({{.Cost}});
SCRATCH @frontier () (src, dst, {{.Cost}}, fresh);
SCRATCH @doubtful (src, dst) ();

{{if .Batch}}
IF :how = {{.Stage}} THEN
  {{include "write-changes" .}}
END IF;
-- Past a twelfth of the arcs, one batch is cheaper than an edit per arc.
LET changes = COUNT @arc_change;
IF :how = {{.Incremental}} AND :changes > 32 THEN
  LET how = SELECT CASE WHEN count(*) < 12 * :changes THEN {{.Rebuild}} ELSE :how END FROM (SELECT 1 FROM @arc AS e LIMIT 12 * :changes) AS e;
END IF;
{{if .Weighted}}LET spoilt = 0;{{end}}
IF :how = {{.Incremental}} THEN
  {{include "pairs-edits" .}}
END IF;
IF :how = {{.Rebuild}}{{if .Weighted}} OR :spoilt = 1{{end}} THEN
  {{include "pairs-batch" .}}
END IF;
{{else}}
{{include "pairs-edits" .}}
{{end}}
{{end}}

{{define "pairs-forget"}}DELETE @pair SELECT g.node, g.node FROM @gone AS g;{{end}}

{{/* The node before :at on a cheapest path from :source. */}}
{{define "pairs-previous" -}}
SELECT e.src FROM @arc_to AS e
JOIN @pair AS p ON p.src = :source AND p.dst = e.src
WHERE e.dst = :at AND e.weight IS NOT NULL
ORDER BY {{cost "p" "+e.weight"}} LIMIT 1
{{- end}}

{{define "pairs-batch"}}
SCRATCH @stale (src) ();
-- A source starts afresh when one of its shortest paths loses an arc.
FILL LEAST @stale
SELECT to_a.src FROM @arc_change AS c
JOIN @pair_to AS to_a ON to_a.dst = c.src
JOIN @pair AS to_b ON to_b.src = to_a.src AND to_b.dst = c.dst
WHERE {{template "raised"}} AND ({{cost "to_a" "+c.was"}}) = ({{cost "to_b"}});
{{if .Weighted}}
IF :spoilt = 1 THEN
  FILL @stale SELECT p.src FROM @pair AS p WHERE p.src = p.dst;
END IF;
{{end}}
DELETE @pair
SELECT p.src, p.dst FROM @stale AS s
JOIN @pair AS p ON p.src = s.src;
{{include "write-changes" .}}
{{if not .FirstOrder}}
-- All that reaches a node is paired with all that it reaches. A few such
-- products show most hopeless graphs before a row is written.
IF COUNT @arc_change * COUNT @arc_change > {{.MaxRows}} / 4 THEN
  FOR probe IN
    SELECT n.id FROM (SELECT c.src AS id, row_number() OVER (ORDER BY c.src) AS place FROM @arc_change AS c WHERE c.weight IS NOT NULL) AS n
    WHERE n.place % (COUNT @arc_change / 4 + 1) = 1
  LOOP
    REFUSE limit IF {{.MaxRows}} < (
      {{- range $i, $side := .Sides}}{{if $i}}) * ({{end}}
      WITH RECURSIVE seen (node) AS (
        SELECT :probe
        UNION
        SELECT e.{{.Fixed}} FROM seen
        JOIN @{{.Entering}} AS e ON e.{{.Moving}} = seen.node AND e.weight IS NOT NULL
      )
      SELECT count(*) FROM seen
      {{- end}});
  END LOOP;
END IF;
{{end}}
FILL LEAST @offer
SELECT to_a.src, c.dst, {{cost "to_a" "+c.weight"}} FROM @arc_change AS c
JOIN @pair_to AS to_a ON to_a.dst = c.src
WHERE {{template "lowered"}}
UNION ALL
SELECT s.src, s.src, {{.NoCost}} FROM @stale AS s
UNION ALL
SELECT n.node, n.node, {{.NoCost}} FROM @born AS n;
{{include "relax" .}}
{{if .Acyclic}}
FOR a, b IN
  SELECT c.src, c.dst FROM @arc_change AS c WHERE c.weight IS NOT NULL AND (c.dst, c.src) IN @pair LIMIT 1
LOOP
  REFUSE cycle (:b, :a);
END LOOP;
{{end}}
{{end}}
