{{/* What spares first_order.sql work, and changes no result. */}}

{{/*
A node that reaches b at the same cost through another arc is no source of a deletion, and likewise for targets. This
holds for one arc, and not for a batch. It finds the arcs that are worth trying.
*/}}
{{define "other-arcs"}}
{{- if .Signed}}
-- With no negative arc, no arc of a path outweighs the path.
LET spare =
SELECT CASE WHEN :w < 0 OR EXISTS (SELECT 1 FROM @arc_negative AS e) THEN {{unbounded}} ELSE 0 END;
{{- else if .Weighted}}
LET spare = 0;
{{- end}}
IF :removing = 1 THEN
  FILL @into_b
  SELECT e.src, e.weight
  FROM @arc_to AS e
  WHERE e.dst = :b AND e.weight IS NOT NULL
  {{if .Weighted}}ORDER BY e.weight {{end}}LIMIT 256;
  FILL @out_of_a
  SELECT e.dst, e.weight
  FROM @{{.ArcFrom}} AS e
  WHERE e.src = :a AND e.weight IS NOT NULL
  {{if .Weighted}}ORDER BY e.weight {{end}}LIMIT 256;
  {{- if .Weighted}}

  -- A way of equal cost only spares work, and nearly always takes one of the lightest arcs.
  LET light_in, light_out =
  SELECT
    (SELECT max(e.weight) FROM (SELECT e.weight FROM @into_b AS e ORDER BY e.weight LIMIT 8) AS e),
    (SELECT max(e.weight) FROM (SELECT e.weight FROM @out_of_a AS e ORDER BY e.weight LIMIT 8) AS e);
  {{- end}}
END IF;
{{end}}

{{define "another-way-to-b"}}
SELECT 1
FROM @into_b AS e
{{- if .Undirected}}
JOIN @pair AS other ON other.src = e.node AND other.dst = {{.Node}}
{{- else}}
JOIN @pair AS other ON other.src = {{.Node}} AND other.dst = e.node
{{- end}}
WHERE {{if .Weighted}}e.weight <= {{least}}(:light_in, {{.Known}}.distance + :spare)
  AND {{end}}({{cost "other" "+e.weight"}}) = ({{cost .Known}})
{{end}}

{{define "another-way-from-a"}}
SELECT 1
FROM @out_of_a AS e
JOIN @pair AS other ON other.src = e.node AND other.dst = {{.Node}}
WHERE {{if .Weighted}}e.weight <= {{least}}(:light_out, {{.Known}}.distance + :spare)
  AND {{end}}({{cost "other" "+e.weight"}}) = ({{cost .Known}})
{{end}}

{{/*
"ends-by-look-up" for a database in which reading two ranges is cheaper than a look-up for each row of one. It needs
the second range to be no longer, as it is where b reaches a.
*/}}
{{define "ends-by-merging"}}
-- Sources: the nodes whose way to b is through the arc, and through no other that is tried.
FILL @sources
SELECT n.node, n.through, n.through_hops, CASE WHEN n.hops IS NULL THEN 1 ELSE 0 END
FROM (
  {{include "merged-ranges" (.Ranges (not .Undirected) ":a" ":b")}}
) AS n
WHERE {{template "through-the-arc"}}
  {{include "another-way-to-b" (.Way "n.node" "n")}}
) END;

-- Targets: likewise the nodes that a reaches through the arc.
FILL @targets
SELECT n.node, n.through - :w, n.through_hops - 1
FROM (
  {{include "merged-ranges" (.Ranges false ":b" ":a")}}
) AS n
WHERE {{template "through-the-arc"}}
  {{include "another-way-from-a" (.Way "n.node" "n")}}
) END;
{{end}}

{{define "through-the-arc" -}}
CASE WHEN n.through IS NULL OR (n.through, n.through_hops) >= ({{cost "n"}} + :removing) THEN false
  ELSE :removing = 0 OR NOT EXISTS (
{{- end}}

{{/* For each node, its cost by way of the arc and its known one. */}}
{{define "merged-ranges"}}
SELECT r.node, max(r.through) AS through, max(r.through_hops) AS through_hops,
  max(r.distance) AS distance, max(r.hops) AS hops
FROM (
  SELECT p.{{.Side.Moving}} AS node, p.distance + :w AS through, p.hops + 1 AS through_hops,
    NULL AS distance, NULL AS hops
  FROM @{{.Index}} AS p WHERE p.{{.Side.Fixed}} = {{.Near}}{{near "p" "+:w"}}
  UNION ALL
  SELECT p.{{.Side.Moving}}, NULL, NULL, {{cost "p"}}
  FROM @{{.Index}} AS p WHERE p.{{.Side.Fixed}} = {{.Far}}
) AS r
GROUP BY r.node
{{end}}

{{/*
Most entries are beaten by a cheaper one and a trusted path from there, and each costs a look-up for every suspect.
A round keeps the cheapest entry of each fixed end, and drops those that it beats. Trust must hold between entries.
*/}}
{{define "prune-entries"}}
SCRATCH @cheapest (fixed NODE) ({{cost_columns}}, moving NODE);
SCRATCH @kept () (fixed NODE, moving NODE, {{cost_columns}});
SCRATCH @untried () (fixed NODE, moving NODE, {{cost_columns}});

LET entries = 2 * COUNT @entry;
FILL @kept SELECT n.* FROM @entry AS n LIMIT 0;

-- Drop the entries that lead nowhere, while that goes quickly.
WHILE COUNT @entry > 2 * {{template "fixed-ends"}} AND 10 * COUNT @entry < 9 * :entries LOOP
  LET entries = COUNT @entry;
  FILL LEAST @cheapest SELECT n.fixed, {{cost "n"}}, n.moving FROM @entry AS n;
  ADD @kept SELECT t.fixed, t.moving, {{cost "t"}} FROM @cheapest AS t;
  FILL @untried
  SELECT n.*
  FROM @entry AS n
  JOIN @cheapest AS t ON t.fixed = n.fixed
  LEFT JOIN @pair AS Trust
    ON Trust.src = CASE WHEN :backward = 0 THEN t.moving ELSE n.moving END
    AND Trust.dst = CASE WHEN :backward = 0 THEN n.moving ELSE t.moving END
  WHERE Trust.src IS NULL OR ({{cost "n"}}) < ({{cost "t" "Trust"}});
  FILL @entry SELECT n.* FROM @untried AS n;
END LOOP;
ADD @entry SELECT n.* FROM @kept AS n;
{{end}}

{{define "fixed-ends"}}CASE WHEN :backward = 0 THEN COUNT @sources ELSE COUNT @targets END{{end}}

{{/* Sets :detour, which keeps a deletion from reading heavy arcs, and :backward. */}}
{{define "detour-and-direction"}}
{{- if .Weighted}}
-- No suspect pair grows by more than the best way round the arc does.
LET detour =
SELECT {{least}}(
  coalesce(min(Trust.distance + e.weight) - :w, {{or radius unbounded}}),
  {{unbounded}} - :spare
) + :spare
FROM @into_b AS e
JOIN @pair AS Trust ON Trust.src = :a AND Trust.dst = e.node
WHERE (e.node) NOT IN @targets AND e.node <> :b;
{{- end}}

-- Work from the end with fewer arcs to read. The counts stop early at a hub.
LET cap = 64 * (COUNT @sources + COUNT @targets);
LET backward =
SELECT CASE
  WHEN (
    CASE WHEN o.n < :cap THEN o.n ELSE 99 * o.n END
    + COUNT @sources * COUNT @sources / 8.0
  ) * COUNT @targets < (
    CASE WHEN i.n < :cap THEN i.n ELSE 99 * i.n END
    + COUNT @targets * COUNT @targets / 8.0
  ) * COUNT @sources
  THEN 1 ELSE 0 END
FROM (
  SELECT count(*) AS n
  FROM (
    SELECT 1
    FROM @sources AS s
    JOIN @arc AS e ON e.src = s.src
    LIMIT :cap
  ) AS e
) AS o, (
  SELECT count(*) AS n
  FROM (
    SELECT 1
    FROM @targets AS t
    JOIN @arc_to AS e ON e.dst = t.dst
    LIMIT :cap
  ) AS e
) AS i;
{{end}}

{{/* For directed arcs without weights. */}}
{{define "edit-unless-leaf"}}
-- Most edits of a hierarchy are at a leaf, whose pairs all pass through this one arc.
IF :w IS NOT NULL
  AND NOT EXISTS (SELECT 1 FROM @arc AS e WHERE e.src = :b AND e.weight IS NOT NULL)
  AND NOT EXISTS (SELECT 1 FROM @arc_to AS e WHERE e.dst = :b AND e.src <> :a AND e.weight IS NOT NULL)
THEN
  LET suspects = :suspects - :inserted - :deleted;
  IF :removing = 1 THEN
    DELETE @pair SELECT p.src, p.dst FROM @pair_to AS p WHERE p.dst = :b AND p.hops > 0;
  ELSE
    INSERT @pair SELECT p.src, :b, p.hops + 1 FROM @pair_to AS p WHERE p.dst = :a{{near "p" "+1"}};
  END IF;
  -- Every suspect was written.
  LET suspects = :suspects + :inserted + :deleted;
ELSE
  {{include "edit" .}}
END IF;
{{end}}
