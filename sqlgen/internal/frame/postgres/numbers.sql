{{/*
Reading a Weight from a user's row. The cast to numeric reads a double to 15 digits.

Views are made under the caller's search path. Operands of one type keep out an operator that somebody has put there,
and a number in quotes takes the type of the other operand.
*/}}

{{define "exact"}}{{.Column}}{{if .Single}}::text{{end}}::numeric{{end}}

{{define "below-zero"}}
{{- if .Integer}}{{.Column}}::bigint < 0{{else}}{{template "exact" .}} < '0'{{end}}
{{- end}}

{{define "faults"}}
{{- if not .Integer}}
WHEN {{template "exact" .}} IN ('NaN', 'Infinity', '-Infinity') THEN {{state "number"}}
{{- end}}
WHEN NOT {{include "usable" .}} THEN {{state "huge"}}
{{- if and numbers.Whole (not .Integer)}}
WHEN {{template "exact" .}} % '1' <> '0' THEN {{state "fraction"}}
{{- end}}
{{end}}

{{define "usable"}}
{{- if numbers.Real}}
abs({{template "exact" .}}) <= '{{numbers.HeldLimit}}'
{{- else if .Integer}}
{{.Column}}::bigint BETWEEN -{{numbers.WholeLimit}} AND {{numbers.WholeLimit}}
{{- else}}
abs(round({{template "exact" .}} * '{{numbers.Unit}}')) <= '{{limit}}'
{{- end}}
{{end}}

{{define "scaled"}}
{{- if numbers.Real}}
{{.Column}}{{if .Single}}::text{{end}}::double precision
{{- else if .Integer}}
{{.Column}}::bigint{{if numbers.Scale}} * {{numbers.Unit}}{{end}}
{{- else}}
round({{template "exact" .}} * '{{numbers.Unit}}')::bigint
{{- end}}
{{end}}

{{/* Turns SQL in scaled units into what the view shows. */}}
{{define "shown"}}
{{- if not numbers.Scale}}
{{.}}
{{- else if numbers.Trimmed}}
trim_scale({{.}}::numeric * {{numbers.Step}})
{{- else}}
{{.}}::numeric * {{numbers.Step}}
{{- end}}
{{end}}

{{/* The type of the numbers that the view holds. */}}
{{define "number"}}{{if numbers.Real}}double precision{{else}}bigint{{end}}{{end}}
