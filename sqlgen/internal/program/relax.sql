{{/*
The parts of relaxing arcs round by round, for a result @pair with costs. A kind's loop keeps the offers that improve
on @pair as @frontier, and makes the next round's @offer from those.

A distance past the limit is held there and makes no offers. Followed by negative arcs it would pass for a shorter
path than there is, and a path in range never needs it.
*/}}

{{/* Writes the improvements. Takes the name of a column that goes with a cost, if there is one. */}}
{{define "improve"}}
FILL @frontier
SELECT o.*, CASE WHEN p.src IS NULL THEN 1 ELSE 0 END{{with .}}, p.{{.}}{{end}}
FROM @offer AS o
LEFT JOIN @pair AS p ON p.src = o.src AND p.dst = o.dst
WHERE p.src IS NULL OR ({{cost "o"}}) < ({{cost "p"}});
{{include "check-size" (rows "frontier" 1)}}
UPDATE @pair
SELECT f.src, f.dst, {{cost "f"}}{{with .}}, f.{{.}}{{end}}
FROM @frontier AS f
WHERE f.fresh = 0;
INSERT @pair
SELECT f.src, f.dst, {{cost "f"}}{{with .}}, f.{{.}}{{end}}
FROM @frontier AS f
WHERE f.fresh = 1;
{{end}}

{{/* Within the loop. Takes how far below 0 a distance may be. */}}
{{define "note-doubts"}}
-- A distance that is too large may still fall; one that is too small cannot rise.
IF EXISTS (SELECT 1 FROM @frontier AS f WHERE abs(f.distance) > {{limit}}) THEN
  REFUSE overflow IF EXISTS (SELECT 1 FROM @frontier AS f WHERE f.distance < -{{.}});
  ADD @doubtful
  SELECT f.src, f.dst
  FROM @frontier AS f
  WHERE f.distance > {{limit}};
END IF;
{{end}}

{{/* After the loop. */}}
{{define "settle-doubts"}}
REFUSE overflow IF EXISTS (
  SELECT 1
  FROM @doubtful AS d
  JOIN @pair AS p ON p.src = d.src AND p.dst = d.dst
  WHERE p.distance > {{limit}}
);
{{end}}
