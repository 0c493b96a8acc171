{{/*
Hubs, after Frigioni, Marchetti-Spaccamela and Nanni, "Fully Dynamic Algorithms for Maintaining Shortest Paths Trees".

A hub never reads all its arcs. Each arc has a level instead, which its other end keeps current: for an arc inward,
what it offers the hub; for one outward, the cost that the hub must beat for it to matter. A hub has levels for every
root that reaches it. :hubs is 1 if the graph has any.
*/}}
{{define "hub-relations"}}
TABLE @hub (node NODE) ();
TABLE @level (src NODE, hub NODE, inward, node NODE) (weight, distance, hops);
INDEX @level_order ON @level (src, hub, inward, distance, hops);
INDEX @level_of ON @level (node, src);
SCRATCH @promoted (node NODE) ();
SCRATCH @unfiled () (src NODE, hub NODE);
SCRATCH @spoke () (src NODE, hub NODE, inward, node NODE, weight);
{{end}}

{{define "hub-changes"}}
-- A node with more than {{hub_degree}} arcs in one direction becomes a hub.
FILL LEAST @promoted
SELECT n.node
FROM (
  {{- range $i, $side := sides}}{{if $i}}
  UNION{{end}}
  SELECT c.{{.Fixed}} AS node
  FROM @arc_change AS c
  WHERE c.was IS NULL AND c.weight IS NOT NULL
  {{- if batch}}
  GROUP BY c.{{.Fixed}}
  HAVING :afresh = 0 OR count(*) > {{hub_degree}}
  {{- end}}
  {{- end}}
) AS n
WHERE (n.node) NOT IN @hub
  AND coalesce(
    (SELECT 1 FROM @arc AS e WHERE e.src = n.node LIMIT 1 OFFSET {{hub_degree}}),
    (SELECT 1 FROM @arc_to AS e WHERE e.dst = n.node LIMIT 1 OFFSET {{hub_degree}})
  ) = 1;
{{- if batch}}
IF :how = {{manner.Adopt}} THEN
  FILL LEAST @promoted
  {{- range $i, $side := sides}}{{if $i}}
  UNION ALL{{end}}
  SELECT e.{{.Fixed}} FROM @{{.Leaving}} AS e GROUP BY e.{{.Fixed}} HAVING count(*) > {{hub_degree}}
  {{- end}};
END IF;
{{- end}}
LET hubs = SELECT CASE WHEN ANY @promoted OR EXISTS (SELECT 1 FROM @hub AS h) THEN 1 ELSE 0 END;

IF :hubs = 1 THEN
  FILL @spoke
  SELECT p.src, c.src, 0, c.dst, c.weight
  FROM @arc_change AS c
  JOIN @hub AS h ON h.node = c.src
  JOIN @pair_to AS p ON p.dst = c.src
  UNION ALL
  SELECT p.src, c.dst, 1, c.src, c.weight
  FROM @arc_change AS c
  JOIN @hub AS h ON h.node = c.dst
  JOIN @pair_to AS p ON p.dst = c.dst;

  DELETE @level
  SELECT s.src, s.hub, s.inward, s.node
  FROM @spoke AS s
  WHERE s.weight IS NULL;
  {{include "write-levels"}}

  PUT @hub SELECT n.node FROM @promoted AS n;
  FILL @unfiled
  SELECT p.src, p.dst
  FROM @promoted AS n
  JOIN @pair_to AS p ON p.dst = n.node;
  {{include "file-hubs"}}
END IF;
{{end}}

{{/* The part of a round that keeps the levels, and makes the offers of hubs. */}}
{{define "hub-round"}}
{{include "hub-levels" ""}}
{{- if not .VirtualRoot}}
FILL @unfiled
SELECT t.src, t.dst
FROM @top AS t
WHERE t.fresh = 1 AND (t.dst) IN @hub;
{{include "file-hubs"}}
{{- end}}
{{include "queue-offers" "offers-from-hubs"}}
{{end}}

{{/* Gives levels to all the arcs of each hub in @unfiled. */}}
{{define "file-hubs"}}
IF ANY @unfiled THEN
  FILL @spoke
  SELECT n.src, n.hub, 0, e.dst, e.weight
  FROM @unfiled AS n
  JOIN @arc AS e ON e.src = n.hub
  UNION ALL
  SELECT n.src, n.hub, 1, e.src, e.weight
  FROM @unfiled AS n
  JOIN @arc_to AS e ON e.dst = n.hub;
  {{include "write-levels"}}
END IF;
{{end}}

{{define "write-levels"}}
PUT @level
SELECT s.*,
  {{include "level"}}
FROM @spoke AS s
LEFT JOIN @pair AS p ON p.src = s.src AND p.dst = s.node
WHERE s.weight IS NOT NULL;
{{end}}

{{/* Updates the levels that depend on @branch. Takes a condition on its row p, or none. */}}
{{define "hub-levels"}}
UPDATE @level
SELECT s.src, s.hub, s.inward, s.node, s.weight,
  {{include "level"}}
FROM @branch AS p
JOIN @level_of AS s ON s.node = p.dst AND s.src = p.src{{with .}}
WHERE {{.}}{{end}};
{{end}}

{{/* The level of the arc s, whose other end has the row p. */}}
{{define "level"}}
CASE WHEN p.distance < {{lost}} THEN p.distance + (2 * s.inward - 1) * s.weight ELSE {{lost}} END,
coalesce(p.hops, 0) + 2 * s.inward - 1
{{end}}

{{/* An orphan that is a hub takes its best inward level. */}}
{{define "offers-to-hubs"}}
SELECT n.src, n.dst, {{clamped "l"}}, l.node
FROM @orphan AS n
JOIN @level AS l ON l.src = n.src AND l.hub = n.dst AND l.inward = 1 AND l.node = (
  SELECT best.node
  FROM @level_order AS best
  WHERE best.src = n.src AND best.hub = n.dst AND best.inward = 1
  ORDER BY best.distance, best.hops
  LIMIT 1
)
WHERE :hubs = 1 AND l.distance < {{lost}}
{{end}}

{{/* A hub that has moved reads only the outward levels that it beats. */}}
{{define "offers-from-hubs"}}
SELECT f.src, l.node AS dst, {{named_cost "f" "+l.weight"}}, f.dst AS parent
FROM @branch AS f
JOIN @level_order AS l ON l.src = f.src AND l.hub = f.dst AND l.inward = 0
  AND (l.distance, l.hops) > (f.distance, f.hops)
WHERE f.distance <= {{limit}}
{{end}}
