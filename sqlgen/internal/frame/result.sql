{{/*
The columns of the public view. The templates that name one take a Shown.

Each frame defines "shown", which takes SQL in scaled units.
*/}}

{{/* Takes the columns. */}}
{{define "result-columns"}}
{{- if tenant}}tenant, {{end}}
{{- range $i, $column := .}}{{if $i}}, {{end}}{{template "result-column" .}}{{end}}
{{- end}}

{{define "result-column"}}
{{- if .Optional}}/*or NULL*/ {{end}}
{{- template "result-expression" .}}{{if or (ne .Stored .Name) (computed .) .Optional}} AS {{.Name}}{{end}}
{{- end}}

{{/* An index holds the same expression as the view, so that it serves ORDER BY and ranges of a scaled number. */}}
{{define "result-expression"}}
{{- if not .Number}}{{.Stored}}
{{- else if .Number.Scaled}}{{include "shown" (.Number.Of "")}}
{{- else}}{{.Number.Of ""}}{{end}}
{{- end}}

{{/* Takes an Index, and gives what follows the tenant. */}}
{{define "index-columns"}}
{{- range $i, $column := .Columns}}{{if $i}}, {{end}}
  {{- if computed .}}({{template "result-expression" .}}){{else}}{{.Stored}}{{end}}
{{- end}}
{{- end}}

{{/* Takes the columns. */}}
{{define "result-names"}}
{{- if tenant}}tenant, {{end}}{{range $i, $column := .}}{{if $i}}, {{end}}{{.Name}}{{end}}
{{- end}}
