{{/*
Citus. Its planner cannot take the algorithms' queries, so they go round it: a
worker puts the names of one shard's tables into the program and runs that.
*/}}

{{/* Takes the Watch of the arcs. */}}
{{define "citus-tables"}}
{{statement "storage"}}
-- A row written here makes the tenant's worker run the maintenance.
CREATE TABLE {{create "table" "call"}} AS
SELECT tenant, 0 AS manner, 0::bigint AS changes
FROM {{object "graph"}}
WITH NO DATA;
{{statement "storage"}}
ALTER TABLE {{object "call"}} ADD PRIMARY KEY (tenant);
{{statement "storage"}}
-- Each tenant's rows live on the worker that holds its edges.
SELECT create_distributed_table(name, 'tenant', colocate_with => {{literal .Table}})
FROM unnest(ARRAY[{{qualified_names "table"}}]::regclass[]) AS name;
{{end}}

{{define "citus-functions"}}
{{statement "logic"}}
-- Rewrites SQL for the tables that are colocated with one shard. {{/* */ -}}
   Names are looked up on each call, so shards may move or split.
CREATE OR REPLACE FUNCTION {{create "function" "localise"}}(_sql text, _shard bigint)
RETURNS text LANGUAGE plpgsql STABLE AS {{dollar}}
DECLARE
  _range text := (SELECT shardminvalue FROM pg_dist_shard WHERE shardid = _shard);
  _name text;
BEGIN
  {{- range .Sources.Feeds}}{{with .Reader}}
  _sql := replace(_sql, {{literal (object .View)}}, {{inner_dollar}}(
    {{include "source-columns" .}}
    {{- if .Table}}
    FROM {{inner_dollar}} || (
      {{include "sibling" (literal .Table)}}
    ) || {{inner_dollar}} AS {{.Alias}}{{template "source-filter" .Where}}
    {{- end}}){{inner_dollar}});
  {{- end}}{{end}}
  FOREACH _name IN ARRAY ARRAY[{{qualified_names "table"}}] LOOP
    _sql := replace(_sql, _name, (
      {{include "sibling" "_name"}}));
  END LOOP;
  RETURN _sql;
END {{dollar}};

{{statement "logic"}}
-- Brings one graph up to date, on the worker that holds it. The arguments are those of {{object "apply"}}.
CREATE OR REPLACE FUNCTION {{create "function" "maintain"}}({{template "apply-parameters"}})
RETURNS bigint LANGUAGE plpgsql
{{template "apply-settings" .}}
AS {{dollar}}
DECLARE
  _program text := {{inner_dollar}}
{{include "apply-body" .}}{{inner_dollar}};
BEGIN
  EXECUTE format('DO %L', format(
    'DECLARE _tenant %s.tenant%%TYPE := %L; _notes %s[] := %L; _manner integer := %s; BEGIN %s; END',
    {{literal (object "graph")}}, _tenant, {{literal (object "note")}}, _notes, _manner,
    {{object "localise"}}(
      _program, get_shard_id_for_distribution_column({{literal (object "graph")}}::regclass, _tenant))));
  RETURN current_setting({{setting "changes"}});
END {{dollar}};

{{statement "logic"}}
CREATE OR REPLACE FUNCTION {{create "function" "call_written"}}()
RETURNS trigger LANGUAGE plpgsql {{template "as-owner"}}
AS {{dollar}}
BEGIN
  NEW.changes := {{object "maintain"}}(NEW.tenant, NULL, NEW.manner);
  RETURN NEW;
END {{dollar}};

{{statement "logic"}}
-- Reaches the tenant's worker by writing a row there.
CREATE OR REPLACE FUNCTION {{create "function" "apply"}}({{template "apply-parameters"}})
RETURNS bigint LANGUAGE plpgsql AS {{dollar}}
DECLARE
  _changes bigint;
BEGIN
  EXECUTE format(
    'INSERT INTO %s VALUES (%L, %s) ON CONFLICT (tenant) DO UPDATE SET changes = excluded.changes RETURNING changes',
    {{literal (object "call")}}, _tenant, _manner)
  INTO _changes;
  RETURN _changes;
END {{dollar}};
{{end}}

{{/* The shard of a table that holds _range. */}}
{{define "sibling"}}
SELECT shard_name(logicalrelid, shardid)
FROM pg_dist_shard
WHERE logicalrelid = {{.}}::regclass AND shardminvalue = _range
{{end}}

{{/* Takes the watches. */}}
{{define "citus-triggers"}}
{{range .}}{{template "citus-written" .}}{{end}}

{{statement "logic"}}
SET LOCAL citus.enable_unsafe_triggers = on;
{{statement "logic"}}
{{- reserve "trigger" "call_insert"}}
DROP TRIGGER IF EXISTS {{citus_trigger "call_insert"}} ON {{object "call"}};
{{statement "logic"}}
CREATE TRIGGER {{citus_trigger "call_insert"}} BEFORE INSERT ON {{object "call"}}
FOR EACH ROW EXECUTE FUNCTION {{object "call_written"}}();

{{range $watch := .}}
{{range $event := events}}{{with $watch.Role.Trigger .Part}}
{{statement "logic"}}
{{- reserve "trigger" .}}
DROP TRIGGER IF EXISTS {{citus_trigger .}} ON {{$watch.Table}};
{{statement "logic"}}
CREATE TRIGGER {{citus_trigger .}} AFTER {{$event.Name}} ON {{$watch.Table}}
REFERENCING {{$event.Referencing}} FOR EACH STATEMENT EXECUTE FUNCTION {{object $watch.Role.Function}}();
{{end}}{{end}}
{{with .Role.Trigger "truncate"}}
{{statement "logic"}}
{{- reserve "trigger" .}}
DROP TRIGGER IF EXISTS {{citus_trigger .}} ON {{$watch.Table}};
{{statement "logic"}}
CREATE TRIGGER {{citus_trigger .}} AFTER TRUNCATE ON {{$watch.Table}}
FOR EACH STATEMENT EXECUTE FUNCTION {{object $watch.Role.Function}}();
{{end}}
{{end}}
{{end}}

{{define "citus-written"}}
{{statement "logic"}}
-- Notes the pairs that a write to one shard of {{.Table}} may have changed.
CREATE OR REPLACE FUNCTION {{create "function" .Role.Function}}()
RETURNS trigger LANGUAGE plpgsql {{template "as-owner"}}
AS {{dollar}}
DECLARE
  _notes {{object "note"}}[];
  _graph record;
BEGIN
  IF TG_OP = 'TRUNCATE' THEN
    {{include "truncate-check"}}
    -- This fires on the distributed table itself, and the others on its shards.
    {{- if deferred}}
    INSERT INTO {{object "log"}} ({{.Feed.Logged}})
    SELECT {{.Feed.Number}}, m.tenant, s.key{{if .Feed.Dst}}, d.key{{end}}
    {{include "copy-with-keys" .Feed}};
    {{- else}}
    PERFORM {{object "rebuild"}}();
    {{- end}}
    RETURN NULL;
  {{include "notes-of-statement" .}}
  END IF;
  {{- if deferred}}
  EXECUTE {{object "localise"}}({{inner_dollar}}
    INSERT INTO {{object "log"}} (id, {{notes}}) SELECT nextval($1), * FROM unnest($2){{inner_dollar}},
    substring(TG_TABLE_NAME FROM '\d+$')::bigint)
  USING pg_get_serial_sequence({{literal (object "log")}}, 'id'), _notes;
  {{- else}}
  FOR _graph IN
    {{include "notes-by-tenant"}}
  LOOP
    PERFORM {{object "maintain"}}(_graph.tenant, _graph.notes, {{manner.Incremental}});
  END LOOP;
  {{- end}}
  RETURN NULL;
END {{dollar}};
{{end}}
