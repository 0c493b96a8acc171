{{define "tables"}}
{{with plan}}{{template "stage-tables" .}}{{end}}
{{statement "storage"}}
-- Pairs that may have changed. A note means "look again", so a spurious one is harmless.
CREATE TABLE {{create "table" "log"}} (id INTEGER PRIMARY KEY, {{template "note-columns" .Spaces}});
{{if tenant}}
{{statement "storage"}}
CREATE INDEX {{create "index" "log_tenant"}} ON {{object "log"}} (tenant);
{{end}}
{{if and tenant (not direct)}}
{{statement "storage"}}
CREATE TABLE {{create "table" "graph"}} (tenant {{tenant_type}} PRIMARY KEY, size INTEGER) WITHOUT ROWID;
{{end}}
{{range .Relations}}{{if .Copied}}{{template "copied-table" .}}{{else}}{{template "table" .}}{{end}}{{end}}
{{range .Indexes}}
{{statement "storage"}}
{{include "index" .}}
{{end}}

{{statement "storage"}}
-- The variables of the triggers, in one row or none. They have no type, as one may hold a key.
CREATE TABLE {{create "table" "run"}} (
  id INTEGER PRIMARY KEY, filled INTEGER DEFAULT 0
  {{- range .Watched}},
  {{.Watch.Role}}_rows INTEGER, {{.Watch.Role}}_before INTEGER, {{.Watch.Role}}_updates INTEGER
  {{- end}}
  {{- range .Variables}},
  {{.}} DEFAULT 0
  {{- end}}
);
{{template "guard-table"}}
{{template "checked"}}

{{if not deferred}}
{{statement "storage"}}
-- Holds a row while maintenance is deferred. The row breaks its own foreign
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
{{- with plan}}{{range .Clues}}, {{.Name}} {{key_type .Column.Type}}{{end}}{{end}}
{{- end}}

{{define "index"}}
CREATE INDEX {{create "index" .Name}} ON {{object .Relation.Name}} (
  {{- range .Relation.Leading tenant}}{{.}}, {{end}}{{column_names .Columns}})
{{- with .Where}} WHERE {{.}}{{end}};
{{end}}
