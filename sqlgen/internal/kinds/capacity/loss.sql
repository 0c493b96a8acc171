{{/*
The arc a -> b of weight w has narrowed or gone.

Equal weights make many suspects that do not change. But (x, y) changes only if (x, b) and (a, y) both do. So where it
pays, pass 1 works out the pairs (x, b) and pass 2 the pairs (a, y), only to thin the sources and the targets. Pass 3
works out what is left of their product, and writes it.

:detour is a capacity from a to b that is known to be left, and no suspect falls below it. In @temp and @offer, "lack"
is minus a capacity, so that the least row is the best. Where there is no path, it is unbounded.
*/}}
{{define "loss"}}
SCRATCH @temp (src NODE, dst NODE) (lack, was);
SCRATCH @offer (src NODE, dst NODE) (lack);
SCRATCH @frontier () (src NODE, dst NODE, lack, was);

LET detour = coalesce(:weight, -{{unbounded}});
FOR pass, backward IN
  {{include "passes"}}
LOOP
  FILL @susp
  SELECT s.src, :b, s.capacity, 0 FROM @sources AS s WHERE :pass = 1 AND s.capacity > :detour
  UNION ALL
  SELECT :a, t.dst, t.capacity, 0 FROM @targets AS t WHERE :pass = 2 AND t.capacity > :detour
  UNION ALL
  SELECT s.src, t.dst, p.capacity, 0
  FROM @sources AS s
  CROSS JOIN @targets AS t
  JOIN @pair AS p ON p.src = s.src AND p.dst = t.dst
  WHERE :pass = 3 AND s.capacity > :detour AND t.capacity > :detour AND p.capacity = {{template "via"}};
  {{- if batch}}
  LET worked = :worked + COUNT @susp;
  {{- end}}

  {{include "trusted-offers" .}}
  IF CASE WHEN :backward = 1 THEN COUNT @sources ELSE COUNT @targets END > 1 THEN
    {{include "pass-offers-on" .}}
  END IF;

  IF :pass = 3 THEN
    LET suspects = :suspects + COUNT @susp;
    UPDATE @pair SELECT t.src, t.dst, -t.lack FROM @temp AS t WHERE t.lack < {{unbounded}} AND -t.lack < t.was;
    DELETE @pair SELECT t.src, t.dst FROM @temp AS t WHERE t.lack = {{unbounded}};
  ELSE
    LET detour = SELECT coalesce(max(-t.lack), :detour) FROM @temp AS t WHERE t.src = :a AND t.dst = :b;
    IF :pass = 1 THEN
      FILL @sources SELECT t.src, t.was FROM @temp AS t WHERE -t.lack < t.was;
    ELSE
      FILL @targets SELECT t.dst, t.was FROM @temp AS t WHERE -t.lack < t.was;
    END IF;
  END IF;
END LOOP;
{{end}}

{{/*
Working backward reads the arcs out of the sources once for each target, and working forward those into the targets once
for each source. The counts stop early at a hub, and then stand for far more.
*/}}
{{define "passes"}}
SELECT step.pass, CASE WHEN step.pass = 1 OR (step.pass = 3 AND n.backward <= n.forward) THEN 1 ELSE 0 END
FROM (
  SELECT n.*, n.leaving * COUNT @targets AS backward, n.entering * COUNT @sources AS forward
  FROM (
    SELECT CASE WHEN o.n < {{template "cap"}} THEN o.n ELSE 99 * o.n END AS leaving,
      CASE WHEN i.n < {{template "cap"}} THEN i.n ELSE 99 * i.n END AS entering
    FROM (
      SELECT count(*) AS n
      FROM (SELECT 1 FROM @sources AS s JOIN @arc AS e ON e.src = s.src LIMIT {{template "cap"}}) AS e
    ) AS o, (
      SELECT count(*) AS n
      FROM (SELECT 1 FROM @targets AS t JOIN @arc_to AS e ON e.dst = t.dst LIMIT {{template "cap"}}) AS e
    ) AS i
  ) AS n
) AS n, (SELECT 1 AS pass UNION ALL SELECT 2 UNION ALL SELECT 3) AS step
WHERE step.pass = 3 OR (
  {{least}}(n.backward, n.forward) > 128 + 2 * CASE WHEN step.pass = 1 THEN n.leaving ELSE n.entering END
  AND COUNT @sources > 1 AND COUNT @targets > 1)
ORDER BY step.pass
{{end}}

{{define "cap"}}16 * (COUNT @sources + COUNT @targets){{end}}

{{/* Each of the next two is written for both sides: forward, where src is fixed and dst moves, and backward. */}}

{{define "trusted-offers"}}
{{- range $backward, $side := .Sides}}
{{if $backward}}ELSE{{else}}IF :backward = 0 THEN{{end}}
  -- A trusted path and one more arc, at the {{.Moving}} end of a suspect pair.
  FILL LEAST @temp
  SELECT s.src, s.dst, -:detour, s.capacity FROM @susp AS s
  UNION ALL
  SELECT s.src, s.dst, -{{least}}(coalesce(Trust.capacity, e.weight), e.weight), s.capacity
  FROM @susp AS s
  JOIN @{{.Entering}} AS e ON e.{{.Moving}} = s.{{.Moving}} AND e.weight > :detour
  JOIN @pair AS Trust ON Trust.{{.Fixed}} = s.{{.Fixed}} AND Trust.{{.Moving}} = e.{{.Fixed}}
  WHERE ({{.Pair "s" "e" .Fixed}}) NOT IN @susp;
{{- end}}
END IF;
{{end}}

{{define "pass-offers-on"}}
FILL @frontier SELECT t.* FROM @temp AS t WHERE -t.lack > :detour;
WHILE ANY @frontier LOOP
  {{- range $backward, $side := .Sides}}
  {{if $backward}}ELSE{{else}}IF :backward = 0 THEN{{end}}
    -- Push each improvement along the arcs, inside Susp.
    FILL LEAST @offer
    SELECT {{.Pair "f" "e" .Moving}}, {{greatest}}(f.lack, -e.weight)
    FROM @frontier AS f
    JOIN @{{.Leaving}} AS e ON e.{{.Fixed}} = f.{{.Moving}} AND e.weight > :detour
    WHERE ({{.Pair "f" "e" .Moving}}) IN @susp;
  {{- end}}
  END IF;
  FILL @frontier
  SELECT o.*, t.was
  FROM @offer AS o
  JOIN @temp AS t ON t.src = o.src AND t.dst = o.dst
  WHERE o.lack < t.lack;
  MERGE LEAST @temp SELECT f.* FROM @frontier AS f;
  {{- if batch}}
  LET worked = :worked + COUNT @temp;
  {{- end}}
END LOOP;
{{end}}
