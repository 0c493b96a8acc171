{{/* What a write to one of the user's tables sets off. Takes the watched tables. */}}
{{define "triggers"}}
{{if postpones}}
{{statement "logic"}}
-- One statement may fire several triggers, as an upsert does. Counting those
-- that are open lets the last one judge the statement's end state.
CREATE OR REPLACE FUNCTION {{create "function" "open"}}()
RETURNS trigger LANGUAGE plpgsql {{template "as-owner"}}
AS {{dollar}}
DECLARE
  _stamp text := extract(epoch FROM statement_timestamp())::text;
  _open text := current_setting({{setting "open"}}, true);
BEGIN
  IF TG_NARGS = 1 THEN
    _open := set_config(
      {{setting "open"}}, CASE WHEN starts_with(_open, _stamp) THEN _open ELSE _stamp END || '+', true);
  END IF;
  {{- if not tenant}}
  -- Waiting here, before any row is locked, keeps writers from deadlocking.
  -- An update waits only if it names a column that the view reads, for which it fires a second trigger.
  IF TG_OP <> 'UPDATE' OR TG_NARGS > 1 THEN
    {{include "admit" "open"}}
    {{include "lock"}}
  END IF;
  {{- end}}
  RETURN NULL;
END {{dollar}};

{{statement "logic"}}
-- Whatever else happens, no note outlives its transaction.
CREATE OR REPLACE FUNCTION {{create "function" "commit"}}()
RETURNS trigger LANGUAGE plpgsql {{template "as-owner"}}
SET enable_seqscan = off SET jit = off AS {{dollar}}
BEGIN
  IF TG_RELID <> {{object_text "log"}}::regclass THEN
    RAISE insufficient_privilege USING MESSAGE = {{message "foreign"}};
  ELSIF EXISTS (SELECT FROM {{object "log"}} WHERE id = NEW.id) THEN
    PERFORM {{template "settle-all"}};
  END IF;
  RETURN NULL;
END {{dollar}};
{{end}}
{{range .}}{{template "written-function" .}}{{end}}
{{if postpones}}
{{statement "logic"}}
DROP TRIGGER IF EXISTS {{local "commit"}} ON {{object "log"}};
{{statement "logic"}}
CREATE CONSTRAINT TRIGGER {{local "commit"}} AFTER INSERT ON {{object "log"}}
DEFERRABLE INITIALLY DEFERRED FOR EACH ROW EXECUTE FUNCTION {{object "commit"}}('ALWAYS');
{{statement "logic"}}
ALTER TABLE {{object "log"}} ENABLE ALWAYS TRIGGER {{local "commit"}};
{{end}}
{{range .}}{{template "watch" .Watch}}{{end}}
{{end}}

{{define "written-function"}}
{{statement "logic"}}
-- Notes the pairs that a write to {{.Watch.Table}} may have changed.
CREATE OR REPLACE FUNCTION {{create "function" .Watch.Role.Function}}()
RETURNS trigger LANGUAGE plpgsql {{template "as-owner"}}
AS {{dollar}}
DECLARE
  _notes {{object "note"}}[];
  {{- if tenant}}
  _tenant {{object "graph"}}.tenant%TYPE;
  {{- end}}
  {{- if postpones}}
  _from bigint := nullif(current_setting({{setting "logged"}}, true), '');
  _open text;
  _changes bigint := 0;
  {{- end}}
BEGIN
  {{include "admit" .Watch.Role.Function}}
  -- A subscriber that receives the view's own tables must not maintain them as well.
  IF current_setting('session_replication_role') = 'replica' THEN
    IF EXISTS (SELECT FROM pg_subscription_rel WHERE srrelid = {{object_text .Result}}::regclass) THEN
      RETURN NULL;
    END IF;
  END IF;
  IF TG_OP = 'TRUNCATE' THEN
    {{- if tenant}}
    {{include "truncate-check"}}
    FOR _tenant IN SELECT tenant FROM {{object "graph"}} ORDER BY tenant LOOP
      {{include "truncated" .}}
    END LOOP;
    {{- else}}
    {{include "truncated" .}}
    {{- end}}
  ELSIF TG_LEVEL = 'ROW' THEN
    {{include "notes-of-row" .Watch}}
  ELSIF TG_NARGS > 1 THEN
    NULL; -- Row triggers have made the notes.
  {{- if deferred}}
  {{include "log-statement" .Watch}}
  END IF;
  INSERT INTO {{object "log"}} ({{notes}}) SELECT * FROM unnest(_notes);
  {{- else}}
  {{include "notes-of-statement" .Watch}}
  END IF;

  {{include "apply-or-hold"}}
  {{- end}}
  RETURN NULL;
END {{dollar}};
{{end}}

{{define "notes-of-row"}}
IF TG_OP <> 'INSERT'{{with .Keys.Tenant}} AND OLD.{{.}} IS NOT NULL{{end}} THEN
  _notes := ARRAY[ROW({{.NoteOf "OLD"}})::{{object "note"}}];
END IF;
IF TG_OP <> 'DELETE'{{with .Keys.Tenant}} AND NEW.{{.}} IS NOT NULL{{end}} THEN
  _notes := _notes || ROW({{.NoteOf "NEW"}})::{{object "note"}};
END IF;
{{end}}

{{define "notes-of-statement"}}
{{- range statement_events}}
ELSIF TG_OP = '{{.Name}}' THEN
  _notes := {{range $i, $rows := .Rows}}{{if $i}}
    || {{end}}ARRAY(SELECT ROW({{$.NoteOf "r"}})::{{object "note"}} FROM {{.}} AS r{{template "has-tenant" $}})
  {{- end}};
{{- end}}
{{end}}

{{define "log-statement"}}
{{- range events}}
ELSIF TG_OP = '{{.Name}}' THEN
  INSERT INTO {{object "log"}} ({{$.Feed.Logged}})
  {{- range $i, $rows := .Rows}}{{if $i}}
  UNION{{end}}
  SELECT {{$.LoggedOf "r"}} FROM {{.}} AS r{{template "has-tenant" $}}
  {{- end}};
  RETURN NULL;
{{- end}}
{{end}}

{{define "has-tenant"}}{{with .Keys.Tenant}} WHERE r.{{.}} IS NOT NULL{{end}}{{end}}

{{/* Notes wait in the log while a statement is still open, or maintenance is postponed. */}}
{{define "apply-or-hold"}}
IF TG_LEVEL = 'STATEMENT' AND TG_OP <> 'TRUNCATE' THEN
  _open := set_config({{setting "open"}}, left(current_setting({{setting "open"}}, true), -1), true);
END IF;
IF TG_LEVEL = 'ROW'
  OR _open LIKE extract(epoch FROM statement_timestamp())::text || '+%'
  OR current_setting({{setting "paused"}}, true) = 'on'
THEN
  IF cardinality(_notes) > 0 THEN
    -- While the constraint is immediate, each note would be judged by itself.
    IF _from IS NULL THEN
      SET CONSTRAINTS {{object "commit"}} DEFERRED;
    END IF;
    WITH logged AS (INSERT INTO {{object "log"}} ({{notes}}) SELECT * FROM unnest(_notes) RETURNING id)
    SELECT set_config({{setting "logged"}}, least(_from, min(id))::text, true) INTO _open FROM logged;
  END IF;
{{- if not tenant}}
ELSIF _from IS NULL AND cardinality(_notes) > 0 THEN
  _changes := {{object "apply"}}(_notes, {{manner.Incremental}});
{{- end}}
ELSE
  _changes := {{object "settle"}}(_notes, _from);
  IF _from IS NOT NULL THEN
    {{include "flush"}}
  END IF;
END IF;
{{end}}

{{define "flush"}}
-- A table with pending trigger events cannot be truncated or altered.
SET CONSTRAINTS {{object "commit"}} IMMEDIATE;
{{end}}

{{define "truncate-check"}}
-- An old snapshot would not show every tenant that lost rows.
IF current_setting('transaction_isolation') <> 'read committed' THEN
  RAISE feature_not_supported USING MESSAGE = {{message "truncate"}};
END IF;
{{end}}

{{/* Notes every pair of one graph. With no arcs left, starting afresh is quicker. */}}
{{define "truncated"}}
{{- $feed := .Watch.Feed}}
{{include "lock"}}
{{- if and .Main (not deferred)}}
IF NOT EXISTS (SELECT FROM {{object $feed.Reader.View}}{{template "mine"}}) THEN
  _changes := {{object "apply"}}({{if tenant}}_tenant, {{end}}{{template "no-notes"}}, {{manner.Rebuild}});
END IF;
{{- end}}
_notes := _notes || ARRAY(
  SELECT ROW({{$feed.Note "m.tenant" "m.src" "m.dst"}})::{{object "note"}}
  FROM (
    {{include "copied-pairs" $feed}}
  ) AS m{{if tenant}}
  WHERE m.tenant = _tenant{{end}});
{{end}}
