{{/*
What a script learns only as it runs: the schema of a view that names none, and the operators that compare its keys.
The functions search pg_catalog alone, so both are written into their text.

A comparison of keys is spelled = and a comment with their table's name, and one of tenants also = _tenant.
*/}}

{{/* Takes the Spaces. */}}
{{define "binding"}}
{{statement "logic"}}
-- Gives each name in the functions its schema, and each comparison of keys the operator of their type.
DO {{dollar}}
DECLARE
  {{- template "look-at-home"}}
  _functions regproc[] := ARRAY[{{qualified_names "function"}}];
  {{- template "look-abroad"}}
  _relations regclass[] := ARRAY[pg_catalog.pg_get_serial_sequence({{literal (object "log")}}, 'id'),
    {{- if and records (not distributed)}}
    pg_catalog.pg_get_serial_sequence({{literal (object changes)}}, 'seq'),
    {{- end}}
    {{qualified_names "table"}}, {{qualified_names "view"}}];
  {{- if records}}
  _changes regclass := {{literal (object changes)}};
  {{- end}}
  {{- range .}}
  _{{.Name}} regclass := {{literal (object (key_index .Name))}};
  {{- end}}
  {{- if and distributed homeless private_schema (not deferred)}}
  _rebuild regproc := {{literal (object "rebuild")}};
  {{- end}}
  {{- with comparisons}}
  _compared regclass[] := ARRAY[
    {{- range $i, $same := .}}{{if $i}},{{end}}
    {{literal (object (index .Sides 0).Part)}}, {{literal (object (index .Sides 1).Part)}}{{end}}];
  _mark text;
  {{- end}}
  _row record;
  _equals text;
  _body text;
  {{- template "begin-trusted"}}
  FOR _row IN
    SELECT p.oid, prosrc, nspname FROM pg_proc AS p JOIN pg_namespace AS n ON n.oid = pronamespace
    WHERE p.oid = ANY (_functions)
  LOOP
    {{- if unplaced}}
    _body := replace(replace(_row.prosrc, {{literal stem}}, quote_ident(_row.nspname) || {{literal (print "." stem)}}),
      {{setting_stem}}, {{setting_stem}} || {{template "schema-hash" "_row.nspname"}});
    {{- else}}
    _body := _row.prosrc;
    {{- if and distributed homeless (not deferred)}}
    _body := replace(_body, {{literal (print "PERFORM " (object "rebuild"))}},
      'PERFORM ' || _rebuild);
    {{- end}}
    {{- end}}
    {{- if strays}}
    _body := replace(_body, {{literal (object changes)}},
      (SELECT relnamespace::regnamespace FROM pg_class WHERE oid = _changes)
        || {{literal (print "." (object changes))}});
    {{- end}}
    {{- range .}}
    {{include "equals" (key_column .Name)}}
    _body := replace(_body, '= /*{{.Name}}*/', coalesce(_equals, '= /*{{.Name}}*/'));
    {{- end}}
    {{- with comparisons}}
    FOR _mark, _equals IN
      {{include "own-operators" .}}
    LOOP
      _body := replace(_body, _mark, _equals);
    END LOOP;
    {{- end}}
    {{- if tenant}}
    {{include "equals" tenant_column}}
    IF _equals IS NOT NULL THEN
      _body := replace(replace(_body, '= /*tenant*/', _equals), '= _tenant', _equals || ' _tenant');
    END IF;
    {{- end}}
    IF _body <> _row.prosrc THEN
      EXECUTE replace(pg_get_functiondef(_row.oid), _row.prosrc, _body);
    END IF;
  END LOOP;
  {{include "revoke-defaults"}}
  {{- template "end-trusted"}}
{{end}}

{{/* Sets _equals to the operator of an index's column, or to NULL if it is built in. Takes an indexColumn. */}}
{{define "equals"}}
SELECT format('::%s OPERATOR(%s.%s)', opcintype::regtype, oprnamespace::regnamespace, oprname) INTO _equals
FROM pg_index
JOIN pg_opclass AS c ON c.oid = indclass[{{.Place}}]
JOIN pg_amop ON amopfamily = opcfamily AND amopstrategy = 3
JOIN pg_operator AS o ON o.oid = amopopr AND oprleft = opcintype AND oprright = opcintype
WHERE indexrelid = _{{.Space}} AND oprnamespace <> 'pg_catalog'::regnamespace;
{{end}}

{{/* The comparisons of a query whose two sides have one type with an operator of its own, and that operator. */}}
{{define "own-operators"}}
WITH RECURSIVE side (mark, type) AS (
  SELECT mark, atttypid
  FROM unnest(_compared,
    ARRAY[{{range $i, $same := .}}{{if $i}}, {{end}}'{{(index .Sides 0).Name}}', '{{(index .Sides 1).Name}}'{{end}}],
    ARRAY[{{range $i, $same := .}}{{if $i}}, {{end}}'{{.Mark}}', '{{.Mark}}'{{end}}]) AS s (relation, name, mark)
  JOIN pg_attribute ON attrelid = relation AND attname = name
  UNION ALL
  SELECT mark, typbasetype FROM side JOIN pg_type AS t ON t.oid = type AND typtype = 'd'
)
SELECT mark, format('OPERATOR(%s.=)', oprnamespace::regnamespace)
FROM side
JOIN pg_operator AS o ON oprname = '=' AND oprleft = type AND oprright = type
WHERE oprnamespace <> 'pg_catalog'::regnamespace AND o.oid IN (SELECT amopopr FROM pg_amop)
GROUP BY mark, oprnamespace, type
HAVING count(*) = 2
{{end}}

{{define "check-clock"}}
{{statement "source"}}
-- PostgreSQL reads a word such as 'today' once, and keeps the date in its place.
DO {{dollar}}
DECLARE
  _reader regclass := {{literal (object .View)}};
  _clock text := '(?i)(?<![a-z])({{clock_words}})(?![a-z])';
  {{- template "begin-trusted"}}
  IF regexp_count(concat({{verbatim .Strings}}), _clock) > (
    SELECT coalesce(sum(regexp_count(string[1], _clock)), 0)
    FROM regexp_matches(pg_get_viewdef(_reader), '''[^'']*''', 'g') AS string
  ) THEN
    RAISE invalid_parameter_value USING MESSAGE = {{if .IsSelect}}{{message "date"}}{{else}}{{message "clock"}}{{end}};
  END IF;
  {{- template "end-trusted"}}
{{end}}

{{/* What a setting's name has of the view's schema. Takes the schema's name as SQL. */}}
{{define "schema-hash"}}left(encode(sha256(convert_to({{.}}, 'UTF8')), 'hex'), 8){{end}}
