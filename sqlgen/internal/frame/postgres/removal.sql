{{/* Removing a view. Each statement can run when its object is already gone. */}}
{{define "uninstall"}}
{{template "detach" .}}
{{range .Drops}}
{{statement}}
DROP {{upper .Object.Type}} IF EXISTS {{object .Object.Part}}{{if .Cascade}} CASCADE{{end}};
{{end}}
{{end}}

{{define "detach"}}
{{if .Distributed}}
{{statement}}
SET LOCAL citus.multi_shard_modify_mode = sequential;
{{end}}

{{if .Postpones}}
{{/* Fires the log's pending triggers, with which it could not be dropped. */}}
{{statement}}
DO {{dollar}}
DECLARE
  _log oid := to_regclass({{literal (object "log")}});
BEGIN
  IF EXISTS (SELECT FROM pg_catalog.pg_constraint WHERE conrelid = _log AND contype = 't') THEN
    SET CONSTRAINTS {{object "commit"}} IMMEDIATE;
  END IF;
END {{dollar}};
{{end}}

{{range .Roles}}
{{/* The user's table may have moved, so it is found through the view that reads it, or else through the triggers. */}}
{{statement}}
DO {{dollar}}
DECLARE
  _reader regclass := to_regclass({{literal (object .Reader)}});
  _written regproc := to_regproc({{literal (object .Function)}});
  _index regclass;
  {{- template "begin-trusted"}}
  FOR _index IN
    SELECT i.indexrelid
    FROM pg_index AS i
    JOIN pg_class AS c ON c.oid = i.indexrelid AND c.relname = {{name_literal .Index}}
    WHERE i.indrelid IN (
      SELECT d.refobjid
      FROM pg_rewrite AS r
      JOIN pg_depend AS d ON d.objid = r.oid AND d.classid = r.tableoid
      WHERE r.ev_class = _reader
      UNION
      SELECT tgrelid FROM pg_trigger WHERE tgfoid = _written)
  LOOP
    EXECUTE format('DROP INDEX %s', _index);
  END LOOP;
  {{- template "end-trusted"}}
{{statement}}
DROP INDEX IF EXISTS {{object .Index}};
{{statement}}
DROP VIEW IF EXISTS {{object .Reader}};
{{end}}
{{end}}
