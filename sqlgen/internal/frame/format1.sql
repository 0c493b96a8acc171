{{/*
The public view of format 1, which status compares with the one that it finds. It joins each id to its key.

Each frame defines "format1-join", which takes a Join.
*/}}

{{/* Takes a Result. */}}
{{define "format1-query"}}
{{- $first := format1_join (index .Keys 0) ""}}
SELECT {{if tenant}}{{$first.Alias}}.tenant, {{end}}
  {{- range .Keys}}{{(format1_join . "").Alias}}.key AS {{.Name}}, {{end}}
  {{- range $i, $value := .Values}}{{if $i}}, {{end}}{{template "format1-value" .Number}}{{end}}
  {{- range .Links}}, {{(format1_join . "").Alias}}.key AS {{.Name}}{{end}}
FROM {{object .Table.Name}} AS p
{{- range $i, $key := .Keys}}
JOIN {{include "format1-join" (format1_join . (or (and $i $first.Alias) ""))}}
{{- end}}{{range .Zeros}} AND p.{{.Name}} = 0{{end}}
{{- range .Links}}
{{if .Optional}}LEFT {{end}}JOIN {{include "format1-join" (format1_join . "")}}
{{- end}}
{{end}}

{{define "format1-value"}}
{{- if .Scaled}}{{include "shown" (.Of "p.")}} AS {{.Name}}
{{- else}}{{.Of "p."}}{{if ne .From .Name}} AS {{.Name}}{{end}}{{end}}
{{- end}}
