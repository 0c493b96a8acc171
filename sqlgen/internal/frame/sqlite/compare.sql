{{/* From notes to changes: give new keys their ids, and keep what differs from the copy. Each takes a Feed. */}}

{{define "intern"}}
{{- range .Ends}}
INSERT INTO {{object .Space}} (id, {{if tenant}}tenant, {{end}}key)
SELECT {{include "next-id" .Space}}, {{if tenant}}n.tenant, {{end}}n.{{.LogColumn}}
FROM {{object "log"}} AS n
WHERE {{template "noted" $}} AND CASE
  WHEN n.{{.LogColumn}} IS NULL OR EXISTS ({{include "id-of" .}}) THEN 0
  ELSE EXISTS (
    {{include "rows" (column_of $ "")}})
END
ON CONFLICT DO NOTHING;
{{- end}}
{{end}}

{{define "compare"}}
{{- $change := object (print .Name "_change")}}
-- What {{or .Reader.Table "the list of roots"}} now says about each noted pair, kept if it differs. {{/* */ -}}
   Id 0 stands for NULL.
INSERT INTO {{$change}}
SELECT n.src_id, n.dst_id,
  (SELECT coalesce(max(state), 0) FROM (
    {{include "rows" (column_of . "state")}})),
  (SELECT m.weight FROM {{object .Name}} AS m WHERE m.src = n.src_id AND m.dst = n.dst_id)
  {{- range .Measures}},
  (SELECT {{nest (.Of numbers .From)}} FROM (
    {{include "rows" (column_of $ .From)}}
    {{- /* The fence keeps the reader's expression from being copied into each half of a sum. */}}
    {{- if .Large}}
    LIMIT -1 OFFSET 0
    {{- end}}))
  {{- end}}
FROM (
  SELECT n.*
    {{- range .Ends}},
    CASE WHEN n.{{.LogColumn}} IS NULL THEN 0 ELSE ({{include "id-of" .}}) END AS {{.Side}}_id
    {{- end}}
    {{- if not .Dst}},
    0 AS dst_id
    {{- end}}
  FROM {{object "log"}} AS n
  WHERE {{template "noted" .}}
  LIMIT -1 OFFSET 0
) AS n
WHERE n.src_id + n.dst_id > 0
ON CONFLICT DO NOTHING;
DELETE FROM {{$change}}
WHERE state = EXISTS (
    SELECT 1 FROM {{object .Name}} AS m WHERE m.src = {{$change}}.src AND m.dst = {{$change}}.dst)
  AND weight IS was
  {{- if gt (len .Measures) 1}}
  AND (state = 0 OR ({{.Measures.List ""}}) IS (
    SELECT {{.Measures.List "m."}}
    FROM {{object .Name}} AS m
    WHERE m.src = {{$change}}.src AND m.dst = {{$change}}.dst))
  {{- end}};
{{end}}

{{define "noted"}}{{if tenant}}n.tenant = NEW.tenant AND {{end}}n.feed = {{.Number}}{{end}}

{{/* One column of the user's rows for the note n. */}}
{{define "rows"}}
{{- $feed := .Feed}}
{{- range $i, $reading := $feed.Readings}}{{if $i}}
UNION ALL{{end}}
SELECT {{with $.Column}}e.{{$reading.Prefix}}{{.}} AS {{.}}{{else}}1{{end}} FROM {{object $feed.Reader.View}} AS e
WHERE n.{{$feed.Src.LogColumn}} IS e.{{.Src.Side}}{{with .Dst}} AND n.{{$feed.Dst.LogColumn}} IS e.{{.Side}}{{end}}
  {{- if and tenant $feed.Reader.Fixed}} AND EXISTS (SELECT 1 FROM {{object "arc_source"}} WHERE tenant = n.tenant)
  {{- else if tenant}} AND n.tenant = e.tenant{{end}}
{{- end}}
{{end}}
