{{/*
In a graph of many cycles, each loss of a batch may suspect most of the view. Once they have cost about as much as a
build, the rest of the batch is skipped, and the view is worked out afresh beside itself.

The arcs go widest first, as in Kruskal's method, so the arc that first connects a pair gives it its capacity.
*/}}
{{define "give-up-if-dear"}}
LET spoilt = CASE WHEN :worked > 4 * :size AND COUNT @arc_change > 8 THEN 1 ELSE 0 END;
{{end}}

{{define "afresh"}}
WORK @afresh (src NODE, dst NODE) (capacity);
WORK @afresh_to (dst NODE, src NODE) ();

-- The losses were dearer than a build, so the rest were skipped. Connect the nodes again, by the widest arcs first.
FILL @susp SELECT p.src, p.dst, p.capacity, 0 FROM @pair AS p WHERE p.src = p.dst;
LET worked = 0;
{{include "connect"}}
FOR a, b, w IN
  SELECT e.src, e.dst, e.weight FROM @arc AS e WHERE e.weight IS NOT NULL ORDER BY e.weight DESC
LOOP
  IF NOT EXISTS (SELECT 1 FROM @afresh AS n WHERE n.src = :a AND n.dst = :b) THEN
    FILL @sources SELECT n.src, :w FROM @afresh_to AS n WHERE n.dst = :a AND (n.src, :b) NOT IN @afresh;
    FILL @targets SELECT n.dst, :w FROM @afresh AS n WHERE n.src = :b AND (:a, n.dst) NOT IN @afresh;
    REFUSE limit IF COUNT @sources * COUNT @targets > {{max_rows}};
    FILL @susp
    SELECT s.src, t.dst, :w, 0
    FROM @sources AS s
    CROSS JOIN @targets AS t
    WHERE (s.src, t.dst) NOT IN @afresh;
    {{include "connect"}}
  END IF;
END LOOP;

-- Write only the rows that differ.
DELETE @pair SELECT p.src, p.dst FROM @pair AS p WHERE (p.src, p.dst) NOT IN @afresh;
FILL @susp
SELECT n.src, n.dst, n.capacity, CASE WHEN p.src IS NULL THEN 1 ELSE 0 END
FROM @afresh AS n
LEFT JOIN @pair AS p ON p.src = n.src AND p.dst = n.dst
WHERE p.src IS NULL OR p.capacity <> n.capacity;
{{include "write-suspects"}}
CLEAR @afresh;
CLEAR @afresh_to;
{{end}}

{{define "connect"}}
LET worked = :worked + COUNT @susp;
REFUSE limit IF :worked > {{max_rows}};
INSERT @afresh SELECT s.src, s.dst, s.capacity FROM @susp AS s;
INSERT @afresh_to SELECT s.dst, s.src FROM @susp AS s;
{{end}}
