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
{{range .Spaces}}
{{statement "storage"}}
-- Every {{.Name}} key has a small integer, which is all that the other tables store.
{{- with copied .}}
{{include "copied-keys" .}}
{{- else}}
CREATE TABLE {{create "table" .Name}} (id INTEGER PRIMARY KEY, {{if tenant}}tenant {{tenant_type}}, {{end -}}
  key {{key_type .Type}}, UNIQUE ({{if tenant}}tenant, {{end}}key));
{{- end}}
{{end}}
{{range .Relations}}
{{statement "storage"}}
CREATE TABLE {{create "table" .Name}} (
  {{- range $i, $column := .Columns}}{{if $i}}, {{end}}{{.Name}} {{if .Real}}REAL{{else}}INTEGER{{end}}{{end}}
  {{- with .Key}}, PRIMARY KEY ({{column_names .}})) WITHOUT ROWID{{else}}){{end}};
{{end}}
{{range .Indexes}}
{{statement "storage"}}
{{include "index" .}}
{{end}}

{{statement "storage"}}
-- The variables of the triggers, in one row.
CREATE TABLE {{create "table" "run"}} (
  id INTEGER PRIMARY KEY, top INTEGER, filled INTEGER
  {{- range .Watched}}{{with .Watch.Role}},
  {{.}}_rows INTEGER
  {{- end}}{{end}}
  {{- range .Variables}},
  {{.}} INTEGER DEFAULT 0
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

{{/* Takes a copiedKeys. Only CREATE TABLE AS can take on the affinity of a column that the script has not seen. */}}
{{define "copied-keys"}}
CREATE TABLE {{create "table" .Space}} AS
SELECT CAST(0 AS INTEGER) AS id
  {{- range .Copied}}, (SELECT e.{{.From.Column}} FROM {{.From.Table}} AS e) AS {{.Name}}{{end}}
WHERE 0;
{{range .Added}}
{{statement "storage"}}
ALTER TABLE {{object $.Space}} ADD {{.Name}} {{key_type .Type}};
{{end}}
{{statement "storage"}}
CREATE UNIQUE INDEX {{create "index" (print .Space "_id")}} ON {{object .Space}} (id);
{{statement "storage"}}
CREATE UNIQUE INDEX {{create "index" (print .Space "_key")}} ON {{object .Space}} ({{if tenant}}tenant, {{end}}key);
{{end}}

{{define "note-columns"}}feed INTEGER{{if tenant}}, tenant {{tenant_type}}{{end}}
{{- range $space := .}}{{range .LogColumns}}, {{.}} {{key_type $space.Type}}{{end}}{{end}}
{{- end}}

{{define "index"}}
CREATE INDEX {{create "index" .Name}} ON {{object .Relation.Name}} ({{column_names .Columns}})
{{- with .Where}} WHERE {{.}}{{end}};
{{end}}
