{{/*
Starts from @offer, and ends when no arc improves a row or reaches a lost node.

A round takes the offers that come first in @queue. Each gives its node, a top, a new parent. The nodes below a top are
its branch: they follow it, and then make the next offers. Any order ends with the right rows. These take few rounds:

  the change                          an offer's rank                  a row is written
  raises, and few lowered arcs        by how much it moves its node    once
  more, or nodes that are new         its distance, with no branches   once, after the first rounds
  the same with a negative arc        last, so all go together         until no parent changes (policy iteration)

No offer ranks before the one at hand, so the queue is read once from front to back.

A distance past the limit is held there and makes no offers. Followed by negative arcs it would pass for a shorter
path than there is, and a path in range never needs it.
*/}}
{{define "move-branches"}}
WORK @queue (rank, rank_hops, round, src NODE, dst NODE, distance, hops) (parent NODE);

LET negative, by_move, gains, round, rank, rank_hops, rank_round =
SELECT {{if .VirtualRoot}}1
  {{- else if .Negative}}CASE WHEN EXISTS (SELECT 1 FROM @arc_negative AS e) THEN 1 ELSE 0 END{{else}}0{{end}},
  CASE WHEN :lowered <= {{few_arcs}} THEN 1 ELSE 0 END,
  :lowered{{if not .VirtualRoot}} + COUNT @root_change{{end}}, 0, -{{last_rank}}, 0, -1;
{{include "enqueue" "first-offers"}}

WHILE :rank IS NOT NULL AND :lost + :gains > 0 LOOP
  LET round = :round + 1;
  FILL LEAST @top
  SELECT o.src, o.dst, o.distance, o.hops, o.parent, CASE WHEN p.src IS NULL THEN 1 ELSE 0 END, p.parent
  FROM @queue AS o
  LEFT JOIN @pair AS p ON p.src = o.src AND p.dst = o.dst
  WHERE o.rank = :rank AND o.rank_hops = :rank_hops AND o.round = :rank_round
    AND {{template "wanted"}};
  {{- if not .VirtualRoot}}
  {{include "check-size" (rows "top" 1)}}
  INSERT @pair SELECT t.src, t.dst, {{cost "t"}}, t.parent FROM @top AS t WHERE t.fresh = 1;
  ADD @moved SELECT t.src, t.dst, :round, t.former FROM @top AS t WHERE t.former <> t.parent;
  {{- end}}
  UPDATE @pair SELECT t.src, t.dst, {{cost "t"}}, t.parent FROM @top AS t WHERE t.fresh = 0;

  {{include "follow-tops" .}}
  {{include "check-branch-range" .}}

  -- Where nothing gains, each lost node moves once, and the last of them ends the search.
  LET lost = :lost - CASE WHEN :gains = 0 THEN COUNT @branch ELSE 0 END;
  IF :lost > 0 THEN
    DELETE @lost SELECT b.src, b.dst FROM @branch AS b;
  END IF;
  {{- if hubs}}
  IF :hubs = 1 THEN
    {{include "hub-round" .}}
  END IF;
  {{- end}}
  IF :lost + :gains > 0 THEN
    {{include "enqueue" "offers-from-branch"}}
  END IF;
END LOOP;
CLEAR @queue;
{{include "settle-doubts"}}
{{end}}

{{/* The offer o matters to its row p. */}}
{{define "wanted"}}(p.src IS NULL OR ({{cost "o"}}) < ({{cost "p"}}) OR (:lost > 0 AND (o.src, o.dst) IN @lost)){{end}}

{{define "first-offers"}}
SELECT n.* FROM @offer AS n
{{end}}

{{/* Where nothing gains, only the lost can use an offer. */}}
{{define "offers-from-branch"}}
SELECT f.src, e.dst, {{named_cost "f" "+e.weight"}}, f.dst AS parent
FROM @branch AS f
JOIN @arc AS e ON e.src = f.dst AND e.weight IS NOT NULL
WHERE f.distance <= {{limit}}{{if hubs}} AND (:hubs = 0 OR (f.dst) NOT IN @hub){{end}}
  AND (:gains > 0 OR (f.src, e.dst) IN @lost)
{{end}}

{{define "enqueue"}}
{{include "queue-offers" .}}

-- The next offers that still matter.
LET rank, rank_hops, rank_round =
SELECT o.rank, o.rank_hops, o.round
FROM @queue AS o
LEFT JOIN @pair AS p ON p.src = o.src AND p.dst = o.dst
WHERE (o.rank, o.rank_hops, o.round) > (:rank, :rank_hops, :rank_round)
  AND {{template "wanted"}}
ORDER BY o.rank, o.rank_hops, o.round
LIMIT 1;
{{end}}

{{/* Takes the name of the template that gives the offers. A node that is new to a root goes before all that move. */}}
{{define "queue-offers"}}
ADD @queue
SELECT {{greatest}}(o.rank, :rank),
  CASE WHEN (o.rank, o.rank_hops) < (:rank, :rank_hops) THEN :rank_hops ELSE o.rank_hops END,
  :round, o.src, o.dst, o.distance, o.hops, o.parent
FROM (
  SELECT o.*,
    CASE
      WHEN :by_move = 1 AND p.src IS NOT NULL THEN o.distance - p.distance
      WHEN :negative = 1 THEN {{last_rank}}
      WHEN :round < {{loose_rounds}} THEN -{{last_rank}}
      ELSE o.distance - {{lost}}
    END AS rank,
    coalesce(:by_move * (o.hops - p.hops), 0) AS rank_hops
  FROM (
    {{include .}}
  ) AS o
  LEFT JOIN @pair AS p ON p.src = o.src AND p.dst = o.dst
  WHERE {{template "wanted"}}
) AS o;
{{end}}

{{/* Fills @branch, and writes it. The place of a row is 0 for a top, 1 below one and 2 for a top below another. */}}
{{define "follow-tops"}}
FILL @branch
WITH RECURSIVE below (src, dst, distance, hops, place) AS (
  SELECT t.src, t.dst, {{cost "t"}}, 0 FROM @top AS t
  UNION ALL
  SELECT child.src, child.dst,
    {{include "cost-below" .}},
    CASE WHEN (child.src, child.dst) IN @top THEN 2 ELSE 1 END
  {{include "children"}}
  WHERE below.place < 2 AND :by_move + :negative > 0
)
SELECT * FROM below;

IF EXISTS (SELECT 1 FROM @branch AS b WHERE b.place = 2) THEN
  -- Some tops hang below others. Walk again from the highest.
  SCRATCH @nested (src NODE, dst NODE) ();
  FILL @nested SELECT b.src, b.dst FROM @branch AS b WHERE b.place = 2;
  LET expected = COUNT @branch - COUNT @nested;
  FILL @branch
  WITH RECURSIVE below (src, dst, distance, hops, place) AS (
    SELECT t.src, t.dst, {{cost "t"}}, 0 FROM @top AS t WHERE (t.src, t.dst) NOT IN @nested
    UNION ALL
    SELECT child.src, child.dst,
      {{include "cost-below" .}},
      1
    {{include "children"}}
  )
  SELECT * FROM below;
  {{- if .Negative}}

  -- Only a negative cycle makes parents form a loop, which no walk enters.
  IF COUNT @branch < :expected THEN
    FOR root, start IN
      SELECT n.src, n.dst FROM @nested AS n
      EXCEPT
      SELECT b.src, b.dst FROM @branch AS b
      LIMIT 1
    LOOP
      REFUSE cycle (:root, :start);
    END LOOP;
  END IF;
  {{- end}}
END IF;
UPDATE @pair (distance, hops) SELECT b.src, b.dst, {{cost "b"}} FROM @branch AS b WHERE b.place = 1;
{{end}}

{{define "children"}}
FROM below
JOIN @pair_child AS child ON child.src = below.src AND child.parent = below.dst
JOIN @arc AS e ON e.src = below.dst AND e.dst = child.dst
{{end}}

{{define "cost-below"}}
CASE WHEN below.distance BETWEEN -{{.Depth}} AND {{limit}}
  THEN {{least}}(below.distance + e.weight, {{limit}} + 1) ELSE below.distance END,
below.hops + 1
{{end}}

{{define "check-branch-range"}}
-- A distance that is too large may still fall; one that is too small cannot rise.
{{- if .Negative}}
REFUSE overflow IF EXISTS (SELECT 1 FROM @branch AS b WHERE b.distance < -{{.Depth}});
{{- end}}
IF EXISTS (SELECT 1 FROM @branch AS b WHERE b.distance > {{limit}}) THEN
  ADD @doubtful SELECT b.src, b.dst FROM @branch AS b WHERE b.distance > {{limit}};
  LET gains = 1;
END IF;
{{end}}
