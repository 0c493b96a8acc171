{{define "triggers"}}
{{if .Postpones}}
{{statement "logic"}}
-- One statement may fire several triggers, as an upsert does. Counting those
-- that are open lets the last one judge the statement's end state.
CREATE OR REPLACE FUNCTION {{create "function" "open"}}() RETURNS trigger LANGUAGE plpgsql {{template "as-owner"}} AS {{.Dollar}}
DECLARE
  _stamp text := extract(epoch FROM statement_timestamp())::text;
  _open text := current_setting({{.Setting "open"}}, true);
BEGIN
  _open := set_config({{.Setting "open"}}, CASE WHEN starts_with(_open, _stamp) THEN _open ELSE _stamp END || '+', true);
  {{- if not .Tenant}}
  -- Waiting here, before any row is locked, keeps writers from deadlocking.
  {{include "lock" .}}
  {{- end}}
  RETURN NULL;
END {{.Dollar}};

{{statement "logic"}}
-- Whatever else happens, no note outlives its transaction.
CREATE OR REPLACE FUNCTION {{create "function" "commit"}}() RETURNS trigger LANGUAGE plpgsql {{template "as-owner"}}
SET enable_seqscan = off SET jit = off AS {{.Dollar}}
BEGIN
  IF EXISTS (SELECT FROM {{object "log"}} WHERE id = NEW.id) THEN
    PERFORM {{object "settle"}}('{}', 0);
  END IF;
  RETURN NULL;
END {{.Dollar}};
{{end}}
{{range .Tables}}{{template "feed-functions" .}}{{end}}
{{if .Postpones}}
{{statement "logic"}}
DROP TRIGGER IF EXISTS {{local "commit"}} ON {{object "log"}};
{{statement "logic"}}
CREATE CONSTRAINT TRIGGER {{local "commit"}} AFTER INSERT ON {{object "log"}}
DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION {{object "commit"}}();
{{statement "logic"}}
ALTER TABLE {{object "log"}} ENABLE ALWAYS TRIGGER {{local "commit"}};
{{end}}
{{range .Tables}}{{template "feed-triggers" .}}{{end}}
{{end}}

{{define "feed-functions"}}
{{statement "logic"}}
-- Notes the pairs that a write to {{.Table}} may have changed.
CREATE OR REPLACE FUNCTION {{create "function" (print .Name "_written")}}() RETURNS trigger LANGUAGE plpgsql {{template "as-owner"}} AS {{.Dollar}}
DECLARE
  _notes {{object "note"}}[];
  {{- if .Tenant}}
  _tenant {{object "graph"}}.tenant%TYPE;
  {{- end}}
  {{- if .Postpones}}
  _from bigint := nullif(current_setting({{.Setting "logged"}}, true), '');
  _open text;
  _changes bigint := 0;
  {{- end}}
BEGIN
  -- A subscriber that receives the view's own tables must not maintain them as well.
  IF current_setting('session_replication_role') = 'replica' THEN
    IF EXISTS (SELECT FROM pg_subscription_rel WHERE srrelid = {{literal (object .Result)}}::regclass) THEN
      RETURN NULL;
    END IF;
  END IF;
  IF TG_OP = 'TRUNCATE' THEN
    {{include "truncated" .}}
  ELSIF TG_LEVEL = 'ROW' THEN
    IF TG_OP <> 'INSERT'{{with .TenantColumn}} AND OLD.{{.}} IS NOT NULL{{end}} THEN
      _notes := ARRAY[ROW({{.NoteOf "OLD"}})::{{object "note"}}];
    END IF;
    IF TG_OP <> 'DELETE'{{with .TenantColumn}} AND NEW.{{.}} IS NOT NULL{{end}} THEN
      _notes := _notes || ROW({{.NoteOf "NEW"}})::{{object "note"}};
    END IF;
  ELSIF TG_NARGS > 0 THEN
    NULL; -- Row triggers have made the notes.
  {{- if .Deferred}}
  {{- range .Events}}
  ELSIF TG_OP = '{{.Name}}' THEN
    INSERT INTO {{object "log"}} ({{$.LoggedColumns}})
    {{- range $i, $rows := .Rows}}{{if $i}}
    UNION{{end}}
    SELECT {{$.LoggedOf "r"}} FROM {{.}} AS r{{with $.TenantColumn}} WHERE r.{{.}} IS NOT NULL{{end}}
    {{- end}};
    RETURN NULL;
  {{- end}}
  {{- else}}
  {{include "notes-of-statement" .}}
  {{- end}}
  END IF;
  {{- if .Postpones}}

  IF TG_LEVEL = 'STATEMENT' AND TG_OP <> 'TRUNCATE' THEN
    _open := set_config({{.Setting "open"}}, left(current_setting({{.Setting "open"}}, true), -1), true);
  END IF;
  IF TG_LEVEL = 'ROW' OR _open LIKE extract(epoch FROM statement_timestamp())::text || '+%' OR current_setting({{.Setting "paused"}}, true) = 'on' THEN
    IF cardinality(_notes) > 0 THEN
      -- SET CONSTRAINTS ALL IMMEDIATE would have each note judged by itself.
      SET CONSTRAINTS {{object "commit"}} DEFERRED;
      WITH logged AS (INSERT INTO {{object "log"}} ({{.NoteColumns}}) SELECT * FROM unnest(_notes) RETURNING id)
      SELECT set_config({{.Setting "logged"}}, least(_from, min(id))::text, true) INTO _open FROM logged;
    END IF;
  {{- if not .Tenant}}
  ELSIF _from IS NULL AND cardinality(_notes) > 0 THEN
    _changes := {{object "apply"}}(_notes, {{.Incremental}});
  {{- end}}
  ELSE
    _changes := {{object "settle"}}(_notes, _from);
  END IF;
  {{- else}}
  INSERT INTO {{object "log"}} ({{.NoteColumns}}) SELECT * FROM unnest(_notes);
  {{- end}}
  RETURN NULL;
END {{.Dollar}};
{{end}}

{{define "notes-of-statement"}}
{{- range .Events}}
ELSIF TG_OP = '{{.Name}}' THEN
  _notes := {{range $i, $rows := .Rows}}{{if $i}}
    || {{end}}ARRAY(SELECT ROW({{$.NoteOf "r"}})::{{object "note"}} FROM {{.}} AS r{{with $.TenantColumn}} WHERE r.{{.}} IS NOT NULL{{end}})
  {{- end}};
{{- end}}
{{end}}

{{define "truncate-check"}}
-- An old snapshot would not show every tenant that lost rows.
IF current_setting('transaction_isolation') <> 'read committed' THEN
  RAISE feature_not_supported USING MESSAGE = {{.Message "truncate"}};
END IF;
{{end}}

{{define "truncated" -}}
{{if .Tenant -}}
{{include "truncate-check" .}}
FOR _tenant IN SELECT tenant FROM {{object "graph"}} ORDER BY tenant LOOP
  {{include "truncated-graph" .}}
END LOOP;
{{- else}}{{include "truncated-graph" .}}{{end}}
{{- end}}

{{define "truncated-graph" -}}
{{include "lock" .}}
{{- if and (not .Deferred) (eq .Name "arc")}}
IF NOT EXISTS (SELECT FROM {{object "arc_source"}}{{template "mine" .}}) THEN
  _changes := {{object "apply"}}({{if .Tenant}}_tenant, {{end}}NULL, {{.Rebuild}});
END IF;
{{- end}}
_notes := _notes || ARRAY(
  SELECT ROW({{.Note "m.tenant" "s.key" "d.key"}})::{{object "note"}}
  {{include "mirror-keys" .}}{{if .Tenant}}
  WHERE m.tenant = _tenant{{end}});
{{- end}}

{{define "feed-triggers"}}
{{$written := object (print .Name "_written")}}
{{statement "logic"}}
-- A lone table is watched by statement. Statement triggers miss rows that
-- arrive through a parent, through a partition or from a publisher, so those
-- are noted row by row, and every table of the family ends its own statements.
DO {{.Dollar}}
DECLARE
  _table regclass := {{literal .Table}};
  _below regclass[];
  _above regclass[];
  _member regclass;
  _lone boolean;
  _trigger record;
BEGIN
  _below := ARRAY[_table];
  _above := _below;
  LOOP
    SELECT inhrelid INTO _member FROM pg_catalog.pg_inherits WHERE inhparent = ANY (_below) AND inhrelid <> ALL (_below);
    EXIT WHEN NOT FOUND;
    _below := _below || _member;
  END LOOP;
  LOOP
    SELECT inhparent INTO _member FROM pg_catalog.pg_inherits WHERE inhrelid = ANY (_above || _below) AND inhparent <> ALL (_above || _below);
    EXIT WHEN NOT FOUND;
    _above := _above || _member;
  END LOOP;
  _lone := _below = _above AND (SELECT relkind = 'r' FROM pg_catalog.pg_class WHERE oid = _table);

  FOR _trigger IN
    SELECT tgname, tgrelid::regclass AS member FROM pg_catalog.pg_trigger
    WHERE tgparentid = 0 AND NOT (_lone AND tgrelid = _table) AND (tgfoid = {{literal $written}}::regproc
      {{- if .Postpones}} OR (tgfoid = {{literal (object "open")}}::regproc AND tgname = {{name_literal (print .Name "_open")}}){{end}})
  LOOP
    EXECUTE format('DROP TRIGGER %I ON %s', _trigger.tgname, _trigger.member);
  END LOOP;

  FOR _trigger IN
    SELECT DISTINCT t.*, c.oid::regclass AS member FROM pg_catalog.pg_class AS c, LATERAL (VALUES
      {{- range .Events}}
      (_lone, {{trigger_literal (print $.Name "_" .Lower)}}, 'AFTER {{.Name}}', 'REFERENCING {{.Referencing}} FOR EACH STATEMENT', {{literal (print $written "()")}}, ''),
      {{- end}}
      (c.oid = _table OR (c.oid = ANY (_below) AND NOT c.relispartition), {{trigger_literal (print .Name "_row")}},
        'AFTER INSERT OR UPDATE OR DELETE', 'FOR EACH ROW', {{literal (print $written "()")}}, CASE WHEN _lone THEN 'REPLICA' ELSE 'ALWAYS' END),
      {{- if .Postpones}}
      (true, {{trigger_literal (print .Name "_open")}}, 'BEFORE INSERT OR UPDATE OR DELETE', 'FOR EACH STATEMENT', {{literal (print (object "open") "()")}}, CASE WHEN _lone THEN '' ELSE 'ALWAYS' END),
      (true, {{trigger_literal (print .Name "_close")}}, 'AFTER INSERT OR UPDATE OR DELETE', 'FOR EACH STATEMENT', {{literal (print $written "(1)")}}, CASE WHEN _lone THEN 'REPLICA' ELSE 'ALWAYS' END),
      {{- end}}
      (true, {{trigger_literal (print .Name "_truncate")}}, 'AFTER TRUNCATE', 'FOR EACH STATEMENT', {{literal (print $written "()")}}, 'ALWAYS')
    ) AS t (wanted, name, events, level, call, firing)
    WHERE c.oid = ANY (_above || _below) AND t.wanted
  LOOP
    EXECUTE format('CREATE OR REPLACE TRIGGER %I %s ON %s %s EXECUTE FUNCTION %s', _trigger.name, _trigger.events, _trigger.member, _trigger.level, _trigger.call);
    EXECUTE format('ALTER TABLE %s ENABLE %s TRIGGER %I', _trigger.member, _trigger.firing, _trigger.name);
  END LOOP;
END {{.Dollar}};
{{end}}
