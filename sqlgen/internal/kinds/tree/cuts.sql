{{/*
Leaves the lost in @lost and in @orphan, and their number in :lost. Their rows keep the old cost and parent.

A node below a cut is safe if another neighbour gives it the same cost and is not lost itself. That neighbour has one
hop fewer, so such ties are judged in order of hops. All other nodes below a cut are found by one walk.
*/}}
{{define "find-lost"}}
WORK @tied (hops, src NODE, dst NODE) ();
SCRATCH @cut () (hops, src NODE, dst NODE, parent NODE);

FILL @cut
SELECT p.hops, p.src, p.dst, p.parent
FROM @arc_change AS c
JOIN @pair_to AS p ON p.dst = c.dst
WHERE {{template "raised"}} AND p.parent = c.src;

IF ANY @cut THEN
  INSERT @tied SELECT n.hops, n.src, n.dst FROM @cut AS n;
  LET depth = SELECT min(n.hops) FROM @cut AS n;
  WHILE :depth IS NOT NULL LOOP
    FILL @orphan
    SELECT n.src, n.dst
    FROM @tied AS n
    WHERE n.hops = :depth AND (n.src, n.dst) NOT IN @lost;
    {{include "take-equal-parents" .}}
    {{include "lose-subtrees"}}
    LET depth = SELECT n.hops FROM @tied AS n WHERE n.hops > :depth ORDER BY n.hops LIMIT 1;
  END LOOP;
  CLEAR @tied;

  FILL @orphan SELECT n.src, n.dst FROM @lost AS n;
  LET lost = COUNT @orphan;
  LET suspects = :suspects + :lost;

  IF :lost > 0 AND (:lowered > 0 OR COUNT @cut > 1) THEN
    -- A node must not follow its parent across a cut.
    FILL @top
    SELECT n.src, n.dst, 0, 0, CAST(NULL AS bigint), 0, n.parent
    FROM @cut AS n
    WHERE (n.src, n.dst) IN @orphan AND (:lowered > 0 OR (n.src, n.parent) IN @orphan);
    {{include "write-parents" .}}
  END IF;
END IF;
{{end}}

{{define "take-equal-parents"}}
-- An orphan takes another parent at the same cost if it can.
FILL LEAST @top
SELECT o.*, 0, p.parent
FROM (
  {{include "offers-to-orphans" "lost"}}
) AS o
JOIN @pair AS p ON p.src = o.src AND p.dst = o.dst
WHERE ({{cost "o"}}) = ({{cost "p"}});
IF ANY @top THEN
  {{include "write-parents" .}}
END IF;
{{end}}

{{define "write-parents"}}
UPDATE @pair (parent) SELECT t.src, t.dst, t.parent FROM @top AS t;
{{- if not .VirtualRoot}}
ADD @moved SELECT t.src, t.dst, 0, t.former FROM @top AS t;
{{- end}}
{{end}}

{{/* The place of a row is 1 where the walk stopped at a tie. A hub is taken for one, so as not to read its arcs. */}}
{{define "lose-subtrees"}}
-- The others are lost, with all below them as far as a node that might have such a parent.
FILL @branch
WITH RECURSIVE below (src, dst, distance, hops, place) AS (
  SELECT n.src, n.dst, CAST({{lost}} AS bigint), :depth, 0
  FROM @orphan AS n
  WHERE (n.src, n.dst) NOT IN @top
  UNION ALL
  SELECT child.src, child.dst, below.distance, child.hops,
    CASE WHEN (:hubs = 1 AND (child.dst) IN @hub) OR EXISTS (
      SELECT 1
      FROM @arc_to AS e
      JOIN @pair AS up ON up.src = child.src AND up.dst = e.src
      WHERE e.dst = child.dst AND e.src <> child.parent AND ({{cost "up" "+e.weight"}}) = ({{cost "child"}})
    ) THEN 1 ELSE 0 END
  FROM below
  JOIN @pair_child AS child ON child.src = below.src AND child.parent = below.dst
  WHERE below.place = 0
)
SELECT * FROM below;
INSERT @lost SELECT b.src, b.dst FROM @branch AS b WHERE b.place = 0;
ADD @tied SELECT b.hops, b.src, b.dst FROM @branch AS b WHERE b.place = 1;
IF :hubs = 1 THEN
  {{include "hub-levels" "p.place = 0"}}
END IF;
{{end}}
