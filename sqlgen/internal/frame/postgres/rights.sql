{{/* Only the owner's rights are used, and row-level security raises an error instead of hiding rows. */}}
{{define "as-owner"}}SECURITY DEFINER SET search_path FROM CURRENT SET row_security = off{{end}}

{{define "rights"}}
{{statement "logic"}}
-- Pins each search_path to the view's schema and those of the key types, whose
-- operators it needs. Takes back what default privileges gave away.
DO {{dollar}}
DECLARE
  _path text;
  _object record;
  _home oid := (SELECT relnamespace FROM pg_catalog.pg_class WHERE oid = {{literal (object "log")}}::regclass);
BEGIN
  SELECT string_agg(oid::regnamespace::text, ', ' ORDER BY oid <> _home, oid) INTO _path
  FROM pg_catalog.pg_namespace
  WHERE nspname <> 'pg_catalog' AND (oid = _home OR oid IN (
    SELECT t.typnamespace
    FROM pg_catalog.pg_attribute AS a
    JOIN pg_catalog.pg_type AS t ON t.oid = a.atttypid
    WHERE a.attrelid = {{literal (object "log")}}::regclass));
  FOR _object IN
    SELECT oid::regprocedure AS name, prosecdef
    FROM pg_catalog.pg_proc
    WHERE pronamespace = _home AND proname IN ({{names "function"}})
  LOOP
    EXECUTE format('REVOKE ALL ON FUNCTION %s FROM PUBLIC', _object.name);
    IF _object.prosecdef THEN
      EXECUTE format('ALTER FUNCTION %s SET search_path = pg_catalog, %s, pg_temp', _object.name, _path);
    END IF;
  END LOOP;
  FOR _object IN
    SELECT DISTINCT c.oid::regclass AS name,
      CASE g.grantee WHEN 0 THEN 'PUBLIC' ELSE g.grantee::regrole::text END AS grantee
    FROM pg_catalog.pg_class AS c, aclexplode(c.relacl) AS g
    WHERE c.relnamespace = _home AND g.grantee <> c.relowner
      AND c.relname IN ({{names "table"}}, {{names "view"}})
  LOOP
    EXECUTE format('REVOKE INSERT, UPDATE, DELETE, TRUNCATE, TRIGGER ON %s FROM %s', _object.name, _object.grantee);
  END LOOP;
END {{dollar}};
{{if not deferred}}
{{statement "logic"}}
-- These two only move a transaction's own maintenance, so any writer may call them.
GRANT EXECUTE ON FUNCTION {{object "defer"}}, {{object "refresh"}} TO PUBLIC;
{{end}}
{{end}}
