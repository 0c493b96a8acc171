{{/*
Kind tree: shortest paths from chosen roots.

Idea       A raised or deleted arc matters only to the nodes that hang below it. Mark those that find no other parent
           at the same cost as lost. Then relax arcs from the neighbours of the lost and from the arcs that fell.
Invariant  @pair has a row (root, y) exactly when the root reaches y along @arc, with the least (distance, hops). Its
           parent is the node before y on such a path, NULL at the root, and changes only when it stops being one.
Paper      Ramalingam and Reps, "On the Computational Complexity of Dynamic Graph Problems", section 3.1. hubs.sql
           follows Frigioni, Marchetti-Spaccamela and Nanni.
*/}}
{{define "tree"}}
{{include "tree-relations"}}
{{include "tree-repair" .}}
{{end}}

{{/* @moved notes a node's former parent whenever it changes, and @first keeps the earliest of those. */}}
{{define "tree-relations"}}
RESULT @pair (src NODE, dst NODE) (distance, hops, parent NODE);
INDEX @pair_to ON @pair (dst);
INDEX @pair_child ON @pair (src, parent);
SCRATCH @orphan (src NODE, dst NODE) ();
SCRATCH @offer (src NODE, dst NODE) (distance, hops, parent NODE);
SCRATCH @frontier () (src NODE, dst NODE, distance, hops, parent NODE, fresh, former NODE);
SCRATCH @moved (src NODE, dst NODE) (round, parent NODE);
SCRATCH @first (src NODE, dst NODE) (round, parent NODE);
SCRATCH @doubtful (src NODE, dst NODE) ();
{{include "hub-relations"}}
{{end}}

{{define "tree-repair"}}
{{include "write-changes"}}
{{- if .Acyclic}}
{{include "rank"}}
{{- end}}
{{- if not .VirtualRoot}}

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
{{- if batch}}
IF :how <> {{manner.Stage}} THEN
  {{include "tree-search" .}}
END IF;
{{- else}}
{{include "tree-search" .}}
{{- end}}
{{end}}

{{define "tree-search"}}
{{include "cut-orphans" .}}

-- Start from the neighbours of the lost, the lighter arcs and the new {{if .VirtualRoot}}nodes{{else}}roots{{end}}.
FILL LEAST @offer
{{include "offers-to-orphans" .}}
UNION ALL
SELECT p.src, c.dst, {{clamped "p" "+c.weight"}}, c.src
FROM @arc_change AS c
JOIN @pair_to AS p ON p.dst = c.src
WHERE {{template "lowered"}} AND p.distance < {{lost}}
UNION ALL
{{- if .VirtualRoot}}
SELECT 0, n.node, 0, 0, NULL FROM @born AS n;
{{- else}}
SELECT c.src, c.src, 0, 0, NULL FROM @root_change AS c WHERE c.state = 1;
{{- end}}

{{include "relax-tree" .}}

IF ANY @moved THEN
  -- A node keeps its old parent whenever that is still on a shortest path.
  FILL LEAST @first SELECT n.* FROM @moved AS n;
  UPDATE @pair
  SELECT p.src, p.dst, p.distance, p.hops, n.parent
  FROM @first AS n
  JOIN @pair AS p ON p.src = n.src AND p.dst = n.dst AND p.parent <> n.parent
  JOIN @arc AS e ON e.src = n.parent AND e.dst = n.dst
  JOIN @pair AS up ON up.src = n.src AND up.dst = n.parent
  WHERE ({{cost "up" "+e.weight"}}) = ({{cost "p"}}) AND up.distance < {{lost}};

  -- What is still lost is out of reach.
  FILL @orphan
  SELECT p.src, p.dst
  FROM @first AS n
  JOIN @pair AS p ON p.src = n.src AND p.dst = n.dst
  WHERE p.distance = {{lost}};
  {{include "remove-orphans"}}
END IF;
{{end}}

{{/* Leaves the lost in @orphan. */}}
{{define "cut-orphans"}}
-- An orphan has lost the arc from its parent. It takes another parent at the
-- same cost if it can. If not it is marked as lost, and orphans its children.
LET round = -{{limit}};
FILL @orphan
SELECT p.src, p.dst
FROM @arc_change AS c
JOIN @pair_to AS p ON p.dst = c.dst
WHERE {{template "raised"}} AND p.parent = c.src;

IF ANY @orphan THEN
  WHILE ANY @orphan LOOP
    FILL LEAST @offer
    {{include "offers-to-orphans" .}};

    FILL @frontier
    SELECT p.src, p.dst,
      CASE WHEN (o.distance, o.hops) = (p.distance, p.hops) THEN p.distance ELSE {{lost}} END,
      p.hops,
      CASE WHEN (o.distance, o.hops) = (p.distance, p.hops) THEN o.parent ELSE p.parent END,
      0, p.parent
    FROM @orphan AS n
    LEFT JOIN @offer AS o ON o.src = n.src AND o.dst = n.dst
    JOIN @pair AS p ON p.src = n.src AND p.dst = n.dst;

    UPDATE @pair
    SELECT f.src, f.dst, f.distance, f.hops, f.parent
    FROM @frontier AS f;
    LET round = :round + 1;
    ADD @moved
    SELECT f.src, f.dst, :round, f.former
    FROM @frontier AS f;
    IF :hubs = 1 THEN
      {{include "hub-levels"}}
    END IF;

    FILL @orphan
    SELECT child.src, child.dst
    FROM @frontier AS f
    JOIN @pair_child AS child ON child.src = f.src AND child.parent = f.dst
    WHERE f.distance = {{lost}} AND child.distance < {{lost}};
  END LOOP;

  FILL LEAST @orphan
  SELECT p.src, p.dst
  FROM @moved AS n
  JOIN @pair AS p ON p.src = n.src AND p.dst = n.dst
  WHERE p.distance = {{lost}};
  LET suspects = :suspects + COUNT @orphan;
END IF;
{{end}}

{{/* What the neighbours of each orphan can offer it. */}}
{{define "offers-to-orphans"}}
SELECT n.src, n.dst, {{clamped "up" "+e.weight"}}, e.src
FROM @orphan AS n
JOIN @arc_to AS e ON e.dst = n.dst AND e.weight IS NOT NULL
JOIN @pair AS up ON up.src = n.src AND up.dst = e.src AND up.distance < {{lost}}
WHERE :hubs = 0 OR (n.dst) NOT IN @hub
UNION ALL
{{include "offers-to-hubs"}}
{{- if .VirtualRoot}}
UNION ALL
SELECT n.src, n.dst, 0, 0, NULL FROM @orphan AS n
{{- end}}
{{end}}

{{define "relax-tree"}}
LET round = 0;
WHILE ANY @offer LOOP
  {{include "improve" "parent"}}
  LET round = :round + 1;
  ADD @moved
  SELECT f.src, f.dst, :round, f.former
  FROM @frontier AS f
  WHERE f.former <> f.parent{{if batch}} AND :how = {{manner.Incremental}}{{end}};

  IF :hubs = 1 THEN
    {{include "hub-round"}}
  END IF;
  {{- if .Negative}}
  {{include "check-parents" .}}
  {{- end}}
  {{include "note-doubts" .Depth}}

  FILL LEAST @offer
  SELECT f.src, e.dst, {{clamped "f" "+e.weight"}}, f.dst
  FROM @frontier AS f
  JOIN @arc AS e ON e.src = f.dst AND e.weight IS NOT NULL
  WHERE f.distance <= {{limit}} AND (:hubs = 0 OR (f.dst) NOT IN @hub)
  UNION ALL
  {{include "offers-from-hubs"}};
END LOOP;
{{include "settle-doubts"}}
{{end}}

{{define "check-parents"}}
-- Only a negative cycle makes parents form a loop, and it never stops the
-- rounds. So looking at every power of two finds it.
IF (:round >= 8 AND :round & (:round - 1) = 0)
  OR EXISTS (SELECT 1 FROM @frontier AS f WHERE f.distance < -{{.Depth}})
THEN
  FOR root, start IN
    SELECT f.src, f.dst FROM @frontier AS f ORDER BY f.hops DESC LIMIT 1
  LOOP
    REFUSE cycle (:root, :start) IF NOT EXISTS (
      WITH RECURSIVE chain (node) AS (
        SELECT :start
        UNION
        SELECT p.parent
        FROM chain
        JOIN @pair AS p ON p.src = :root AND p.dst = chain.node
      )
      SELECT 1 FROM chain WHERE chain.node IS NULL
    );
  END LOOP;
END IF;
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
