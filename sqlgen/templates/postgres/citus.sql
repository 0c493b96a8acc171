{{/*
Citus. Its planner cannot take the algorithms' queries, so they go round it: a
worker puts the names of one shard's tables into the program and runs that.
*/}}
{{define "citus-functions"}}
{{statement "logic"}}
-- Rewrites SQL for the tables that are colocated with one shard. Names are looked up on each call, so shards may move or split.
CREATE OR REPLACE FUNCTION {{create "function" "localise"}}(_sql text, _shard bigint) RETURNS text LANGUAGE plpgsql STABLE AS {{.Dollar}}
DECLARE
  _range text := (SELECT shardminvalue FROM pg_dist_shard WHERE shardid = _shard);
  _name text;
BEGIN
  {{- range .Feeds}}
  _sql := replace(_sql, {{literal (object (print .Name "_source"))}}, {{$.InnerDollar}}(
    {{include "source-columns" .}}
    {{- if .Table}}
    FROM {{$.InnerDollar}} || ({{template "sibling" (literal .Table)}}) || {{$.InnerDollar}} AS {{.TableAlias}}{{template "source-filter" .}}
    {{- end}}){{$.InnerDollar}});
  {{- end}}
  FOREACH _name IN ARRAY ARRAY[{{qualified_names "table"}}] LOOP
    _sql := replace(_sql, _name, ({{template "sibling" "_name"}}));
  END LOOP;
  RETURN _sql;
END {{.Dollar}};

{{statement "logic"}}
-- Brings one graph up to date, on the worker that holds it. The arguments are those of {{object "apply"}}.
CREATE OR REPLACE FUNCTION {{create "function" "maintain"}}({{template "apply-parameters" .}})
RETURNS bigint LANGUAGE plpgsql
{{template "apply-settings" .}}
AS {{.Dollar}}
DECLARE
  _program text := {{.InnerDollar}}
{{include "apply-body" .}}{{.InnerDollar}};
BEGIN
  EXECUTE format('DO %L', format('DECLARE _tenant %s.tenant%%TYPE := %L; _notes %s[] := %L; _manner integer := %s; BEGIN %s; END',
    {{literal (object "graph")}}, _tenant, {{literal (object "note")}}, _notes, _manner,
    {{object "localise"}}(_program, {{template "shard-of" "_tenant"}})));
  RETURN current_setting({{.Setting "changes"}});
END {{.Dollar}};

{{statement "logic"}}
CREATE OR REPLACE FUNCTION {{create "function" "call_written"}}() RETURNS trigger LANGUAGE plpgsql {{template "as-owner"}} AS {{.Dollar}}
BEGIN
  NEW.changes := {{object "maintain"}}(NEW.tenant, NULL, NEW.manner);
  RETURN NEW;
END {{.Dollar}};

{{statement "logic"}}
-- Reaches the tenant's worker by writing a row there.
CREATE OR REPLACE FUNCTION {{create "function" "apply"}}({{template "apply-parameters" .}})
RETURNS bigint LANGUAGE plpgsql AS {{.Dollar}}
DECLARE
  _changes bigint;
BEGIN
  EXECUTE format('INSERT INTO %s VALUES (%L, %s) ON CONFLICT (tenant) DO UPDATE SET changes = excluded.changes RETURNING changes',
    {{literal (object "call")}}, _tenant, _manner) INTO _changes;
  RETURN _changes;
END {{.Dollar}};
{{end}}

{{define "sibling" -}}
SELECT shard_name(logicalrelid, shardid) FROM pg_dist_shard WHERE logicalrelid = {{.}}::regclass AND shardminvalue = _range
{{- end}}

{{define "shard-of"}}get_shard_id_for_distribution_column({{literal (object "graph")}}::regclass, {{.}}){{end}}

{{define "citus-triggers"}}
{{range .Tables}}
{{statement "logic"}}
-- Notes the pairs that a write to one shard of {{.Table}} may have changed.
CREATE OR REPLACE FUNCTION {{create "function" (print .Name "_written")}}() RETURNS trigger LANGUAGE plpgsql {{template "as-owner"}} AS {{.Dollar}}
DECLARE
  _notes {{object "note"}}[];
  _graph record;
BEGIN
  IF TG_OP = 'TRUNCATE' THEN
    {{include "truncate-check" .}}
    -- This fires on the distributed table itself, and the others on its shards.
    {{- if .Deferred}}
    INSERT INTO {{object "log"}} ({{.LoggedColumns}})
    SELECT {{.Number}}, m.tenant, s.key{{if .To}}, d.key{{end}}
    {{include "mirror-keys" .}};
    {{- else}}
    PERFORM {{object "rebuild"}}();
    {{- end}}
    RETURN NULL;
  {{include "notes-of-statement" .}}
  END IF;
  {{- if .Deferred}}
  EXECUTE {{object "localise"}}({{.InnerDollar}}
    INSERT INTO {{object "log"}} (id, {{.NoteColumns}}) SELECT nextval($1), * FROM unnest($2){{.InnerDollar}}, substring(TG_TABLE_NAME FROM '\d+$')::bigint)
  USING pg_get_serial_sequence({{literal (object "log")}}, 'id'), _notes;
  {{- else}}
  FOR _graph IN {{template "notes-by-tenant"}} LOOP
    PERFORM {{object "maintain"}}(_graph.tenant, _graph.notes, {{.Incremental}});
  END LOOP;
  {{- end}}
  RETURN NULL;
END {{.Dollar}};
{{end}}

{{statement "logic"}}
SET LOCAL citus.enable_unsafe_triggers = on;
{{template "citus-trigger" (.Trigger "call_insert" "BEFORE INSERT" (object "call") "FOR EACH ROW" "call_written")}}
{{range $feed := .Tables}}
{{range .Events}}
{{template "citus-trigger" ($.Trigger (print $feed.Name "_" .Lower) (print "AFTER " .Name) $feed.Table (print "REFERENCING " .Referencing " FOR EACH STATEMENT") (print $feed.Name "_written"))}}
{{end}}
{{template "citus-trigger" ($.Trigger (print .Name "_truncate") "AFTER TRUNCATE" .Table "FOR EACH STATEMENT" (print .Name "_written"))}}
{{end}}
{{end}}

{{define "citus-trigger"}}
{{statement "logic"}}
DROP TRIGGER IF EXISTS {{.Name}} ON {{.Table}};
{{statement "logic"}}
CREATE TRIGGER {{reserve "trigger" .Part}}{{.Name}} {{.When}} ON {{.Table}}
{{.Level}} EXECUTE FUNCTION {{object .Function}}();
{{end}}
