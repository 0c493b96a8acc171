{{/*
The table of results and the public view. The first template takes the tables, and the others a result.

The table is indexed by the user's own keys. Integers serve as their own ids. Other keys are carried beside their ids,
with indexes of their own, so that the program needs no type, operator or collation but those of bigint.
A direct program is small enough to run on the keys.
*/}}
{{define "result-table"}}
{{- $tables := .}}{{with .Result}}
{{statement "storage"}}
{{- if direct}}
CREATE TABLE {{create "table" .Table.Name}} AS
{{- else}}
-- The view's rows. Room on each page lets most changes of a row skip the indexes.
CREATE TABLE {{create "table" .Table.Name}} WITH (fillfactor = 70) AS
{{- end}}
SELECT {{if tenant}}{{if direct}}t{{else}}node{{end}}.tenant, {{end}}
  {{- range $i, $column := .Stored}}{{if $i}}, {{end}}
  {{- if .Space}}{{.Space}}.{{.Key}}{{else}}0::{{type_of .Number}}{{end}} AS {{.Name}}{{end}}
FROM {{if direct}}{{template "keys-and-tenants" (typed $tables.Feeds (index $tables.Spaces 0))}}
  {{- else}}{{object "node"}}{{end}} AS node
  {{- range .Links}}{{if ne .From.Space "node"}}, {{object .From.Space}} AS {{.From.Space}}{{end}}{{end}}
  {{- if key_parts}}, {{object "key"}} AS key{{end}}
WITH NO DATA;
{{statement "storage"}}
ALTER TABLE {{object .Table.Name}} ADD PRIMARY KEY ({{if tenant}}tenant, {{end}}{{column_names .Table.Key}});
{{end}}
{{end}}

{{define "reader-indexes"}}
{{range .Indexes}}
{{statement "index"}}
CREATE {{if .Unique}}UNIQUE {{end}}INDEX {{create "index" .Part}} ON {{object $.Table.Name}} (
  {{- if tenant}}tenant, {{end}}{{template "index-columns" .}}){{if .Closed}}
WHERE {{$.Readers}}{{end}};
{{end}}
{{end}}

{{define "public-view"}}
{{statement "storage"}}
-- The subquery keeps the view from being written to.
{{- if .Readers}} The condition always holds, and opens the indexes.{{end}}
{{- with .Nullable}}
DO {{dollar}}
DECLARE
  _table regclass := {{literal (object $.Table.Name)}};
  _log regclass := {{literal (object "log")}};
  _domain record;
  {{- template "begin-trusted"}}
  -- A domain may forbid NULL, so the table holds its base type.
  SELECT shown.atttypid::regtype AS shown, format_type(base.atttypid, -1) AS base,
    coalesce(' COLLATE ' || nullif(shown.attcollation, 0)::regcollation, '') AS collated
  INTO _domain
  FROM pg_attribute AS shown
  JOIN pg_type AS t ON t.oid = shown.atttypid AND t.typtype = 'd'
  JOIN pg_attribute AS base ON base.attrelid = _log AND base.attname = 'src'
  WHERE shown.attrelid = _table AND shown.attname = '{{.Stored}}';
  IF FOUND THEN
    EXECUTE format('ALTER TABLE %s ALTER {{.Stored}} TYPE %s%s', _table, _domain.base, _domain.collated);
  END IF;
  PERFORM set_config('search_path', _path, true);
  EXECUTE pg_catalog.replace({{inner_dollar}}
    {{include "create-public-view" $}}
  {{inner_dollar}}, '/*or NULL*/ {{.Stored}}', CASE WHEN _domain.shown IS NULL THEN '{{.Stored}}' ELSE
    pg_catalog.format('(SELECT {{.Stored}}::%s%s WHERE {{.Stored}} IS NOT NULL)', _domain.shown, _domain.collated)
  END);
END {{dollar}};
{{- else}}
{{include "create-public-view" .}};
{{- end}}
{{end}}

{{define "create-public-view"}}
CREATE VIEW {{create "view" ""}} AS
{{include "public-query" .}}
{{end}}

{{define "public-query"}}
SELECT {{template "result-columns" .Columns}}
FROM (TABLE {{object .Table.Name}}) AS p{{with .Readers}}
WHERE {{.}}{{end}}
{{end}}

{{define "format1-public-query"}}
{{include "format1-query" .Result}}{{if .Paths}}
WHERE p.src <> -1{{end}}
{{end}}

{{define "format1-join"}}{{include "key-of" .}} AND {{.Alias}}.id <> -1{{end}}
