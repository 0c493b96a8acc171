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
  _functions regproc[] := ARRAY[{{qualified_names "function"}}];
  {{- range .}}
  _{{.Name}} regclass := {{literal (object (print .Name "_key"))}};
  {{- end}}
  {{- if unplaced}}
  _home name;
  {{- end}}
  _function record;
  _equals text;
  _body text;
  {{- template "begin-trusted"}}
  {{- if unplaced}}
  SELECT nspname INTO _home FROM pg_class AS c JOIN pg_namespace AS n ON n.oid = c.relnamespace WHERE c.oid = _node;
  {{- end}}
  FOR _function IN SELECT oid, prosrc FROM pg_proc WHERE oid = ANY (_functions) LOOP
    _body := _function.prosrc;
    {{- if unplaced}}
    _body := replace(_body, {{literal stem}}, format('%I.', _home) || {{literal stem}});
    _body := replace(_body, {{setting_stem}},
      {{setting_stem}} || left(encode(sha256(convert_to(_home, 'UTF8')), 'hex'), 8));
    {{- end}}
    {{- range .}}
    {{include "equals" (key_column .Name)}}
    _body := replace(_body, '= /*{{.Name}}*/', coalesce(_equals, '= /*{{.Name}}*/'));
    {{- end}}
    {{- if tenant}}
    {{include "equals" tenant_column}}
    IF _equals IS NOT NULL THEN
      _body := replace(replace(_body, '= /*tenant*/', _equals), '= _tenant', _equals || ' _tenant');
    END IF;
    {{- end}}
    IF _body <> _function.prosrc THEN
      EXECUTE replace(pg_get_functiondef(_function.oid), _function.prosrc, _body);
    END IF;
  END LOOP;
  {{- template "end-trusted"}}
{{end}}

{{/* Sets _equals to the operator of an index's column, or to NULL if it is built in. Takes an indexColumn. */}}
{{define "equals"}}
SELECT format('::%s OPERATOR(%s.%s)', c.opcintype::regtype, o.oprnamespace::regnamespace, o.oprname) INTO _equals
FROM pg_index AS i
JOIN pg_opclass AS c ON c.oid = i.indclass[{{.Place}}]
JOIN pg_amop AS a ON a.amopfamily = c.opcfamily AND a.amopstrategy = 3
JOIN pg_operator AS o ON o.oid = a.amopopr AND o.oprleft = c.opcintype AND o.oprright = c.opcintype
WHERE i.indexrelid = _{{.Space}} AND o.oprnamespace <> 'pg_catalog'::regnamespace;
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
    RAISE invalid_parameter_value USING MESSAGE = {{message "clock"}};
  END IF;
  {{- template "end-trusted"}}
{{end}}
