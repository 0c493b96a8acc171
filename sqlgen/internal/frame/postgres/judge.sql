{{/*
PostgreSQL judges the expressions of a query as it does a view's condition: by whether an index may hold them. For that
the joined columns stand in one empty table. Takes a trial.
*/}}
{{define "judge"}}
{{statement "source"}}
-- Refuses an expression that can change with no write.
DO {{dollar}}
DECLARE
  _from text := {{verbatim (literal .From)}};
  _columns text := {{verbatim (literal .Columns)}};
  _text text;
  _shown text;
BEGIN
  {{- with .Words}}
  FOREACH _text IN ARRAY ARRAY[{{range $i, $word := .}}{{if $i}}, {{end}}{{literal (ident .)}}{{end}}] LOOP
    BEGIN
      EXECUTE pg_catalog.concat('EXPLAIN SELECT ', _text, ' ', _from);
      _columns := pg_catalog.concat(_columns, ', ', _text);
    EXCEPTION WHEN undefined_column OR ambiguous_column THEN
      NULL; -- It is a keyword.
    END;
  END LOOP;
  {{- end}}
  EXECUTE pg_catalog.format(
    'CREATE TABLE %s AS SELECT %s %s WITH NO DATA', {{literal (object "trial")}}, _columns, _from);
  FOR _text, _shown IN VALUES
    {{- range $i, $expression := .Expressions}}{{if $i}},{{end}}
    ({{verbatim (literal .Text)}}, {{verbatim (literal .Shown)}})
    {{- end}}
  LOOP
    BEGIN
      EXECUTE pg_catalog.format(
        'CREATE INDEX ON %s ((1)) WHERE pg_catalog.num_nulls(%s) > 0', {{literal (object "trial")}}, _text);
    -- From PostgreSQL 17 on, a function that reads a table may fail first for its search path.
    EXCEPTION WHEN invalid_object_definition OR grouping_error OR windowing_error OR feature_not_supported
      OR undefined_table
    THEN
      RAISE invalid_parameter_value USING MESSAGE = pg_catalog.concat({{message "unsteady"}}, ': ', _shown);
    END;
  END LOOP;
  DROP TABLE {{object "trial"}};
END {{dollar}};
{{end}}
