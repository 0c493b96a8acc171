{{/*
A script that can run again drops whatever has the names of its objects. These make sure that it is the view's.
Without a manifest, the log shows whose the tables are. The templates take a replacement.
*/}}
{{define "claim-variables"}}
{{- if homeless}}
-- The search path stays that short until the removal is over, so that it spares a view in another schema.
_later text := pg_catalog.set_config('sqlreach.path', _whole, true);
{{- end}}
_log regclass := to_regclass({{literal (object "log")}});
_reader regclass := to_regclass({{literal (object "arc_source")}});
_stored jsonb;
_indexes regclass[] := ARRAY[
  {{- range $i, $part := .Old.Indexes}}{{if $i}}, {{end}}to_regclass({{literal (object .)}}){{end}}];
{{end}}

{{define "claim"}}
IF _manifest IS NOT NULL THEN
  EXECUTE format('SELECT manifest FROM %s', _manifest) INTO _stored;
  IF _stored -> 'format' > '{{.New.Format}}'
    OR (_stored #>> '{definition,private-schema}') IS DISTINCT FROM
      {{- with .New.Name.Private}} {{literal .}}{{else}} NULL{{end}}
    OR NOT jsonb_path_query_array(_stored, '$.objects[*] ? (!(@ like_regex "^(index|trigger) "))')
      <@ {{literal .Old.Listed}}
    OR (_reader IS NOT NULL AND (_stored -> 'definition') - {{template "incidental" .Claim}}
      <> {{literal .Claim.Definition}}::jsonb - {{template "incidental" .Claim}})
  THEN
    RAISE duplicate_object USING MESSAGE = {{message "other"}};
  END IF;
ELSIF (_view IS NOT NULL AND NOT EXISTS (
  SELECT FROM pg_rewrite AS r JOIN pg_depend ON objid = r.oid WHERE ev_class = _view AND refobjid = _result
)) OR (num_nonnulls(VARIADIC _relations::oid[] || _functions::oid[]) > 0
  AND (SELECT count(*) FROM pg_attribute WHERE attrelid = _log AND attname IN ('feed', 'src', 'dst')) < 3)
  OR EXISTS (SELECT FROM pg_index WHERE indexrelid = ANY (_indexes) AND (indisunique OR indrelid <> ALL (_tables)))
THEN
  RAISE duplicate_object USING MESSAGE = {{message "taken"}};
END IF;
{{end}}

{{define "incidental"}}'{ {{- range $i, $option := .Incidental}}{{if $i}},{{end}}{{.}}{{end -}} }'::text[]{{end}}

{{define "after-removal"}}
{{if and .Claim homeless}}
{{statement}}
DO {{dollar}}
BEGIN
  PERFORM pg_catalog.set_config('search_path', pg_catalog.current_setting('sqlreach.path'), true);
END {{dollar}};
{{end}}
{{end}}
