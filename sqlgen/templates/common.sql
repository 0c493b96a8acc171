{{/* SQL that is the same in both databases and is no part of an algorithm. */}}

{{define "source-index"}}
{{statement "source"}}
-- Maintenance rereads single pairs of {{.Table}} through this index.
CREATE INDEX {{index_on_source .}} ON {{.Table}} ({{.Indexed}}){{template "source-filter" .}};
{{end}}

{{define "source-view"}}
{{statement (or (and .Table "source") "storage")}}
-- {{if .Table}}The only reader of {{.Table}}{{else}}The fixed roots{{end}}. State 1 is a usable row; a higher state names a fault.
CREATE VIEW {{create "view" (print .Name "_source")}} AS
{{include "source-columns" .}}
{{- if .Table}}
FROM {{.Table}}{{template "source-filter" .}}
{{- end}};
{{end}}

{{define "source-filter"}}{{with .Where}}
WHERE ({{.}}
){{end}}{{end}}

{{define "source-columns"}}
{{- if .Table}}
SELECT {{with .TenantColumn}}{{.}} AS tenant, {{end}}{{.SrcColumn}} AS src{{with .DstColumn}}, {{.}} AS dst{{end}}
{{- range .Numbers}},
  {{include "state" .}} AS {{.Prefix}}state,
  {{include "units" .}} AS {{.Prefix}}weight
{{- end}}
{{- with .AggregateCode}},
  {{.}} AS aggregate
{{- end}},
  {{.Origins}}
{{- else}}
SELECT src, 1 AS state, 0 AS weight FROM (
  {{- if .Postgres}}
  SELECT src FROM {{object "log"}} WHERE false
  {{- range .Literals}}
  UNION ALL SELECT {{.}}
  {{- end}}
  {{- else}}
  SELECT column1 AS src FROM (VALUES {{range $i, $root := .Literals}}{{if $i}}, {{end}}({{.}}){{end}})
  {{- end}}
) AS root
{{- end}}
{{end}}

{{define "state" -}}
{{if not .Checked}}{{if .Extra}}CASE {{.Extra}} ELSE 1 END{{else}}1{{end}}
{{- else}}CASE {{with .Extra}}{{.}}
  {{end}}WHEN {{.Absent}} THEN 1
  {{include "faults" .}}
  {{- if .Positive}}
  WHEN {{.Column}} < 0 THEN 5
  {{- end}}
  ELSE 1 END
{{- end}}
{{- end}}

{{define "units" -}}
{{if .Checked}}CASE WHEN {{.Absent}} THEN NULL WHEN {{include "usable" .}} THEN {{if .Negate}}-{{end}}{{include "scaled" .}} END
{{- else if .Absent}}CASE WHEN {{.Absent}} THEN NULL ELSE {{.One}} END
{{- else}}{{.One}}{{end}}
{{- end}}

{{/* Every pair that the user's tables name, as rows of the log. */}}
{{define "all-notes" -}}
{{range $i, $feed := .Tables}}{{if $i}}
UNION ALL
{{end}}SELECT {{.Note "e.tenant" "e.src" "e.dst"}} FROM {{object (print .Name "_source")}} AS e{{if $.Tenant}} WHERE e.tenant {{if $.Postgres}}= _tenant{{else}}IS NOT NULL{{end}}{{end}}
{{- end}}
{{- end}}

{{/* Joins the node whose id is in a column. */}}
{{define "key-of" -}}
{{object .Space}} AS {{.As}} ON {{.As}}.id = {{.Row}}.{{.Column}}{{if .Sharded}} AND {{.As}}.tenant = {{.Row}}.tenant{{end}}{{if .Postgres}} AND {{.As}}.id <> -1{{end}}
{{- end}}

{{define "result-query" -}}
{{if .Pairs -}}
SELECT {{if .Tenant}}s.tenant, {{end}}s.key AS src, d.key AS dst,
  {{- if ne .Kind "closure"}} {{if .Weighted}}{{.Shown "p.distance"}}{{else}}p.hops{{end}} AS distance,{{end}} p.hops
  {{- if .Parents}}, up.key AS parent{{end}}
FROM {{object "pair"}} AS p
JOIN {{template "key-of" (.KeyOf "node" "s" "p" "src")}}
JOIN {{template "key-of" (.KeyOf "node" "d" "p" "dst")}}{{if and .Tenant (not .Postgres)}} AND d.tenant = s.tenant{{end}}
{{- if .Parents}}
LEFT JOIN {{template "key-of" (.KeyOf "node" "up" "p" "parent")}}
{{- end}}
{{- else if .Schedule -}}
SELECT {{if .Tenant}}n.tenant, {{end}}n.key AS node, {{.Shown "(-p.distance)"}} AS value
FROM {{object "pair"}} AS p
JOIN {{template "key-of" (.KeyOf "node" "n" "p" "dst")}} AND p.src = 0
{{- else if eq .Kind "rollup" -}}
SELECT {{if .Tenant}}n.tenant, {{end}}n.key AS node, {{.Shown "p.total"}} AS total
FROM {{object "total"}} AS p
JOIN {{template "key-of" (.KeyOf "node" "n" "p" "node")}}
{{- else -}}
SELECT {{if .Tenant}}n.tenant, {{end}}n.key AS node, {{.Shown "p.cost"}} AS cost, r.key AS rule
FROM {{object "best"}} AS p
JOIN {{template "key-of" (.KeyOf "node" "n" "p" "node")}}
JOIN {{template "key-of" (.KeyOf "rule" "r" "p" "rule")}}
{{- end}}
{{- end}}

{{define "manifest"}}
{{statement "logic"}}
-- What sqlreach status, verify, repair and drop read. As a view it survives a schema-only dump.
CREATE {{if .Postgres}}OR REPLACE {{end}}VIEW {{create "view" "sqlreach"}} AS
SELECT {{.Format}} AS format, {{manifest}}{{if .Postgres}}::text{{end}} AS manifest;
{{end}}

{{/* Counts the pairs whose private copy differs from the user's table and that are not in the log. */}}
{{define "drift" -}}
SELECT count(*) FROM (
  SELECT 1 FROM (
    {{- range .Readings}}
    SELECT {{if $.Tenant}}e.tenant, {{end}}e.{{.Src}} AS src, {{if $.DstColumn}}e.{{.Dst}}{{else}}0{{end}} AS dst, 1 AS side, e.{{.Prefix}}state AS state,
      {{- range $.Measures}} e.{{.From}} AS {{.Name}},{{end}} e.{{.Prefix}}weight AS own FROM {{object (print $.Name "_source")}} AS e
    UNION ALL
    {{- end}}
    SELECT {{if .Tenant}}m.tenant, {{end}}s.key, {{if .DstColumn}}d.key{{else}}0{{end}}, 2, 1, {{.Columns "m."}}, m.weight
    {{template "mirror-keys" .}}
    {{- range .Readings}}
    UNION ALL
    SELECT {{if $.Tenant}}n.tenant, {{end}}n.{{$.LogColumn .Src}}, {{if $.DstColumn}}n.{{$.LogColumn .Dst}}{{else}}0{{end}}, 4, 1,{{range $.Measures}} NULL,{{end}} NULL
    FROM {{object "log"}} AS n WHERE n.feed = {{$.Number}}
    {{- end}}
  ) AS e
  WHERE {{if .Tenant}}tenant IS NOT NULL AND {{end}}(src IS NOT NULL{{if .DstColumn}} OR dst IS NOT NULL{{end}})
  GROUP BY {{if .Tenant}}tenant, {{end}}src, dst
  HAVING max(side) < 4 AND (min(side) = max(side) OR max(state) > 1
    {{- range .Measures}}{{$column := .Name}}{{if eq .Name "weight"}}{{$column = "own"}}{{end}}
    {{- $truth := printf "%s(%s) FILTER (WHERE side = 1)" .Aggregate $column}}{{$copy := printf "max(%s) FILTER (WHERE side = 2)" $column}}
    OR {{if $.Real}}coalesce(abs({{$truth}} - {{$copy}}) > 1e-9 * sum(abs({{$column}})), count({{$column}}) > 0){{else}}{{$truth}} IS DISTINCT FROM {{$copy}}{{end}}
    {{- end}})
) AS differing
{{- end}}

{{/* The private copy of a feed, as m, with the keys of its ends as s and d. */}}
{{define "mirror-keys" -}}
FROM (SELECT *{{if and .Tenant (not .Postgres)}}, coalesce((SELECT tenant FROM {{object .SrcSpace}} WHERE id = src), (SELECT tenant FROM {{object .DstSpace}} WHERE id = dst)) AS tenant{{end}} FROM {{object .Name}}) AS m
LEFT JOIN {{template "key-of" (.KeyOf .SrcSpace "s" "m" "src")}}
{{- if .DstColumn}}
LEFT JOIN {{template "key-of" (.KeyOf .DstSpace "d" "m" "dst")}}
{{- end}}
{{- end}}

{{define "text"}}{{.}}{{end}}
