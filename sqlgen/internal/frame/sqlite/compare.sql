{{/* From notes to changes: keep what differs from the copy, and list the keys that are new. */}}

{{/* Takes a Feed. */}}
{{define "compare"}}
{{- $change := object (print .Name "_change")}}
-- What {{or .Reader.Table "the list of roots"}} now says about each noted pair, kept if it differs.
INSERT INTO {{$change}}
SELECT n.src, n.dst,
  (SELECT coalesce(max(state), {{if .Declares}}{{include "declared" .}}{{else}}0{{end}}) FROM (
    {{include "rows" (column_of . "state")}})),
  (SELECT m.weight FROM {{object .Name}} AS m WHERE {{template "same-pair" "n"}})
  {{- range .Measures}},
  (SELECT {{nest (.Of numbers .From)}} FROM (
    {{include "rows" (column_of $ .From)}}
    {{- /* The fence keeps the reader's expression from being copied into each half of a sum. */}}
    {{- if .Large}}
    LIMIT -1 OFFSET 0
    {{- end}}))
  {{- end}}
FROM (
  {{- $dst := "0"}}{{with .Dst}}{{$dst = print "n." .LogColumn}}{{end}}
  SELECT {{include "pair-of" (ends . (print "n." .Src.LogColumn) $dst)}}
  FROM {{object "log"}} AS n
  WHERE {{template "noted" .}}
  LIMIT -1 OFFSET 0
) AS n
WHERE n.src IS NOT NULL AND n.dst IS NOT NULL
ON CONFLICT DO NOTHING;
DELETE FROM {{$change}}
WHERE state = EXISTS (
    SELECT 1 FROM {{object .Name}} AS m WHERE {{template "same-pair" $change}})
  AND weight IS was
  {{- if gt (len .Measures) 1}}
  AND (state = 0 OR ({{.Measures.List ""}}) IS (
    SELECT {{.Measures.List "m."}}
    FROM {{object .Name}} AS m
    WHERE {{template "same-pair" $change}}))
  {{- end}};
{{end}}

{{define "same-pair"}}{{template "mine-and" "m."}}m.src = {{.}}.src AND m.dst = {{.}}.dst{{end}}

{{define "mine-and"}}{{if tenant}}{{.}}tenant = NEW.tenant AND {{end}}{{end}}

{{define "noted"}}{{template "mine-and" "n."}}n.feed = {{.Number}}{{end}}

{{/* One column of the user's rows for the pair n. The left side of = gives the collation, which a root lacks. */}}
{{define "rows"}}
{{- $feed := .Feed}}
{{- range $i, $reading := $feed.Readings}}{{if $i}}
UNION ALL{{end}}
SELECT e.{{$reading.Prefix}}{{$.Column}} AS {{$.Column}} FROM {{object $feed.Reader.View}} AS e
{{- if $feed.Reader.Fixed}}
WHERE n.src = e.src{{if tenant}} AND EXISTS (SELECT 1 FROM {{object "arc_source"}} WHERE tenant = NEW.tenant){{end}}
{{- else}}
WHERE {{template "mine-and" "e."}}e.{{.Src.Side}} = n.src{{with .Dst}} AND e.{{.Side}} = n.dst{{end}}
{{- end}}
{{- end}}
{{end}}

{{/* Whether the pair n is one node twice, which a row with a NULL end names. */}}
{{define "declared"}}
EXISTS (
  SELECT 1 FROM {{object .Reader.View}} AS e
  WHERE {{template "mine-and" "e."}}e.src = n.src AND e.src = n.dst AND e.dst IS NULL
) OR EXISTS (
  SELECT 1 FROM {{object .Reader.View}} AS e
  WHERE {{template "mine-and" "e."}}e.src IS NULL AND e.dst = n.dst AND e.dst = n.src
)
{{end}}

{{/* Takes a Space. Only new nodes matter to a program. */}}
{{define "intern"}}
{{- $keys := object .Name}}
{{- if eq .Name "node"}}
INSERT INTO {{object "born"}}
SELECT c.key
FROM (
  {{include "changed-keys" .}}
) AS c
WHERE NOT EXISTS (SELECT 1 FROM {{$keys}} WHERE {{template "mine-and" ""}}key = c.key)
ON CONFLICT DO NOTHING;
INSERT INTO {{$keys}} SELECT {{if tenant}}NEW.tenant, {{end}}node FROM {{object "born"}};
{{- else}}
INSERT INTO {{$keys}}
SELECT {{if tenant}}NEW.tenant, {{end}}c.key
FROM (
  {{include "changed-keys" .}}
) AS c
WHERE true
ON CONFLICT DO NOTHING;
{{- end}}
{{- if spelt_apart .Name}}
-- Of equal keys, the view keeps to the spelling that it saw first.
{{- range .Uses}}
UPDATE {{object (print .Feed "_change")}} SET {{.Side}} = n.key
FROM {{$keys}} AS n
WHERE {{template "mine-and" "n."}}n.key = {{.Side}}
  AND (n.key COLLATE BINARY <> {{.Side}} OR typeof(n.key) <> typeof({{.Side}}));
{{- end}}
{{- end}}
{{end}}

{{define "changed-keys"}}
{{- range $i, $use := .Uses}}{{if $i}}
UNION ALL{{end}}
SELECT {{.Side}} AS key FROM {{object (print .Feed "_change")}} WHERE state > 0
{{- end}}
{{end}}
