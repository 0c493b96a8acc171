{{/*
Kind rollup: Ramalingam and Reps's circuit annotation. An arc keeps the sum,
the least and the greatest of its rows' weights; a node's "high" is its aggregate.
*/}}
{{define "rollup"}}
RESULT @total (node) (total{{if .Real}} REAL{{end}});
TABLE @queue (turn, rank, node) ();
SCRATCH @due (node) (own{{if .Real}} REAL{{end}}, aggregate);
SCRATCH @term () (node, aggregate, amount{{if .Real}} REAL{{end}});
SCRATCH @fresh () (node, total{{if .Real}} REAL{{end}});

{{include "write-changes" .}}
{{include "rank" .}}
INSERT @total SELECT n.node, 0 FROM @born AS n;

-- Taking nodes in order of rank computes each once, after all its children.
LET turn = {{.Turn}};
PUT @queue
SELECT :turn, r.rank, r.node FROM (
  SELECT c.src FROM @arc_change AS c
  {{- if .Nodes}}
  UNION
  SELECT c.src FROM @value_change AS c
  {{- end}}
) AS n
JOIN @rank AS r ON r.node = n.src;
LET rank = SELECT min(q.rank) FROM @queue AS q WHERE q.turn = :turn;
WHILE :rank IS NOT NULL LOOP
  FILL @due
  {{- if .Nodes}}
  SELECT q.node, coalesce(v.weight, 0), coalesce(v.high, {{.AggregateCode}}) FROM @queue AS q
  LEFT JOIN @value AS v ON v.src = q.node
  {{- else}}
  SELECT q.node, 0, {{.AggregateCode}} FROM @queue AS q
  {{- end}}
  WHERE q.turn = :turn AND q.rank = :rank;
  LET suspects = :suspects + COUNT @due;

  FILL @term
  SELECT t.node, t.aggregate, {{template "rollup-product" .}} FROM (
    SELECT n.node, n.aggregate, child.total,
      CASE WHEN n.aggregate = 1 THEN e.weight WHEN (n.aggregate = 2) = (child.total >= 0) THEN e.low ELSE e.high END AS factor
    FROM @due AS n
    JOIN @arc AS e ON e.src = n.node AND e.weight IS NOT NULL
    JOIN @total AS child ON child.node = e.dst
  ) AS t;
  REFUSE overflow IF EXISTS (
    SELECT 1 FROM @term AS t GROUP BY t.node, t.aggregate
    HAVING max(abs(t.amount)) > {{.TotalLimit}} OR (t.aggregate = 1 AND sum(abs(t.amount) * 0.5) > {{.TotalLimit}}));

  FILL @fresh
  SELECT n.node, n.total FROM (
    SELECT part.node, sum(part.amount) AS total FROM (
      SELECT n.node, n.own AS amount FROM @due AS n
      UNION ALL
      SELECT t.node, CASE t.aggregate WHEN 1 THEN sum(t.amount) WHEN 2 THEN min(t.amount) ELSE max(t.amount) END
      FROM @term AS t GROUP BY t.node, t.aggregate
    ) AS part GROUP BY part.node
  ) AS n
  JOIN @total AS known ON known.node = n.node
  WHERE known.total <> n.total;
  REFUSE overflow IF EXISTS (SELECT 1 FROM @fresh AS n WHERE abs(n.total) > {{.TotalLimit}});
  UPDATE @total SELECT n.* FROM @fresh AS n;

  -- Only a total that changed disturbs its parents.
  PUT @queue
  SELECT :turn, r.rank, r.node FROM @fresh AS n
  JOIN @arc_to AS e ON e.dst = n.node AND e.weight IS NOT NULL
  JOIN @rank AS r ON r.node = e.src;
  LET rank = SELECT min(q.rank) FROM @queue AS q WHERE q.turn = :turn AND q.rank > :rank;
END LOOP;
DELETE @queue SELECT q.turn, q.rank, q.node FROM @queue AS q WHERE q.turn = :turn;
{{end}}

{{/* factor x total in scaled units, rounded half away from zero; twice the limit if it is beyond that. */}}
{{define "rollup-product" -}}
{{if .Real}}t.factor * t.total
{{- else}}CASE WHEN abs(1.0 * t.factor * t.total / {{.Unit}}) > {{.Unbounded}} THEN {{.Unbounded}} ELSE
  {{- if eq .Scale 0}} t.factor * t.total
  {{- else}}
    t.factor / {{.Unit}} * t.total + t.factor % {{.Unit}} * (t.total / {{.Unit}})
    + (t.factor % {{.Unit}} * (t.total % {{.Unit}}) + CASE WHEN (t.factor < 0) = (t.total < 0) THEN 1 ELSE -1 END * ({{.Unit}} / 2)) / {{.Unit}}
  {{- end}} END
{{- end}}
{{- end}}

{{define "rollup-forget"}}DELETE @total SELECT g.node FROM @gone AS g;{{end}}
