{{/*
A view in PostgreSQL, in the order of its installation.

A write fires the triggers of triggers.sql, which note its pairs. They pass the notes to the function of apply.sql,
which compares those pairs with the private copy and runs the kind's program on the differences. On Citus, citus.sql
takes the place of the triggers and carries the same function to the workers.

A direct program gives the settings and the body of that function as "direct-body", and those of the path function as
"direct-path". Where a view has one graph and follows each statement, "direct-shortcut" may deal with an INSERT whole.
*/}}
{{define "install"}}
{{statement "prepare"}}
-- An older snapshot would miss rows written before the triggers exist.
SET LOCAL transaction_isolation = 'read committed';
{{statement "prepare"}}
SET LOCAL client_min_messages = warning;
{{with beyond_ascii}}
{{statement "prepare"}}
-- A client with another encoding would install other names and values than these.
DO {{dollar}}
BEGIN
  IF pg_catalog.octet_length(pg_catalog.convert_to({{literal .}}, 'UTF8')) <> {{len .}} THEN
    RAISE character_not_in_repertoire USING MESSAGE = {{message "encoding"}};
  END IF;
END {{dollar}};
{{end}}
{{if distributed}}
{{statement "lock"}}
-- Citus can create functions and distribute tables in one transaction only over one connection per worker.
SET LOCAL citus.multi_shard_modify_mode = sequential;
{{end}}
{{statement "lock"}}
-- Writers wait from here on. Readers do not.
DO {{dollar}} BEGIN LOCK {{range $i, $watch := .Sources.Watches}}{{if $i}}, {{end}}{{.Table}}{{end}}
  {{- ""}} IN SHARE ROW EXCLUSIVE MODE; END {{dollar}};

{{with private_schema}}{{statement "lock"}}
{{include "make-schema" .}}{{end}}
{{template "check-tables" .Sources.Watches}}
{{template "tables" .Tables}}
{{template "sources" .Sources}}
{{range .Clocks}}{{template "check-clock" .}}{{end}}
{{range .Trials}}{{template "judge" .}}{{end}}
{{template "public-view" .Tables.Result}}
{{if records}}{{template "changes-tables" .Tables}}{{end}}

{{if unplaced}}
{{statement "logic"}}
-- The functions get their schema further down.
SET LOCAL check_function_bodies = off;
{{end}}
{{template "checks" .Sources.Watches}}
{{with .Cycle}}{{template "cycle-function" .}}{{end}}
{{with .Routines}}{{include .Name .Data}}{{end}}
{{if distributed}}{{template "citus-functions" .Apply}}{{else}}{{template "apply-function" .Apply}}{{end}}
{{if and plan (not distributed)}}{{template "stage-function" plan}}{{end}}
{{template "entry-points" .Apply}}
{{range .Paths}}{{template "path-function" .}}{{end}}
{{if distributed}}{{template "citus-triggers" .Sources.Watches}}{{else}}{{template "triggers" .Triggers}}{{end}}
{{if unplaced}}
{{statement "logic"}}
SET LOCAL check_function_bodies = on;
{{end}}

{{statement "logic"}}
-- What the sqlreach commands read. As a view it survives a schema-only dump.
CREATE OR REPLACE VIEW {{create "view" "sqlreach"}} AS
SELECT {{format}} AS format, {{manifest}}::text AS manifest;

{{template "binding" .Sources.Spaces}}
{{template "grants"}}

{{statement "fill"}}
DO {{dollar}} BEGIN PERFORM {{object "rebuild"}}(); END {{dollar}};

{{if records}}{{template "after-first-build"}}{{end}}
{{range .Late}}
{{statement "index"}}
{{include "index" .}}
{{end}}
{{template "reader-indexes" .Tables.Result}}
{{statement "statistics"}}
ANALYZE {{object .Tables.Result.Table.Name}}{{if not direct}}, {{object "node"}}{{end}}
  {{- if key_parts}}, {{object "key"}}{{end}}
  {{- range .Tables.Linked}}, {{object .}} (src, dst){{end}};
{{end}}
