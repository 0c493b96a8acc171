{{/*
Kind tree: shortest paths from chosen roots.

Idea       A changed arc moves whole subtrees, each by one amount. Measured against the old distances no other arc is
           negative, so Dijkstra's order holds for those amounts, and each row is written once.
Invariant  @pair has a row (root, y) exactly when the root reaches y along @arc, with the least (distance, hops). Its
           parent is the node before y on such a path, NULL at the root, and changes only when it stops being one.
Paper      Ramalingam and Reps, "On the Computational Complexity of Dynamic Graph Problems", section 3.1, and the
           ball-and-string method of Narváez, Siu and Tzeng.

cuts.sql      finds the nodes that a raised or deleted arc leaves with no path at their old cost
branches.sql  moves those, and the nodes that gain
hubs.sql      spares a node with very many arcs from reading them
*/}}
{{define "tree"}}
{{include "tree-relations" .}}
{{include "tree-repair" .}}
{{end}}

{{/* @moved notes a node's former parent whenever it changes, and @first keeps the earliest of those. */}}
{{define "tree-relations"}}
RESULT @pair (src NODE, dst NODE) (distance, hops, parent NODE);
INDEX @pair_to ON @pair (dst);
INDEX @pair_child ON @pair (src, parent);
{{- if and .Negative (not .VirtualRoot)}}
INDEX @arc_negative ON @arc (src) WHERE weight < 0;
{{- end}}
WORK @lost (src NODE, dst NODE) ();
SCRATCH @orphan (src NODE, dst NODE) ();
SCRATCH @offer (src NODE, dst NODE) (distance, hops, parent NODE);
SCRATCH @top (src NODE, dst NODE) (distance, hops, parent NODE, fresh, former NODE);
SCRATCH @branch () (src NODE, dst NODE, distance, hops, place);
SCRATCH @doubtful (src NODE, dst NODE) ();
{{- if not .VirtualRoot}}
SCRATCH @moved (src NODE, dst NODE) (round, parent NODE);
SCRATCH @first (src NODE, dst NODE) (round, parent NODE);
{{- end}}
{{- if hubs}}
{{include "hub-relations"}}
{{- end}}
{{end}}

{{define "tree-repair"}}
{{include "write-changes"}}
{{- if .Acyclic}}
{{include "rank"}}
{{- end}}
{{- if .VirtualRoot}}
INSERT @pair SELECT 0, n.node, 0, 0, CAST(NULL AS bigint) FROM @born AS n;
{{- else}}

IF ANY @root_change THEN
  FILL @orphan
  SELECT p.src, p.dst
  FROM @root_change AS c
  JOIN @pair AS p ON p.src = c.src
  WHERE c.state = 0;
  {{include "remove-orphans"}}
END IF;
{{- end}}

{{include "hub-changes"}}
{{include "tree-search" .}}
{{end}}

{{define "tree-search"}}
LET lowered, lost = SELECT count(*), 0 FROM @arc_change AS c WHERE {{template "lowered"}};
{{include "find-lost" .}}

-- Start from the neighbours of the lost, the lighter arcs and the {{if .VirtualRoot}}root{{else}}new roots{{end}}.
FILL LEAST @offer
{{include "offers-to-orphans" "orphan"}}
UNION ALL
SELECT p.src, c.dst, {{clamped "p" "+c.weight"}}, c.src
FROM @arc_change AS c
JOIN @pair_to AS p ON p.dst = c.src
LEFT JOIN @pair AS known ON known.src = p.src AND known.dst = c.dst
WHERE {{template "lowered"}} AND (p.src, p.dst) NOT IN @orphan
  AND (known.src IS NULL OR ({{cost "p" "+c.weight"}}) < ({{cost "known"}}))
UNION ALL
{{- if .VirtualRoot}}
SELECT n.src, n.dst, 0, 0, NULL FROM @orphan AS n;
{{- else}}
SELECT c.src, c.src, 0, 0, NULL FROM @root_change AS c WHERE c.state = 1;
{{- end}}

IF ANY @offer THEN
  {{include "move-branches" .}}
END IF;

IF ANY @orphan THEN
  {{- if not .VirtualRoot}}
  IF :lost > 0 THEN
    -- What is still lost is out of reach.
    FILL @orphan SELECT n.src, n.dst FROM @lost AS n;
    {{include "remove-orphans"}}
  END IF;
  {{- end}}
  CLEAR @lost;
END IF;
{{- if not .VirtualRoot}}

IF ANY @moved THEN
  -- A node keeps its old parent whenever that is still on a shortest path.
  FILL LEAST @first SELECT n.* FROM @moved AS n;
  UPDATE @pair (parent)
  SELECT p.src, p.dst, n.parent
  FROM @first AS n
  JOIN @pair AS p ON p.src = n.src AND p.dst = n.dst AND p.parent <> n.parent
  JOIN @arc AS e ON e.src = n.parent AND e.dst = n.dst
  JOIN @pair AS up ON up.src = n.src AND up.dst = n.parent
  WHERE ({{cost "up" "+e.weight"}}) = ({{cost "p"}});
END IF;
{{- end}}
{{end}}

{{/* What its neighbours can offer each orphan. Takes the relation of the nodes that can offer nothing. */}}
{{define "offers-to-orphans"}}
SELECT n.src, n.dst, {{named_cost "up" "+e.weight"}}, e.src AS parent
FROM @orphan AS n
JOIN @arc_to AS e ON e.dst = n.dst AND e.weight IS NOT NULL
JOIN @pair AS up ON up.src = n.src AND up.dst = e.src
WHERE (:hubs = 0 OR (n.dst) NOT IN @hub) AND (n.src, e.src) NOT IN @{{.}}
UNION ALL
{{include "offers-to-hubs"}}
{{end}}

{{define "remove-orphans"}}
DELETE @pair SELECT n.src, n.dst FROM @orphan AS n;
DELETE @level
SELECT l.src, l.hub, l.inward, l.node
FROM @orphan AS n
JOIN @level AS l ON l.src = n.src AND l.hub = n.dst;
{{end}}

{{define "tree-forget"}}
{{- if .VirtualRoot}}
FILL @orphan SELECT 0, g.node FROM @gone AS g;
{{include "remove-orphans"}}
{{- end}}
DELETE @hub SELECT g.node FROM @gone AS g;
{{end}}

{{define "tree-previous"}}
SELECT p.parent FROM @pair AS p WHERE p.src = :source AND p.dst = :at
{{end}}
