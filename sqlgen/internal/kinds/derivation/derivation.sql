{{/*
Kind derivation: the cheapest rule that makes each thing from its inputs.

Idea       A rule that got worse matters only to the nodes whose chosen rules lead down to it. Forget those. Then try
           their rules and the changed ones, and again the rules that need whatever got cheaper.
Invariant  @best has a row for each node that can be made, with the least cost and a rule that attains it. The chosen
           rules form no cycle. An @arc leads from a rule to its head and weighs the rule's cost. An @input leads
           from a node to a rule and weighs the number of times it is listed.
Paper      Ramalingam and Reps, "An Incremental Algorithm for a Generalization of the Shortest-Path Problem": Knuth's
           grammar problem.
*/}}
{{define "derivation"}}
RESULT @best (node NODE) (cost, rule RULE);
SCRATCH @susp (node NODE) ();
SCRATCH @trial (rule RULE, head NODE) ();
SCRATCH @offer (node NODE) (cost, rule RULE);
SCRATCH @frontier () (node NODE, cost, rule RULE, fresh);
SCRATCH @doubtful (node NODE) ();

{{include "write-changes"}}

-- Susp: all whose chosen rules lead down to one that changed for the worse.
FILL @susp
WITH RECURSIVE above (node) AS (
  SELECT b.node
  FROM (
    SELECT c.src, c.dst
    FROM @arc_change AS c
    WHERE {{template "raised"}}
    UNION ALL
    {{include "rules-with-changed-inputs"}}
  ) AS r
  JOIN @best AS b ON b.node = r.dst AND b.rule = r.src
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
SELECT r.src, r.dst
FROM @susp AS s
JOIN @arc_to AS r ON r.dst = s.node
UNION ALL
SELECT c.src, c.dst
FROM @arc_change AS c
UNION ALL
{{include "rules-with-changed-inputs"}};

-- A rule is chosen only when it is strictly cheaper, so no cycle comes to support itself.
WHILE ANY @trial LOOP
  FILL LEAST @offer
  SELECT r.dst,
    {{include "price" .}},
    r.src
  FROM @trial AS t
  JOIN @arc AS r ON r.src = t.rule AND r.dst = t.head AND r.weight IS NOT NULL
  WHERE NOT EXISTS (
    SELECT 1
    FROM @input_to AS i
    WHERE i.dst = r.src AND i.weight IS NOT NULL AND (i.src) NOT IN @best
  );

  FILL @frontier
  SELECT o.*, CASE WHEN b.node IS NULL THEN 1 ELSE 0 END
  FROM @offer AS o
  LEFT JOIN @best AS b ON b.node = o.node
  WHERE b.node IS NULL OR o.cost < b.cost;
  UPDATE @best SELECT f.node, f.cost, f.rule FROM @frontier AS f WHERE f.fresh = 0;
  INSERT @best SELECT f.node, f.cost, f.rule FROM @frontier AS f WHERE f.fresh = 1;
  ADD @doubtful SELECT f.node FROM @frontier AS f WHERE f.cost > {{limit}};

  FILL LEAST @trial
  SELECT r.src, r.dst
  FROM @frontier AS f
  JOIN @input AS i ON i.src = f.node
  JOIN @arc AS r ON r.src = i.dst;
END LOOP;

REFUSE overflow IF EXISTS (
  SELECT 1
  FROM @doubtful AS d
  JOIN @best AS b ON b.node = d.node
  WHERE b.cost > {{limit}}
);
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
