{{/*
Kind rollup under greatest or least: the extreme of the values at a node and below it.

Idea       As in rollup.sql, nodes are computed in order of rank. A node looks only at what has changed, unless that
           held its extreme and has fallen back. Only then does it read all its children.
Invariant  @total has one row for each node. It is NULL if no node at or below it has a weight in @value.

A row of @queue has what a child gave the node before the write. Where the child is the node itself, that is its value.
*/}}
{{define "extremes"}}
RESULT @total (node NODE) (total{{template "real"}});
WORK @queue (rank, node NODE, child NODE) (was{{template "real"}});
SCRATCH @before () (node NODE, child NODE, was{{template "real"}});
SCRATCH @due () (node NODE, was{{template "real"}}, offer{{template "real"}}, shaken);
SCRATCH @fresh () (node NODE, total{{template "real"}}, was{{template "real"}});

FILL @before
SELECT c.src, c.dst, CASE WHEN c.was IS NOT NULL THEN child.total END
FROM @arc_change AS c
LEFT JOIN @total AS child ON child.node = c.dst
WHERE c.src <> c.dst
UNION ALL
SELECT c.src, c.src, c.was FROM @value_change AS c;
{{include "write-changes"}}
{{include "rank"}}
INSERT @total SELECT n.node, {{template "no-total"}} FROM @born AS n;

{{include "start-queue"}}
WHILE :rank IS NOT NULL LOOP
  -- A node is shaken if something that has changed held its extreme.
  FILL @due
  SELECT q.node, known.total, {{.Aggregate}}(CASE WHEN q.child = q.node THEN v.weight ELSE child.total END),
    max(CASE WHEN q.was = known.total THEN 1 ELSE 0 END)
  FROM @queue AS q
  JOIN @total AS known ON known.node = q.node
  LEFT JOIN @value AS v ON v.src = q.node
  LEFT JOIN @arc AS e ON e.src = q.node AND e.dst = q.child AND e.weight IS NOT NULL
  LEFT JOIN @total AS child ON child.node = e.dst
  WHERE q.rank = :rank
  GROUP BY q.node, known.total;
  LET suspects = :suspects + COUNT @due;

  FILL @fresh
  SELECT t.node, {{.Aggregate}}(t.amount), t.was
  FROM (
    SELECT n.node, n.was, n.offer AS amount FROM @due AS n
    UNION ALL
    SELECT n.node, n.was, CASE WHEN n.shaken = 0 THEN n.was ELSE v.weight END
    FROM @due AS n
    LEFT JOIN @value AS v ON v.src = n.node
    UNION ALL
    SELECT n.node, n.was, child.total
    FROM @due AS n
    JOIN @arc AS e ON e.src = n.node AND e.weight IS NOT NULL
    JOIN @total AS child ON child.node = e.dst
    WHERE n.shaken = 1 AND (n.offer IS NULL OR n.offer {{.Worse}} n.was)
  ) AS t
  GROUP BY t.node, t.was
  HAVING coalesce({{.Aggregate}}(t.amount) <> t.was, (t.was IS NULL) <> (count(t.amount) = 0));
  UPDATE @total SELECT n.node, n.total FROM @fresh AS n;

  -- Only a total that changed disturbs its parents.
  ADD @queue
  SELECT r.rank, r.node, n.node, n.was
  FROM @fresh AS n
  JOIN @arc_to AS e ON e.dst = n.node AND e.weight IS NOT NULL
  JOIN @rank AS r ON r.node = e.src;
  LET rank = SELECT q.rank FROM @queue AS q WHERE q.rank > :rank ORDER BY q.rank LIMIT 1;
END LOOP;
CLEAR @queue;
{{end}}

{{define "no-total"}}CAST(NULL AS {{if numbers.Real}}double precision{{else}}bigint{{end}}){{end}}
