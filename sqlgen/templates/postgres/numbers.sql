{{/* Reading a number from a user's row. The cast to numeric reads a double to 15 digits. */}}

{{define "exact"}}{{.Column}}{{if .Single}}::text{{end}}::numeric{{end}}

{{define "faults" -}}
{{if .Integer}}WHEN NOT {{include "usable" .}} THEN 3
{{- else}}WHEN {{template "exact" .}} IN ('NaN', 'Infinity', '-Infinity') THEN 2
WHEN NOT {{include "usable" .}} THEN 3
{{- if and (eq .Scale 0) (not .Real)}}
WHEN {{template "exact" .}} % 1 <> 0 THEN 4
{{- end}}
{{- end}}
{{- end}}

{{define "usable" -}}
{{if .Real}}abs({{template "exact" .}}) <= {{.TotalLimit}}
{{- else if .Integer}}{{.Column}} BETWEEN -{{.WholeLimit}} AND {{.WholeLimit}}
{{- else}}abs(round({{template "exact" .}} * {{.Unit}})) <= {{.Limit}}{{end}}
{{- end}}

{{define "scaled" -}}
{{if .Real}}{{.Column}}{{if .Single}}::text{{end}}::double precision
{{- else if .Integer}}{{.Column}}::bigint{{if .Scale}} * {{.Unit}}{{end}}
{{- else}}round({{template "exact" .}} * {{.Unit}})::bigint{{end}}
{{- end}}
