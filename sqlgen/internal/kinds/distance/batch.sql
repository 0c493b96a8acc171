{{/* A change to many arcs at once, or a first fill. */}}
{{define "batch"}}
SCRATCH @stale (src NODE) ();

{{include "write-changes"}}
{{- if not (or .FirstOrder radius)}}
{{include "probe-size" .}}
{{- end}}
{{- if and .Searches radius}}
{{include "batch-by-search" .}}
{{- else if .Searches}}
IF {{template "unspoilt" .}}(
  SELECT min(e.weight) >= 0 AND max(e.weight) < {{limit}} / (count(*) + 1)
  FROM @arc AS e
) THEN
  {{include "batch-by-search" .}}
ELSE
  {{include "batch-by-relaxing" .}}
END IF;
{{- else}}
{{include "batch-by-relaxing" .}}
{{- end}}
{{- if .Acyclic}}

FOR a, b IN
  SELECT c.src, c.dst
  FROM @arc_change AS c
  WHERE c.weight IS NOT NULL AND (c.dst, c.src) IN @pair
  LIMIT 1
LOOP
  REFUSE cycle (:b, :a);
END LOOP;
{{- end}}
{{end}}

{{define "probe-size"}}
-- All that reaches a node is paired with all that it reaches. A few such
-- products show most hopeless graphs before a row is written.
IF COUNT @arc_change * COUNT @arc_change > {{max_rows}} / 4 THEN
  FOR probe IN
    SELECT n.id
    FROM (
      SELECT c.src AS id, row_number() OVER (ORDER BY c.src) AS place
      FROM @arc_change AS c
      WHERE c.weight IS NOT NULL
    ) AS n
    WHERE n.place % (COUNT @arc_change / 4 + 1) = 1
  LOOP
    REFUSE limit IF {{max_rows}} < (
      {{include "count-reached" (index .Sides 0)}}
    ) * (
      {{include "count-reached" (index .Sides 1)}}
    );
  END LOOP;
END IF;
{{end}}

{{define "count-reached"}}
WITH RECURSIVE seen (node) AS (
  SELECT :probe
  UNION
  SELECT e.{{.Fixed}}
  FROM seen
  JOIN @{{.Entering}} AS e ON e.{{.Moving}} = seen.node AND e.weight IS NOT NULL
)
SELECT count(*) FROM seen
{{end}}

{{define "batch-by-search"}}
-- Only a source that reaches a changed arc can differ.
FILL LEAST @stale
SELECT to_a.src
FROM (SELECT DISTINCT c.src FROM @arc_change AS c) AS c
JOIN @pair_to AS to_a ON to_a.dst = c.src
UNION ALL
SELECT n.node FROM @born AS n;

LET inserted, updated, deleted, size =
SELECT :inserted + r.inserted, :updated + r.updated, :deleted + r.deleted, :size + r.inserted - r.deleted
FROM {{object "search"}}({{.Leading}}ARRAY(SELECT s.src FROM @stale AS s)) AS r;
{{end}}

{{define "batch-by-relaxing"}}
WORK @afresh (src NODE, dst NODE) ({{cost_columns}});
WORK @later ({{cost_columns}}, src NODE, dst NODE) ();
{{- if .Weighted}}

-- The horizon advances by the mean weight of an arc.
LET stride =
SELECT CASE WHEN min(e.weight) < 0 THEN -1 ELSE CAST({{least}}(avg(e.weight), {{limit}}) AS bigint) END
FROM @arc AS e;
{{- end}}

-- A source starts afresh when one of its shortest paths loses an arc.
FILL LEAST @stale
SELECT to_a.src
FROM @arc_change AS c
JOIN @pair_to AS to_a ON to_a.dst = c.src
JOIN @pair AS to_b ON to_b.src = to_a.src AND to_b.dst = c.dst
WHERE {{template "unspoilt" .}}{{template "raised"}}
  AND ({{cost "to_a" "+c.was"}}) = ({{cost "to_b"}});
{{- if .Signed}}
IF :spoilt = 1 THEN
  FILL @stale SELECT p.src FROM @pair AS p WHERE p.src = p.dst;
END IF;
{{- end}}

IF ANY @stale THEN
  FILL @offer SELECT s.src, s.src, {{no_cost}} FROM @stale AS s;
  LET worked = 0;
  {{include "relax" (.Into "afresh")}}

  -- Write only the rows that differ.
  DELETE @pair
  SELECT p.src, p.dst
  FROM @stale AS s
  JOIN @pair AS p ON p.src = s.src
  WHERE (p.src, p.dst) NOT IN @afresh;
  FILL @offer SELECT n.* FROM @afresh AS n;
  CLEAR @afresh;
  FILL @frontier
  SELECT o.*, CASE WHEN p.src IS NULL THEN 1 ELSE 0 END
  FROM @offer AS o
  LEFT JOIN @pair AS p ON p.src = o.src AND p.dst = o.dst
  WHERE p.src IS NULL OR ({{cost "o"}}) <> ({{cost "p"}});
  {{include "write-frontier"}}
  {{- if .Signed}}
  {{include "refuse-loop"}}
  {{- end}}
END IF;

-- Every other source can only gain.
FILL LEAST @offer
SELECT to_a.src, c.dst, {{cost "to_a" "+c.weight"}}
FROM @arc_change AS c
JOIN @pair_to AS to_a ON to_a.dst = c.src
WHERE {{template "lowered"}} AND (to_a.src) NOT IN @stale{{near "to_a" "+c.weight"}}
UNION ALL
SELECT n.node, n.node, {{no_cost}} FROM @born AS n;
{{include "relax" (.Into "pair")}}
{{- if .Signed}}
{{include "refuse-loop"}}
{{include "settle-doubts"}}
{{- end}}
{{end}}

{{/*
Relaxes arcs round by round from @offer, in the result or beside it. It stops early at a negative cycle. After the
first rounds, and with no negative arc, an offer beyond the horizon waits until nothing nearer is left.

A distance past the limit is held there and makes no offers. Followed by negative arcs it would pass for a shorter
path than there is, and a path in range never needs it.
*/}}
{{define "relax"}}
LET round, horizon = SELECT 0, {{unbounded}};
WHILE ANY @offer LOOP
  FILL @frontier
  SELECT o.*, CASE WHEN p.src IS NULL THEN 1 ELSE 0 END
  FROM @offer AS o
  LEFT JOIN @{{.Table}} AS p ON p.src = o.src AND p.dst = o.dst
  WHERE o.{{.Nearness}} <= :horizon AND (p.src IS NULL OR ({{cost "o"}}) < ({{cost "p"}}));
  {{- if eq .Table "pair"}}
  {{include "write-frontier"}}
  {{- else}}
  LET worked = SELECT :worked + count(*) FROM @frontier AS f WHERE f.fresh = 1;
  REFUSE limit IF :worked > {{max_rows}};
  PUT @{{.Table}} SELECT f.src, f.dst, {{cost "f"}} FROM @frontier AS f;
  {{- end}}
  {{- if .Signed}}
  LET looped = SELECT count(*) FROM @frontier AS f WHERE f.src = f.dst AND f.distance < 0;

  -- A distance that is too large may still fall; one that is too small cannot rise.
  IF :looped = 0 AND EXISTS (SELECT 1 FROM @frontier AS f WHERE abs(f.distance) > {{limit}}) THEN
    REFUSE overflow IF EXISTS (SELECT 1 FROM @frontier AS f WHERE f.distance < -{{limit}});
    ADD @doubtful SELECT f.src, f.dst FROM @frontier AS f WHERE f.distance > {{limit}};
  END IF;
  {{- end}}
  FILL LEAST @offer
  SELECT f.src, e.dst, {{clamped "f" "+e.weight"}}
  FROM @frontier AS f
  JOIN @arc AS e ON e.src = f.dst AND e.weight IS NOT NULL{{near "f" "+e.weight"}}
  {{- if .Signed}}
  WHERE f.distance <= {{limit}} AND :looped = 0
  {{- end}};
  LET round = :round + 1;
  IF :round >= {{loose_rounds}}{{if .Weighted}} AND :stride >= 0{{end}} THEN
    {{include "hold-back" .}}
  END IF;
END LOOP;
CLEAR @later;
{{end}}

{{define "hold-back"}}
LET horizon = CASE WHEN :round = {{loose_rounds}} THEN -1 ELSE :horizon END;
ADD @later
SELECT {{cost "o"}}, o.src, o.dst
FROM @offer AS o
LEFT JOIN @{{.Table}} AS p ON p.src = o.src AND p.dst = o.dst
WHERE o.{{.Nearness}} > :horizon AND (p.src IS NULL OR ({{cost "o"}}) < ({{cost "p"}}));
IF NOT EXISTS (SELECT 1 FROM @offer AS o WHERE o.{{.Nearness}} <= :horizon) THEN
  LET passed, horizon =
  SELECT :horizon, o.{{.Nearness}}{{if .Weighted}} + :stride{{end}}
  FROM @later AS o
  WHERE o.{{.Nearness}} > :horizon
  ORDER BY o.{{.Nearness}}
  LIMIT 1;
  FILL LEAST @offer
  SELECT o.src, o.dst, {{cost "o"}}
  FROM @later AS o
  WHERE o.{{.Nearness}} > :passed AND o.{{.Nearness}} <= :horizon;
END IF;
{{end}}

{{define "write-frontier"}}
{{include "check-size" (rows "frontier" 1)}}
UPDATE @pair SELECT f.src, f.dst, {{cost "f"}} FROM @frontier AS f WHERE f.fresh = 0;
INSERT @pair SELECT f.src, f.dst, {{cost "f"}} FROM @frontier AS f WHERE f.fresh = 1;
{{end}}

{{define "refuse-loop"}}
FOR a IN
  SELECT f.src FROM @frontier AS f WHERE f.src = f.dst AND f.distance < 0 LIMIT 1
LOOP
  REFUSE cycle (:a, :a);
END LOOP;
{{end}}
