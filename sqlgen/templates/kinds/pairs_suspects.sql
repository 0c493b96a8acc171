{{/* Susp: the pairs that an edit of the arc a -> b can change. */}}
{{define "pairs-suspects"}}
{{if .Weighted}}
-- With no negative arc, no arc of a path outweighs the path.
LET spare = SELECT CASE WHEN :w < 0 OR EXISTS (SELECT 1 FROM @arc_negative AS e) THEN {{.Unbounded}} ELSE 0 END;
{{end}}
IF :removing = 1 THEN
  FILL @into_b SELECT e.src, e.weight FROM @arc_to AS e WHERE e.dst = :b AND e.weight IS NOT NULL{{if .Weighted}} ORDER BY e.weight{{end}} LIMIT 256;
  FILL @out_of_a SELECT e.dst, e.weight FROM @{{.ArcFrom}} AS e WHERE e.src = :a AND e.weight IS NOT NULL{{if .Weighted}} ORDER BY e.weight{{end}} LIMIT 256;
  {{- if .Weighted}}
  -- A way of equal cost only spares work, and nearly always takes one of the lightest arcs.
  LET light_in, light_out = SELECT
    (SELECT max(e.weight) FROM (SELECT e.weight FROM @into_b AS e ORDER BY e.weight LIMIT 8) AS e),
    (SELECT max(e.weight) FROM (SELECT e.weight FROM @out_of_a AS e ORDER BY e.weight LIMIT 8) AS e);
  {{- end}}
END IF;

-- Sources: the nodes whose way to b is through the arc, and through no other that is tried.
FILL @sources
{{- if .Undirected}}
-- Costs are symmetric, and the rows of one src lie together.
SELECT to_a.dst, {{cost "to_a" "+:w"}}, CASE WHEN to_b.src IS NULL THEN 1 ELSE 0 END FROM @pair AS to_a
LEFT JOIN @pair AS to_b ON to_b.src = :b AND to_b.dst = to_a.dst
WHERE to_a.src = :a
  AND CASE WHEN ({{cost "to_a" "+:w"}}) >= ({{cost "to_b"}} + :removing) THEN false ELSE :removing = 0 OR NOT EXISTS (
    SELECT 1 FROM @into_b AS e
    JOIN @pair AS other ON other.src = e.node AND other.dst = to_a.dst
    WHERE {{if .Weighted}}e.weight <= {{least}}(:light_in, to_b.distance + :spare) AND {{end}}({{cost "other" "+e.weight"}}) = ({{cost "to_b"}})) END;
{{- else}}
SELECT to_a.src, {{cost "to_a" "+:w"}}, CASE WHEN to_b.src IS NULL THEN 1 ELSE 0 END FROM @pair_to AS to_a
LEFT JOIN @pair AS to_b ON to_b.src = to_a.src AND to_b.dst = :b
WHERE to_a.dst = :a
  AND CASE WHEN ({{cost "to_a" "+:w"}}) >= ({{cost "to_b"}} + :removing) THEN false ELSE :removing = 0 OR NOT EXISTS (
    SELECT 1 FROM @into_b AS e
    JOIN @pair AS other ON other.src = to_a.src AND other.dst = e.node
    WHERE {{if .Weighted}}e.weight <= {{least}}(:light_in, to_b.distance + :spare) AND {{end}}({{cost "other" "+e.weight"}}) = ({{cost "to_b"}})) END;
{{- end}}

-- Targets: likewise the nodes that a reaches through the arc.
FILL @targets
SELECT from_b.dst, {{cost "from_b"}} FROM @pair AS from_b
LEFT JOIN @pair AS from_a ON from_a.src = :a AND from_a.dst = from_b.dst
WHERE from_b.src = :b
  AND CASE WHEN ({{cost "from_b" "+:w"}}) >= ({{cost "from_a"}} + :removing) THEN false ELSE :removing = 0 OR NOT EXISTS (
    SELECT 1 FROM @out_of_a AS e
    JOIN @pair AS other ON other.src = e.node AND other.dst = from_b.dst
    WHERE {{if .Weighted}}e.weight <= {{least}}(:light_out, from_a.distance + :spare) AND {{end}}({{cost "other" "+e.weight"}}) = ({{cost "from_a"}})) END;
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
