{{/*
A script may run where the tables are not as it was told. Outside a trigger, the name of a broken constraint is all the
message that SQLite allows. The templates take the checks.
*/}}
{{define "checks"}}
{{statement "prepare"}}
DROP TABLE IF EXISTS {{object "sqlreach_check"}};
{{statement "prepare"}}
-- Checks what this script assumes of the tables.
CREATE TABLE {{object "sqlreach_check"}} (
  has_columns CONSTRAINT {{constraint "columns"}} CHECK (has_columns),
  {{- if not .Declared}}
  knows_keys CONSTRAINT {{constraint "unique-keys"}} CHECK (knows_keys),
  {{- end}}
  {{- if .Numbers}}
  numbers_fit CONSTRAINT {{constraint "number-type"}} CHECK (numbers_fit),
  {{- end}}
  {{- if .Joins}}
  joins_fit CONSTRAINT {{constraint "joins"}} CHECK (joins_fit),
  {{- end}}
  {{- if .Unsteady}}
  steady CONSTRAINT {{constraint "function"}} CHECK (steady),
  {{- end}}
  keys_fit CONSTRAINT {{if .Declared}}{{constraint "key-options"}}{{else}}{{constraint "keys"}}{{end}} CHECK (keys_fit)
);
{{statement "prepare"}}
INSERT INTO {{object "sqlreach_check"}} (has_columns{{if not .Declared}}, knows_keys{{end}})
{{- range $i, $table := .Tables}}{{if $i}}
UNION ALL{{end}}
SELECT count(*) = {{len .Columns}}{{if not $.Declared}}, {{include "knows-keys" .}}{{end}}
FROM pragma_table_xinfo({{literal .Name}})
WHERE name COLLATE NOCASE IN ({{range $i, $column := .Columns}}{{if $i}}, {{end}}{{literal .}}{{end}})
  {{- if .Named}} AND NOT hidden{{end}}
{{- end}};
{{statement "prepare"}}
INSERT INTO {{object "sqlreach_check"}} (keys_fit{{if .Numbers}}, numbers_fit{{end}}{{if .Joins}}, joins_fit{{end}}
  {{- if .Unsteady}}, steady{{end}})
SELECT min(fits){{range $i, $number := .Numbers}}{{if $i}} AND{{else}},{{end}} {{include "number-fits" .}}{{end}}
  {{- range $i, $join := .Joins}}{{if $i}} AND{{else}},{{end}} {{include "join-fits" .}}{{end}}
  {{- with .Unsteady}},
  NOT EXISTS ({{verbatim .}}){{end}}
FROM (
  {{- range $i, $key := .Keys}}{{if $i}}
  UNION ALL{{end}}
  SELECT (k = 'A') = {{.NoCase}} AND (k = 'a ') = {{.RTrim}}
    {{- if not $.Declared}} AND {{include "has-affinity" .}}
    {{- else if .Type}} AND {{include "is-as-declared" .}}{{end}} AS fits
  {{template "letter" .}}
  {{- else}}
  SELECT 1 AS fits
  {{- end}});
{{end}}

{{/* One row, in which k has a column's collation. */}}
{{define "letter"}}FROM (SELECT e.{{.Column.SQL}} AS k FROM {{.Table.SQL}} AS e WHERE 0 UNION ALL SELECT 'a'){{end}}

{{/* A note has no type, so it cannot give its collation to a comparison, or make numbers of the other side. */}}
{{define "join-fits"}}
(
  (SELECT k = 'A', k = 'a ' {{template "letter" .Sought}})
    = (SELECT k = 'A', k = 'a ' {{template "letter" .Noted}})
  AND ({{include "affinity" .Sought}} IN ('INTEGER', 'REAL') OR {{include "affinity" .Noted}} IN ('TEXT', 'BLOB'))
)
{{end}}

{{/* The triggers count rows while there is a key that they can tell is new. No other may be. */}}
{{define "knows-keys"}}
{{- if .Blind}}
1
{{- else}}
(
  SELECT min(signature IN ({{verbatim .Signatures}})) OR total(iif(origin = 'c',
    (SELECT sql FROM sqlite_master AS m WHERE m.name = found.name) NOT IN ({{verbatim .KnownIndexes}}),
    substr(name, length({{literal .Name}}) + 19) + 0 > {{.Watch.Placement.Constraints}}))
  FROM (
    {{nest (key_signatures .Name)}}
  ) AS found
)
{{- end}}
{{end}}

{{define "key-column"}}
FROM pragma_table_xinfo({{literal .Table.Name}})
WHERE name = {{literal .Column.Name}} COLLATE NOCASE
{{end}}

{{define "is-as-declared"}}
EXISTS (
  SELECT 1
  {{include "key-column" .}} AND (
    type = {{literal .Type}} COLLATE NOCASE
    OR (type NOT LIKE '%INT%' AND (type LIKE '%CHAR%' OR type LIKE '%CLOB%' OR type LIKE '%TEXT%')) = {{.Text}}))
{{end}}

{{define "has-affinity"}}{{include "affinity" .}} = '{{.Affinity}}'{{end}}

{{define "affinity"}}
(
  SELECT CASE
    WHEN type LIKE '%INT%' THEN 'INTEGER'
    WHEN type LIKE '%CHAR%' OR type LIKE '%CLOB%' OR type LIKE '%TEXT%' THEN 'TEXT'
    WHEN type LIKE '%BLOB%' OR type = ''
      OR type LIKE 'ANY' AND (SELECT strict FROM pragma_table_list({{literal .Table.Name}})) THEN 'BLOB'
    WHEN type LIKE '%REAL%' OR type LIKE '%FLOA%' OR type LIKE '%DOUB%' THEN 'REAL'
    ELSE 'INTEGER'
  END
  {{include "key-column" .}}
)
{{end}}

{{define "number-fits"}}
(
  SELECT {{if .Integer}}type LIKE '%INT%'
  {{- else if and .Decimal .Scale}}replace(type, ' ', '') LIKE '%,{{.Scale}})'
  {{- else if .Decimal}}type LIKE '%(%' AND replace(type, ' ', '') NOT GLOB '*,[1-9]*'
  {{- else}}type NOT LIKE '%INT%' AND type NOT LIKE 'NUMERIC%(%' AND type NOT LIKE 'DECIMAL%(%'{{end}}
  FROM pragma_table_xinfo({{literal .Table}})
  WHERE name = {{literal .Column}} COLLATE NOCASE
)
{{end}}

{{/* A tool may go on after an error, or have no transaction. Reads fail until the fill, and a check stays failed. */}}
{{define "checked"}}
{{statement "prepare"}}
INSERT INTO {{object "guard"}} VALUES (0, 0);
{{statement "prepare"}}
-- A check that failed leaves NULL, so that the view never counts as filled.
INSERT INTO {{object "run"}} (id, filled)
SELECT 1, iif(count(has_columns) AND count(keys_fit), 0, NULL) FROM {{object "sqlreach_check"}};
{{statement "prepare"}}
DROP TABLE {{object "sqlreach_check"}};
{{end}}
