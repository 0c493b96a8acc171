{{/*
The public view and the path function may have dependents of the user's. So in a replacement they step aside while the
rest is removed and installed, and then take on the definitions of their successors.
*/}}

{{define "step-aside"}}
{{statement}}
-- What the user's objects may depend on steps aside, and lets go of the tables.
DO {{dollar}}
DECLARE
  _view regclass := to_regclass({{literal (object "")}});
  {{- range .Paths}}
  _{{.Old}} regprocedure := to_regproc({{literal (object .Part)}});
  {{- end}}
  {{- template "begin-trusted"}}
  IF _view IS NOT NULL THEN
    EXECUTE format('CREATE OR REPLACE VIEW %s AS SELECT %s WHERE false', _view, ({{include "null-columns"}}));
    EXECUTE format('ALTER VIEW %s RENAME TO %I', _view, {{name_literal "old"}});
  END IF;
  {{- range .Paths}}
  IF _{{.Old}} IS NOT NULL THEN
    EXECUTE format('ALTER FUNCTION %s RENAME TO %I', _{{.Old}}, {{name_literal .Old}});
  END IF;
  {{- end}}
  {{- template "end-trusted"}}
{{end}}

{{/* A select list with the columns of _view. */}}
{{define "null-columns"}}
SELECT string_agg(format('NULL::%s%s AS %I',
    format_type(atttypid, atttypmod), ' COLLATE ' || nullif(attcollation, 0)::regcollation, attname
  ), ', ' ORDER BY attnum) FROM pg_attribute WHERE attrelid = _view
{{end}}

{{define "view-steps-back"}}
{{statement}}
-- The old view takes on the new one's query. If their columns differ it goes, unless something depends on it.
DO {{dollar}}
DECLARE
  _old regclass := to_regclass({{literal (object "old")}});
  _new regclass := {{literal (object "")}};
  _graph regclass := {{literal (object "graph")}};
  _query text;
  _columns text;
  {{- template "begin-trusted"}}
  _query := rtrim(pg_get_viewdef(_new), ';');
  -- Format 1 showed the tenant without its domain or length, and a view cannot change the type of a column.
  SELECT string_agg(quote_ident(n.attname) || coalesce('::' || format_type(base.atttypid, -1), ''), ', '
    ORDER BY n.attnum)
  INTO _columns
  FROM pg_attribute AS n
  LEFT JOIN pg_attribute AS o ON o.attrelid = _old AND o.attname = n.attname AND o.atttypmod = -1
  LEFT JOIN pg_attribute AS base ON base.attrelid = _graph AND base.attname = o.attname
    AND base.atttypid = o.atttypid AND (o.atttypid, o.atttypmod) <> (n.atttypid, n.atttypmod)
  WHERE n.attrelid = _new
  HAVING count(base.attname) > 0;
  _query := coalesce('SELECT ' || _columns || ' FROM (' || _query || ') AS shown', _query);
  IF _old IS NOT NULL THEN
    BEGIN
      EXECUTE format('CREATE OR REPLACE VIEW %s AS %s', _old, _query);
      EXECUTE format('DROP VIEW %s', _new);
      EXECUTE format('ALTER VIEW %s RENAME TO %I', _old, {{name_literal ""}});
    EXCEPTION WHEN invalid_table_definition THEN
      EXECUTE format('DROP VIEW %s', _old);
    END;
  END IF;
  {{- template "end-trusted"}}
{{end}}

{{/* Takes an aside. */}}
{{define "function-steps-back"}}
{{statement}}
DO {{dollar}}
DECLARE
  {{- template "look-at-home"}}
  _old regprocedure := to_regproc({{literal (object .Old)}});
  _new regprocedure := to_regproc({{literal (object .Part)}});
  {{- template "look-abroad"}}
  _definition text;
  {{- template "begin-trusted"}}
  IF (pg_get_function_arguments(_old), pg_get_function_result(_old))
    = (pg_get_function_arguments(_new), pg_get_function_result(_new))
  THEN
    _definition := pg_get_functiondef(_new);
    EXECUTE format('DROP FUNCTION %s', _new);
    EXECUTE format('ALTER FUNCTION %s RENAME TO %I', _old, {{name_literal .Part}});
    EXECUTE _definition;
  ELSIF _old IS NOT NULL THEN
    EXECUTE format('DROP FUNCTION %s', _old);
  END IF;
  {{- template "end-trusted"}}
{{end}}
