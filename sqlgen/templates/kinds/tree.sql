{{/* Shortest-path trees, after Ramalingam and Reps. Parent 0 means none. */}}
{{define "tree-relations"}}
RESULT @pair (src, dst) (distance, hops, parent);
INDEX @pair_to ON @pair (dst);
INDEX @pair_child ON @pair (src, parent);
SCRATCH @orphan (src, dst) ();
SCRATCH @offer (src, dst) (distance, hops, parent);
SCRATCH @frontier () (src, dst, distance, hops, parent, fresh, former);
SCRATCH @moved (src, dst) (round, parent);
SCRATCH @first (src, dst) (round, parent);
SCRATCH @doubtful (src, dst) ();
{{template "hub-relations"}}
{{end}}

{{define "tree"}}
{{template "tree-relations"}}
{{include "tree-repair" .}}
{{end}}

{{define "tree-repair"}}
{{include "write-changes" .}}
{{if .Ranked}}{{include "rank" .}}{{end}}
{{if not .Schedule}}
IF ANY @root_change THEN
  FILL @orphan
  SELECT p.src, p.dst FROM @root_change AS c
  JOIN @pair AS p ON p.src = c.src
  WHERE c.state = 0;
  {{template "tree-remove"}}
END IF;
{{end}}
{{include "hub-changes" .}}
{{if .Batch}}
IF :how <> {{.Stage}} THEN
  {{include "tree-search" .}}
END IF;
{{else}}{{include "tree-search" .}}{{end}}
{{end}}

{{define "tree-search"}}
-- An orphan has lost the arc from its parent. It takes another parent at the
-- same cost if it can. If not it is marked as lost, and orphans its children.
LET round = -{{.Limit}};
FILL @orphan
SELECT p.src, p.dst FROM @arc_change AS c
JOIN @pair_to AS p ON p.dst = c.dst
WHERE {{template "raised"}} AND p.parent = c.src;
IF ANY @orphan THEN
  WHILE ANY @orphan LOOP
    FILL LEAST @offer
    {{include "tree-offers" .}};
    FILL @frontier
    SELECT p.src, p.dst,
      CASE WHEN (o.distance, o.hops) = (p.distance, p.hops) THEN p.distance ELSE {{.Lost}} END, p.hops,
      CASE WHEN (o.distance, o.hops) = (p.distance, p.hops) THEN o.parent ELSE p.parent END, 0, p.parent
    FROM @orphan AS n
    LEFT JOIN @offer AS o ON o.src = n.src AND o.dst = n.dst
    JOIN @pair AS p ON p.src = n.src AND p.dst = n.dst;
    UPDATE @pair SELECT f.src, f.dst, f.distance, f.hops, f.parent FROM @frontier AS f;
    LET round = :round + 1;
    ADD @moved SELECT f.src, f.dst, :round, f.former FROM @frontier AS f;
    IF :hubs = 1 THEN
      {{include "hub-levels" .}}
    END IF;
    FILL @orphan
    SELECT child.src, child.dst FROM @frontier AS f
    JOIN @pair_child AS child ON child.src = f.src AND child.parent = f.dst
    WHERE f.distance = {{.Lost}} AND child.distance < {{.Lost}};
  END LOOP;
  FILL LEAST @orphan
  SELECT p.src, p.dst FROM @moved AS n
  JOIN @pair AS p ON p.src = n.src AND p.dst = n.dst
  WHERE p.distance = {{.Lost}};
  LET suspects = :suspects + COUNT @orphan;
END IF;

-- Start from the neighbours of the lost, the lighter arcs and the new {{if .Schedule}}nodes{{else}}roots{{end}}.
FILL LEAST @offer
{{include "tree-offers" .}}
UNION ALL
SELECT p.src, c.dst, {{clamped "p" "+c.weight"}}, c.src FROM @arc_change AS c
JOIN @pair_to AS p ON p.dst = c.src
WHERE {{template "lowered"}} AND p.distance < {{.Lost}}
UNION ALL
{{if .Schedule}}SELECT 0, n.node, 0, 0, 0 FROM @born AS n
{{- else}}SELECT c.src, c.src, 0, 0, 0 FROM @root_change AS c WHERE c.state = 1{{end}};
{{include "relax" .}}

IF ANY @moved THEN
  -- A node keeps its old parent whenever that is still on a shortest path.
  FILL LEAST @first SELECT n.* FROM @moved AS n;
  UPDATE @pair
  SELECT p.src, p.dst, p.distance, p.hops, n.parent FROM @first AS n
  JOIN @pair AS p ON p.src = n.src AND p.dst = n.dst AND p.parent <> n.parent
  JOIN @arc AS e ON e.src = n.parent AND e.dst = n.dst
  JOIN @pair AS up ON up.src = n.src AND up.dst = n.parent
  WHERE ({{cost "up" "+e.weight"}}) = ({{cost "p"}}) AND up.distance < {{.Lost}};
  -- What is still lost is out of reach.
  FILL @orphan
  SELECT p.src, p.dst FROM @first AS n
  JOIN @pair AS p ON p.src = n.src AND p.dst = n.dst
  WHERE p.distance = {{.Lost}};
  {{template "tree-remove"}}
END IF;
{{end}}

{{define "tree-remove"}}
DELETE @pair SELECT n.src, n.dst FROM @orphan AS n;
DELETE @level
SELECT l.src, l.hub, l.inward, l.node FROM @orphan AS n
JOIN @level AS l ON l.src = n.src AND l.hub = n.dst;
{{end}}

{{/* What the neighbours of each orphan can offer it. */}}
{{define "tree-offers" -}}
SELECT n.src, n.dst, {{clamped "up" "+e.weight"}}, e.src FROM @orphan AS n
JOIN @arc_to AS e ON e.dst = n.dst AND e.weight IS NOT NULL
JOIN @pair AS up ON up.src = n.src AND up.dst = e.src AND up.distance < {{.Lost}}
WHERE :hubs = 0 OR (n.dst) NOT IN @hub
UNION ALL
SELECT n.src, n.dst, {{clamped "l"}}, l.node FROM @orphan AS n
JOIN @level AS l ON l.src = n.src AND l.hub = n.dst AND l.inward = 1 AND l.node = (SELECT best.node FROM @level_order AS best WHERE best.src = n.src AND best.hub = n.dst AND best.inward = 1 ORDER BY best.distance, best.hops LIMIT 1)
WHERE :hubs = 1 AND l.distance < {{.Lost}}
{{- if .Schedule}}
UNION ALL
SELECT n.src, n.dst, 0, 0, 0 FROM @orphan AS n
{{- end}}
{{- end}}

{{/* What the frontier can offer its neighbours. */}}
{{define "tree-pushes" -}}
SELECT f.src, e.dst, {{clamped "f" "+e.weight"}}, f.dst FROM @frontier AS f
JOIN @arc AS e ON e.src = f.dst AND e.weight IS NOT NULL
WHERE :hubs = 0 OR (f.dst) NOT IN @hub
UNION ALL
SELECT f.src, l.node, {{clamped "f" "+l.weight"}}, f.dst FROM @frontier AS f
JOIN @level_order AS l ON l.src = f.src AND l.hub = f.dst AND l.inward = 0 AND (l.distance, l.hops) > (f.distance, f.hops)
WHERE :hubs = 1
{{- end}}

{{/* The part of a relaxation round that only trees have. */}}
{{define "tree-round"}}
LET round = :round + 1;
ADD @moved SELECT f.src, f.dst, :round, f.former FROM @frontier AS f WHERE f.former <> f.parent{{if .Batch}} AND :how = {{.Incremental}}{{end}};
IF :hubs = 1 THEN
  {{include "hub-levels" .}}
  FILL @unfiled SELECT f.src, f.dst FROM @frontier AS f WHERE f.fresh = 1 AND (f.dst) IN @hub;
  UNSHARED {{include "hub-file" .}}
END IF;
{{- if .HasWeights}}
-- Only a negative cycle makes parents form a loop, and it never stops the
-- rounds. So looking at every power of two finds it.
IF (:round >= 8 AND :round & (:round - 1) = 0) OR EXISTS (SELECT 1 FROM @frontier AS f WHERE f.distance < -{{.Limit}}) THEN
  FOR root, start IN SELECT f.src, f.dst FROM @frontier AS f ORDER BY f.hops DESC LIMIT 1 LOOP
    REFUSE cycle (:root, :start) IF NOT EXISTS (
      WITH RECURSIVE chain (node) AS (
        SELECT :start
        UNION
        SELECT p.parent FROM chain
        JOIN @pair AS p ON p.src = :root AND p.dst = chain.node
      )
      SELECT 1 FROM chain WHERE chain.node = 0);
  END LOOP;
END IF;
{{- end}}
{{end}}

{{define "tree-forget"}}
{{if .Schedule}}
FILL @orphan SELECT 0, g.node FROM @gone AS g;
{{template "tree-remove"}}
{{end}}
DELETE @hub SELECT g.node FROM @gone AS g;
{{end}}

{{define "tree-previous"}}SELECT p.parent FROM @pair AS p WHERE p.src = :source AND p.dst = :at{{end}}
