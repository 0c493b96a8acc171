{{/* Keeps the graph acyclic by a rank for each node that falls along every arc. It follows "write-changes". */}}
{{define "rank"}}
TABLE @rank (node NODE) (rank);
SCRATCH @unranked (node NODE) ();

INSERT @rank SELECT n.node, 0 FROM @born AS n;

-- A node with no arcs of its own just sinks below its new parents.
UPDATE @rank
SELECT c.dst, min(up.rank) - 1
FROM @arc_change AS c
JOIN @rank AS up ON up.node = c.src
JOIN @rank AS down ON down.node = c.dst
WHERE c.was IS NULL AND c.weight IS NOT NULL AND up.rank <= down.rank
  AND NOT EXISTS (SELECT 1 FROM @arc AS e WHERE e.src = c.dst AND e.weight IS NOT NULL)
GROUP BY c.dst;

-- Above any other new arc that does not fall, rank afresh from the bottom up.
FILL @unranked
WITH RECURSIVE above (node) AS (
  SELECT c.src
  FROM @arc_change AS c
  JOIN @rank AS up ON up.node = c.src
  JOIN @rank AS down ON down.node = c.dst
  WHERE c.was IS NULL AND c.weight IS NOT NULL AND up.rank <= down.rank
  UNION
  SELECT e.src
  FROM above
  JOIN @arc_to AS e ON e.dst = above.node AND e.weight IS NOT NULL
)
SELECT * FROM above;

IF ANY @unranked THEN
  {{include "rank-upwards"}}
END IF;
{{end}}

{{/*
A node is ranked once it has heard from all its children in @unranked, and so reads none of its others. Each report is
a new row of @waiting, since PostgreSQL finds a row more slowly with every update of it.
*/}}
{{define "rank-upwards"}}
WORK @waiting (node NODE, children) (rank);
SCRATCH @heard () (node NODE, children, rank);
SCRATCH @ready () (node NODE, rank);
SCRATCH @ranked (node NODE) ();

FILL @heard
SELECT n.node, sum(n.children), max(n.rank)
FROM (
  SELECT n.node, 0 AS children, r.rank
  FROM @unranked AS n
  JOIN @rank AS r ON r.node = n.node
  UNION ALL
  SELECT e.src, 1, NULL
  FROM @unranked AS n
  JOIN @arc_to AS e ON e.dst = n.node AND e.weight IS NOT NULL
  UNION ALL
  SELECT c.src, 0, down.rank + 1
  FROM @arc_change AS c
  JOIN @rank AS down ON down.node = c.dst
  WHERE c.was IS NULL AND c.weight IS NOT NULL AND (c.src) IN @unranked
) AS n
GROUP BY n.node;

WHILE ANY @heard LOOP
  INSERT @waiting SELECT n.* FROM @heard AS n WHERE n.children > 0;
  FILL @ready SELECT n.node, n.rank FROM @heard AS n WHERE n.children = 0;
  UPDATE @rank SELECT n.* FROM @ready AS n;
  ADD @ranked SELECT n.node FROM @ready AS n;

  FILL @heard
  SELECT up.node, w.children - up.children, {{greatest}}(w.rank, up.rank)
  FROM (
    SELECT e.src AS node, count(*) AS children, max(n.rank) + 1 AS rank
    FROM @ready AS n
    JOIN @arc_to AS e ON e.dst = n.node AND e.weight IS NOT NULL
    GROUP BY e.src
  ) AS up
  JOIN @waiting AS w ON w.node = up.node AND w.children = (
    SELECT last.children FROM @waiting AS last WHERE last.node = up.node ORDER BY last.children LIMIT 1
  );
END LOOP;
CLEAR @waiting;

-- What cannot be ranked lies on a cycle or above one.
IF COUNT @ranked < COUNT @unranked THEN
  FILL @ready SELECT n.node, CAST(NULL AS bigint) FROM @unranked AS n WHERE (n.node) NOT IN @ranked;
  UPDATE @rank SELECT n.* FROM @ready AS n;
  FOR stuck IN SELECT n.node FROM @ready AS n LIMIT 1 LOOP
    REFUSE cycle (NULL, :stuck);
  END LOOP;
END IF;
{{end}}

{{/* The children of :at that have no rank yet. */}}
{{define "rank-waiting"}}
SELECT e.dst
FROM @arc AS e
JOIN @rank AS down ON down.node = e.dst
WHERE e.src = :at AND e.weight IS NOT NULL AND down.rank IS NULL
{{end}}
