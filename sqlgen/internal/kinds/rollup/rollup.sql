{{/*
Kind rollup: each node's own value, plus an aggregate of weight x total over its children.

Idea       Ranks fall along every arc. Recomputing nodes in order of rank computes each once, after all its children,
           and a total that stays the same disturbs nothing above it. Exact numbers have no error to build up, so
           there a node reads only the children that changed, unless it has lost its minimum or maximum.
Invariant  @total has one row for each node, which follows from its row in @value and its children's totals. An arc
           keeps the sum, the least and the greatest of its rows' weights as weight, low and high. In @value, weight
           is the node's own value and high the code of its aggregate.
           A sum of rows that 64 bits cannot hold is saturated, and refused once a total depends on it.
Paper      Ramalingam and Reps, "On the Computational Complexity of Dynamic Graph Problems", section 3.3: circuit
           annotation.

A row of @queue has an arc and its child's total as they were before the write. Where the child is the node itself,
the total is its own value as it was, or NULL if the node must read all its children.
*/}}
{{define "rollup"}}
{{- $was := "total, weight, low, high"}}
{{- if numbers.Real}}{{$was = "total REAL, weight REAL, low REAL, high REAL"}}{{end}}
RESULT @total (node NODE) (total{{template "real"}});
WORK @queue (rank, node NODE, child NODE) ({{$was}});
SCRATCH @before () (node NODE, child NODE, {{$was}});
SCRATCH @due (node NODE) (own{{template "real"}}, aggregate, rest);
SCRATCH @term () (node NODE, aggregate, age, amount{{template "real"}});
SCRATCH @fresh () (node NODE, total{{template "real"}}, was{{template "real"}});

{{- if and .Values (not numbers.Real)}}
REFUSE overflow IF EXISTS (SELECT 1 FROM @value_change AS c WHERE c.weight = {{numbers.Saturated}});
{{- end}}
FILL @before
SELECT c.src, c.dst, child.total, e.weight, e.low, e.high
FROM @arc_change AS c
LEFT JOIN @arc AS e ON e.src = c.src AND e.dst = c.dst
LEFT JOIN @total AS child ON child.node = c.dst
WHERE c.src <> c.dst
{{- if .Values}}
UNION ALL
SELECT c.src, c.src,
  CASE WHEN coalesce(c.high, {{.Usual}}) = coalesce(v.high, {{.Usual}}) THEN coalesce(c.was, 0) END, NULL, NULL, NULL
FROM @value_change AS c
LEFT JOIN @value AS v ON v.src = c.src
{{- end}};
{{include "write-changes"}}
{{include "rank"}}
INSERT @total SELECT n.node, 0 FROM @born AS n;

{{include "start-queue"}}
WHILE :rank IS NOT NULL LOOP
  {{include "find-due" .}}
  LET suspects = :suspects + COUNT @due;
  {{include "terms" .}}
  {{include "fresh-totals" .}}
  UPDATE @total SELECT n.node, n.total FROM @fresh AS n;

  -- Only a total that changed disturbs its parents.
  ADD @queue
  SELECT r.rank, r.node, n.node, n.was, e.weight, e.low, e.high
  FROM @fresh AS n
  JOIN @arc_to AS e ON e.dst = n.node AND e.weight IS NOT NULL
  JOIN @rank AS r ON r.node = e.src;
  LET rank = SELECT q.rank FROM @queue AS q WHERE q.rank > :rank ORDER BY q.rank LIMIT 1;
END LOOP;
CLEAR @queue;
{{end}}

{{define "start-queue"}}
-- Taking nodes in order of rank computes each once, after all its children.
INSERT @queue
SELECT r.rank, n.*
FROM @before AS n
JOIN @rank AS r ON r.node = n.node;

LET rank = SELECT q.rank FROM @queue AS q ORDER BY q.rank LIMIT 1;
{{end}}

{{/* The rest is what a node's children gave it before, where that can be built on. */}}
{{define "find-due"}}
FILL @due
SELECT n.node, n.own, n.aggregate,
{{- if numbers.Real}} CAST(NULL AS bigint)
{{- else}}
  CASE WHEN n.was BETWEEN -{{limit}} AND {{limit}} THEN known.total - n.was END
{{- end}}
FROM (
  {{- if .Values}}
  SELECT q.node, coalesce(v.weight, 0) AS own, coalesce(v.high, {{.Usual}}) AS aggregate,
    CASE WHEN q.revalued = 0 THEN coalesce(v.weight, 0) ELSE q.was END AS was
  FROM (
    SELECT q.node, max(CASE WHEN q.child = q.node THEN 1 ELSE 0 END) AS revalued,
      max(CASE WHEN q.child = q.node THEN q.total END) AS was
    FROM @queue AS q
    WHERE q.rank = :rank
    GROUP BY q.node
  ) AS q
  LEFT JOIN @value AS v ON v.src = q.node
  {{- else}}
  SELECT DISTINCT q.node, 0 AS own, {{.Usual}} AS aggregate, 0 AS was
  FROM @queue AS q
  WHERE q.rank = :rank
  {{- end}}
) AS n
{{- if not numbers.Real}}
JOIN @total AS known ON known.node = n.node
{{- end}};
{{end}}

{{/* A term has the age 0 if an arc has it now, 1 if it had it before, and 2 if it is an extreme that stands. */}}
{{define "terms"}}
FILL @term
SELECT t.node, t.aggregate, t.age,
  {{include "product"}}
FROM (
  {{include "factors" (.Arcs "e" "child" 0)}}
  {{include "all-children" "due"}}
  WHERE n.rest IS NULL
  {{- if not numbers.Real}}
  UNION ALL
  {{include "factors" (.Arcs "e" "child" 0)}}
  FROM @due AS n
  JOIN @queue AS q ON q.rank = :rank AND q.node = n.node
  JOIN @arc AS e ON e.src = n.node AND e.dst = q.child AND e.weight IS NOT NULL
  JOIN @total AS child ON child.node = e.dst
  WHERE n.rest IS NOT NULL
  UNION ALL
  {{include "factors" (.Arcs "q" "q" 1)}}
  FROM @due AS n
  JOIN @queue AS q ON q.rank = :rank AND q.node = n.node AND q.weight IS NOT NULL
  WHERE n.rest IS NOT NULL
  {{- end}}
) AS t;
{{- if and .Extremes (not numbers.Real)}}
{{include "keep-extremes" .}}
{{- end}}

-- Only the products that count have to be in range.
REFUSE overflow IF EXISTS (
  SELECT 1
  FROM @term AS t
  WHERE t.age <> 1
  GROUP BY t.node, t.aggregate
  HAVING abs(
    CASE t.aggregate WHEN {{.Sum}} THEN max(abs(t.amount)) WHEN {{.Min}} THEN min(t.amount) ELSE max(t.amount) END
  ) > {{numbers.HeldLimit}}
);
{{end}}

{{/* Of parallel rows, min and max take the one that gives the extreme. */}}
{{define "factors"}}
SELECT n.node, n.aggregate, {{.Age}} AS age, {{.Child}}.total,
{{- if .Extremes}}
  CASE
    WHEN n.aggregate = {{.Sum}} THEN {{.Arc}}.weight
    WHEN (n.aggregate = {{.Min}}) = ({{.Child}}.total >= 0) THEN {{.Arc}}.low
    ELSE {{.Arc}}.high
  END
{{- else}} {{.Arc}}.weight{{end}} AS factor
{{end}}

{{/* Takes the relation of the nodes. */}}
{{define "all-children"}}
FROM @{{.}} AS n
JOIN @arc AS e ON e.src = n.node AND e.weight IS NOT NULL
JOIN @total AS child ON child.node = e.dst
{{end}}

{{define "keep-extremes"}}
SCRATCH @extreme (node NODE) (aggregate, amount, stands);

-- The old extreme stands unless a changed child had it, or it is the 0 of no children. If it falls
-- and no changed child reaches it, all the children are read.
FILL @extreme
SELECT n.node, n.aggregate, n.rest,
  CASE
    WHEN max(
      CASE WHEN t.age = 0 AND (t.amount = n.rest OR (t.amount < n.rest) = (n.aggregate = {{.Min}})) THEN 1 END
    ) = 1 THEN 1
    WHEN max(CASE WHEN t.age = 1 AND t.amount = n.rest THEN 1 END) = 1 THEN 0
    WHEN n.rest <> 0 OR max(t.age) = 1 THEN 1
    ELSE 0
  END
FROM @term AS t
JOIN @due AS n ON n.node = t.node
WHERE n.aggregate <> {{.Sum}} AND n.rest IS NOT NULL
GROUP BY n.node, n.aggregate, n.rest;

ADD @term
SELECT n.node, n.aggregate, 2, n.rest
FROM @due AS n
WHERE n.aggregate <> {{.Sum}} AND n.rest IS NOT NULL AND (n.node) NOT IN @extreme
UNION ALL
SELECT n.node, n.aggregate, 2, n.amount FROM @extreme AS n WHERE n.stands = 1
UNION ALL
SELECT t.node, t.aggregate, t.age,
  {{include "product"}}
FROM (
  {{include "factors" (.Arcs "e" "child" 0)}}
  {{include "all-children" "extreme"}}
  WHERE n.stands = 0
) AS t;
{{end}}

{{/* factor x total in scaled units, rounded half away from zero; held at twice the limit if it is beyond that. */}}
{{define "product"}}
{{- if numbers.Real}}
t.factor * t.total
{{- else}}{{$product := times "t.factor" "t.total"}}
CASE
  WHEN {{template "product-is-huge" $product}} THEN {{template "product-sign" $product}} * {{unbounded}}
  {{- if not numbers.Whole}}
  WHEN t.factor = {{numbers.Saturated}} AND t.total <> 0 THEN {{unbounded}}
  {{- end}}
  ELSE {{include "rounded-product" $product}}
END
{{- end}}
{{end}}

{{/* The totals of the due nodes, where they differ from those stored. */}}
{{define "fresh-totals"}}
FILL @fresh
SELECT n.node, n.total, known.total
FROM (
  SELECT part.node,
    {{nest (numbers.Sum "part.amount")}} AS total
  FROM (
    SELECT n.node, n.own AS amount
    FROM @due AS n
    UNION ALL
    SELECT n.node, n.rest
    FROM @due AS n
    WHERE n.aggregate = {{.Sum}} AND n.rest IS NOT NULL
    UNION ALL
    SELECT t.node, (1 - 2 * t.age) * t.amount
    FROM @term AS t
    WHERE t.aggregate = {{.Sum}}
    {{- if .Extremes}}
    UNION ALL
    SELECT t.node, CASE t.aggregate WHEN {{.Min}} THEN min(t.amount) ELSE max(t.amount) END
    FROM @term AS t
    WHERE t.aggregate <> {{.Sum}} AND t.age <> 1
    GROUP BY t.node, t.aggregate
    {{- end}}
  ) AS part
  GROUP BY part.node
) AS n
JOIN @total AS known ON known.node = n.node
WHERE known.total <> n.total;
REFUSE overflow IF EXISTS (
  SELECT 1 FROM @fresh AS n WHERE n.total NOT BETWEEN -{{numbers.HeldLimit}} AND {{numbers.HeldLimit}}
);
{{end}}

{{define "rollup-forget"}}
DELETE @total SELECT g.node FROM @gone AS g;
{{end}}
