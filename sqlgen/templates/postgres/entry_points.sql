{{define "entry-points"}}
{{if .Postpones}}
{{statement "logic"}}
-- Applies the given notes and those that this transaction has left in the log from an id onwards.
CREATE OR REPLACE FUNCTION {{create "function" "settle"}}(_notes {{object "note"}}[], _from bigint)
RETURNS bigint LANGUAGE plpgsql SET enable_seqscan = off SET jit = off AS {{.Dollar}}
DECLARE
  _changes bigint := 0;
  {{- if .Tenant}}
  _graph record;
  {{- end}}
BEGIN
  IF _from IS NOT NULL THEN
    WITH taken AS (DELETE FROM {{object "log"}} WHERE id >= _from RETURNING {{.NoteColumns}})
    SELECT _notes || array_agg(ROW(taken.*)::{{object "note"}}) INTO _notes FROM taken;
    PERFORM set_config({{.Setting "logged"}}, '', true);
  END IF;
  {{- if .Tenant}}
  {{include "apply-by-tenant" .}}
  {{- else}}
  IF cardinality(_notes) > 0 THEN
    _changes := {{object "apply"}}(_notes, {{.Incremental}});
  END IF;
  {{- end}}
  RETURN _changes;
END {{.Dollar}};
{{end}}

{{if not .Deferred}}
{{statement "logic"}}
{{- if .Postpones}}
-- Postpones maintenance until {{object "refresh"}}() is called, or else until the transaction commits.
{{- else}}
-- Does nothing here: a setting would not reach the workers.
{{- end}}
CREATE OR REPLACE FUNCTION {{create "function" "defer"}}() RETURNS void LANGUAGE plpgsql AS {{.Dollar}}
BEGIN
  PERFORM pg_catalog.set_config({{.Setting "paused"}}, 'on', true);
END {{.Dollar}};
{{end}}

{{statement "logic"}}
-- Applies the pending changes and returns how many pairs differed.
CREATE OR REPLACE FUNCTION {{create "function" "refresh"}}({{if and .Tenant .Deferred}}_tenant {{object "graph"}}.tenant%TYPE DEFAULT NULL{{end}})
RETURNS bigint LANGUAGE plpgsql {{template "as-owner"}} AS {{.Dollar}}
{{- if not .Deferred}}
BEGIN
  PERFORM set_config({{.Setting "paused"}}, '', true);
  RETURN {{if .Postpones}}{{object "settle"}}('{}', 0){{else}}0{{end}};
{{- else if .Tenant}}
DECLARE
  _changes bigint := 0;
  _refreshed boolean := false;
  _code text;
  _failure text;
BEGIN
  IF _tenant IS NOT NULL THEN
    RETURN {{object "apply"}}(_tenant, NULL, {{.Incremental}});
  END IF;
  -- A tenant that cannot be refreshed must not hold up the others. It is a
  -- warning, or the error when no tenant could be refreshed.
  FOR _tenant IN SELECT DISTINCT tenant FROM {{object "log"}} ORDER BY tenant LOOP
    BEGIN
      _changes := _changes + {{object "apply"}}(_tenant, NULL, {{.Incremental}});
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
  RETURN {{object "apply"}}(NULL, {{.Incremental}});
{{- end}}
END {{.Dollar}};

{{statement "logic"}}
-- Computes the whole view afresh. Readers see the old rows until the transaction commits.
CREATE OR REPLACE FUNCTION {{create "function" "rebuild"}}(_manner integer DEFAULT {{.Rebuild}})
RETURNS void LANGUAGE plpgsql {{template "as-owner"}} AS {{.Dollar}}
{{- if .Tenant}}
DECLARE
  _tenant {{object "graph"}}.tenant%TYPE;
BEGIN
  FOR _tenant IN
    SELECT tenant FROM {{object "graph"}}
    {{- if .Deferred}}
    UNION SELECT tenant FROM {{object "log"}} WHERE _manner <> {{.Adopt}}
    {{- end}}
    {{- range .Tables}}
    UNION SELECT tenant FROM {{object (print .Name "_source")}} WHERE tenant IS NOT NULL AND _manner <> {{$.Adopt}}
    {{- end}}
    ORDER BY tenant
  LOOP
    PERFORM {{object "apply"}}(_tenant, NULL, _manner);
  END LOOP;
{{- else}}
BEGIN
  PERFORM {{object "apply"}}(NULL, _manner);
{{- end}}
END {{.Dollar}};
{{end}}

{{define "apply-by-tenant" -}}
-- In order, so that two statements cannot each hold a tenant that the other needs.
FOR _graph IN {{template "notes-by-tenant"}} LOOP
  _changes := _changes + {{object "apply"}}(_graph.tenant, _graph.notes, {{.Incremental}});
END LOOP;
{{- end}}

{{define "notes-by-tenant"}}SELECT n.tenant, array_agg(n) AS notes FROM unnest(_notes) AS n GROUP BY n.tenant ORDER BY n.tenant{{end}}
