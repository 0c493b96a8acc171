{{/*
What both frames write for a query. Package query has the method.

Each frame defines "seek-from", which takes (seeking SEEK NOTES FENCED) and gives the joins from the notes to the first
table. For status it defines "live-row", which gives a Branch's row r as its stage would hold it.
*/}}

{{/* Takes the Plan. */}}
{{define "query-views"}}
{{range $stage := .Stages}}
{{statement "source"}}
-- The whole query, which sqlreach verify runs.
CREATE VIEW {{create "view" .View}} ({{.Header}}) AS
{{verbatim (.SQL as_written)}};
{{range .Branches}}
{{statement "source"}}
-- One of its selects, with the anchor by which its rows are staged again.
CREATE VIEW {{create "view" .View}} AS
WITH {{result_name}} ({{$stage.Header}}{{range .Anchor}}, sqlreach_{{.Name}}{{end}}) AS (
{{verbatim (.SQL spelling true)}}
)
SELECT {{range $i, $field := $stage.Fields}}{{if $i}}, {{end}}{{ident ($stage.Shown .)}} AS {{.Name}}{{end}}
  {{- range .Anchor}}, sqlreach_{{.Name}} AS {{.Name}}{{end}}
FROM {{result_name}}
{{- if tenant}}
WHERE {{ident ($stage.Shown (index $stage.Fields 0))}} IS NOT NULL{{end}}
{{- with condition_of $stage}}
{{if tenant}}  AND{{else}}WHERE{{end}} ({{verbatim .}}
){{end}};
{{end}}{{end}}
{{end}}

{{/* The columns of a Stage. With composite keys, its ends hold their ids. */}}
{{define "stage-columns"}}
  {{- "branch"}}{{range .Fields}}, {{.Name}}{{end}}{{range .Clues}}, {{.Name}}{{end}}
{{- end}}

{{/* Those of a Branch's row r, but for the ids. */}}
{{define "branch-row"}}
  {{- .Number}}{{range .Stage.Fields}}, r.{{.Name}}{{end}}
  {{- range .Stage.Clues}}, {{if $.Holds .}}r.{{.Name}}{{else}}NULL{{end}}{{end}}
{{- end}}

{{/* The anchors that some notes lead to, each once. Takes (noting BRANCH NOTES FENCED). */}}
{{define "anchors"}}
{{- $branch := .Branch}}
SELECT{{if not $branch.Seeks}} DISTINCT{{end}}{{range $i, $anchor := $branch.Anchor}}{{if $i}},{{end}}
  {{- ""}} n.{{.Name}}{{template "bytewise"}} AS {{.Name}}{{end}}
FROM {{.Notes}} AS n
WHERE n.feed IN ({{$branch.First.Number}}, {{$branch.Mark}})
{{- range $branch.Seeks}}
UNION
SELECT {{range $i, $anchor := $branch.Anchor}}{{if $i}}, {{end}}t1.{{.Column.Origin}}{{template "bytewise"}}{{end}}
{{include "seek-from" (seeking . $.Notes $.Fenced)}}
{{- if .Table.Source.Tenant}}
  AND t1.{{(index $branch.Anchor 0).Column.Origin}} = /*tenant*/ n.tenant
{{- end}}
{{- end}}
{{end}}

{{/*
Counts the anchors of a Stage whose rows differ from those of its query, and that no note leads to. A note of feed 0
stands for them all.
*/}}
{{define "stage-drift"}}
SELECT CASE WHEN EXISTS (SELECT 1 FROM {{object "log"}} WHERE feed = 0) THEN 0 ELSE 0
  {{- range .Branches}} + (
  SELECT count(*) FROM (
    SELECT {{template "anchor-names" .}}
    FROM (
      SELECT 1 AS sign, {{template "stage-columns" $}}
      FROM {{object $.Name}} WHERE branch = {{.Number}}
      UNION ALL
      {{include "live-row" .}}
    ) AS e
    GROUP BY {{template "stage-columns" $}}
    HAVING sum(sign) <> 0
    EXCEPT
    SELECT * FROM (
      {{include "anchors" (noting . (object "log") false)}}
    ) AS noted
  ) AS differing){{end}}
END
{{end}}

{{define "anchor-names"}}{{range $i, $anchor := .Anchor}}{{if $i}}, {{end}}{{.Name}}{{end}}{{end}}

{{/* The columns of the table of keys, or with an end as prefix those of a stage. */}}
{{define "key-parts"}}{{$prefix := .}}{{range $i, $part := key_parts}}{{if $i}}, {{end}}{{$prefix}}{{.}}{{end}}{{end}}

{{define "whole-key"}}
  {{- $prefix := .}}{{range $i, $part := key_parts}}{{if $i}} AND {{end}}NOT {{$prefix}}{{.}} IS NULL{{end}}
{{- end}}
