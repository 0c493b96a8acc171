{{/* Reading a Weight from a user's row, where any column may hold anything. */}}

{{define "below-zero"}}{{.Column}} < 0{{end}}

{{define "faults"}}
WHEN typeof({{.Column}}) NOT IN ('integer', 'real') OR {{.Column}} IN (9e999, -9e999) THEN {{state "number"}}
WHEN {{.Column}} NOT BETWEEN -{{numbers.ValueLimit}} AND {{numbers.ValueLimit}} THEN {{state "huge"}}
{{- if numbers.Whole}}
WHEN typeof({{.Column}}) = 'real' AND printf('%.15g', {{.Column}}) + 0 <> round({{.Column}})
  AND abs({{.Column}}) < 1e15 THEN {{state "fraction"}}
{{- end}}
{{end}}

{{define "usable"}}{{.Column}} BETWEEN -{{numbers.ValueLimit}} AND {{numbers.ValueLimit}}{{end}}

{{/* A REAL is read as 15 digits and a power of ten, and rounded in integers. */}}
{{define "scaled"}}
{{- if numbers.Real}}
CAST({{.Column}} AS REAL)
{{- else}}
CASE
  WHEN typeof({{.Column}}) = 'integer' THEN {{.Column}}{{if numbers.Scale}} * {{numbers.Unit}}{{end}}
  ELSE sign({{.Column}}) * (
    SELECT CASE WHEN shift >= 0 THEN digits * ten WHEN shift > -17 THEN (digits + ten / 2) / ten ELSE 0 END
    FROM (
      SELECT digits, shift, CAST(substr('100000000000000000', 1, 1 + abs(shift)) AS INTEGER) AS ten
      FROM (
        SELECT CAST(replace(substr(shown, 1, 16), '.', '') AS INTEGER) AS digits,
          substr(shown, 18) - 14 + {{numbers.Scale}} AS shift
        FROM (SELECT printf('%.14e', abs({{.Column}})) AS shown LIMIT 1)
        LIMIT 1)
      LIMIT 1))
END
{{- end}}
{{end}}

{{/* Turns SQL in scaled units into what the view shows. */}}
{{define "shown"}}{{.}}{{if numbers.Scale}} / {{numbers.Unit}}.0{{end}}{{end}}
