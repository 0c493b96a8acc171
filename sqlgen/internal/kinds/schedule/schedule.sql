{{/*
Kind schedule: values that satisfy value(dst) >= value(src) + weight.

Idea       A value is minus a distance. A row becomes an arc a -> b of weight w that demands
           distance(b) <= distance(a) + w, and constraints that cannot be met become a negative cycle.
           Solution earliest is then the program of kind tree, from a virtual root 0 that precedes every node.
           Solution stable, below, keeps any solution. When a new arc is not met, it searches from both ends for the
           nodes that have to give way. A rebuild, and a batch whose searches grow long, use the program of kind
           tree from the values as they are.
Invariant  @pair has one row (0, node) for each node, and every arc's demand is met. Under earliest, each distance is
           also the greatest that is not above 0. Under stable, rows are refused only if no solution is in range, and
           between writes no row has hops or a parent.
Paper      Zhou and Müller, "Solving Systems of Difference Constraints Incrementally with Bidirectional Search".
*/}}
{{define "stable"}}
{{include "tree-relations" .Earliest}}
WORK @search (side, node NODE) (slack, via NODE);
WORK @fringe (side, slack, step, node NODE) ();
SCRATCH @reached () (node NODE, slack, via NODE);

INSERT @pair SELECT 0, n.node, 0, 0, CAST(NULL AS bigint) FROM @born AS n;
{{- if batch}}
LET together, patience = SELECT :afresh, 8 * COUNT @arc_change + :size / 256 + 1000;
IF :afresh = 1 THEN
  {{include "insert-changes"}}
ELSE
  {{include "stable-edits" .}}
END IF;
{{- else}}
{{include "stable-edits" .}}
{{- end}}
{{- if .Earliest.Acyclic}}

{{include "rank"}}
{{- end}}
{{- if batch}}

IF :together = 1 THEN
  {{include "meet-together" .Earliest}}
END IF;
{{- end}}
{{end}}

{{define "meet-together"}}
-- Meet all the constraints that are left at once, by moving values only upwards.
LET lowered, lost = SELECT COUNT @arc_change, 0;
FILL LEAST @offer
SELECT 0, c.dst, {{clamped "tail" "+c.weight"}}, c.src
{{include "unmet-changes"}};
{{include "move-branches" .}}

-- Where the earliest values pass the limit, all move back by as much.
LET excess =
SELECT -{{limit}} - min(p.distance)
FROM @born AS n
JOIN @pair AS p ON p.src = 0 AND p.dst = n.node;
UPDATE @pair (distance)
SELECT 0, p.dst, p.distance + :excess
FROM @born AS n
JOIN @pair AS p ON p.src = 0 AND p.dst = n.node
WHERE :excess > 0;

UPDATE @pair (hops, parent)
SELECT 0, p.dst, 0, CAST(NULL AS bigint)
FROM @pair_child AS p
WHERE p.src = 0 AND p.parent IS NOT NULL;
{{end}}

{{define "unmet-changes"}}
FROM @arc_change AS c
JOIN @pair AS tail ON tail.src = 0 AND tail.dst = c.src
JOIN @pair AS head ON head.src = 0 AND head.dst = c.dst
WHERE tail.distance + c.weight < head.distance
{{end}}

{{/* Searches for one arc after another can move the same nodes again and again. */}}
{{define "lose-patience"}}
LET patience = :patience - :step;
IF :patience < 0 THEN
  -- Stop searching, if no value can leave the range when the rest are met together.
  LET together, patience =
  SELECT CASE WHEN (
    SELECT coalesce(sum(1.0 * (head.distance - tail.distance - c.weight)), 0)
    {{include "unmet-changes"}}
  ) - (SELECT min(p.distance) FROM @pair AS p WHERE p.src = 0) < {{limit}} / 2 THEN 1 ELSE 0 END, {{limit}};
END IF;
{{end}}

{{/* A looser constraint moves nothing. The tighter ones are added one at a time. */}}
{{define "stable-edits"}}
DELETE @arc
SELECT c.src, c.dst
FROM @arc_change AS c
WHERE c.state = 0;
PUT @arc
SELECT c.src, c.dst, c.weight
FROM @arc_change AS c
WHERE c.state = 1 AND NOT {{template "lowered"}};

FOR a, b, w IN
  SELECT c.src, c.dst, c.weight
  FROM @arc_change AS c
  WHERE {{template "lowered"}}
LOOP
  LET gap =
  SELECT head.distance - tail.distance - :w
  FROM @pair AS tail
  JOIN @pair AS head ON head.src = 0 AND head.dst = :b
  WHERE tail.src = 0 AND tail.dst = :a;
  IF :gap > 0{{if batch}} AND :together = 0{{end}} THEN
    {{include "search-both-ways"}}
    {{include "check-meeting" .}}
    {{include "close-gap"}}
    {{- if batch}}
    {{include "lose-patience"}}
    {{- end}}
  END IF;
  PUT @arc SELECT :a, :b, :w;
END LOOP;
{{end}}

{{/*
Side 0 of @search is ahead of b and side 1 behind a. The variables hold each side's next node, which is NULL once it
has run out, and its room: how much of the gap it can take before one of its nodes leaves the range.
*/}}
{{define "search-both-ways"}}
-- Search forward from b and backward from a in turn, each in order of slack,
-- until the two sides can close the gap between them.
LET step, dst_node, dst_slack, dst_step, dst_room, src_node, src_slack, src_step, src_room =
SELECT 0, :b, 0, 0, :gap, :a, 0, 0, :gap;
INSERT @search
SELECT 0, :b, 0, :a
UNION ALL
SELECT 1, :a, 0, NULL;

WHILE {{template "can-take" "dst"}} < :gap - {{template "can-take" "src"}}
  AND coalesce(:dst_node, :src_node) IS NOT NULL
LOOP
  LET step = :step + 1;
  {{- range $i, $side := sides}}
  {{if $i}}ELSE{{else}}IF :src_node IS NULL OR (:step % 2 = 1 AND :dst_node IS NOT NULL) THEN{{end}}
    LET {{.Moving}}_room =
    SELECT :{{.Moving}}_slack
      + {{least}}(:{{.Moving}}_room - :{{.Moving}}_slack, {{limit}} {{if $i}}-{{else}}+{{end}} p.distance)
    FROM @pair AS p
    WHERE p.src = 0 AND p.dst = :{{.Moving}}_node;

    FILL @reached
    SELECT e.{{.Moving}}, :{{.Moving}}_slack + (tail.distance + e.weight - head.distance), e.{{.Fixed}}
    FROM @{{.Leaving}} AS e
    JOIN @pair AS tail ON tail.src = 0 AND tail.dst = e.src
    JOIN @pair AS head ON head.src = 0 AND head.dst = e.dst
    LEFT JOIN @search AS s ON s.side = {{$i}} AND s.node = e.{{.Moving}}
    WHERE e.{{.Fixed}} = :{{.Moving}}_node AND NOT (e.src = :a AND e.dst = :b)
      AND tail.distance + e.weight - head.distance < coalesce(s.slack, :gap) - :{{.Moving}}_slack;
    PUT @search SELECT {{$i}}, n.node, n.slack, n.via FROM @reached AS n;
    INSERT @fringe SELECT {{$i}}, n.slack, :step, n.node FROM @reached AS n;

    LET {{.Moving}}_slack, {{.Moving}}_step, {{.Moving}}_node =
    SELECT s.slack, s.step, s.node
    FROM @fringe AS s
    JOIN @search AS best ON best.side = {{$i}} AND best.node = s.node AND best.slack = s.slack
    WHERE s.side = {{$i}}
      AND (s.slack, s.step, s.node) > (:{{.Moving}}_slack, :{{.Moving}}_step, :{{.Moving}}_node)
    ORDER BY s.slack, s.step, s.node
    LIMIT 1;
  {{- end}}
  END IF;
END LOOP;
{{end}}

{{/* How much of the gap a side is known to be able to take. */}}
{{define "can-take"}}{{least}}(coalesce(:{{.}}_slack, :gap), :{{.}}_room){{end}}

{{define "check-meeting"}}
-- If the searches meet with less slack than the gap, the new arc closes a negative cycle.
FOR meeting IN
  SELECT ahead.node
  FROM @search AS ahead
  JOIN @search AS behind ON behind.side = 1 AND behind.node = ahead.node
  WHERE ahead.side = 0 AND ahead.slack < :gap - behind.slack
  LIMIT 1
LOOP
  {{- if .NamesCycles}}
  -- Lay the cycle out in parents for the message. The refusal undoes it.
  UPDATE @pair
  SELECT 0, s.node, 0, 0, s.via
  FROM @search AS s
  WHERE s.side = 0;

  UPDATE @pair
  WITH RECURSIVE chain (node, parent) AS (
    SELECT :meeting, CAST(NULL AS bigint)
    UNION ALL
    SELECT s.via, s.node
    FROM chain
    JOIN @search AS s ON s.side = 1 AND s.node = chain.node AND s.via IS NOT NULL
  )
  SELECT 0, chain.node, 0, 0, chain.parent
  FROM chain
  LEFT JOIN @search AS ahead ON ahead.side = 0 AND ahead.node = chain.node
  WHERE chain.parent IS NOT NULL AND (ahead.slack IS NULL OR ahead.slack >= :gap - (
    SELECT s.slack
    FROM @search AS s
    WHERE s.side = 1 AND s.node = chain.node
  ));
  {{- end}}
  REFUSE cycle (0, :a);
END LOOP;
{{end}}

{{define "close-gap"}}
REFUSE overflow IF :dst_room < :gap - :src_room;

-- Each side moves by its share of the gap, less each node's slack. A side that ran out takes all it has room for.
LET share = CASE WHEN :src_slack IS NULL THEN :gap - :src_room ELSE {{template "can-take" "dst"}} END;
FILL @offer
SELECT 0, s.node,
  p.distance + CASE WHEN s.side = 0 THEN s.slack - :share ELSE :gap - :share - s.slack END,
  0, CAST(NULL AS bigint)
FROM @search AS s
JOIN @pair AS p ON p.src = 0 AND p.dst = s.node
WHERE s.slack < CASE WHEN s.side = 0 THEN :share ELSE :gap - :share END;

UPDATE @pair SELECT o.* FROM @offer AS o;
LET suspects = :suspects + COUNT @offer;
CLEAR @search;
CLEAR @fringe;
{{end}}

{{define "stable-forget"}}
DELETE @pair SELECT 0, g.node FROM @gone AS g;
{{end}}
