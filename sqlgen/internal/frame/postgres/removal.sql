{{/*
Removing a view, or its holds on the user's tables. Each statement can run when its object is already gone.
The templates take a removal.
*/}}
{{define "uninstall"}}
{{if .View.Name.Private}}{{template "check-unshared" .View}}{{end}}
{{template "drop-objects" .}}
{{with .View.Name.Private}}{{template "drop-schema" .}}{{end}}
{{end}}

{{define "drop-objects"}}
{{template "unsource" .}}
{{template "drop-with-triggers" .Triggered}}
{{with .Changes}}{{template "hand-rows-over" .}}{{end}}
{{range .Others}}{{if .}}
{{statement}}
DROP {{upper (index . 0).Type}} IF EXISTS
  {{- range $i, $object := .}}{{if $i}},{{end}}
  {{object .Part}}{{end}};
{{end}}{{end}}
{{end}}

{{define "drop-with-triggers"}}
{{if .}}
{{statement}}
DROP FUNCTION IF EXISTS {{range $i, $part := .}}{{if $i}}, {{end}}{{object .}}{{end}} CASCADE;
{{end}}
{{end}}

{{define "detach"}}
{{statement}}
-- Takes the view {{object ""}} off its tables. Reads fail until it is installed again.
SET LOCAL client_min_messages = warning;
{{if .View.Name.Private}}{{template "check-unshared" .View}}{{end}}
{{template "unsource" .}}
{{template "drop-with-triggers" .Watching}}
{{statement}}
DROP FUNCTION IF EXISTS {{object "tables"}};
{{statement}}
-- The cast fails as any read is planned. The view and its functions keep their rights, options and dependents.
DO {{dollar}}
DECLARE
  _view regclass := to_regclass({{literal (object "")}});
  _result regclass := to_regclass({{literal (object .View.Result)}});
  _manifest regclass := to_regclass({{literal (object "sqlreach")}});
  _called name[] := ARRAY[{{range $i, $part := .Called}}{{if $i}}, {{end}}{{name_literal .}}{{end}}];
  _message text := {{message "detached"}};
  _statement text;
  {{- template "begin-trusted"}}
  FOR _statement IN
    SELECT format('CREATE OR REPLACE VIEW %s %s AS SELECT %s FROM %s WHERE %L::text::boolean',
      _view, 'WITH (' || array_to_string(reloptions, ', ') || ')', ({{include "null-columns"}}),
      coalesce(_result::text, '(SELECT) AS nothing'), _message)
    FROM pg_class
    WHERE oid = _view AND coalesce(_manifest, _result) IS NOT NULL
    UNION ALL
    SELECT replace(pg_get_functiondef(oid), prosrc,
      format('BEGIN RAISE object_not_in_prerequisite_state USING MESSAGE = %L; END', _message))
    FROM pg_proc
    WHERE proname = ANY (_called) AND pronamespace = (SELECT relnamespace FROM pg_class WHERE oid = _manifest)
  LOOP
    EXECUTE _statement;
  END LOOP;
  {{- template "end-trusted"}}
{{end}}

{{define "calls"}}
{{statement}}
SELECT 1 WHERE {{range $i, $role := .View.Roles}}{{if $i}} AND {{end}}
  {{- "to_regclass"}}({{literal (object .Reader)}}) IS NOT NULL{{end}};
{{statement}}
SELECT {{object "rebuild"}}();
{{end}}

{{define "unsource"}}
{{if .View.Distributed}}
{{statement}}
SET LOCAL citus.multi_shard_modify_mode = sequential;
{{end}}

{{if .Defers}}
{{/* Fires the log's pending triggers, with which it could not be dropped. */}}
{{statement}}
DO {{dollar}}
DECLARE
  _log oid := to_regclass({{literal (object "log")}});
BEGIN
  IF EXISTS (SELECT FROM pg_catalog.pg_constraint WHERE conrelid = _log AND contype = 't') THEN
    SET CONSTRAINTS {{object "commit"}} IMMEDIATE;
  END IF;
END {{dollar}};
{{end}}

{{statement}}
DROP VIEW IF EXISTS {{object signpost}}{{range .View.Queries}}, {{object .}}{{end}};
{{range .View.Roles}}
{{/* The user's table may have moved, so it is found through the view that reads it, or else through the triggers. */}}
{{statement}}
DO {{dollar}}
DECLARE
  _reader regclass := to_regclass({{literal (object .Reader)}});
  _written regproc := to_regproc({{literal (object .Function)}});
  _index regclass;
  {{- template "begin-trusted"}}
  FOR _index IN
    SELECT i.indexrelid
    FROM pg_index AS i
    JOIN pg_class AS c ON c.oid = i.indexrelid
      AND c.relname IN ({{range $i, $part := .Indexes}}{{if $i}}, {{end}}{{name_literal .}}{{end}})
    WHERE i.indrelid IN (
      SELECT d.refobjid
      FROM pg_rewrite AS r
      JOIN pg_depend AS d ON d.objid = r.oid AND d.classid = r.tableoid
      WHERE r.ev_class = _reader
      UNION
      SELECT tgrelid FROM pg_trigger WHERE tgfoid = _written)
  LOOP
    EXECUTE format('DROP INDEX %s', _index);
  END LOOP;
  {{- template "end-trusted"}}
{{statement}}
DROP INDEX IF EXISTS {{range $i, $part := .Indexes}}{{if $i}}, {{end}}{{object .}}{{end}};
{{statement}}
DROP VIEW IF EXISTS {{object .Reader}};
{{end}}
{{end}}
