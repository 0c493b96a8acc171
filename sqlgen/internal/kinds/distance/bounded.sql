{{/*
Two steps of first_order.sql done so that the work follows the size of the change, after Ramalingam and Reps, "On the
Computational Complexity of Dynamic Graph Problems", section 3.2.
*/}}

{{define "susp-by-walk"}}
SCRATCH @branch (parent NODE, dst NODE) (weight);

-- Susp, without trying every pair: hang the targets on shortest paths from b.
-- A pair can be suspect only if the pair with the target's parent is.
FILL @branch
SELECT e.src, e.dst, e.weight
FROM @targets AS t
JOIN @arc AS e ON e.dst = t.dst AND e.src = (
  SELECT up.src
  FROM @arc_to AS up
  WHERE up.dst = t.dst AND up.weight {{if .Weighted}}<= t.distance + :spare{{else}}= 1{{end}}
    AND EXISTS (
      SELECT 1
      FROM @pair AS p
      WHERE p.src = :b AND p.dst = up.src AND ({{cost "p" "+up.weight"}}) = ({{cost "t"}})
    )
  LIMIT 1
)
WHERE t.dst <> :b;

FILL @susp
WITH RECURSIVE walk (src, dst, {{cost_columns}}, fresh) AS (
  SELECT s.src, :b, {{cost "s"}}, s.fresh
  FROM @sources AS s
  UNION ALL
  SELECT walk.src, t.dst, {{cost "walk" "+t.weight"}}, CASE WHEN p.src IS NULL THEN 1 ELSE 0 END
  FROM walk
  JOIN @branch AS t ON t.parent = walk.dst{{if not .Weighted}}{{near "walk" "+1"}}{{end}}
  LEFT JOIN @pair AS p ON p.src = walk.src AND p.dst = t.dst
  WHERE (p.src IS NULL OR ({{cost "walk" "+t.weight"}}) < ({{cost "p"}} + :removing))
    {{- if .Weighted}}{{near "walk" "+t.weight"}}{{end}}
  {{- if .SortsWalks}}
  -- One source at a time, as its rows lie together.
  ORDER BY 1
  {{- end}}
)
SELECT * FROM walk;
{{end}}

{{/* Temp starts as the entries, and is improved until nothing changes. */}}
{{define "temp-by-relaxing"}}
FILL @temp
SELECT CASE WHEN :backward = 0 THEN n.fixed ELSE n.moving END,
  CASE WHEN :backward = 0 THEN n.moving ELSE n.fixed END,
  {{cost "n"}}
FROM @entry AS n;
{{- if .Weighted}}
LET longest = SELECT max(s.distance) FROM @susp AS s;
{{- end}}
FILL @frontier SELECT t.*, 0 FROM @temp AS t;

WHILE ANY @frontier LOOP
  {{- range $backward, $side := .Sides}}
  {{if $backward}}ELSE{{else}}IF :backward = 0 THEN{{end}}
    -- Push each improvement along the arcs, inside Susp.
    FILL LEAST @offer
    SELECT {{.Pair "f" "e" .Moving}}, {{clamped "f" "+e.weight"}}
    FROM @frontier AS f
    JOIN @{{.Leaving}} AS e ON e.{{.Fixed}} = f.{{.Moving}}
      {{- if $.Weighted}}
      AND e.weight <= CASE WHEN :detour < {{limit}} THEN :longest + :detour - f.distance ELSE {{limit}} END
      {{- else}} AND e.weight = 1
      {{- end}}
    WHERE ({{.Pair "f" "e" .Moving}}) IN @susp{{near "f" "+e.weight"}};
  {{- end}}
  END IF;
  {{include "improve-temp"}}
END LOOP;
{{end}}
