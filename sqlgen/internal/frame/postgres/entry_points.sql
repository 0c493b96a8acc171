{{/*
The functions that people call. Takes an apply.

Every call of one of the view's own functions gives each argument its exact type. Otherwise a function of the same
name, which anyone with CREATE on the schema can add, could fit better.
*/}}
{{define "entry-points"}}
{{if defers}}{{template "settle-function"}}{{end}}
{{if adopts}}{{template "build-function" .}}{{end}}
{{if not deferred}}{{range aliases "defer"}}{{template "defer-function" .}}{{end}}{{end}}
{{range aliases "refresh"}}{{template "refresh-function" .}}{{end}}
{{range aliases "rebuild"}}{{template "rebuild-function" (called . $)}}{{end}}
{{end}}

{{define "no-notes"}}NULL::{{object "note"}}[]{{end}}
{{define "settle-all"}}{{object "settle"}}(_notes, 0::bigint){{end}}

{{define "settle-function"}}
{{statement "logic"}}
-- Applies some notes, and this transaction's in the log from an id onwards.
CREATE OR REPLACE FUNCTION {{create "function" "settle"}}(_notes {{object "note"}}[], _from bigint)
RETURNS bigint LANGUAGE plpgsql SET enable_seqscan = off SET jit = off AS {{dollar}}
{{- if tenant}}
DECLARE
  _changes bigint := 0;
  _graph record;
{{- end}}
BEGIN
  IF _from IS NOT NULL THEN
    WITH taken AS (DELETE FROM {{object "log"}} WHERE id >= _from RETURNING {{notes}})
    SELECT _notes || array_agg(ROW(taken.*)::{{object "note"}}) INTO _notes FROM taken;
    PERFORM set_config({{setting "logged"}}, '', true);
  END IF;
  {{- if plan}}
  IF cardinality(_notes) > 0 THEN
    _notes := {{template "call-stage" manner.Incremental}};
  END IF;
  {{- end}}
  {{- if tenant}}
  -- In order, so that two statements cannot each hold a tenant that the other needs.
  FOR _graph IN
    {{include "notes-by-tenant"}}
  LOOP
    _changes := _changes + {{object "apply"}}(_graph.tenant, _graph.notes, {{manner.Incremental}});
  END LOOP;
  RETURN _changes;
  {{- else}}
  RETURN CASE WHEN cardinality(_notes) > 0 THEN {{object "apply"}}(_notes, {{manner.Incremental}}) ELSE 0 END;
  {{- end}}
END {{dollar}};
{{end}}

{{define "notes-by-tenant"}}
SELECT n.tenant, array_agg(n) AS notes FROM unnest(_notes) AS n GROUP BY n.tenant ORDER BY n.tenant
{{end}}

{{define "defer-function"}}
{{statement "logic"}}
{{- if defers}}
-- Defers maintenance until the refresh, or else the commit.
{{- else}}
-- Does nothing here: a setting would not reach the workers.
{{- end}}
CREATE OR REPLACE FUNCTION {{create "function" .}}() RETURNS void LANGUAGE plpgsql AS {{dollar}}
BEGIN
  PERFORM pg_catalog.set_config({{setting "paused"}}, 'on', true);
END {{dollar}};
{{end}}

{{define "refresh-function"}}
{{statement "logic"}}
-- Applies the pending changes and returns how many pairs differed.
CREATE OR REPLACE FUNCTION {{create "function" .}}(
  {{- if and tenant deferred}}_tenant {{object "graph"}}.tenant%TYPE DEFAULT NULL{{end}})
RETURNS bigint LANGUAGE plpgsql {{template "as-owner"}}
AS {{dollar}}
DECLARE
  {{template "notes-variable"}}
{{- if not deferred}}
  _changes bigint := 0;
BEGIN
  {{include "check-home"}}
  PERFORM set_config({{setting "paused"}}, '', true);
  {{- if defers}}
  _changes := {{template "settle-all"}};
  {{include "flush"}}
  {{- end}}
  RETURN _changes;
{{- else if tenant}}
  _changes bigint := 0;
  _refreshed boolean := false;
  _code text;
  _failure text;
BEGIN
  {{include "check-home"}}
  {{- if lanes}}
  PERFORM {{template "call-stage" manner.Incremental}};
  {{- end}}
  IF _tenant IS NOT NULL THEN
    RETURN {{object "apply"}}(_tenant, _notes, {{manner.Incremental}});
  END IF;
  -- A tenant that cannot be refreshed must not hold up the others. It is a
  -- warning, or the error when no tenant could be refreshed.
  FOR _tenant IN SELECT DISTINCT tenant FROM {{object "log"}}{{if lanes}} WHERE feed > 0{{end}} ORDER BY tenant LOOP
    BEGIN
      _changes := _changes + {{object "apply"}}(_tenant, _notes, {{manner.Incremental}});
      _refreshed := true;
    EXCEPTION WHEN SQLSTATE 'SR000' THEN
      _code := SQLSTATE;
      _failure := format('tenant %s: %s', _tenant, SQLERRM);
      RAISE WARNING '%', _failure;
    END;
  END LOOP;
  IF _failure IS NOT NULL AND NOT _refreshed THEN
    RAISE EXCEPTION USING ERRCODE = _code, MESSAGE = _failure;
  END IF;
  RETURN _changes;
{{- else}}
BEGIN
  {{include "check-home"}}
  IF NOT EXISTS (SELECT FROM {{object "log"}}) THEN
    RETURN 0;
  END IF;
  {{- if plan}}
  PERFORM {{template "call-stage" manner.Incremental}};
  {{- end}}
  RETURN {{object "apply"}}(_notes, {{manner.Incremental}});
{{- end}}
END {{dollar}};
{{end}}

{{/* Takes a called. */}}
{{define "rebuild-function"}}
{{statement "logic"}}
-- Computes the whole view afresh.
CREATE OR REPLACE FUNCTION {{create "function" .Part}}()
RETURNS void LANGUAGE plpgsql {{template "as-owner"}}
AS {{dollar}}
{{- if adopts}}
DECLARE
  {{template "notes-variable"}}
BEGIN
  {{include "check-home"}}
  PERFORM {{object "build"}}({{manner.Rebuild}});
{{- else}}
{{include "build-body" .Apply}}
{{- end}}
END {{dollar}};
{{end}}

{{define "build-function"}}
{{statement "logic"}}
-- Runs {{object "apply"}} on every graph. Some manners leave work to the caller, so it lends no rights.
CREATE OR REPLACE FUNCTION {{create "function" "build"}}(_manner integer)
RETURNS void LANGUAGE plpgsql {{template "as-caller"}}
AS {{dollar}}
{{include "build-body" .}}
END {{dollar}};
{{end}}

{{define "build-body"}}
{{- $manner := print manner.Rebuild}}{{$fresh := ""}}
{{- if adopts}}{{$manner = "_manner"}}{{$fresh = print " AND _manner <> " manner.Adopt}}{{end}}
DECLARE
  {{template "notes-variable"}}
  {{- if not distributed}}
  _statement text;
  {{- end}}
  {{- if tenant}}
  _tenant {{object "graph"}}.tenant%TYPE;
  {{- end}}
BEGIN
  {{include "check-home"}}
  {{- if not distributed}}
  {{include "restore-firing" .Sources.Watches}}
  {{- if plan}}
  PERFORM {{template "call-stage" $manner}} WHERE true{{$fresh}};
  {{- end}}
  {{- end}}
{{- if tenant}}
  FOR _tenant IN
    SELECT tenant FROM {{object "graph"}}
    -- Any of these may hold a tenant that the others have lost.
    {{- range .Emptied}}
    UNION SELECT DISTINCT tenant FROM {{object .}}{{if adopts}} WHERE _manner <> {{manner.Adopt}}{{end}}
    {{- end}}
    {{- if deferred}}
    UNION SELECT tenant FROM {{object "log"}} WHERE {{if lanes}}feed > 0{{else}}true{{end}}{{$fresh}}
    {{- end}}
    {{- range .Sources.Read}}
    UNION SELECT tenant FROM {{object .Reader.View}} WHERE tenant IS NOT NULL{{$fresh}}
    {{- end}}
    {{- if records}}
    UNION SELECT tenant FROM {{object "former"}} WHERE tenant IS NOT NULL
    {{- end}}
    {{- if and plan distributed}}
    UNION {{include "query-tenants" plan}}
    {{- end}}
    ORDER BY tenant
  LOOP
    PERFORM {{object "apply"}}(_tenant, _notes, {{$manner}});
  END LOOP;
{{- else}}
  PERFORM {{object "apply"}}(_notes, {{$manner}});
{{- end}}
{{end}}
