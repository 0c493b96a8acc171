{{/*
What a write to one of the user's tables sets off. Takes the watched tables.

Each transaction pays anew for every expression that it reaches, so the commonest writes come first. What these
triggers return is ignored, and NEW, unlike NULL, is no expression.
*/}}
{{define "triggers"}}
{{if defers}}
{{statement "logic"}}
-- No note outlives its transaction.
CREATE OR REPLACE FUNCTION {{create "function" "commit"}}()
RETURNS trigger LANGUAGE plpgsql {{template "as-owner"}}
SET enable_seqscan = off SET jit = off AS {{dollar}}
DECLARE
  {{template "notes-variable"}}
BEGIN
  IF TG_RELID <> {{object_text "log"}}::regclass THEN
    {{template "admit-table"}}
  ELSIF EXISTS (SELECT FROM {{object "log"}} WHERE id = NEW.id) THEN
    PERFORM {{template "settle-all"}};
  END IF;
  RETURN NEW;
END {{dollar}};
{{end}}
{{range .}}{{template "written-function" .}}{{end}}
{{if defers}}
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
-- Notes the {{if .Watch.Feed}}pairs{{else}}rows{{end}} that a write to {{.Watch.Table}} may have changed.
CREATE OR REPLACE FUNCTION {{create "function" .Watch.Role.Function}}()
RETURNS trigger LANGUAGE plpgsql {{if shortcuts}}{{template "as-owner-planned"}}{{else}}{{template "as-owner"}}{{end}}
AS {{dollar}}
DECLARE
  {{template "notes-variable"}}
  {{- if tenant}}
  _tenant {{object "graph"}}.tenant%TYPE;
  {{- end}}
  {{- if defers}}
  _from bigint;
  _open text;
  {{- end}}
  {{- if opens}}
  _rows bigint;
  {{- end}}
BEGIN
  {{- if opens}}
  IF TG_NARGS > 1 AND ({{current "open"}} <> '' OR {{current "logged"}} <> '') IS NOT TRUE THEN
    RETURN NEW; -- An update of other columns.
  END IF;
  {{- end}}
  {{include "admit"}}
  {{- if opens}}
  {{include "open-or-close" .}}
  {{- end}}
  -- A subscriber that receives the view's own tables leaves them alone.
  IF current_setting('session_replication_role') = 'replica' THEN
    IF EXISTS (SELECT FROM pg_subscription_rel WHERE srrelid = {{object_text .Result}}::regclass) THEN
      RETURN NEW;
    END IF;
  END IF;
  IF TG_OP = 'TRUNCATE' THEN
    {{- if .Watch.Joined}}
    _notes := ARRAY[ROW({{notes.WholeNote}})::{{object "note"}}];
    {{- else if tenant}}
    {{include "truncate-check"}}
    FOR _tenant IN SELECT tenant FROM {{object "graph"}} ORDER BY tenant LOOP
      {{include "truncated" .}}
    END LOOP;
    {{- else}}
    {{include "truncated" .}}
    {{- end}}
  ELSIF TG_LEVEL = 'ROW' THEN
    {{include "notes-of-row" .Watch}}
  {{- if deferred}}
  {{include "log-statement" .Watch}}
  END IF;
  INSERT INTO {{object "log"}} ({{notes}}) SELECT * FROM unnest(_notes);
  {{- else}}
  {{include "notes-of-statement" .Watch}}
  END IF;
  _from := nullif({{current "logged"}}, '');
  {{if opens}}{{include "apply-or-hold"}}{{else}}{{include "hold"}}{{end}}
  {{- end}}
  RETURN NEW;
END {{dollar}};
{{end}}

{{/*
Taking the turn before any row is locked keeps writers from deadlocking.

A mark has the statement's depth. An update of other columns leaves none, and when a trigger runs one, it must not close
the statement around it. A cascade opens at a greater depth than it closes.
*/}}
{{define "open-or-close"}}
{{- $mark := "TG_OP, repeat('-', pg_trigger_depth())"}}
-- One statement may open several times, as an upsert does. The last to close judges it.
IF TG_WHEN = 'BEFORE' THEN
  _open := set_config({{setting "open"}}, concat({{$mark}}, ' ', {{current "open"}}), true);
  {{- if shortcuts}}
  {{template "queue"}}
  {{- else if not tenant}}
  {{include "lock"}}
  {{- else if or (eq lanes 1) (not .Watch.Keys.Tenant)}}
  {{include "take-every-lane"}}
  {{- end}}
  RETURN NEW;
END IF;
_open := CASE TG_LEVEL WHEN 'ROW' THEN 'row' ELSE set_config({{setting "open"}},
  regexp_replace({{current "open"}}, concat({{$mark}}, '-* '), ''), true) END;
{{- if shortcuts}}
IF TG_NAME = {{name_literal (.Watch.Role.Trigger "insert")}}
  AND concat(_open, {{current "logged"}}, {{current "paused"}}) = ''
  AND current_setting('transaction_isolation') = 'read committed'
THEN
  {{include "direct-shortcut" .Watch}}
END IF;
{{- end}}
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
ELSIF TG_OP = '{{.Name}}'{{if opens}} AND TG_NARGS = 1{{end}} THEN
  _notes := {{range $i, $rows := .Rows}}{{if $i}}
    || {{end}}ARRAY(SELECT ROW({{$.NoteOf "r"}})::{{object "note"}} FROM {{.}} AS r{{template "has-tenant" $}})
  {{- end}};
{{- end}}
{{end}}

{{define "log-statement"}}
{{- range statement_events}}
ELSIF TG_OP = '{{.Name}}' THEN
  INSERT INTO {{object "log"}} ({{$.Logged}})
  SELECT {{$.LoggedOf "r"}} FROM {{index .Rows 0}} AS r{{template "has-tenant" $}};
  RETURN NEW;
{{- end}}
{{end}}

{{define "has-tenant"}}{{with .Keys.Tenant}} WHERE r.{{.}} IS NOT NULL{{end}}{{end}}

{{/* Notes wait in the log while a statement is still open, or maintenance is deferred. */}}
{{define "apply-or-hold"}}
IF concat(_open, {{current "paused"}}) <> '' THEN
  {{include "hold"}}
ELSE
  _rows := {{object "settle"}}(_notes, _from);
  IF _from IS NOT NULL THEN
    {{include "flush"}}
  END IF;
END IF;
{{end}}

{{define "hold"}}
IF cardinality(_notes) > 0 THEN
  IF _from IS NULL THEN
    SET CONSTRAINTS {{object "commit"}} DEFERRED;
  END IF;
  WITH logged AS (INSERT INTO {{object "log"}} ({{notes}}) SELECT * FROM unnest(_notes) RETURNING id)
  SELECT set_config({{setting "logged"}}, least(_from, min(id))::text, true) INTO _open FROM logged;
END IF;
{{end}}

{{/* A table with pending trigger events cannot be truncated or altered. Until then the constraint is deferred. */}}
{{define "flush"}}
SET CONSTRAINTS {{object "commit"}} IMMEDIATE;
{{end}}

{{define "truncate-check"}}
-- An old snapshot would not show every tenant that lost rows.
IF current_setting('transaction_isolation') <> 'read committed' THEN
  RAISE feature_not_supported USING MESSAGE = {{message "truncate"}};
END IF;
{{end}}

{{/* Notes every pair of one graph. With no arcs left, starting afresh is quicker, and for a direct program always. */}}
{{define "truncated"}}
{{- $feed := .Watch.Feed}}
{{- if and direct opens}}
{{template "start-afresh"}}
{{- else}}
{{include "lock"}}
{{- if and .Main opens}}
IF NOT EXISTS (SELECT FROM {{object $feed.Reader.View}}{{template "mine"}}) THEN
  {{template "start-afresh"}}
END IF;
{{- end}}
_notes := _notes || ARRAY(
  SELECT ROW({{$feed.Note "m.tenant" "m.src" "m.dst"}})::{{object "note"}}
  FROM (
    {{if direct}}{{include "direct-pairs"}}{{else}}{{include "copied-pairs" $feed}}{{end}}
  ) AS m{{if tenant}}
  WHERE m.tenant = _tenant{{end}});
{{- end}}
{{end}}

{{define "start-afresh"}}
  {{- "_rows"}} := {{object "apply"}}({{if tenant}}_tenant, {{end}}{{template "no-notes"}}, {{manner.Rebuild}});
{{- end}}
