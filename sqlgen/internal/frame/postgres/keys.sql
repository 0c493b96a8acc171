{{/* Tenants and keys. Every table leads with the tenant, if there is one, and ids count from 1 in each. */}}

{{define "tenant-parameter"}}{{if tenant}}_tenant {{object "graph"}}.tenant%TYPE, {{end}}{{end}}

{{/* The rows of the graph at hand, as a whole WHERE clause or as the start of one. pg-safeupdate demands a WHERE. */}}
{{define "mine"}} WHERE {{if tenant}}tenant = _tenant{{else}}true{{end}}{{end}}
{{define "mine-and"}}{{if tenant}}tenant = _tenant AND {{end}}{{end}}

{{define "in-graph"}}= _tenant{{end}}
{{define "copy-tenant"}}{{/* The table has the column. */}}{{end}}

{{/* These two take a Join. The index on the keys holds only ids other than -1, which is all of them. */}}
{{define "key-of"}}
{{object .Space}} AS {{.Alias}} ON {{.Alias}}.id = {{.Row}}.{{.Column}}
{{- if tenant}} AND {{.Alias}}.tenant = /*tenant*/ {{.Row}}.tenant{{end}} AND {{.Alias}}.id <> -1
{{end}}

{{define "id-of"}}
SELECT id FROM {{object .Space}}
WHERE {{template "mine-and"}}key = /*{{.Space}}*/ {{with .Row}}{{.}}.{{end}}{{.Column}} AND id <> -1 OFFSET 0
{{end}}

{{/* The empty first branch gives the literals the type of the keys. */}}
{{define "fixed-rows"}}
SELECT src FROM {{object "log"}} WHERE false
{{- range .}}
UNION ALL SELECT {{literal .}}
{{- end}}
{{end}}
