{{/*
Puts the triggers on a Watch's table, and on the rest of its family. A trigger's first argument says in which
replication roles it fires. A second marks one that makes no notes.

Statement triggers miss rows that arrive through a parent, through a partition or from a publisher, so those are noted
row by row, and every table of a family opens and closes its own statements.
*/}}
{{define "watch"}}
{{statement "logic"}}
-- A lone table is watched by statement, and one with parents or children by row.
-- An update is noted only if it changes a column that the view reads.
DO {{dollar}}
DECLARE
  _table regclass := {{literal .Table}};
  {{include "reader-variables" .}}
  _written regproc := {{literal (object .Role.Function)}};
  _next oid[] := ARRAY[_table];
  _below oid[];
  _family oid[];
  _columns name[];
  _changed text;
  {{- if opens}}
  _open text;
  _is_open text := 'true';
  {{- end}}
  _t record;
  {{- template "begin-trusted"}}
  {{include "columns-read" .}}
  {{- if opens}}
  {{include "open-on-change"}}
  {{- end}}
  WHILE _next <> '{}' LOOP
    _below := _below || _next;
    _next := ARRAY(SELECT inhrelid FROM pg_inherits WHERE inhparent = ANY (_next));
  END LOOP;
  _next := _below;
  WHILE _next <> '{}' LOOP
    _family := _family || _next;
    _next := ARRAY(SELECT inhparent FROM pg_inherits WHERE inhrelid = ANY (_next));
  END LOOP;
  FOR _t IN
    SELECT oid::regclass, t.*
    FROM pg_class, LATERAL (
      SELECT relkind = 'r' AND cardinality(_family) = 1 AS lone,
        oid = _table OR oid = ANY (_below) AND NOT relispartition AS by_row
    ) AS m, LATERAL (VALUES
      {{include "wanted-triggers" .Role}}
    ) AS t (wanted, name, events, level, firing, mark)
    WHERE oid = ANY (_family) AND wanted
  LOOP
    EXECUTE format('CREATE OR REPLACE TRIGGER %I %s ON %s %s EXECUTE FUNCTION %s(%L%s)',
      _t.name, _t.events, _t.oid, _t.level, _written, _t.firing, _t.mark);
    EXECUTE format('ALTER TABLE %s ENABLE %s TRIGGER %I', _t.oid, _t.firing, _t.name);
  END LOOP;
  {{- template "end-trusted"}}
{{end}}

{{define "reader-variables"}}
_reader regclass := {{literal (object .Role.Reader)}};
{{- if .Joined}}
_readers regclass[] := ARRAY[{{range $i, $part := plan.Views}}{{if $i}}, {{end}}{{literal (object .)}}{{end}}];
{{- end}}
{{end}}

{{/* A condition on the whole row reads every column, also those that are added later. */}}
{{define "columns-read"}}
SELECT array_agg(attname), CASE WHEN bool_or(ev_action::text ~ 'varattno 0 ') THEN 'true' ELSE format(
  'record_image_ne(ROW(%s), ROW(%s))',
  string_agg('OLD.' || quote_ident(attname), ', '), string_agg('NEW.' || quote_ident(attname), ', ')) END
INTO _columns, _changed
{{- if .Joined}}
FROM (
  SELECT attname, string_agg(ev_action::text, ' ') AS ev_action
  {{include "read-by" "= ANY (_readers)"}}
  GROUP BY attname
) AS a;
IF _changed = 'true' THEN
  RAISE invalid_parameter_value USING MESSAGE = {{message "row"}};
END IF;
{{- else}}
{{include "read-by" "= _reader"}};
{{- end}}
{{end}}

{{define "read-by"}}
FROM pg_rewrite AS r
JOIN pg_depend ON classid = r.tableoid AND objid = r.oid
JOIN pg_attribute ON attrelid = refobjid AND attnum = refobjsubid
WHERE ev_class {{.}} AND attrelid = _table
{{end}}

{{/*
A condition runs as its row changes, ahead of every AFTER trigger, but with the writer's rights. Where those are too
few, a write from such a trigger is judged with only the notes that were made before it.
*/}}
{{define "open-on-change"}}
-- A trigger may change a column that its update does not name. The change then opens the statement.
IF has_function_privilege('public', 'set_config(text, text, boolean)', 'EXECUTE') THEN
  {{- if unplaced}}
  SELECT {{setting_stem}} || {{template "schema-hash" "nspname"}} || '_open' INTO _open
  FROM pg_class AS c JOIN pg_namespace AS n ON n.oid = relnamespace WHERE c.oid = _reader;
  {{- else}}
  _open := {{setting "open"}};
  {{- end}}
  _is_open := format('current_setting(%L, true) <> ''''', _open);
  _changed := format($when$CASE WHEN NOT %s THEN false WHEN %s THEN true
    ELSE set_config(%L, rpad('UPDATE', pg_trigger_depth() + 7, '-') || ' ', true) <> '' END$when$,
    _changed, _is_open, _open);
END IF;
{{end}}

{{/* Takes a Role. A trigger with no level fires for each statement. */}}
{{define "wanted-triggers"}}
{{- range statement_events}}
(lone, {{name_literal ($.Trigger .Part)}},
  {{- ""}} 'AFTER {{.Name}}', 'REFERENCING {{.Referencing}}', '', ''),
{{- end}}
(by_row, {{name_literal (.Trigger "row")}}, 'AFTER INSERT OR DELETE', 'FOR EACH ROW',
  CASE WHEN lone THEN 'REPLICA' ELSE 'ALWAYS' END, ''),
(by_row, {{name_literal (.Trigger "changed")}},
  {{- ""}} 'AFTER UPDATE', format('FOR EACH ROW WHEN (%s)', _changed), 'ALWAYS', ''),
{{- if opens}}
(true, {{name_literal (.Trigger "open")}}, concat('BEFORE INSERT OR DELETE OR UPDATE', ' OF ' || (
  SELECT string_agg(quote_ident(attname), ', ') FROM pg_attribute WHERE attrelid = oid AND attname = ANY (_columns)
)), '', CASE WHEN lone THEN '' ELSE 'ALWAYS' END, ''),
(lone, {{name_literal (.Trigger "update")}}, 'AFTER UPDATE', format('WHEN (%s)', _is_open), '', ', close'),
(true, {{name_literal (.Trigger "close")}}, 'AFTER INSERT OR UPDATE OR DELETE', '',
  CASE WHEN lone THEN 'REPLICA' ELSE 'ALWAYS' END, ', close'),
{{- end}}
(true, {{name_literal (.Trigger "truncate")}}, 'AFTER TRUNCATE', '', 'ALWAYS', '')
{{end}}

{{/* Takes the watches. */}}
{{define "restore-firing"}}
-- ENABLE TRIGGER ALL forgets in which replication roles a trigger fires.
FOR _statement IN
  SELECT format('ALTER TABLE %s ENABLE %s TRIGGER %I', tgrelid::regclass, firing, tgname)
  FROM pg_trigger, substring(encode(tgargs, 'escape'), '^[A-Z]+') AS firing
  WHERE tgenabled = 'O' AND firing <> '' AND tgfoid = ANY (ARRAY[
    {{- range $i, $watch := .}}{{if $i}}, {{end}}{{signature_text .Role.Function}}{{end}}
    {{- if defers}}, {{signature_text "commit"}}{{end}}]::regprocedure[])
LOOP
  EXECUTE _statement;
END LOOP;
{{end}}

{{/* Takes the watches. CREATE OR REPLACE would take another view's triggers over, and leave it stale. */}}
{{define "check-tables"}}
{{statement "storage"}}
DO {{dollar}}
BEGIN
  IF EXISTS (
    {{- range $i, $watch := .}}{{$part := .Role.Trigger "truncate"}}{{if $i}}
    UNION ALL{{end}}
    SELECT FROM pg_catalog.pg_trigger WHERE tgrelid = {{literal .Table}}::regclass::oid
      AND tgname = {{if distributed}}{{citus_literal $part}}{{else}}{{name_literal $part}}{{end}}
    {{- end}}
  ) THEN
    RAISE duplicate_object USING MESSAGE = {{message "watched"}};
  {{- range .}}
  ELSIF NOT ARRAY(SELECT attname::text FROM pg_catalog.pg_attribute WHERE attrelid = {{literal .Table}}::regclass::oid)
    OPERATOR(pg_catalog.@>) ARRAY[{{range $i, $column := .Read}}{{if $i}}, {{end}}{{literal .}}{{end}}]
  THEN
    RAISE undefined_column USING MESSAGE = {{message "columns"}};
  {{- end}}
  END IF;
END {{dollar}};
{{end}}
