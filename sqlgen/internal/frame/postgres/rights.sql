{{/*
Who may do what. A function that works with the owner's rights finds nothing by a search path that others can write
to: binding.sql gives every name its schema. A function that nobody is meant to call has no rights of its own, or
checks what fired it, so it is harmless where a restore has dropped the privileges.
*/}}

{{/* Row-level security raises an error instead of hiding rows. */}}
{{define "as-caller"}}SET search_path = pg_catalog, pg_temp SET row_security = off{{end}}
{{define "as-owner"}}SECURITY DEFINER {{template "as-caller"}}{{end}}

{{/* These two open and close the body of a DO block, whose DECLARE has looked up all that needs the caller's path. */}}
{{define "begin-trusted"}}
  _path text := pg_catalog.current_setting('search_path');
BEGIN
  SET LOCAL search_path = pg_catalog, pg_temp;
{{- end}}

{{define "end-trusted"}}
  PERFORM set_config('search_path', _path, true);
END {{dollar}};
{{- end}}

{{/*
Every right that others than the owner hold on _relations and _functions. "what" is an object as GRANT names it, and
"part" is a column or empty.
*/}}
{{define "held"}}
SELECT o.what, o.name, o.part, g.privilege_type AS privilege, g.is_grantable AS grantable,
  CASE g.grantee WHEN 0 THEN 'PUBLIC' ELSE g.grantee::regrole::text END AS grantee
FROM (
  SELECT {{template "relation-to-grant"}}, relname, part, relowner, acl
  FROM pg_class, LATERAL (
    SELECT '', relacl UNION ALL SELECT format('(%I)', attname), attacl FROM pg_attribute WHERE attrelid = oid
  ) AS a (part, acl)
  WHERE oid = ANY (_relations)
  UNION ALL
  SELECT 'FUNCTION ' || oid::regproc, proname, '', proowner, coalesce(proacl, acldefault('f', proowner))
  FROM pg_proc
  WHERE oid = ANY (_functions)
) AS o (what, name, part, owner, acl), aclexplode(o.acl) AS g
WHERE g.grantee <> o.owner
{{end}}

{{define "relation-to-grant"}}CASE relkind WHEN 'S' THEN 'SEQUENCE ' ELSE 'TABLE ' END || oid::regclass{{end}}

{{/* Adds the log's sequence to _relations. */}}
{{define "with-sequence"}}
_relations := _relations || ARRAY(
  SELECT c.oid::regclass
  FROM pg_depend AS d
  JOIN pg_class AS c ON c.oid = d.objid AND c.tableoid = d.classid AND c.relkind = 'S'
  WHERE d.refclassid = c.tableoid AND d.refobjid = ANY (_relations));
{{end}}

{{define "rights"}}
{{statement "logic"}}
-- Takes back all that default privileges gave away, except the right to read.
DO {{dollar}}
DECLARE
  _relations regclass[] := ARRAY[{{qualified_names "table"}}, {{qualified_names "view"}}];
  _functions regproc[] := ARRAY[{{qualified_names "function"}}];
  _held record;
  {{- template "begin-trusted"}}
  {{include "with-sequence"}}
  FOR _held IN
    {{include "held"}} AND g.privilege_type <> 'SELECT'
  LOOP
    EXECUTE format('REVOKE %s ON %s FROM %s CASCADE', _held.privilege, _held.what, _held.grantee);
  END LOOP;
  {{- template "end-trusted"}}
{{if not deferred}}
{{statement "logic"}}
-- These only move a transaction's own maintenance, so any writer may call them.
GRANT EXECUTE ON FUNCTION {{range aliases "defer"}}{{object .}}, {{end}}
  {{- range $i, $part := aliases "refresh"}}{{if $i}}, {{end}}{{object .}}{{end}} TO PUBLIC;
{{end}}
{{end}}

{{/* Takes the watches. */}}
{{define "admit-function"}}
{{statement "logic"}}
-- A trigger's function calls this when in doubt. It names its objects by schema, so it stops once it has left that.
-- And where others may execute it, they could fire it from a table of their own.
CREATE OR REPLACE FUNCTION {{create "function" "admit"}}(_table oid, _trigger name, _function oid)
RETURNS void LANGUAGE plpgsql AS {{dollar}}
DECLARE
  _fired oid := (SELECT tgfoid FROM pg_trigger WHERE tgrelid = _table AND tgname = _trigger);
BEGIN
  IF pg_function_is_visible(_fired) IS NULL THEN
    -- The trigger is newer than this transaction's snapshot.
    IF has_function_privilege('public', _function, 'EXECUTE') THEN
      RAISE serialization_failure USING MESSAGE = {{message "snapshot"}};
    END IF;
  ELSIF _fired <> _function THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = {{message "moved"}};
  ELSIF NOT EXISTS (
    SELECT
    FROM pg_rewrite AS r
    JOIN pg_depend AS d ON d.classid = r.tableoid AND d.objid = r.oid
    JOIN pg_class AS ours ON ours.tableoid = d.refclassid AND ours.oid = d.refobjid
    WHERE r.ev_class IN ({{range $i, $watch := .}}{{if $i}}, {{end}}{{object_text .Role.Reader}}::regclass{{end}})
      AND pg_has_role((SELECT relowner FROM pg_class WHERE oid = _table), ours.relowner, 'MEMBER')
  ) THEN
    RAISE insufficient_privilege USING MESSAGE = {{message "foreign"}};
  END IF;
END {{dollar}};
{{end}}

{{/* Takes the part that holds the trigger's function. The usual case needs no call. */}}
{{define "admit"}}
PERFORM {{object "admit"}}(TG_RELID, TG_NAME, {{signature_text .}}::regprocedure::oid)
WHERE NOT EXISTS (
  SELECT FROM pg_trigger AS t JOIN pg_proc AS p ON p.oid = t.tgfoid
  WHERE t.tgrelid = TG_RELID AND t.tgname = TG_NAME AND p.oid = {{signature_text .}}::regprocedure::oid
    AND cardinality(p.proacl) = 1);
{{end}}

{{/*
What admit does for a trigger, for a function that people call. The call stack names the schema that it was in when
this session compiled it, and a variable keeps the type that its name meant then.
*/}}
{{define "check-home"}}
DECLARE
  _stack text;
  _compiled {{object "log"}}[];
BEGIN
  GET DIAGNOSTICS _stack = PG_CONTEXT;
  IF pg_typeof(_compiled) <> pg_typeof(NULL::{{object "log"}}[])
    OR to_regnamespace(substring(_stack FROM '([a-z0-9_]+|"([^"]|"")+")[.]'))
      <> (SELECT relnamespace FROM pg_class WHERE oid = {{object_text "log"}}::regclass)
  THEN
    RAISE object_not_in_prerequisite_state USING MESSAGE = {{message "moved"}};
  END IF;
END;
{{end}}
