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
BEGIN
  IF EXISTS (
    SELECT FROM pg_catalog.pg_constraint WHERE conrelid = to_regclass({{literal (object "log")}}) AND contype = 't'
  ) THEN
    SET CONSTRAINTS {{object "commit"}} IMMEDIATE;
  END IF;
END {{dollar}};
{{end}}

{{range .Roles}}
{{/* The user's table may have moved, so it is found through the view that reads it. */}}
{{statement}}
DO {{dollar}}
DECLARE
  _index regclass := (
    SELECT DISTINCT i.indexrelid
    FROM pg_catalog.pg_rewrite AS r
    JOIN pg_catalog.pg_depend AS d ON d.objid = r.oid AND d.classid = r.tableoid
    JOIN pg_catalog.pg_index AS i ON i.indrelid = d.refobjid
    JOIN pg_catalog.pg_class AS c ON c.oid = i.indexrelid AND c.relname = {{literal ($.Name.Part .Index).Name}}
    WHERE r.ev_class = to_regclass({{literal (object .Reader)}}));
BEGIN
  IF _index IS NOT NULL THEN
    EXECUTE format('DROP INDEX %s', _index);
  END IF;
END {{dollar}};
{{statement}}
DROP INDEX IF EXISTS {{object .Index}};
{{statement}}
DROP VIEW IF EXISTS {{object .Reader}};
{{end}}
{{end}}
