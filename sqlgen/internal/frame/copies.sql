{{/*
The private copies, and the user's rows that they must agree with.

Each frame defines "in-graph", which follows a tenant column and picks the graphs that a rebuild reads, and
"copy-tenant", which adds the tenant to the columns of a Feed's copy if its table has none.
*/}}

{{/* Every pair that the user's rows name, as rows of the log. Takes the feeds that read a table. */}}
{{define "all-notes"}}
{{- range $i, $feed := .}}{{if $i}}
UNION ALL{{end}}
SELECT {{.Note "e.tenant" "e.src" "e.dst"}}
FROM {{object .Reader.View}} AS e{{if tenant}}
WHERE e.tenant {{include "in-graph"}}{{end}}
{{- end}}
{{end}}

{{/* The private copy of a Feed, as m, with the keys of its ends as s and d. */}}
{{define "copy-with-keys"}}
FROM (SELECT *{{template "copy-tenant" .}} FROM {{object .Name}}) AS m
LEFT JOIN {{include "key-of" (key_of .Src.Space "s" "m" "src")}}
{{- with .Dst}}
LEFT JOIN {{include "key-of" (key_of .Space "d" "m" "dst")}}
{{- end}}
{{end}}

{{/*
Counts the pairs of a Feed whose private copy differs from the user's rows, and that are not in the log.
Side 1 is the user's rows, 2 the copy and 4 the log.
*/}}
{{define "drift"}}
SELECT count(*)
FROM (
  SELECT 1
  FROM (
    {{- range .Readings}}
    SELECT {{if tenant}}e.tenant, {{end}}e.{{.Src.Side}} AS src, {{with .Dst}}e.{{.Side}}{{else}}0{{end}} AS dst,
      1 AS side, e.{{.Prefix}}state AS state,
      {{range $.Measures}}e.{{.From}} AS {{.Name}}, {{end}}e.{{.Prefix}}weight AS own
    FROM {{object $.Reader.View}} AS e
    UNION ALL
    {{- end}}
    SELECT {{if tenant}}m.tenant, {{end}}s.key, {{if .Dst}}d.key{{else}}0{{end}}, 2, 1,
      {{.Measures.List "m."}}, m.weight
    {{include "copy-with-keys" .}}
    {{- range .Readings}}
    UNION ALL
    SELECT {{if tenant}}n.tenant, {{end}}n.{{.Src.LogColumn}}, {{with .Dst}}n.{{.LogColumn}}{{else}}0{{end}}, 4, 1,
      {{range $.Measures}}NULL, {{end}}NULL
    FROM {{object "log"}} AS n
    WHERE n.feed = {{$.Number}}
    {{- end}}
  ) AS e
  WHERE {{if tenant}}tenant IS NOT NULL AND {{end}}(src IS NOT NULL{{if .Dst}} OR dst IS NOT NULL{{end}})
  GROUP BY {{if tenant}}tenant, {{end}}src, dst
  HAVING max(side) < 4 AND (
    min(side) = max(side) OR max(state) > 1
    {{- range .Measures}}
    OR {{include "measure-differs" .}}
    {{- end}}
  )
) AS differing
{{end}}

{{define "measure-differs"}}
{{- $column := .Name}}{{if eq .Name "weight"}}{{$column = "own"}}{{end}}
{{- if numbers.Real}}
coalesce(
  abs({{.Aggregate}}({{$column}}) FILTER (WHERE side = 1) - max({{$column}}) FILTER (WHERE side = 2))
    > 1e-9 * sum(abs({{$column}})),
  count({{$column}}) > 0)
{{- else}}
{{nest (.Of numbers (print "CASE side WHEN 1 THEN " $column " END"))}}
  IS DISTINCT FROM max({{$column}}) FILTER (WHERE side = 2)
{{- end}}
{{end}}
