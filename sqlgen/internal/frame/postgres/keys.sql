{{/* Tenants and keys. Every table leads with the tenant, if there is one, and each has its own ids. */}}

{{define "tenant-parameter"}}{{if tenant}}_tenant {{object "graph"}}.tenant%TYPE, {{end}}{{end}}

{{/* The rows of the graph at hand, as a whole WHERE clause or as the start of one. pg-safeupdate demands a WHERE. */}}
{{define "mine"}} WHERE {{if tenant}}tenant = _tenant{{else}}true{{end}}{{end}}
{{define "mine-and"}}{{if tenant}}tenant = _tenant AND {{end}}{{end}}

{{/* Takes the part of a table of keys. */}}
{{define "index-ids"}}
{{- if tenant}}
-- While tenants are small, the planner would take this index to look up a key, and read all of a tenant's.
{{- end}}
ALTER TABLE {{object .}} ADD PRIMARY KEY ({{if tenant}}tenant, id), ALTER tenant SET (n_distinct = 1{{else}}id{{end}});
{{end}}

{{define "live-and"}}{{end}}

{{define "copied-pairs"}}
SELECT {{if tenant}}m.tenant, {{end}}s.key AS src{{if .Dst}}, d.key AS dst{{end}}, {{.Measures.List "m."}}
FROM {{object .Name}} AS m
LEFT JOIN {{include "key-of" (key_of .Src.Space "s" "m" "src")}}
{{- with .Dst}}
LEFT JOIN {{include "key-of" (key_of .Space "d" "m" "dst")}}
{{- end}}
{{end}}

{{/* These two take a Join. */}}
{{define "key-of"}}
{{object .Space}} AS {{.Alias}} ON {{.Alias}}.id = {{.Row}}.{{.Column}}
{{- if tenant}} AND {{.Alias}}.tenant = /*tenant*/ {{.Row}}.tenant{{end}}
{{end}}

{{define "id-of"}}
SELECT id FROM {{object .Space}}
WHERE {{template "mine-and"}}key = /*{{.Space}}*/ {{with .Row}}{{.}}.{{end}}{{.Column}}
{{- ""}} AND {{keyed ""}} OFFSET 0
{{end}}

{{/* Takes what was assumed. The log has the base types of the user's columns. */}}
{{define "check-types"}}
{{statement "storage"}}
-- This script may not have seen the tables, so it checks what it assumes of them.
DO {{dollar}}
DECLARE
  _log regclass := {{literal (object "log")}};
  {{- range $i, $number := .Numbers}}
  _table{{$i}} regclass := {{literal .Table}};
  {{- end}}
  {{- if .Numbers}}
  _type oid;
  _modifier integer;
  {{- end}}
  {{- template "begin-trusted"}}
  {{- if tenant}}
  IF EXISTS (
    SELECT FROM pg_attribute JOIN pg_type AS t ON t.oid = atttypid
    WHERE attrelid = _log AND attname = 'tenant' AND typtype = 'c'
  ) THEN
    RAISE feature_not_supported USING MESSAGE = {{message "composite"}};
  END IF;
  {{- end}}
  {{- with .Integers}}
  IF EXISTS (
    SELECT FROM pg_attribute
    WHERE attrelid = _log AND attname IN ({{range $i, $column := .}}{{if $i}}, {{end}}'{{.}}'{{end}})
      AND atttypid NOT IN ('int2'::regtype, 'int4'::regtype, 'int8'::regtype)
  ) THEN
    RAISE datatype_mismatch USING MESSAGE = {{message "key-type"}};
  END IF;
  {{- end}}
  {{- range $i, $number := .Numbers}}
  SELECT atttypid, atttypmod INTO _type, _modifier
  FROM pg_attribute WHERE attrelid = _table{{$i}} AND attname = {{literal .Column}};
  WHILE EXISTS (SELECT FROM pg_type WHERE oid = _type AND typtype = 'd') LOOP
    SELECT typbasetype, typtypmod INTO _type, _modifier FROM pg_type WHERE oid = _type;
  END LOOP;
  IF format_type(_type, _modifier) NOT SIMILAR TO {{literal .Types}} THEN
    RAISE datatype_mismatch USING MESSAGE = {{message "number-type"}};
  END IF;
  {{- end}}
  {{- template "end-trusted"}}
{{end}}

{{/* The empty first branch gives the literals the type of the keys. */}}
{{define "fixed-rows"}}
SELECT src FROM {{object "log"}} WHERE false
{{- range .}}
UNION ALL SELECT {{literal .}}
{{- end}}
{{end}}
