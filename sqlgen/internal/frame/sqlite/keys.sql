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
