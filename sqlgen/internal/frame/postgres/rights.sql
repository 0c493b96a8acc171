{{/*
Who may do what. A function that works with the owner's rights finds nothing by a search path that others can write
to: binding.sql gives every name its schema. A function that nobody is meant to call has no rights of its own, or
checks what fired it, so it is harmless where a restore has dropped the privileges.
*/}}

{{/* Row-level security raises an error instead of hiding rows. */}}
{{define "as-caller"}}SET search_path = pg_catalog, pg_temp SET row_security = off{{end}}
{{define "as-owner"}}SECURITY DEFINER {{template "as-caller"}}{{end}}

{{/* Each setting costs a write several percent. A hidden row only sends it from a shortcut to apply, which fails. */}}
{{define "as-owner-planned"}}SECURITY DEFINER SET search_path = pg_catalog, pg_temp
{{template "by-index"}}
{{- end}}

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
Around declarations that look functions up by name. A view of the same name further along the search path would make
those ambiguous.
*/}}
{{define "look-at-home"}}{{if homeless}}
  _whole text := pg_catalog.current_setting('search_path');
  _home text := pg_catalog.set_config('search_path', pg_catalog.quote_ident(current_schema), true);
{{- end}}{{end}}

{{define "look-abroad"}}{{if homeless}}
  _back text := pg_catalog.set_config('search_path', _whole, true);
{{- end}}{{end}}

{{/* Within a DO block that has _relations, _functions and _row. */}}
{{define "revoke-defaults"}}
-- Default privileges keep only the right to read.
FOR _row IN
  SELECT privilege_type, what, coalesce(nullif(grantee, 0)::regrole::text, 'PUBLIC') AS who
  FROM (
    SELECT oid::regclass::text, relowner, relacl FROM pg_class WHERE oid = ANY (_relations)
    UNION ALL
    SELECT 'FUNCTION ' || oid::regproc, proowner, coalesce(proacl, acldefault('f', proowner))
    FROM pg_proc WHERE oid = ANY (_functions)
  ) AS o (what, owner, acl), aclexplode(acl)
  WHERE grantee <> owner AND privilege_type <> 'SELECT'
    {{- if records}}
    AND NOT (what = _changes::text AND privilege_type IN ({{template "consuming"}}))
    {{- end}}
LOOP
  EXECUTE format('REVOKE %s ON %s FROM %s CASCADE', _row.privilege_type, _row.what, _row.who);
END LOOP;
{{end}}

{{/* What a consumer may do with the change feed, besides reading it. Locking a row needs UPDATE. */}}
{{define "consuming"}}'DELETE', 'UPDATE'{{end}}

{{define "grants"}}
{{if not deferred}}
{{statement "logic"}}
-- These only move a transaction's own maintenance.
GRANT EXECUTE ON FUNCTION {{range aliases "defer"}}{{object .}}, {{end}}
  {{- range $i, $part := aliases "refresh"}}{{if $i}}, {{end}}{{object .}}{{end}} TO PUBLIC;
{{end}}
{{end}}

{{/*
Takes the watches. A function names its objects by schema, so it has to stop once it has left that. And where others
may execute a trigger's function, they could fire it from a table of their own.
*/}}
{{define "checks"}}
{{statement "logic"}}
CREATE OR REPLACE FUNCTION {{create "function" "tables"}}() RETURNS oid[] IMMUTABLE
RETURN ARRAY[{{range $i, $watch := .}}{{if $i}}, {{end}}{{literal .Table}}::regclass{{end}}];

{{statement "logic"}}
-- Stops a caller that was compiled in another schema, or fired by a stranger's table.
CREATE OR REPLACE FUNCTION {{create "function" "admit"}}(_notes regtype, _table oid)
RETURNS void LANGUAGE plpgsql AS {{dollar}}
DECLARE
  _stack text;
BEGIN
  GET DIAGNOSTICS _stack = PG_CONTEXT;
  IF _notes <> pg_typeof({{template "no-notes"}}) OR (SELECT typnamespace FROM pg_type WHERE oid = _notes)
    <> to_regnamespace(substring(split_part(_stack, chr(10), 3) FROM '([a-z0-9_]+|"([^"]|"")+")[.]'))
    {{- if private_schema}} AND _table <> 0{{end}}
  THEN
    RAISE SQLSTATE '55000' USING MESSAGE = {{message "moved"}};
  ELSIF _table <> 0 AND NOT EXISTS (
    SELECT FROM pg_class AS t, pg_class AS ours
    WHERE t.oid = coalesce(pg_partition_root(_table), _table) AND ours.oid = ANY ({{object "tables"}}())
      AND pg_has_role(t.relowner, ours.relowner, 'MEMBER')
      {{- if private_schema}}
      -- A copy of the table's schema has the same owner, and its triggers call the same functions.
      AND (t.relnamespace IN (ours.relnamespace, to_regnamespace({{literal (ident private_schema)}}))
        OR t.oid = pg_partition_root(ours.oid)
        OR (t.relkind = 'r' AND EXISTS (SELECT FROM pg_inherits WHERE t.oid IN (inhrelid, inhparent))))
      {{- end}}
  ) THEN
    IF NOT EXISTS (SELECT FROM pg_class WHERE oid = _table) THEN
      RAISE serialization_failure USING MESSAGE = {{message "snapshot"}};
    END IF;
    RAISE insufficient_privilege USING MESSAGE = {{message "foreign"}};
  END IF;
END {{dollar}};
{{end}}

{{/*
These need a variable _notes, which keeps the type that its name meant when this session compiled the function. The
third line of the call stack names the schema that the function was in then.

The view's tables are bound by their oids, so a trigger on one of them needs no call.
*/}}
{{define "admit"}}
IF TG_RELID <> ALL ({{object "tables"}}()) THEN
  {{template "admit-table"}}
END IF;
{{end}}

{{define "admit-table"}}PERFORM {{object "admit"}}(pg_typeof(_notes), TG_RELID);{{end}}
{{define "check-home"}}PERFORM {{object "admit"}}(pg_typeof(_notes), 0::oid);{{end}}
{{define "notes-variable"}}_notes {{object "note"}}[];{{end}}
