{{/* The schema for the private objects. The first two take its name. */}}
{{define "make-schema"}}
-- IF NOT EXISTS would need the right to create a schema even where there is one.
DO {{dollar}}
BEGIN
  IF pg_catalog.to_regnamespace({{literal (ident .)}}) IS NULL THEN
    CREATE SCHEMA {{ident .}};
    COMMENT ON SCHEMA {{ident .}} IS {{literal made_here}};
  END IF;
END {{dollar}};
{{end}}

{{define "drop-schema"}}
{{statement}}
-- A schema that was made for views goes with the last of them.
DO {{dollar}}
BEGIN
  IF pg_catalog.obj_description(pg_catalog.to_regnamespace({{literal (ident .)}}), 'pg_namespace')
    = {{literal made_here}}
  THEN
    DROP SCHEMA {{ident .}};
  END IF;
EXCEPTION WHEN dependent_objects_still_exist OR insufficient_privilege THEN
  NULL;
END {{dollar}};
{{end}}

{{/* Takes an installed view. A copy of its schema names the same private objects, and must leave them alone. */}}
{{define "check-unshared"}}
{{statement}}
DO {{dollar}}
DECLARE
  _view regclass := to_regclass({{literal (object "")}});
  {{- template "begin-trusted"}}
  IF EXISTS (
    SELECT
    FROM pg_depend AS d
    JOIN pg_rewrite AS r ON r.tableoid = d.classid AND r.oid = d.objid
    JOIN pg_class AS c ON c.oid = r.ev_class AND c.relname = {{name_literal ""}}
    WHERE d.refobjid = to_regclass({{literal (object .Result)}}) AND c.oid IS DISTINCT FROM _view
  ) THEN
    RAISE duplicate_object USING MESSAGE = {{message "shared"}};
  END IF;
  {{- template "end-trusted"}}
{{end}}

{{/* Takes a replacement whose views differ in their private schemas. */}}
{{define "move-private"}}
{{with .New.Name.Private}}{{statement}}
{{include "make-schema" .}}{{end}}
{{statement}}
-- The old objects move first, so that the new ones find their rights under the same names.
DO {{dollar}}
DECLARE
  {{include "objects" .Moved}}
  _manifest regclass := {{literal (object "sqlreach")}};
  _statement text;
  {{- template "begin-trusted"}}
  -- A function is named by the types of its arguments, so it goes ahead of them.
  FOR _statement IN
    SELECT format('ALTER %s SET SCHEMA %s', what,
      {{- with .New.Name.Private}} {{literal (ident .)}}
      {{- else}} (SELECT relnamespace::regnamespace FROM pg_class WHERE oid = _manifest){{end}})
    FROM (
      SELECT 1, 'FUNCTION ' || oid::regprocedure FROM pg_proc WHERE oid = ANY (_functions)
      UNION ALL
      SELECT 2, CASE relkind WHEN 'v' THEN 'VIEW ' ELSE 'TABLE ' END || oid::regclass
      FROM pg_class
      WHERE oid = ANY (_relations)
    ) AS o (turn, what)
    ORDER BY turn
  LOOP
    EXECUTE _statement;
  END LOOP;
  {{- template "end-trusted"}}
{{end}}
