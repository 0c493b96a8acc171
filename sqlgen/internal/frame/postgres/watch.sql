{{/* Puts the triggers on a Watch's table, and on the rest of its family. */}}
{{define "watch"}}
{{- $written := object .Role.Function}}
{{statement "logic"}}
-- A lone table is watched by statement. Statement triggers miss rows that
-- arrive through a parent, through a partition or from a publisher, so those
-- are noted row by row, and every table of the family ends its own statements.
DO {{dollar}}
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
    SELECT inhrelid INTO _member
    FROM pg_catalog.pg_inherits
    WHERE inhparent = ANY (_below) AND inhrelid <> ALL (_below);
    EXIT WHEN NOT FOUND;
    _below := _below || _member;
  END LOOP;
  LOOP
    SELECT inhparent INTO _member
    FROM pg_catalog.pg_inherits
    WHERE inhrelid = ANY (_above || _below) AND inhparent <> ALL (_above || _below);
    EXIT WHEN NOT FOUND;
    _above := _above || _member;
  END LOOP;
  _lone := _below = _above AND (SELECT relkind = 'r' FROM pg_catalog.pg_class WHERE oid = _table);

  FOR _trigger IN
    SELECT tgname, tgrelid::regclass AS member
    FROM pg_catalog.pg_trigger
    WHERE tgparentid = 0 AND NOT (_lone AND tgrelid = _table)
      AND (tgfoid = {{literal $written}}::regproc
        {{- if postpones}}
        OR (tgfoid = {{literal (object "open")}}::regproc AND tgname = {{name_literal (.Role.Trigger "open")}})
        {{- end}})
  LOOP
    EXECUTE format('DROP TRIGGER %I ON %s', _trigger.tgname, _trigger.member);
  END LOOP;

  FOR _trigger IN
    SELECT DISTINCT t.*, c.oid::regclass AS member
    FROM pg_catalog.pg_class AS c, LATERAL (VALUES
      {{- range events}}
      (_lone, {{template "trigger-name" $.Role.Trigger .Part}},
        'AFTER {{.Name}}', 'REFERENCING {{.Referencing}} FOR EACH STATEMENT',
        {{literal (print $written "()")}}, ''),
      {{- end}}
      (c.oid = _table OR (c.oid = ANY (_below) AND NOT c.relispartition),
        {{template "trigger-name" .Role.Trigger "row"}}, 'AFTER INSERT OR UPDATE OR DELETE', 'FOR EACH ROW',
        {{literal (print $written "()")}}, CASE WHEN _lone THEN 'REPLICA' ELSE 'ALWAYS' END),
      {{- if postpones}}
      (true, {{template "trigger-name" .Role.Trigger "open"}},
        'BEFORE INSERT OR UPDATE OR DELETE', 'FOR EACH STATEMENT',
        {{literal (print (object "open") "()")}}, CASE WHEN _lone THEN '' ELSE 'ALWAYS' END),
      (true, {{template "trigger-name" .Role.Trigger "close"}},
        'AFTER INSERT OR UPDATE OR DELETE', 'FOR EACH STATEMENT',
        {{literal (print $written "(1)")}}, CASE WHEN _lone THEN 'REPLICA' ELSE 'ALWAYS' END),
      {{- end}}
      (true, {{template "trigger-name" .Role.Trigger "truncate"}},
        'AFTER TRUNCATE', 'FOR EACH STATEMENT',
        {{literal (print $written "()")}}, 'ALWAYS')
    ) AS t (wanted, name, events, level, call, firing)
    WHERE c.oid = ANY (_above || _below) AND t.wanted
  LOOP
    EXECUTE format('CREATE OR REPLACE TRIGGER %I %s ON %s %s EXECUTE FUNCTION %s',
      _trigger.name, _trigger.events, _trigger.member, _trigger.level, _trigger.call);
    EXECUTE format('ALTER TABLE %s ENABLE %s TRIGGER %I', _trigger.member, _trigger.firing, _trigger.name);
  END LOOP;
END {{dollar}};
{{end}}

{{define "trigger-name"}}{{reserve "trigger" .}}{{name_literal .}}{{end}}
