{{/*
Kind quantity: how much of dst one src holds.

Idea       The quantity of (x, y) has one term for each arc x -> z whose z reaches y. When a pair changes, the
           difference of its term passes to the parents of its src. It is that of two rounded products, so rounding
           never builds up. Where several ways meet, a node waits until all have arrived, in order of rank. So each
           pair is written once, however many paths it has. Between such nodes one recursive query does it all.
Invariant  @pair has a row (x, y) exactly when x reaches y along @arc. It holds the sum of those terms and their
           number, by which it knows when to go. Each term is in range, as is each sum. A node holds 1 of itself.
Paper      Ramalingam and Reps, "On the Computational Complexity of Dynamic Graph Problems", section 3.3: circuit
           annotation.

Only the products of the end state are formed, so a statement is judged by that alone. NULL is a number out of range.
*/}}
{{define "quantities"}}
RESULT @pair (src NODE, dst NODE) (quantity, terms);
INDEX @pair_to ON @pair (dst);
WORK @queue (src NODE, dst NODE, child NODE) (gain, terms);
SCRATCH @meeting (node NODE) (rank);
SCRATCH @entering (rank, src NODE, dst NODE) (weight);
SCRATCH @fresh () (src NODE, dst NODE, was, quantity, had, terms, action);

{{include "write-changes"}}
{{include "rank"}}
INSERT @pair SELECT n.node, n.node, {{numbers.Unit}}, 1 FROM @born AS n;

-- A changed arc loses its old terms now, and gets its new ones once all below it is known.
IF EXISTS (SELECT 1 FROM @arc_change AS c WHERE c.was IS NOT NULL) THEN
  INSERT @queue
  SELECT c.src, p.dst, c.dst, -({{include "rounded-product" (times "c.was" "p.quantity")}}), -1
  FROM @arc_change AS c
  JOIN @pair AS p ON p.src = c.dst
  WHERE c.was IS NOT NULL;
{{include "probe-growth"}}
END IF;
FILL @entering
SELECT r.rank, c.src, c.dst, c.weight
FROM @arc_change AS c
JOIN @rank AS r ON r.node = c.src
WHERE c.weight IS NOT NULL;

-- Differences meet where an arc changed, and where several children lead to such arcs.
FILL @meeting
SELECT n.node, r.rank
FROM (
  SELECT p.src AS node
  FROM (SELECT DISTINCT c.src FROM @arc_change AS c WHERE c.src <> c.dst) AS c
  JOIN @pair_to AS p ON p.dst = c.src
  GROUP BY p.src
  HAVING sum(CASE WHEN p.src = p.dst THEN 2 ELSE p.terms END) > 1
) AS n
JOIN @rank AS r ON r.node = n.node;

FOR rank, last IN
  SELECT n.rank, max(n.rank) OVER () FROM @meeting AS n GROUP BY n.rank ORDER BY n.rank
LOOP
  {{include "climb"}}
  LET suspects = :suspects + COUNT @fresh;
  REFUSE overflow IF EXISTS (SELECT 1 FROM @fresh AS f WHERE f.action = 0);
  -- Later rounds may take rows away, but no more than there were.
  REFUSE limit IF {{greatest}}(:size, COUNT @fresh) / 2 > {{max_rows}};
  INSERT @pair SELECT f.src, f.dst, f.quantity, f.terms FROM @fresh AS f WHERE f.action = 1;
  UPDATE @pair SELECT f.src, f.dst, f.quantity, f.terms FROM @fresh AS f WHERE f.action = 2;
  DELETE @pair SELECT f.src, f.dst FROM @fresh AS f WHERE f.action = 3;

  IF :rank < :last THEN
    INSERT @queue
    SELECT e.src, f.dst, f.src,
      {{include "difference"}}
    FROM @fresh AS f
    JOIN @arc_to AS e ON e.dst = f.src AND e.weight IS NOT NULL
    WHERE {{template "disturbs"}} AND (e.src) IN @meeting AND (e.src, e.dst) NOT IN @arc_change;
  END IF;
END LOOP;
CLEAR @queue;
{{end}}

{{/* The other branch of the IF that queues old terms. */}}
{{define "probe-growth"}}
ELSE
  -- With no arc lost, all that reaches a new one is paired with all that it reaches.
  REFUSE limit IF EXISTS (
    SELECT 1
    FROM @arc_change AS c
    WHERE c.weight IS NOT NULL AND {{max_rows}} < (SELECT count(*) FROM @pair_to AS p WHERE p.dst = c.src)
      * (SELECT count(*) FROM @pair AS p WHERE p.src = c.dst)
  );
{{end}}

{{/* The action is 1 if a pair comes, 2 if it changes, 3 if it goes, and 0 if it is out of range. */}}
{{define "climb"}}
-- The pairs of this rank's meetings, and those above them that have no other difference to wait for.
FILL @fresh
WITH RECURSIVE climb (src, dst, was, quantity, had, terms) AS (
  SELECT t.src, t.dst, coalesce(p.quantity, 0),
    coalesce(p.quantity, 0)
      + CASE WHEN t.unknown = 0 AND t.gain BETWEEN -{{unbounded}} AND {{unbounded}} THEN t.gain END,
    coalesce(p.terms, 0), coalesce(p.terms, 0) + t.terms
  FROM (
    {{include "arrivals"}}
  ) AS t
  LEFT JOIN @pair AS p ON p.src = t.src AND p.dst = t.dst
  UNION ALL
  SELECT e.src, f.dst, coalesce(p.quantity, 0),
    coalesce(p.quantity, 0) + {{include "gain"}},
    coalesce(p.terms, 0), coalesce(p.terms, 0) + {{template "more-terms"}}
  FROM climb AS f
  JOIN @arc_to AS e ON e.dst = f.src AND e.weight IS NOT NULL
  LEFT JOIN @pair AS p ON p.src = e.src AND p.dst = f.dst
  WHERE abs(f.quantity) <= {{limit}} AND {{template "disturbs"}} AND (e.src) NOT IN @meeting
)
SELECT f.*,
  CASE WHEN (abs(f.quantity) <= {{limit}}) IS NOT TRUE THEN 0 WHEN f.had = 0 THEN 1 WHEN f.terms > 0 THEN 2 ELSE 3 END
FROM climb AS f
WHERE f.quantity IS NULL OR f.quantity <> f.was OR f.terms <> f.had;
{{end}}

{{define "arrivals"}}
SELECT t.src, t.dst, count(*) - count(t.gain) AS unknown, CAST(sum(t.terms) AS bigint) AS terms,
  {{nest (numbers.Sum "t.gain")}} AS gain
FROM (
  SELECT q.src, q.dst, q.gain, q.terms
  FROM @meeting AS n
  JOIN @queue AS q ON q.src = n.node
  WHERE n.rank = :rank
  UNION ALL
  SELECT e.src, f.dst, {{include "term"}}, 1
  FROM @entering AS e
  JOIN @pair AS f ON f.src = e.dst
  WHERE e.rank = :rank
) AS t
GROUP BY t.src, t.dst
{{end}}

{{/* The rest are about the term that the pair f gives through the arc e. */}}

{{define "disturbs"}}(f.quantity <> f.was OR f.had = 0 OR f.terms = 0){{end}}

{{define "difference"}}
{{include "gain"}},
{{template "more-terms"}}
{{end}}

{{define "gain"}}
{{include "term"}} - ({{include "rounded-product" (times "e.weight" "f.was")}})
{{end}}

{{define "more-terms"}}{{least}}(f.terms, 1) - {{least}}(f.had, 1){{end}}

{{define "term"}}{{$product := times "e.weight" "f.quantity"}}
nullif(nullif({{greatest}}(-{{limit}} - 1, {{least}}({{limit}} + 1, CASE
  WHEN {{template "product-is-huge" $product}} THEN {{unbounded}}
  ELSE {{include "rounded-product" $product}}
END)), {{limit}} + 1), -{{limit}} - 1)
{{end}}
