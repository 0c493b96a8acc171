{{/*
Putting a view in the place of another, or mending it. Its owner, rights, options and policies stay as they were.
The templates take a replacement.
*/}}
{{define "before-replacement"}}
{{if .Old.Distributed}}
{{statement}}
SET LOCAL citus.multi_shard_modify_mode = sequential;
{{end}}
{{- $upgrades := and (or .Claim (eq .Old.Format 1)) (gt .New.Format 1)}}
{{statement}}
{{- if .Claim}}
-- What follows replaces any earlier installation of this view, or what is left of one, and nothing else.
{{- end}}
-- Remembers the owner, the rights and the options of the view.
DO {{dollar}}
DECLARE
  _tables regclass[] := ARRAY[{{range $i, $table := .Tables}}{{if $i}}, {{end}}{{literal .SQL}}{{end}}];
  {{- if .Claim}}
  {{- template "look-at-home"}}
  {{include "claim-variables" .}}
  {{- end}}
  {{include "objects" .Old}}
  _view regclass := to_regclass({{literal (object "")}});
  _manifest regclass := {{if .Claim}}to_regclass({{literal (object "sqlreach")}})
    {{- else}}{{literal (object "sqlreach")}}{{end}};
  _apply regproc := to_regproc({{literal (object "apply")}});
  _owner oid;
  _policy record;
  {{- if .Removes}}
  _index regclass;
  {{- end}}
  {{- if $upgrades}}
  _result regclass := to_regclass({{literal (object .Old.Result)}});
  _keys regclass[] := ARRAY[to_regclass({{literal (object "node")}}), to_regclass({{literal (object "rule")}})];
  {{- end}}
  {{- template "begin-trusted"}}
  {{- if .Claim}}
  {{include "claim" .}}
  {{- end}}
  {{include "with-sequence"}}
  SELECT relowner INTO _owner FROM pg_class WHERE oid = coalesce(_view, _manifest);
  {{- if .Follows}}
  -- The view follows tables that have gone to another role.
  _owner := coalesce((
    SELECT role
    FROM unnest(_owner || ARRAY(SELECT relowner FROM pg_class WHERE oid = ANY (_tables))) AS role
    WHERE {{template "reads-all" "role"}}
    LIMIT 1
  ), _owner);
  {{- end}}
  IF NOT {{template "reads-all" "_owner"}} THEN
    RAISE insufficient_privilege USING MESSAGE = format(
      'the view''s owner %s may not read all of %s; grant it SELECT on them, or give them one owner and run repair',
      _owner::regrole, array_to_string(_tables, ', '));
  END IF;
  {{- if $upgrades}}
  {{include "check-key-policies" .}}
  {{- end}}
  PERFORM set_config('sqlreach.kept', json_build_object(
    'owner', _owner::regrole,
    {{- if .Claim}}
    'new', coalesce(_view, _manifest) IS NULL,
    {{- end}}
    'settings', ARRAY(SELECT row_to_json(setting) FROM (
      {{include "settings"}}
    ) AS setting),
    'secured', ARRAY(SELECT relname FROM pg_class WHERE oid = ANY (_relations) AND relrowsecurity),
    'relations', ARRAY(SELECT relname FROM pg_class WHERE oid = ANY (_relations)),
    'tables', (SELECT count(*) FROM pg_class WHERE oid = ANY (_relations) AND relkind <> 'S'),
    'functions', ARRAY(SELECT proname FROM pg_proc WHERE oid = ANY (_functions)),
    {{- if not (or .Removes .Old.Distributed)}}
    'triggers', ARRAY(SELECT ctid FROM pg_trigger WHERE tgfoid = ANY (_functions) AND tgparentid = 0),
    {{- end}}
    'unguarded', has_function_privilege('public', _apply, 'EXECUTE') IS TRUE,
    'held', ARRAY(SELECT row_to_json(held) FROM (
      {{include "held"}}
    ) AS held))::text, true);
  {{- if .Removes}}
  -- A policy that reads another of the tables would keep that from being dropped.
  FOR _policy IN SELECT polname, polrelid::regclass FROM pg_policy WHERE polrelid = ANY (_relations) LOOP
    EXECUTE format('DROP POLICY %I ON %s', _policy.polname, _policy.polrelid);
  END LOOP;
  -- Nothing else may be left to lead to the index.
  FOR _index IN
    SELECT indexrelid FROM pg_index JOIN pg_class AS c ON c.oid = indexrelid
    WHERE relname IN ({{range $i, $part := .Old.Indexes}}{{if $i}}, {{end}}{{name_literal .}}{{end}})
      AND indrelid = ANY (_tables) AND NOT indisunique
  LOOP
    EXECUTE format('DROP INDEX %s', _index);
  END LOOP;
  {{- end}}
  {{- template "end-trusted"}}
{{if .Removes}}{{template "step-aside" .}}{{end}}
{{end}}

{{define "check-key-policies"}}
-- The new view does not read the tables of keys, so a policy there would stop hiding rows.
FOR _policy IN
  SELECT polname, polrelid::regclass
  FROM pg_policy, pg_class AS shown, pg_options_to_table(shown.reloptions)
  WHERE polrelid = ANY (_keys) AND shown.oid = _view{{if .Claim}} AND _stored -> 'format' = '1'{{end}}
    AND CASE option_name WHEN 'security_invoker' THEN option_value::boolean END
    AND polname NOT IN (
      SELECT polname FROM pg_policy JOIN pg_class AS c ON c.oid = polrelid WHERE c.oid = _result AND relrowsecurity)
LOOP
  RAISE 'the upgraded view reads only %, so policy % on % would hide nothing; %', _result, _policy.polname,
    _policy.polrelid, 'first enable row-level security there, with a policy of the same name';
END LOOP;
{{end}}

{{define "reads-all"}}(SELECT bool_and(has_table_privilege({{.}}, t, 'SELECT')) FROM unnest(_tables) AS t){{end}}

{{/* What the user has set on the view's relations, as statements. "part" is a column that one needs, or empty. */}}
{{define "settings"}}
SELECT relname AS name, part, statement
FROM pg_class AS c, LATERAL (
  SELECT '', format('ALTER TABLE %s SET (%s)', c.oid::regclass, array_to_string(reloptions, ', '))
  WHERE reloptions IS NOT NULL
  UNION ALL
  SELECT '', format('ALTER TABLE %s FORCE ROW LEVEL SECURITY', c.oid::regclass) WHERE relforcerowsecurity
  UNION ALL
  SELECT coalesce(attname, ''), format('COMMENT ON %s IS %L', coalesce(
    'COLUMN ' || c.oid::regclass || '.' || quote_ident(attname),
    CASE relkind WHEN 'v' THEN 'VIEW ' ELSE 'TABLE ' END || c.oid::regclass), description)
  FROM pg_description
  LEFT JOIN pg_attribute ON attrelid = objoid AND attnum = objsubid
  WHERE classoid = c.tableoid AND objoid = c.oid
  UNION ALL
  SELECT '', format('CREATE POLICY %I ON %s AS %s FOR %s TO %s%s%s', policyname, c.oid::regclass, permissive, cmd,
    (SELECT string_agg(quote_ident(role), ', ') FROM unnest(roles) AS role),
    ' USING (' || qual || ')', ' WITH CHECK (' || with_check || ')')
  FROM pg_policies
  WHERE tablename = relname AND quote_ident(schemaname)::regnamespace = relnamespace
) AS s (part, statement)
WHERE c.oid = ANY (_relations) AND relkind <> 'S'
{{end}}

{{/* Takes an installed view, of whose objects some may be missing. */}}
{{define "objects"}}
_relations regclass[] := ARRAY[
  {{- range $i, $object := .Newest "table" "view"}}{{if $i}},{{end}}
  to_regclass({{literal (object .Part)}}){{end}}];
_functions regproc[] := ARRAY[
  {{- range $i, $object := .Newest "function"}}{{if $i}},{{end}}
  to_regproc({{literal (object .Part)}}){{end}}];
{{end}}

{{define "after-replacement"}}
{{if .Removes}}
{{template "view-steps-back"}}
{{range .Paths}}{{template "function-steps-back" .}}{{end}}
{{else}}
{{statement}}
-- Nobody writes meanwhile, so the ids of notes can start again.
DO {{dollar}}
DECLARE
  _next bigint := (SELECT coalesce(pg_catalog.max(id), 0) + 1 FROM {{object "log"}});
BEGIN
  PERFORM pg_catalog.setval(pg_catalog.pg_get_serial_sequence({{literal (object "log")}}, 'id'), _next, false);
END {{dollar}};
{{if not .Old.Distributed}}
{{statement}}
-- A trigger that was not written again is no longer wanted. Dropping all of them first would hold up readers.
DO {{dollar}}
DECLARE
  _kept jsonb := pg_catalog.current_setting('sqlreach.kept');
  _statement text;
  {{- template "begin-trusted"}}
  FOR _statement IN
    SELECT format('DROP TRIGGER %I ON %s', tgname, tgrelid::regclass)
    FROM pg_trigger
    WHERE jsonb_exists(_kept -> 'triggers', ctid::text)
  LOOP
    EXECUTE _statement;
  END LOOP;
  {{- template "end-trusted"}}
{{end}}
{{end}}
{{template "restore-rights" .}}
{{end}}

{{define "restore-rights"}}
{{statement}}
-- Gives back the owner, the options, and the rights to read and to call. It takes away those that nobody had.
DO {{dollar}}
DECLARE
  {{- template "look-at-home"}}
  {{include "objects" .New}}
  {{- template "look-abroad"}}
  _called name[] := ARRAY[{{range $i, $part := .Called}}{{if $i}}, {{end}}{{name_literal .}}{{end}}];
  _kept jsonb := pg_catalog.current_setting('sqlreach.kept');
  _statement text;
  {{- template "begin-trusted"}}
  {{- if .Claim}}
  IF _kept -> 'new' = 'true' THEN
    PERFORM set_config('search_path', _path, true);
    RETURN;
  END IF;
  {{- end}}
  {{- with .New.Name.Private}}
  IF NOT has_schema_privilege((_kept ->> 'owner')::regrole, {{literal .}}, 'CREATE') THEN
    EXECUTE format('GRANT ALL ON SCHEMA %I TO %s', {{literal .}}, _kept ->> 'owner');
  END IF;
  {{- end}}
  FOR _statement IN
    SELECT format('ALTER %s %s OWNER TO %s', kind, name, _kept ->> 'owner')
    FROM (
      SELECT CASE relkind WHEN 'v' THEN 'VIEW' ELSE 'TABLE' END, oid::regclass::text, relowner
      FROM pg_class
      WHERE oid = ANY (_relations)
      UNION ALL
      SELECT 'FUNCTION', oid::regprocedure::text, proowner FROM pg_proc WHERE oid = ANY (_functions)
    ) AS o (kind, name, owner)
    WHERE owner <> (_kept ->> 'owner')::regrole
    UNION ALL
    SELECT statement
    FROM jsonb_to_recordset(_kept -> 'settings') AS was (name name, part name, statement text)
    WHERE EXISTS (
      SELECT FROM pg_class AS c JOIN pg_attribute ON attrelid = c.oid
      WHERE c.oid = ANY (_relations) AND relname = name AND part IN ('', attname)
    ) AND statement NOT IN (SELECT statement FROM (
      {{include "settings"}}
    ) AS setting)
    UNION ALL
    -- A new table is closed if any was.
    SELECT format('ALTER TABLE %s ENABLE ROW LEVEL SECURITY', oid::regclass)
    FROM pg_class
    WHERE oid = ANY (_relations) AND relkind = 'r' AND NOT relrowsecurity AND (jsonb_exists(_kept -> 'secured', relname)
      OR (_kept -> 'secured' <> '[]' AND NOT jsonb_exists(_kept -> 'relations', relname)))
  LOOP
    BEGIN
      EXECUTE _statement;
    EXCEPTION WHEN undefined_column OR undefined_table THEN
      RAISE 'the new view has no place for %: %; remove that first', _statement, SQLERRM;
    END;
  END LOOP;

  {{include "with-sequence"}}
  FOR _statement IN
    {{include "changes-of-rights" .}}
  LOOP
    EXECUTE _statement;
  END LOOP;
  {{- template "end-trusted"}}
{{end}}

{{define "changes-of-rights"}}
WITH held AS (
  {{include "held"}}
), was AS (
  SELECT *
  FROM jsonb_to_recordset(_kept -> 'held')
    AS was (what text, name name, part text, privilege text, grantable boolean, grantee text)
  WHERE grantee <> _kept ->> 'owner' AND (privilege IN ('SELECT', 'EXECUTE')
    {{- with .New.Changes}} OR (name = {{name_literal .}} AND privilege IN ({{template "consuming"}})){{end}})
), wanted AS (
  SELECT *
  FROM was
  WHERE CASE privilege WHEN 'EXECUTE' THEN name = ANY (_called) ELSE EXISTS (
    SELECT FROM pg_class AS c JOIN pg_attribute ON attrelid = c.oid
    WHERE c.oid = ANY (_relations) AND relname = name AND part IN ('', format('(%I)', attname))) END
  UNION
  -- Whoever could read all that there was, as for a backup, can read what is new.
  SELECT {{template "relation-to-grant"}}, relname, '', 'SELECT', false, grantee
  FROM pg_class, (
    SELECT grantee
    FROM was
    WHERE starts_with(what, 'TABLE') AND part = ''
    GROUP BY grantee
    HAVING count(DISTINCT name) = (_kept ->> 'tables')::bigint
  ) AS reader
  WHERE oid = ANY (_relations) AND NOT jsonb_exists(_kept -> 'relations', relname)
)
SELECT CASE WHEN lost
  THEN format('GRANT %s %s ON %s TO %s%s', privilege, part, what, grantee,
    CASE WHEN grantable THEN ' WITH GRANT OPTION' END)
  ELSE format('REVOKE %s %s ON %s FROM %s CASCADE', privilege, part, what, grantee) END
FROM (
  SELECT *, false AS lost FROM (TABLE held EXCEPT TABLE wanted) AS gained
  UNION ALL
  SELECT *, true FROM (TABLE wanted EXCEPT TABLE held) AS lost
) AS change
-- The installation decides what everyone may call, where the old rights cannot have been meant for it.
WHERE NOT (privilege = 'EXECUTE' AND grantee = 'PUBLIC' AND (
  _kept -> 'unguarded' = 'true' OR NOT jsonb_exists(_kept -> 'functions', name)
  {{- if ne .Old.Deferred .New.Deferred}} OR right(name, 9) = '__refresh'{{end}}))
ORDER BY lost
{{end}}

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
