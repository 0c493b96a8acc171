{{/*
Hubs, after Frigioni, Marchetti-Spaccamela and Nanni. A hub never reads all its
arcs. Each arc has a level instead, which its other end keeps current: for an
arc inward, what it offers the hub; for one outward, the cost that the hub must
beat for it to matter. A hub has levels for every root that reaches it.
*/}}
{{define "hub-relations"}}
TABLE @hub (node) ();
TABLE @level (src, hub, inward, node) (weight, distance, hops);
INDEX @level_order ON @level (src, hub, inward, distance, hops);
INDEX @level_of ON @level (node, src);
SCRATCH @promoted (node) ();
SCRATCH @unfiled () (src, hub);
SCRATCH @spoke () (src, hub, inward, node, weight);
{{end}}

{{define "hub-changes"}}
-- A node with more than {{.HubDegree}} arcs in one direction becomes a hub.
FILL LEAST @promoted
SELECT n.node FROM (
  {{- range $i, $side := .Sides}}{{if $i}}
  UNION{{end}}
  SELECT c.{{.Fixed}} AS node FROM @arc_change AS c WHERE c.was IS NULL AND c.weight IS NOT NULL
  {{- if $.Batch}} GROUP BY c.{{.Fixed}} HAVING :afresh = 0 OR count(*) > {{$.HubDegree}}{{end}}
  {{- end}}
) AS n
WHERE (n.node) NOT IN @hub
  AND coalesce((SELECT 1 FROM @arc AS e WHERE e.src = n.node LIMIT 1 OFFSET {{.HubDegree}}),
    (SELECT 1 FROM @arc_to AS e WHERE e.dst = n.node LIMIT 1 OFFSET {{.HubDegree}})) = 1;
LET hubs = SELECT CASE WHEN ANY @promoted OR EXISTS (SELECT 1 FROM @hub AS h) THEN 1 ELSE 0 END;
IF :hubs = 1 THEN
  FILL @spoke
  SELECT p.src, c.src, 0, c.dst, c.weight FROM @arc_change AS c
  JOIN @hub AS h ON h.node = c.src
  JOIN @pair_to AS p ON p.dst = c.src
  UNION ALL
  SELECT p.src, c.dst, 1, c.src, c.weight FROM @arc_change AS c
  JOIN @hub AS h ON h.node = c.dst
  JOIN @pair_to AS p ON p.dst = c.dst;
  DELETE @level SELECT s.src, s.hub, s.inward, s.node FROM @spoke AS s WHERE s.weight IS NULL;
  {{template "hub-write" .}}
  INSERT @hub SELECT n.node FROM @promoted AS n;
  {{- if .Batch}}
  ADD @promoted SELECT h.node FROM @hub AS h WHERE :how = {{.Adopt}};
  {{- end}}
  FILL @unfiled
  SELECT p.src, p.dst FROM @promoted AS n
  JOIN @pair_to AS p ON p.dst = n.node;
  {{include "hub-file" .}}
END IF;
{{end}}

{{/* Gives levels to all the arcs of each hub in @unfiled. */}}
{{define "hub-file"}}
IF ANY @unfiled THEN
  FILL @spoke
  SELECT n.src, n.hub, 0, e.dst, e.weight FROM @unfiled AS n
  JOIN @arc AS e ON e.src = n.hub
  UNION ALL
  SELECT n.src, n.hub, 1, e.src, e.weight FROM @unfiled AS n
  JOIN @arc_to AS e ON e.dst = n.hub;
  {{template "hub-write" .}}
END IF;
{{end}}

{{define "hub-write" -}}
PUT @level
SELECT s.*, {{template "hub-level" .}} FROM @spoke AS s
LEFT JOIN @pair AS p ON p.src = s.src AND p.dst = s.node
WHERE s.weight IS NOT NULL;
{{- end}}

{{/* Updates the levels that depend on the frontier. */}}
{{define "hub-levels"}}
UPDATE @level
SELECT s.src, s.hub, s.inward, s.node, s.weight, {{template "hub-level" .}} FROM @frontier AS p
JOIN @level_of AS s ON s.node = p.dst AND s.src = p.src;
{{end}}

{{define "hub-level" -}}
CASE WHEN p.distance < {{.Lost}} THEN p.distance + (2 * s.inward - 1) * s.weight ELSE {{.Lost}} END, coalesce(p.hops, 0) + 2 * s.inward - 1
{{- end}}
