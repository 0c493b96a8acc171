{{/*
Kind capacity: the greatest, over all paths, of the least weight on the path.

Idea       Through an arc a -> b of weight w, a pair (x, y) has the least of c(x, a), w and c(b, y). A wider arc writes
           that where it beats the view. When an arc narrows or goes, the pairs that had just that are Susp. They take
           what the rest of the view, Trust, offers them, and pass it on among themselves until nothing improves. Only
           then are the rows that differ written.
Invariant  @pair has a row (x, y) exactly when x reaches y along @arc. A node's row with itself holds NULL, and counts
           as unlimited.
Paper      Pang, Dong and Ramamohanarao, with min and max for + and min. A cycle costs nothing here, so another arc of
           the same capacity proves nothing: it may depend on the one that went.

An undirected edge is two arcs, one after the other. A batch goes arc by arc too: losses narrowest first and gains
widest first, so that a row is seldom written twice. loss.sql has a loss, and afresh.sql the way out of a dear batch.
*/}}
{{define "capacities"}}
RESULT @pair (src NODE, dst NODE) (capacity);
INDEX @pair_to ON @pair (dst);
SCRATCH @sources (src NODE) (capacity);
SCRATCH @targets (dst NODE) (capacity);
SCRATCH @susp (src NODE, dst NODE) (capacity, fresh);

INSERT @pair SELECT n.node, n.node, CAST(NULL AS bigint) FROM @born AS n;
{{- range slice feeds 1}}
{{include "put-change" .}}
{{- end}}
{{- if batch}}
LET worked, spoilt = SELECT 0, 0;
{{- end}}

FOR a, b, state, weight, losing, w IN
  SELECT c.src, c.dst, c.state, c.weight,
    CASE WHEN {{template "narrowed"}} THEN 1 ELSE 0 END AS losing,
    CASE WHEN {{template "narrowed"}} THEN c.was ELSE c.weight END
  FROM @arc_change AS c
  ORDER BY losing DESC, CASE WHEN {{template "narrowed"}} THEN c.was ELSE -c.weight END
LOOP
  IF :state = 0 THEN
    DELETE @arc SELECT :a, :b;
  ELSE
    PUT @arc SELECT :a, :b, :weight;
  END IF;
  {{- if batch}}
  {{include "give-up-if-dear"}}
  {{- end}}

  -- An arc matters if it beats the known capacity or, when it is lost, if it equals it.
  -- Adding "losing" turns each > below into >=.
  IF {{if batch}}:spoilt = 0 AND {{end}}:w IS NOT NULL AND NOT EXISTS (
    SELECT 1
    FROM @pair AS p
    WHERE p.src = :a AND p.dst = :b AND (p.capacity IS NULL OR p.capacity >= :w + :losing)
  ) THEN
    {{include "ends-of-arc"}}
    IF :losing = 1 THEN
      {{include "loss" .}}
    ELSE
      {{include "gain"}}
    END IF;
  END IF;
END LOOP;
{{- if batch}}

IF :spoilt = 1 THEN
  {{include "afresh"}}
END IF;
{{- end}}
{{- if .Acyclic}}

{{include "rank"}}
{{- end}}
{{end}}

{{define "narrowed"}}(c.was IS NOT NULL AND (c.weight IS NULL OR c.weight < c.was)){{end}}

{{define "ends-of-arc"}}
-- Sources: the nodes whose best way to b is through the arc. Targets: likewise those that a reaches.
FILL @sources
SELECT p.src, {{template "through-arc"}}
FROM @pair_to AS p
LEFT JOIN @pair AS known ON known.src = p.src AND known.dst = :b
WHERE p.dst = :a AND (known.src IS NULL OR {{template "through-arc"}} + :losing > known.capacity);
FILL @targets
SELECT p.dst, {{template "through-arc"}}
FROM @pair AS p
LEFT JOIN @pair AS known ON known.src = :a AND known.dst = p.dst
WHERE p.src = :b AND (known.src IS NULL OR {{template "through-arc"}} + :losing > known.capacity);
{{end}}

{{define "through-arc"}}{{least}}(coalesce(p.capacity, :w), :w){{end}}
{{define "via"}}{{least}}(s.capacity, t.capacity){{end}}

{{define "gain"}}
REFUSE limit IF COUNT @sources * COUNT @targets > {{max_rows}};
FILL @susp
SELECT s.src, t.dst, {{template "via"}}, CASE WHEN p.src IS NULL THEN 1 ELSE 0 END
FROM @sources AS s
CROSS JOIN @targets AS t
LEFT JOIN @pair AS p ON p.src = s.src AND p.dst = t.dst
WHERE p.src IS NULL OR {{template "via"}} > p.capacity;
LET suspects = :suspects + COUNT @susp;
{{include "check-size" (rows "susp" 1)}}
{{include "write-suspects"}}
{{end}}

{{define "write-suspects"}}
UPDATE @pair SELECT s.src, s.dst, s.capacity FROM @susp AS s WHERE s.fresh = 0;
INSERT @pair SELECT s.src, s.dst, s.capacity FROM @susp AS s WHERE s.fresh = 1;
{{end}}
