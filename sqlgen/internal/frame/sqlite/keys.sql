{{/* Tenants and keys. Ids are unique across tenants, so only the tables of keys have a tenant column. */}}

{{define "in-graph"}}IS NOT NULL{{end}}

{{define "copy-tenant"}}{{if tenant}}, coalesce(
  (SELECT tenant FROM {{object .Src.Space}} WHERE id = src),
  (SELECT tenant FROM {{object (or .Dst .Src).Space}} WHERE id = dst)
) AS tenant{{end}}{{end}}

{{/*
Takes a Join. Saying that two keys share their tenant lets a filter on it reach both. "guard" explains the bound.
*/}}
{{define "key-of"}}
{{object .Space}} AS {{.Alias}} ON {{.Alias}}.id = {{.Row}}.{{.Column}}
{{- if and tenant .Beside}} AND {{.Alias}}.tenant = {{.Beside}}.tenant{{end}}
{{- if and .Link (not deferred)}}
  AND likelihood({{.Alias}}.rowid > {{template "unless-paused" 0}}, 0.9)
{{- end}}
{{end}}

{{/* The id of one End of the note n. */}}
{{define "id-of"}}
SELECT id FROM {{object .Space}} WHERE {{if tenant}}tenant = n.tenant AND {{end}}key = n.{{.LogColumn}}
{{end}}

{{define "fixed-rows"}}
SELECT column1 AS src FROM (VALUES {{range $i, $key := .}}{{if $i}}, {{end}}({{key_literal .}}){{end}})
{{end}}

{{define "check-types"}}
{{statement "prepare"}}
-- This script was written without seeing the tables, so it checks what it was told.
CREATE TABLE {{object "check"}} (
  fits CONSTRAINT {{.Refusal}} CHECK (fits)
);
{{statement "prepare"}}
INSERT INTO {{object "check"}}
{{- range $i, $key := .Keys}}{{if $i}}
UNION ALL{{end}}
SELECT (k = 'A') = {{.NoCase}} AND (k = 'a ') = {{.RTrim}}
  {{- if .Type}} AND EXISTS (
  SELECT 1
  FROM pragma_table_xinfo({{literal .Table.Name}})
  WHERE name = {{literal .Column.Name}} COLLATE NOCASE AND (
    type = {{literal .Type}} COLLATE NOCASE
    OR (type NOT LIKE '%INT%' AND (type LIKE '%CHAR%' OR type LIKE '%CLOB%' OR type LIKE '%TEXT%')) = {{.Text}}))
  {{- end}}
FROM (SELECT e.{{.Column.SQL}} AS k FROM {{.Table.SQL}} AS e WHERE 0 UNION ALL SELECT 'a')
{{- end}};
{{end}}

{{/* The id for a key of the note n. A table that was made by CREATE TABLE AS assigns none. */}}
{{define "next-id"}}{{if copies .}}(SELECT coalesce(max(id), 0) FROM {{object .}}) + n.id{{else}}NULL{{end}}{{end}}
