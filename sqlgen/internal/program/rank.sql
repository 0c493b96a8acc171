{{/* Keeps the graph acyclic by a rank for each node that falls along every arc. It follows "write-changes". */}}
{{define "rank"}}
TABLE @rank (node NODE) (rank);
SCRATCH @unranked (node NODE) ();
SCRATCH @ready (node NODE) ();
SCRATCH @ranked () (node NODE);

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
  UPDATE @rank SELECT n.node, CAST(NULL AS bigint) FROM @unranked AS n;
  FILL @ready SELECT n.node FROM @unranked AS n;
  WHILE ANY @ready LOOP
    FILL @ranked
    SELECT n.node
    FROM @ready AS n
    WHERE NOT EXISTS (
      {{include "rank-waiting" "n.node"}}
    );

    UPDATE @rank
    SELECT n.node, max(down.rank) + 1
    FROM @ranked AS n
    JOIN @arc AS e ON e.src = n.node AND e.weight IS NOT NULL
    JOIN @rank AS down ON down.node = e.dst
    GROUP BY n.node;

    FILL LEAST @ready
    SELECT e.src
    FROM @ranked AS n
    JOIN @arc_to AS e ON e.dst = n.node AND e.weight IS NOT NULL;
  END LOOP;

  -- What cannot be ranked lies on a cycle or above one.
  FOR stuck IN
    SELECT n.node
    FROM @unranked AS n
    JOIN @rank AS r ON r.node = n.node
    WHERE r.rank IS NULL
    LIMIT 1
  LOOP
    REFUSE cycle (NULL, :stuck);
  END LOOP;
END IF;
{{end}}

{{/* The children of a node that have no rank yet. */}}
{{define "rank-waiting"}}
SELECT e.dst
FROM @arc AS e
JOIN @rank AS down ON down.node = e.dst
WHERE e.src = {{.}} AND e.weight IS NOT NULL AND down.rank IS NULL
{{end}}
