{{/*
Kind rollup: each node's own value, plus an aggregate of weight x total over its children.

Idea       Ranks fall along every arc. Recomputing nodes in order of rank computes each once, after all its children,
           and a total that stays the same disturbs nothing above it.
Invariant  @total has one row for each node, which follows from its row in @value and its children's totals. An arc
           keeps the sum, the least and the greatest of its rows' weights as weight, low and high. In @value, weight
           is the node's own value and high the code of its aggregate. @queue is empty between writes.
           A sum of rows that 64 bits cannot hold is saturated, and refused once a total depends on it.
Paper      Ramalingam and Reps, "On the Computational Complexity of Dynamic Graph Problems", section 3.3: circuit
           annotation.
*/}}
{{define "rollup"}}
RESULT @total (node NODE) (total{{template "real"}});
TABLE @queue (turn, rank, node NODE) ();
SCRATCH @due (node NODE) (own{{template "real"}}, aggregate);
SCRATCH @term () (node NODE, aggregate, amount{{template "real"}});
SCRATCH @fresh () (node NODE, total{{template "real"}});

{{include "write-changes"}}
{{include "rank"}}
INSERT @total SELECT n.node, 0 FROM @born AS n;
{{- if and .Values (not numbers.Real)}}
REFUSE overflow IF EXISTS (SELECT 1 FROM @value_change AS c WHERE c.weight = {{numbers.Saturated}});
{{- end}}

-- Taking nodes in order of rank computes each once, after all its children.
LET turn = {{turn}};
PUT @queue
SELECT :turn, r.rank, r.node
FROM (
  SELECT c.src FROM @arc_change AS c
  {{- if .Values}}
  UNION
  SELECT c.src FROM @value_change AS c
  {{- end}}
) AS n
JOIN @rank AS r ON r.node = n.src;

LET rank = SELECT min(q.rank) FROM @queue AS q WHERE q.turn = :turn;
WHILE :rank IS NOT NULL LOOP
  FILL @due
  {{- if .Values}}
  SELECT q.node, coalesce(v.weight, 0), coalesce(v.high, {{.Usual}})
  FROM @queue AS q
  LEFT JOIN @value AS v ON v.src = q.node
  {{- else}}
  SELECT q.node, 0, {{.Usual}}
  FROM @queue AS q
  {{- end}}
  WHERE q.turn = :turn AND q.rank = :rank;
  LET suspects = :suspects + COUNT @due;

  {{include "terms" .}}
  {{include "fresh-totals" .}}
  UPDATE @total SELECT n.* FROM @fresh AS n;

  -- Only a total that changed disturbs its parents.
  PUT @queue
  SELECT :turn, r.rank, r.node
  FROM @fresh AS n
  JOIN @arc_to AS e ON e.dst = n.node AND e.weight IS NOT NULL
  JOIN @rank AS r ON r.node = e.src;
  LET rank = SELECT min(q.rank) FROM @queue AS q WHERE q.turn = :turn AND q.rank > :rank;
END LOOP;
DELETE @queue SELECT q.turn, q.rank, q.node FROM @queue AS q WHERE q.turn = :turn;
{{end}}

{{/* One term for each arc of a due node. Of parallel rows, min and max take the one that gives the extreme. */}}
{{define "terms"}}
FILL @term
SELECT t.node, t.aggregate,
  {{include "product"}}
FROM (
  SELECT n.node, n.aggregate, child.total,
    CASE
      WHEN n.aggregate = {{.Sum}} THEN e.weight
      WHEN (n.aggregate = {{.Min}}) = (child.total >= 0) THEN e.low
      ELSE e.high
    END AS factor
  FROM @due AS n
  JOIN @arc AS e ON e.src = n.node AND e.weight IS NOT NULL
  JOIN @total AS child ON child.node = e.dst
) AS t;

-- Only the products that count have to be in range.
REFUSE overflow IF EXISTS (
  SELECT 1
  FROM @term AS t
  GROUP BY t.node, t.aggregate
  HAVING abs(
    CASE t.aggregate WHEN {{.Sum}} THEN max(abs(t.amount)) WHEN {{.Min}} THEN min(t.amount) ELSE max(t.amount) END
  ) > {{numbers.HeldLimit}}
);
{{end}}

{{/* factor x total in scaled units, rounded half away from zero; held at twice the limit if it is beyond that. */}}
{{define "product"}}
{{- if numbers.Real}}
t.factor * t.total
{{- else}}{{$unit := numbers.Unit}}
CASE
  WHEN abs(1.0 * t.factor * t.total / {{$unit}}) > {{unbounded}} THEN {{template "product-sign"}} * {{unbounded}}
  {{- if numbers.Whole}}
  ELSE t.factor * t.total
  {{- else}}
  WHEN t.factor = {{numbers.Saturated}} AND t.total <> 0 THEN {{unbounded}}
  ELSE t.factor / {{$unit}} * t.total
    + t.factor % {{$unit}} * (t.total / {{$unit}})
    + (
      t.factor % {{$unit}} * (t.total % {{$unit}})
      + {{template "product-sign"}} * ({{$unit}} / 2)
    ) / {{$unit}}
  {{- end}}
END
{{- end}}
{{end}}

{{define "product-sign"}}CASE WHEN (t.factor < 0) = (t.total < 0) THEN 1 ELSE -1 END{{end}}

{{/* The totals of the due nodes, where they differ from those stored. */}}
{{define "fresh-totals"}}
FILL @fresh
SELECT n.node, n.total
FROM (
  SELECT part.node,
    {{nest (numbers.Sum "part.amount")}} AS total
  FROM (
    SELECT n.node, n.own AS amount
    FROM @due AS n
    UNION ALL
    SELECT t.node, t.amount
    FROM @term AS t
    WHERE t.aggregate = {{.Sum}}
    UNION ALL
    SELECT t.node, CASE t.aggregate WHEN {{.Min}} THEN min(t.amount) ELSE max(t.amount) END
    FROM @term AS t
    WHERE t.aggregate <> {{.Sum}}
    GROUP BY t.node, t.aggregate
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
