{{/* What status reads of format 1. Its ids are unique across tenants, so only the tables of keys have a tenant. */}}

{{define "format1-public-query"}}{{include "format1-query" .}}{{end}}

{{define "format1-join"}}
{{object .Space}} AS {{.Alias}} ON {{.Alias}}.id = {{.Row}}.{{.Column}}
{{- if and tenant .Beside}} AND {{.Alias}}.tenant = {{.Beside}}.tenant{{end}}
{{end}}

{{define "format1-copied-pairs"}}
SELECT {{if tenant}}coalesce(s.tenant, {{if .Dst}}d.tenant{{else}}NULL{{end}}) {{tenant_collation}} AS tenant, {{end}}
  s.key AS src{{if .Dst}}, d.key AS dst{{end}}, {{.Measures.List "m."}}
FROM {{object .Name}} AS m
LEFT JOIN {{include "format1-join" (key_of .Src.Space "s" "m" "src")}}
{{- with .Dst}}
LEFT JOIN {{include "format1-join" (key_of .Space "d" "m" "dst")}}
{{- end}}
{{end}}
