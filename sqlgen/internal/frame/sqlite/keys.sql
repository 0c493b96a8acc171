{{/* Tenants and keys. Each key is its own id, and every stored table has the tenant, if there is one. */}}

{{define "live-and"}}live = 1 AND {{end}}

{{define "copied-pairs"}}
{{- if eq format 1}}
{{include "format1-copied-pairs" .}}
{{- else}}
SELECT * FROM {{object .Name}}
{{- end}}
{{end}}

{{define "fixed-rows"}}
SELECT column1 AS src FROM (VALUES {{range $i, $key := .}}{{if $i}}, {{end}}({{key_literal .}}){{end}})
{{end}}
