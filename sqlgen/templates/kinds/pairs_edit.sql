{{/* One arc a -> b at a time: Pang, Dong and Ramamohanarao, with two steps after Ramalingam and Reps. */}}
{{define "pairs-edits"}}
{{$sound := ""}}{{if and .Batch .Weighted}}{{$sound = ":spoilt = 0 AND "}}{{end}}
SCRATCH @into_b () (node, weight);
SCRATCH @out_of_a () (node, weight);
SCRATCH @sources (src) ({{.Cost}}, fresh);
SCRATCH @targets (dst) ({{.Cost}});
SCRATCH @susp (src, dst) ({{.Cost}}, fresh);

INSERT @pair SELECT n.node, n.node, {{.NoCost}} FROM @born AS n;

-- Removals come first, so that a move never looks like a cycle. A raise is a
-- removal of the old weight w; a lowering is an insertion of the new one.
FOR a, b, state, weight, removing, w IN
  SELECT c.src, c.dst, c.state, c.weight,
    CASE WHEN {{template "raised"}} THEN 1 ELSE 0 END AS removing,
    CASE WHEN {{template "raised"}} THEN c.was ELSE c.weight END
  FROM @arc_change AS c{{if .Undirected}} WHERE c.src <= c.dst{{end}}
  ORDER BY removing DESC
LOOP
  IF :state = 0 THEN
    DELETE @arc SELECT :a, :b{{if .Undirected}} UNION ALL SELECT :b, :a{{end}};
  ELSE
    PUT @arc SELECT :a, :b, :weight{{if .Undirected}} UNION ALL SELECT :b, :a, :weight WHERE :a <> :b{{end}};
  END IF;
  {{- if and .Undirected .Weighted}}
  REFUSE cycle (-:a, :b) IF :weight < 0;
  {{- else if or .Acyclic .Weighted}}
  REFUSE cycle (:b, :a) IF {{$sound}}:weight IS NOT NULL AND EXISTS (
    SELECT 1 FROM @pair AS back WHERE back.src = :b AND back.dst = :a{{if not .Acyclic}} AND back.distance + :weight < 0{{end}});
  {{- end}}

  -- An arc matters if it beats the known path or, when it goes, if it equals it.
  -- Adding "removing" to the hops turns each < below into <=.
  IF {{$sound}}:w IS NOT NULL AND NOT EXISTS (
    SELECT 1 FROM @pair AS p WHERE p.src = :a AND p.dst = :b AND ({{cost "p"}} + :removing) <= ({{cost "+:w"}})) THEN
    {{include "pairs-suspects" .}}
    IF :removing = 1 THEN
      IF ANY @susp THEN
        {{include "pairs-removal" .}}
      END IF;
    ELSE
      {{- if .Weighted}}
      {{include "pairs-overflow" (.From "susp")}}
      {{- end}}
      {{template "check-size" (.From "susp")}}
      {{- range .Mirrors}}
      UPDATE @pair SELECT s.{{.Fixed}}, s.{{.Moving}}, {{cost "s"}} FROM @susp AS s WHERE s.fresh = 0;
      INSERT @pair SELECT s.{{.Fixed}}, s.{{.Moving}}, {{cost "s"}} FROM @susp AS s WHERE s.fresh = 1;
      {{- end}}
    END IF;
  END IF;
END LOOP;
{{end}}

{{define "pairs-suspects"}}
{{if .Weighted}}
-- With no negative arc, no arc of a path outweighs the path.
LET spare = SELECT CASE WHEN :w < 0 OR EXISTS (SELECT 1 FROM @arc_negative AS e) THEN {{.Unbounded}} ELSE 0 END;
{{end}}
IF :removing = 1 THEN
  FILL @into_b SELECT e.src, e.weight FROM @arc_to AS e WHERE e.dst = :b AND e.weight IS NOT NULL{{if .Weighted}} ORDER BY e.weight{{end}} LIMIT 256;
  FILL @out_of_a SELECT e.dst, e.weight FROM @{{.ArcFrom}} AS e WHERE e.src = :a AND e.weight IS NOT NULL{{if .Weighted}} ORDER BY e.weight{{end}} LIMIT 256;
END IF;

-- Sources: the nodes whose way to b is through the arc, and through no other.
FILL @sources
{{- if .Undirected}}
-- Costs are symmetric, and the rows of one src lie together.
SELECT to_a.dst, {{cost "to_a" "+:w"}}, CASE WHEN to_b.src IS NULL THEN 1 ELSE 0 END FROM @pair AS to_a
LEFT JOIN @pair AS to_b ON to_b.src = :b AND to_b.dst = to_a.dst
WHERE to_a.src = :a
  AND CASE WHEN ({{cost "to_a" "+:w"}}) >= ({{cost "to_b"}} + :removing) THEN false ELSE :removing = 0 OR NOT EXISTS (
    SELECT 1 FROM @into_b AS e
    JOIN @pair AS other ON other.src = e.node AND other.dst = to_a.dst
    WHERE {{if .Weighted}}e.weight <= to_b.distance + :spare AND {{end}}({{cost "other" "+e.weight"}}) = ({{cost "to_b"}})) END;
{{- else}}
SELECT to_a.src, {{cost "to_a" "+:w"}}, CASE WHEN to_b.src IS NULL THEN 1 ELSE 0 END FROM @pair_to AS to_a
LEFT JOIN @pair AS to_b ON to_b.src = to_a.src AND to_b.dst = :b
WHERE to_a.dst = :a
  AND CASE WHEN ({{cost "to_a" "+:w"}}) >= ({{cost "to_b"}} + :removing) THEN false ELSE :removing = 0 OR NOT EXISTS (
    SELECT 1 FROM @into_b AS e
    JOIN @pair AS other ON other.src = to_a.src AND other.dst = e.node
    WHERE {{if .Weighted}}e.weight <= to_b.distance + :spare AND {{end}}({{cost "other" "+e.weight"}}) = ({{cost "to_b"}})) END;
{{- end}}

-- Targets: likewise the nodes that a reaches through the arc.
FILL @targets
SELECT from_b.dst, {{cost "from_b"}} FROM @pair AS from_b
LEFT JOIN @pair AS from_a ON from_a.src = :a AND from_a.dst = from_b.dst
WHERE from_b.src = :b
  AND CASE WHEN ({{cost "from_b" "+:w"}}) >= ({{cost "from_a"}} + :removing) THEN false ELSE :removing = 0 OR NOT EXISTS (
    SELECT 1 FROM @out_of_a AS e
    JOIN @pair AS other ON other.src = e.node AND other.dst = from_b.dst
    WHERE {{if .Weighted}}e.weight <= from_a.distance + :spare AND {{end}}({{cost "other" "+e.weight"}}) = ({{cost "from_a"}})) END;
REFUSE limit IF COUNT @sources * COUNT @targets > {{.MaxRows}};

{{if .FirstOrder}}{{include "pairs-product" .}}
{{else if .Bounded}}{{include "pairs-walk" .}}
{{else}}
IF COUNT @sources > 12 AND COUNT @targets > 12 THEN
  {{include "pairs-walk" .}}
ELSE
  {{include "pairs-product" .}}
END IF;
{{end}}
LET suspects = :suspects + {{len .Mirrors}} * COUNT @susp;
{{end}}

{{define "pairs-product"}}
-- Susp: the pairs of a source and a target whose best path uses the arc.
FILL @susp
SELECT s.src, t.dst, {{cost "s" "t"}}, CASE WHEN p.src IS NULL THEN 1 ELSE 0 END FROM @sources AS s
CROSS JOIN @targets AS t
LEFT JOIN @pair AS p ON p.src = s.src AND p.dst = t.dst
WHERE p.src IS NULL OR ({{cost "s" "t"}}) < ({{cost "p"}} + :removing);
{{end}}

{{define "pairs-walk"}}
SCRATCH @branch (parent, dst) (weight);
-- Susp, without trying every pair: hang the targets on shortest paths from b.
-- A pair can be suspect only if the pair with the target's parent is.
FILL @branch
SELECT e.src, e.dst, e.weight FROM @targets AS t
JOIN @arc AS e ON e.dst = t.dst AND e.src = (SELECT up.src FROM @arc_to AS up WHERE up.dst = t.dst AND up.weight {{if .Weighted}}<= t.distance + :spare{{else}}= 1{{end}} AND EXISTS (SELECT 1 FROM @pair AS p WHERE p.src = :b AND p.dst = up.src AND ({{cost "p" "+up.weight"}}) = ({{cost "t"}})) LIMIT 1)
WHERE t.dst <> :b;
FILL @susp
WITH RECURSIVE walk (src, dst, {{.Cost}}, fresh) AS (
  SELECT s.src, :b, {{cost "s"}}, s.fresh FROM @sources AS s
  UNION ALL
  SELECT walk.src, t.dst, {{cost "walk" "+t.weight"}}, CASE WHEN p.src IS NULL THEN 1 ELSE 0 END FROM walk
  JOIN @branch AS t ON t.parent = walk.dst
  LEFT JOIN @pair AS p ON p.src = walk.src AND p.dst = t.dst
  WHERE p.src IS NULL OR ({{cost "walk" "+t.weight"}}) < ({{cost "p"}} + :removing)
)
SELECT * FROM walk;
{{end}}

{{/* A distance is out of range. If a later edit of the same change may mend that, only the end state can tell. */}}
{{define "pairs-overflow"}}
{{if .Batch}}
IF EXISTS (SELECT 1 FROM @{{.Relation}} AS s WHERE abs(s.distance) > {{.Limit}}) THEN
  REFUSE overflow IF COUNT @arc_change <= {{len .Mirrors}};
  LET spoilt = 1;
END IF;
{{else}}
REFUSE overflow IF EXISTS (SELECT 1 FROM @{{.Relation}} AS s WHERE abs(s.distance) > {{.Limit}});
{{end}}
{{end}}
