{{/*
Kind derivation: the cheapest rule that makes each thing from its inputs.

Idea       A rule that got worse matters only to the nodes whose chosen rules lead down to it. Forget those. Then each
           takes its cheapest rule, and the rules that need whatever got cheaper are priced again.
Invariant  @best has a row for each node that can be made, with the least cost and a rule that attains it. The chosen
           rules form no cycle. An @arc leads from a rule to its head and weighs the rule's cost. An @input leads
           from a node to a rule and weighs the number of times it is listed. @price has what each rule costs whose
           inputs can all be made.
Paper      Ramalingam and Reps, "An Incremental Algorithm for a Generalization of the Shortest-Path Problem": Knuth's
           grammar problem.
*/}}
{{define "derivation"}}
RESULT @best (node NODE) (cost, rule RULE);
TABLE @price (rule RULE, head NODE) (cost);
INDEX @price_order ON @price (head, cost);
WORK @queue (rank, round, node NODE, cost) (rule RULE);
SCRATCH @shaken (node NODE) (cost);
SCRATCH @spared (node NODE) (rule RULE);
SCRATCH @susp (node NODE) ();
SCRATCH @trial (rule RULE, head NODE) ();
SCRATCH @priced () (rule RULE, head NODE, cost);
SCRATCH @frontier (node NODE) (cost, rule RULE, fresh);
SCRATCH @doubtful (node NODE) ();

{{include "write-changes"}}
FILL LEAST @trial
SELECT c.src, c.dst
FROM @arc_change AS c
UNION ALL
{{include "rules-with-changed-inputs"}};
{{include "price-trials" .}}
DELETE @price SELECT t.rule, t.head FROM @priced AS t WHERE t.cost IS NULL;

FILL LEAST @shaken
SELECT b.node, b.cost
FROM (
  SELECT c.src, c.dst
  FROM @arc_change AS c
  WHERE {{template "raised"}}
  UNION ALL
  {{include "rules-with-changed-inputs"}}
) AS r
JOIN @best AS b ON b.node = r.dst AND b.rule = r.src;
IF ANY @shaken THEN
  {{include "forget-suspects"}}
END IF;

-- After the first rounds, offers are taken in order of cost, so that each node takes just one more.
LET round, rank, rank_round = SELECT 0, 0, -1;
{{include "enqueue" true}}

-- A rule is chosen only when it is strictly cheaper, so no cycle comes to support itself.
WHILE :rank IS NOT NULL LOOP
  LET round = :round + 1;
  FILL LEAST @frontier
  SELECT o.node, o.cost, o.rule, CASE WHEN b.node IS NULL THEN 1 ELSE 0 END
  FROM @queue AS o
  LEFT JOIN @best AS b ON b.node = o.node
  WHERE o.rank = :rank AND o.round = :rank_round AND (b.node IS NULL OR o.cost < b.cost);
  UPDATE @best SELECT f.node, f.cost, f.rule FROM @frontier AS f WHERE f.fresh = 0;
  INSERT @best SELECT f.node, f.cost, f.rule FROM @frontier AS f WHERE f.fresh = 1;
  IF EXISTS (SELECT 1 FROM @frontier AS f WHERE f.cost > {{limit}}) THEN
    ADD @doubtful SELECT f.node FROM @frontier AS f WHERE f.cost > {{limit}};
  END IF;

  FILL LEAST @trial
  {{include "rules-that-need" "frontier"}};
  {{include "price-trials" .}}
  {{include "enqueue" false}}
END LOOP;
CLEAR @queue;

IF ANY @doubtful THEN
  REFUSE overflow IF EXISTS (
    SELECT 1
    FROM @doubtful AS d
    JOIN @best AS b ON b.node = d.node
    WHERE b.cost > {{limit}}
  );
END IF;
{{end}}

{{define "forget-suspects"}}
-- A node keeps its cost by a rule that is as cheap, if its inputs cost less and so do not depend on it.
FILL @spared
SELECT n.node, p.rule
FROM @shaken AS n
{{include "cheapest-rule"}}
WHERE p.cost <= n.cost AND NOT EXISTS (
  SELECT 1
  FROM @input_to AS i
  JOIN @best AS b ON b.node = i.src
  WHERE i.dst = p.rule AND i.weight IS NOT NULL AND b.cost >= n.cost
);
UPDATE @best (rule) SELECT n.node, n.rule FROM @spared AS n;

-- Susp: the others, and all whose chosen rules lead down to them.
FILL @susp
WITH RECURSIVE above (node) AS (
  SELECT n.node FROM @shaken AS n WHERE (n.node) NOT IN @spared
  UNION
  SELECT b.node
  FROM above
  JOIN @input AS i ON i.src = above.node
  JOIN @arc AS r ON r.src = i.dst
  JOIN @best AS b ON b.node = r.dst AND b.rule = r.src
)
SELECT * FROM above;
LET suspects = :suspects + COUNT @susp;
DELETE @best SELECT s.node FROM @susp AS s;
FILL LEAST @trial
{{include "rules-that-need" "susp"}};
DELETE @price SELECT t.rule, t.head FROM @trial AS t;
{{end}}

{{/* Joins the node n to the price p. */}}
{{define "cheapest-rule"}}
JOIN @price AS p ON p.head = n.node AND p.rule = (
  SELECT low.rule FROM @price_order AS low WHERE low.head = n.node ORDER BY low.cost LIMIT 1
)
{{end}}

{{/* Takes a relation of nodes. */}}
{{define "rules-that-need"}}
SELECT r.src, r.dst
FROM @{{.}} AS n
JOIN @input AS i ON i.src = n.node
JOIN @arc AS r ON r.src = i.dst
{{end}}

{{/* A rule that is gone or lacks an input has a NULL cost. */}}
{{define "price-trials"}}
FILL @priced
SELECT t.rule, t.head,
  CASE WHEN r.weight IS NOT NULL AND NOT EXISTS (
    SELECT 1
    FROM @input_to AS i
    WHERE i.dst = r.src AND i.weight IS NOT NULL AND (i.src) NOT IN @best
  ) THEN
    {{include "price" .}}
  END
FROM @trial AS t
LEFT JOIN @arc AS r ON r.src = t.rule AND r.dst = t.head;
PUT @price SELECT t.* FROM @priced AS t WHERE t.cost IS NOT NULL;
{{end}}

{{/* Queues the new prices, and finds the next offers that still matter. Takes whether the suspects offer too. */}}
{{define "enqueue"}}
ADD @queue
SELECT CASE WHEN :round < {{loose_rounds}} THEN 0 ELSE {{greatest}}(o.cost, :rank) END, :round, o.head, o.cost, o.rule
{{- if .}}
FROM (
  SELECT p.rule, p.head, p.cost
  FROM @priced AS t
  JOIN @price AS p ON p.rule = t.rule AND p.head = t.head
  UNION ALL
  SELECT p.rule, p.head, p.cost
  FROM @susp AS n
  {{include "cheapest-rule"}}
) AS o
{{- else}}
FROM @priced AS o
{{- end}}
LEFT JOIN @best AS b ON b.node = o.head
WHERE o.cost IS NOT NULL AND (b.node IS NULL OR o.cost < b.cost);

LET rank, rank_round =
SELECT o.rank, o.round
FROM @queue AS o
LEFT JOIN @best AS b ON b.node = o.node
WHERE (o.rank, o.round) > (:rank, :rank_round) AND (b.node IS NULL OR o.cost < b.cost)
ORDER BY o.rank, o.round
LIMIT 1;
{{end}}

{{define "rules-with-changed-inputs"}}
SELECT r.src, r.dst
FROM @input_change AS c
JOIN @arc AS r ON r.src = c.dst
{{end}}

{{/* What the rule r costs now, held just past the limit. A sum is first tried in doubles, which cannot overflow. */}}
{{define "price"}}
{{- if .Greatest}}
{{least}}({{limit}} + 1, r.weight + (
  SELECT coalesce(max(b.cost), 0)
  {{include "inputs"}}
))
{{- else}}
CASE
  WHEN (
    SELECT sum(1.0 * i.weight * b.cost)
    {{include "inputs"}}
  ) > {{unbounded}} THEN {{limit}} + 1
  ELSE {{least}}({{limit}} + 1, r.weight + (
    SELECT CAST(coalesce(sum(i.weight * b.cost), 0) AS bigint)
    {{include "inputs"}}
  ))
END
{{- end}}
{{end}}

{{define "inputs"}}
FROM @input_to AS i
JOIN @best AS b ON b.node = i.src
WHERE i.dst = r.src
{{end}}
