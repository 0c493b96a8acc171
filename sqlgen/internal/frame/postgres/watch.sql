{{/*
Puts the triggers on a Watch's table, and on the rest of its family. A trigger's first argument says in which
replication roles it fires. A second marks one that makes no notes.
*/}}
{{define "watch"}}
{{statement "logic"}}
-- A lone table is watched by statement. Statement triggers miss rows that
-- arrive through a parent, through a partition or from a publisher, so those
-- are noted row by row, and every table of the family ends its own statements.
{{- if postpones}}
-- So are updates, and only those that change a column which the view reads.
{{- end}}
DO {{dollar}}
DECLARE
  _table regclass := {{literal .Table}};
  _written regproc := {{literal (object .Role.Function)}};
  {{- if postpones}}
  _open regproc := {{literal (object "open")}};
  _reader regclass := {{literal (object .Role.Reader)}};
  _columns name[];
  _changed text;
  {{- end}}
  _below regclass[] := ARRAY[_table];
  _above regclass[] := _below;
  _member regclass;
  _lone boolean;
  _trigger record;
  {{- template "begin-trusted"}}
  LOOP
    SELECT inhrelid INTO _member FROM pg_inherits WHERE inhparent = ANY (_below) AND inhrelid <> ALL (_below);
    EXIT WHEN NOT FOUND;
    _below := _below || _member;
  END LOOP;
  LOOP
    SELECT inhparent INTO _member
    FROM pg_inherits
    WHERE inhrelid = ANY (_above || _below) AND inhparent <> ALL (_above || _below);
    EXIT WHEN NOT FOUND;
    _above := _above || _member;
  END LOOP;
  _lone := _below = _above AND (SELECT relkind = 'r' FROM pg_class WHERE oid = _table);
  {{- if postpones}}
  {{include "columns-read"}}
  {{- end}}

  FOR _trigger IN
    SELECT coalesce(w.member, had.tgrelid)::regclass AS member, coalesce(w.name, had.tgname) AS name,
      w.events, w.level, w.function, w.firing, w.mark
    FROM (
      SELECT c.oid AS member, t.*
      FROM pg_class AS c, LATERAL (VALUES
        {{include "wanted-triggers" .Role}}
      ) AS t (wanted, name, events, level, function, firing, mark)
      WHERE c.oid = ANY (_above || _below) AND t.wanted
    ) AS w
    FULL JOIN (
      SELECT tgrelid, tgname
      FROM pg_trigger
      WHERE tgparentid = 0 AND (tgfoid = _written
        {{- if postpones}}
        OR (tgfoid = _open AND starts_with(tgname, {{name_literal (.Role.Trigger "")}})){{end}})
    ) AS had ON had.tgrelid = w.member AND had.tgname = w.name
    ORDER BY w.name NULLS FIRST
  LOOP
    -- Dropping a trigger holds up readers, and replacing one does not.
    IF _trigger.events IS NULL THEN
      EXECUTE format('DROP TRIGGER %I ON %s', _trigger.name, _trigger.member);
      CONTINUE;
    END IF;
    EXECUTE format('CREATE OR REPLACE TRIGGER %I %s ON %s %s EXECUTE FUNCTION %s(%L%s)', _trigger.name,
      _trigger.events, _trigger.member, _trigger.level, _trigger.function, _trigger.firing, _trigger.mark);
    EXECUTE format('ALTER TABLE %s ENABLE %s TRIGGER %I', _trigger.member, _trigger.firing, _trigger.name);
  END LOOP;
  {{- template "end-trusted"}}
{{end}}

{{/* A condition on the whole row reads every column, also those that are added later. */}}
{{define "columns-read"}}
SELECT array_agg(attname ORDER BY attnum), CASE WHEN bool_or(r.ev_action::text ~ 'varattno 0 ') THEN '' ELSE format(
    ' WHEN (record_image_ne(ROW(%s), ROW(%s)))',
    string_agg(format('OLD.%I', attname), ', ' ORDER BY attnum),
    string_agg(format('NEW.%I', attname), ', ' ORDER BY attnum)) END
INTO _columns, _changed
FROM pg_rewrite AS r
JOIN pg_depend AS d ON d.classid = r.tableoid AND d.objid = r.oid
JOIN pg_attribute ON attrelid = d.refobjid AND attnum = d.refobjsubid
WHERE r.ev_class = _reader AND attrelid = _table;
{{end}}

{{/* Takes a Role. */}}
{{define "wanted-triggers"}}
{{- $rows := "c.oid = _table OR (c.oid = ANY (_below) AND NOT c.relispartition)"}}
{{- range statement_events}}
(_lone, {{template "trigger-name" $.Trigger .Part}},
  'AFTER {{.Name}}', 'REFERENCING {{.Referencing}} FOR EACH STATEMENT', _written, '', ''),
{{- end}}
({{$rows}}, {{template "trigger-name" .Trigger "row"}},
  'AFTER INSERT{{if deferred}} OR UPDATE{{end}} OR DELETE', 'FOR EACH ROW',
  _written, CASE WHEN _lone THEN 'REPLICA' ELSE 'ALWAYS' END, ''),
{{- if postpones}}
({{$rows}}, {{template "trigger-name" .Trigger "changed"}},
  'AFTER UPDATE', 'FOR EACH ROW' || _changed, _written, 'ALWAYS', ''),
(_lone, {{template "trigger-name" .Trigger "update"}},
  'AFTER UPDATE', 'FOR EACH STATEMENT', _written, '', ', close'),
(true, {{template "trigger-name" .Trigger "open"}},
  'BEFORE INSERT OR UPDATE OR DELETE', 'FOR EACH STATEMENT', _open, CASE WHEN _lone THEN '' ELSE 'ALWAYS' END, ''),
{{- if not tenant}}
(true, {{template "trigger-name" .Trigger "turn"}},
  concat('BEFORE UPDATE', ' OF ' || (
    SELECT string_agg(quote_ident(attname), ', ') FROM pg_attribute WHERE attrelid = c.oid AND attname = ANY (_columns)
  )), 'FOR EACH STATEMENT', _open, CASE WHEN _lone THEN '' ELSE 'ALWAYS' END, ', turn'),
{{- end}}
(true, {{template "trigger-name" .Trigger "close"}},
  'AFTER INSERT OR UPDATE OR DELETE', 'FOR EACH STATEMENT',
  _written, CASE WHEN _lone THEN 'REPLICA' ELSE 'ALWAYS' END, ', close'),
{{- end}}
(true, {{template "trigger-name" .Trigger "truncate"}}, 'AFTER TRUNCATE', 'FOR EACH STATEMENT', _written, 'ALWAYS', '')
{{end}}

{{define "trigger-name"}}{{reserve "trigger" .}}{{name_literal .}}{{end}}

{{/* Takes the watches. */}}
{{define "restore-firing"}}
-- ENABLE TRIGGER ALL, as after loading fixtures, forgets in which replication roles a trigger fires.
FOR _trigger IN
  SELECT tgrelid::regclass AS member, tgname, firing
  FROM pg_trigger, substring(encode(tgargs, 'escape'), '^[A-Z]+') AS firing
  WHERE tgenabled = 'O' AND firing IS NOT NULL AND tgfoid IN (
    {{range $i, $watch := .}}{{if $i}}, {{end}}{{signature_text .Role.Function}}::regprocedure{{end}}
    {{- if postpones}}, {{signature_text "open"}}::regprocedure, {{signature_text "commit"}}::regprocedure{{end}})
LOOP
  EXECUTE format('ALTER TABLE %s ENABLE %s TRIGGER %I', _trigger.member, _trigger.firing, _trigger.tgname);
END LOOP;
{{end}}
