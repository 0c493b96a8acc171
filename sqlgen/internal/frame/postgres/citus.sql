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
FROM pg_catalog.unnest(ARRAY[{{qualified_names "table"}}]::regclass[]) AS name;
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
  _reader text;
  {{- if plan}}
  _table regclass;
  {{- end}}
BEGIN
  {{- with plan}}
  FOREACH _name IN ARRAY ARRAY[{{range $i, $branch := .Branches}}{{if $i}}, {{end}}{{object_text .View}}{{end}}] LOOP
    _reader := rtrim(pg_get_viewdef(_name::regclass), ';');
    -- Each table of a select has an alias. Strings stay as they are.
    FOR _table IN
      SELECT DISTINCT d.refobjid
      FROM pg_rewrite AS r
      JOIN pg_depend AS d ON d.classid = r.tableoid AND d.objid = r.oid AND d.refobjsubid > 0
      WHERE r.ev_class = _name::regclass
    LOOP
      SELECT string_agg(CASE WHEN starts_with(piece[1], '''') THEN piece[1] ELSE replace(piece[1], _table || ' ', (
        {{include "sibling" "_table"}}) || ' ') END, '' ORDER BY place)
      INTO _reader
      FROM regexp_matches(_reader, '''[^'']*''|(?:"[^"]*"|[^''"])+', 'g') WITH ORDINALITY AS p (piece, place);
    END LOOP;
    _sql := replace(_sql, _name, '(' || _reader || ')');
  END LOOP;
  {{- end}}
  FOREACH _name IN ARRAY ARRAY[
    {{- range $i, $feed := .Sources.Feeds}}{{if $i}}, {{end}}{{object_text .Reader.View}}{{end}}
    {{- with plan}}{{range .Tables}}, {{object_text .Source.Role.Reader}}{{end}}{{end}}] LOOP
    SELECT replace(rtrim(pg_get_viewdef(r.ev_class), ';'), 'FROM ' || c.oid::regclass, format('FROM %s AS %I', (
      {{include "sibling" "c.oid"}}), c.relname))
    INTO _reader
    FROM pg_rewrite AS r
    JOIN pg_depend AS d ON d.classid = r.tableoid AND d.objid = r.oid AND d.refobjsubid > 0
    JOIN pg_class AS c ON c.oid = d.refobjid
    WHERE r.ev_class = _name::regclass
    LIMIT 1;
    _sql := replace(_sql, _name, '(' || _reader || ')');
  END LOOP;
  FOREACH _name IN ARRAY ARRAY[{{range $i, $part := parts "table"}}{{if $i}}, {{end}}{{object_text .}}{{end}}] LOOP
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
    {{object_text "graph"}}, _tenant, {{object_text "note"}}, _notes, _manner,
    {{object "localise"}}(
      _program, get_shard_id_for_distribution_column({{object_text "graph"}}::regclass, _tenant))));
  RETURN current_setting({{setting "changes"}});
END {{dollar}};

{{statement "logic"}}
CREATE OR REPLACE FUNCTION {{create "function" "call_written"}}()
RETURNS trigger LANGUAGE plpgsql {{template "as-owner"}}
AS {{dollar}}
DECLARE
  {{template "notes-variable"}}
BEGIN
  {{include "admit"}}
  NEW.changes := {{object "maintain"}}(NEW.tenant, {{template "no-notes"}}, NEW.manner);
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
    {{object_text "call"}}, _tenant, _manner)
  INTO _changes;
  RETURN _changes;
END {{dollar}};
{{end}}

{{/* The shard of a table that holds _range. Citus leaves the schema public out of its name. */}}
{{define "sibling"}}
SELECT CASE cardinality(parse_ident(shard)) WHEN 1 THEN 'public.' ELSE '' END || shard
FROM pg_dist_shard, shard_name(logicalrelid, shardid) AS shard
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
{{template "citus-changed" .}}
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

{{define "citus-changed"}}
{{- $name := citus_trigger (.Role.Trigger "changed")}}
{{statement "logic"}}
DROP TRIGGER IF EXISTS {{$name}} ON {{.Table}};
{{statement "logic"}}
-- Says that an update has changed a column which the view reads.
DO {{dollar}}
DECLARE
  _table regclass := {{literal .Table}};
  {{include "reader-variables" .}}
  _written regproc := {{literal (object .Role.Function)}};
  _columns name[];
  _changed text;
  {{- template "begin-trusted"}}
  {{include "columns-read" .}}
  EXECUTE format('CREATE TRIGGER %s AFTER UPDATE ON %s FOR EACH ROW WHEN (%s) EXECUTE FUNCTION %s()',
    {{literal $name}}, _table, _changed, _written);
  {{- template "end-trusted"}}
{{end}}

{{define "citus-written"}}
{{statement "logic"}}
-- Notes the pairs that a write to one shard of {{.Table}} may have changed.
CREATE OR REPLACE FUNCTION {{create "function" .Role.Function}}()
RETURNS trigger LANGUAGE plpgsql {{template "as-owner"}}
AS {{dollar}}
DECLARE
  {{template "notes-variable"}}
  _graph record;
BEGIN
  IF TG_LEVEL = 'ROW' THEN
    PERFORM set_config({{setting "changed"}}, 'on', true);
    RETURN NULL;
  ELSIF TG_OP = 'UPDATE' AND {{current "changed"}} IS DISTINCT FROM 'on' THEN
    RETURN NULL; -- An update of other columns.
  END IF;
  {{include "admit"}}
  IF TG_OP = 'TRUNCATE' THEN
    {{include "truncate-check"}}
    -- This fires on the distributed table itself, and the others on its shards.
    {{- if and deferred .Joined}}
    INSERT INTO {{object "log"}} (feed, tenant)
    SELECT 0, tenant
    FROM (
      {{include "query-tenants" plan}}
    ) AS t;
    {{- else if deferred}}
    INSERT INTO {{object "log"}} ({{.Feed.Logged}})
    SELECT {{.Feed.Number}}, m.tenant, m.src{{if .Feed.Dst}}, m.dst{{end}}
    FROM (
      {{include "copied-pairs" .Feed}}
    ) AS m;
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
  USING pg_get_serial_sequence({{object_text "log"}}, 'id'), _notes;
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
