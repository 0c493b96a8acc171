{{/*
The query behind the public view, for a Result.

Each frame defines "key-of", which follows JOIN and takes a Join, and "shown", which takes SQL in scaled units.
*/}}
{{define "result-query"}}
SELECT {{template "result-keys" .Keys}},
  {{range $i, $value := .Values}}{{if $i}}, {{end}}{{template "result-value" .}}{{end}}
  {{- range .Links}}, {{.Alias}}.key AS {{.Name}}{{end}}
FROM {{object .Table}} AS p
{{- template "joins" .Keys}}{{with .Filter}} AND {{.}}{{end}}
{{- template "joins" .Links}}
{{end}}

{{define "result-keys"}}
{{- if tenant}}{{(index . 0).Alias}}.tenant, {{end}}
{{- range $i, $key := .}}{{if $i}}, {{end}}{{.Alias}}.key AS {{.Name}}{{end}}
{{- end}}

{{define "result-value"}}
{{- if .Scaled}}{{include "shown" .From}} AS {{.Name}}
{{- else if .From}}{{.From}} AS {{.Name}}
{{- else}}p.{{.Name}}{{end}}
{{- end}}

{{define "joins"}}{{range .}}
{{if .Optional}}LEFT {{end}}JOIN {{include "key-of" .}}
{{- end}}{{end}}
