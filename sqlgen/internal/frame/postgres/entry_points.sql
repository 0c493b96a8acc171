{{/* The functions that people call. Takes the feeds that read a table. */}}
{{define "entry-points"}}
{{if postpones}}{{template "settle-function"}}{{end}}
{{if not deferred}}{{template "defer-function"}}{{end}}
{{template "refresh-function"}}
{{template "rebuild-function" .}}
{{end}}

{{define "settle-function"}}
{{statement "logic"}}
-- Applies the given notes and those that this transaction has left in the log from an id onwards.
CREATE OR REPLACE FUNCTION {{create "function" "settle"}}(_notes {{object "note"}}[], _from bigint)
RETURNS bigint LANGUAGE plpgsql SET enable_seqscan = off SET jit = off AS {{dollar}}
DECLARE
  _changes bigint := 0;
  {{- if tenant}}
  _graph record;
  {{- end}}
BEGIN
  IF _from IS NOT NULL THEN
    WITH taken AS (DELETE FROM {{object "log"}} WHERE id >= _from RETURNING {{notes}})
    SELECT _notes || array_agg(ROW(taken.*)::{{object "note"}}) INTO _notes FROM taken;
    PERFORM set_config({{setting "logged"}}, '', true);
  END IF;
  {{- if tenant}}
  -- In order, so that two statements cannot each hold a tenant that the other needs.
  FOR _graph IN
    {{include "notes-by-tenant"}}
  LOOP
    _changes := _changes + {{object "apply"}}(_graph.tenant, _graph.notes, {{manner.Incremental}});
  END LOOP;
  {{- else}}
  IF cardinality(_notes) > 0 THEN
    _changes := {{object "apply"}}(_notes, {{manner.Incremental}});
  END IF;
  {{- end}}
  RETURN _changes;
END {{dollar}};
{{end}}

{{define "notes-by-tenant"}}
SELECT n.tenant, array_agg(n) AS notes FROM unnest(_notes) AS n GROUP BY n.tenant ORDER BY n.tenant
{{end}}

{{define "defer-function"}}
{{statement "logic"}}
{{- if postpones}}
-- Postpones maintenance until {{object "refresh"}}() is called, or else until the transaction commits.
{{- else}}
-- Does nothing here: a setting would not reach the workers.
{{- end}}
CREATE OR REPLACE FUNCTION {{create "function" "defer"}}() RETURNS void LANGUAGE plpgsql AS {{dollar}}
BEGIN
  PERFORM pg_catalog.set_config({{setting "paused"}}, 'on', true);
END {{dollar}};
{{end}}

{{define "refresh-function"}}
{{statement "logic"}}
-- Applies the pending changes and returns how many pairs differed.
CREATE OR REPLACE FUNCTION {{create "function" "refresh"}}(
  {{- if and tenant deferred}}_tenant {{object "graph"}}.tenant%TYPE DEFAULT NULL{{end}})
RETURNS bigint LANGUAGE plpgsql {{template "as-owner"}}
AS {{dollar}}
{{- if not deferred}}
BEGIN
  PERFORM set_config({{setting "paused"}}, '', true);
  RETURN {{if postpones}}{{object "settle"}}('{}', 0){{else}}0{{end}};
{{- else if tenant}}
DECLARE
  _changes bigint := 0;
  _refreshed boolean := false;
  _code text;
  _failure text;
BEGIN
  IF _tenant IS NOT NULL THEN
    RETURN {{object "apply"}}(_tenant, NULL, {{manner.Incremental}});
  END IF;
  -- A tenant that cannot be refreshed must not hold up the others. It is a
  -- warning, or the error when no tenant could be refreshed.
  FOR _tenant IN SELECT DISTINCT tenant FROM {{object "log"}} ORDER BY tenant LOOP
    BEGIN
      _changes := _changes + {{object "apply"}}(_tenant, NULL, {{manner.Incremental}});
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
  IF NOT EXISTS (SELECT FROM {{object "log"}}) THEN
    RETURN 0;
  END IF;
  RETURN {{object "apply"}}(NULL, {{manner.Incremental}});
{{- end}}
END {{dollar}};
{{end}}

{{define "rebuild-function"}}
{{statement "logic"}}
-- Computes the whole view afresh. Readers see the old rows until the transaction commits.
CREATE OR REPLACE FUNCTION {{create "function" "rebuild"}}(_manner integer DEFAULT {{manner.Rebuild}})
RETURNS void LANGUAGE plpgsql {{template "as-owner"}}
AS {{dollar}}
{{- if tenant}}
DECLARE
  _tenant {{object "graph"}}.tenant%TYPE;
BEGIN
  FOR _tenant IN
    SELECT tenant FROM {{object "graph"}}
    {{- if deferred}}
    UNION SELECT tenant FROM {{object "log"}} WHERE _manner <> {{manner.Adopt}}
    {{- end}}
    {{- range .}}
    UNION SELECT tenant FROM {{object .Reader.View}} WHERE tenant IS NOT NULL AND _manner <> {{manner.Adopt}}
    {{- end}}
    ORDER BY tenant
  LOOP
    PERFORM {{object "apply"}}(_tenant, NULL, _manner);
  END LOOP;
{{- else}}
BEGIN
  PERFORM {{object "apply"}}(NULL, _manner);
{{- end}}
END {{dollar}};
{{end}}
