{{define "tables"}}
{{statement "storage"}}
-- Pairs that may have changed. A note means "look again", so a spurious one is harmless.
CREATE TABLE {{create "table" "log"}} (id INTEGER PRIMARY KEY, {{template "note-columns" .Spaces}});
{{if tenant}}
{{statement "storage"}}
CREATE INDEX {{create "index" "log_tenant"}} ON {{object "log"}} (tenant);
{{statement "storage"}}
CREATE TABLE {{create "table" "graph"}} (tenant {{tenant_type}} PRIMARY KEY, size INTEGER) WITHOUT ROWID;
{{end}}
{{range .Relations}}{{if .Copied}}{{template "copied-table" .}}{{else}}{{template "table" .}}{{end}}{{end}}
{{range .Indexes}}
{{statement "storage"}}
{{include "index" .}}
{{end}}

{{statement "storage"}}
-- The variables of the triggers, in one row. They have no type, as one may hold a key.
CREATE TABLE {{create "table" "run"}} (
  id INTEGER PRIMARY KEY, filled INTEGER
  {{- range .Watched}}{{with .Watch.Role}},
  {{.}}_rows INTEGER
  {{- end}}{{end}}
  {{- range .Variables}},
  {{.}} DEFAULT 0
  {{- end}}
);
{{statement "storage"}}
INSERT INTO {{object "run"}} (id{{range .Watched}}{{if .Blind}}, {{.Watch.Role}}_rows{{end}}{{end}})
SELECT 1{{range .Watched}}{{if .Blind}}, (SELECT count(*) FROM {{.Watch.Table}}){{end}}{{end}}
{{- if .Checked}} FROM {{object "check"}} LIMIT 1{{end}};
{{if .Checked}}
{{statement "storage"}}
DROP TABLE {{object "check"}};
{{end}}
{{statement "storage"}}
-- Rows to drive loops with.
CREATE TABLE {{create "table" "numbers"}} (n INTEGER PRIMARY KEY);
{{statement "storage"}}
INSERT INTO {{object "numbers"}}
VALUES (1), (2), (3), (4), (5), (6), (7), (8), (9), (10), (11), (12), (13), (14), (15), (16);
{{template "guard-table"}}

{{if not deferred}}
{{statement "storage"}}
-- Holds a row while maintenance is postponed. The row breaks its own foreign
-- key, so that with foreign_keys on the transaction cannot commit.
CREATE TABLE {{create "table" "pause"}} (
  id INTEGER PRIMARY KEY,
  stale INTEGER REFERENCES {{object "pause"}} DEFERRABLE INITIALLY DEFERRED
);
{{statement "storage"}}
-- Pairs of rows that a REPLACE may be about to remove without firing a trigger.
CREATE TABLE {{create "table" "evicted"}} (id INTEGER PRIMARY KEY, moment REAL, {{template "note-columns" .Spaces}});
{{end}}
{{end}}

{{define "table"}}
{{statement "storage"}}
CREATE TABLE {{create "table" .Name}} (
  {{- range $i, $column := .Columns}}{{if $i}}, {{end}}{{.Name}} {{.Type}}{{end}}
  {{- with .Key}},
  PRIMARY KEY ({{column_names .}})) WITHOUT ROWID{{else}}){{end}};
{{end}}

{{/* Only CREATE TABLE AS can take on the affinity of a column that the script has not seen. */}}
{{define "copied-table"}}
{{statement "storage"}}
CREATE TABLE {{create "table" .Name}} AS
SELECT {{range $i, $column := .Columns}}{{if $i}},
  {{end}}{{with .From}}(SELECT e.{{.Column}} FROM {{.Table}} AS e){{else}}CAST(0 AS {{or .Type "BLOB"}}){{end}}
  {{- ""}} AS {{.Name}}{{end}}
WHERE 0;
{{with .Key}}
{{statement "storage"}}
CREATE UNIQUE INDEX {{create "index" (print $.Name "_key")}} ON {{object $.Name}} ({{column_names .}});
{{end}}
{{end}}

{{define "note-columns"}}feed INTEGER{{if tenant}}, tenant {{tenant_type}}{{end}}
{{- range $space := .}}{{range .LogColumns}}, {{.}} {{key_type $space.Type}}{{end}}{{end}}
{{- end}}

{{define "index"}}
CREATE INDEX {{create "index" .Name}} ON {{object .Relation.Name}} (
  {{- range .Relation.Leading tenant}}{{.}}, {{end}}{{column_names .Columns}})
{{- with .Where}} WHERE {{.}}{{end}};
{{end}}
