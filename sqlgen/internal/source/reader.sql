{{/*
How the user's rows become pairs. A row's state is 1 if it is usable, and else that of its fault. Its weight is
scaled, and NULL if the row is no arc.

Each frame defines what its database spells differently: "faults", "usable", "scaled" and "below-zero" for a Weight,
and "fixed-rows" for a list of keys.
*/}}

{{/* Takes the Set. A database names the oldest object that is in the way of a change, so the signpost comes first. */}}
{{define "sources"}}
{{statement "source"}}
-- Its name is for the error of a schema change that the view is in the way of.
CREATE VIEW {{create "view" signpost}} AS
{{- range $i, $watch := .Watches}}{{if $i}}
UNION ALL{{end}}
SELECT 1 AS unused FROM {{.Table}} AS e WHERE false{{range .Read}} AND e.{{ident .}} IS NULL{{end}}
{{- end}};
{{range .Watches}}{{template "source-index" .}}{{end}}
{{range .Feeds}}{{template "source-view" .Reader}}{{end}}
{{range .Watches}}{{if .Joined}}
{{statement "source"}}
-- The columns of {{.Table}} that a query reads, under names that outlast a rename.
CREATE VIEW {{create "view" .Role.Reader}} AS
SELECT {{.Origins}}
FROM {{.Table}};
{{end}}{{end}}
{{with .Plan}}{{template "query-views" .}}{{end}}
{{end}}

{{/* Takes a Watch. */}}
{{define "source-index"}}
{{- range .Indexes}}
{{- reserve "index" .Part}}
{{if .Columns}}
{{statement "source"}}
-- Maintenance {{if $.Feed}}rereads single pairs{{else}}finds the rows joined to a write{{end}} through this index.
CREATE INDEX {{local .Part}} ON {{$.Table}} ({{.Columns}})
{{- with $.Feed}}{{template "source-filter" .Reader.Where}}{{end}};
{{end}}
{{end}}
{{end}}

{{/* Takes a Reader. */}}
{{define "source-view"}}
{{if .Fixed}}{{statement "storage"}}{{else}}{{statement "source"}}{{end}}
-- {{if .Fixed}}The fixed roots{{else}}The only reader of {{.Table}}{{end}}.
{{- if not direct}} State 1 is a usable row; a higher state names a fault.{{end}}
CREATE VIEW {{create "view" .View}} AS
{{include "source-columns" .}}
{{- with .Table}}
FROM {{.}}{{template "source-filter" $.Where}}
{{- end}};
{{end}}

{{/* The condition may end in a comment. */}}
{{define "source-filter"}}{{with .}}
WHERE ({{verbatim .}}
){{end}}{{end}}

{{define "source-columns"}}
{{- if .Fixed}}
SELECT src, 1 AS state, 0 AS weight
FROM (
  {{include "fixed-rows" .Fixed}}
) AS root
{{- else}}
SELECT {{with .Keys.Tenant}}{{.}} AS tenant, {{end}}{{.Keys.Src}} AS src{{with .Keys.Dst}}, {{.}} AS dst{{end}},
  {{- range .Weights}}{{if not direct}}
  {{if .Column}}{{include "row-state" .}}{{else}}1{{end}} AS {{.Prefix}}state,
  {{include "row-weight" .}} AS {{.Prefix}}weight,
  {{- end}}{{end}}
  {{- with .Aggregate}}
  {{include "row-aggregate" .}} AS aggregate,
  {{- end}}
  {{.Origins}}
{{- end}}
{{end}}

{{define "absent"}}{{.Absent}}{{with .Signed}} OR {{template "below-zero" .}}{{end}}{{end}}

{{define "row-state"}}
CASE
  {{- with .Aggregate}}
  WHEN {{.Key}} IS NOT NULL AND {{template "chosen-word" .}}
    NOT IN ({{range $i, $choice := .Choices}}{{if $i}}, {{end}}{{literal .Word}}{{end}}) THEN {{state "aggregate"}}
  {{- end}}
  WHEN {{template "absent" .}} THEN 1
  {{include "faults" .}}
  {{- if .NonNegative}}
  WHEN {{template "below-zero" .}} THEN {{state "negative"}}
  {{- end}}
  ELSE 1
END
{{end}}

{{define "row-weight"}}
{{- if .Column}}
CASE
  WHEN {{template "absent" .}} THEN NULL
  WHEN {{include "usable" .}} THEN {{if .Negated}}-{{end}}{{include "scaled" .}}
END
{{- else}}
CASE WHEN {{template "absent" .}} THEN NULL ELSE {{if .Negated}}-{{end}}{{.Constant}} END
{{- end}}
{{end}}

{{define "row-aggregate"}}
{{- if .Column}}
CASE {{template "chosen-word" .}}{{range .Choices}} WHEN {{literal .Word}} THEN {{.Code}}{{end}} END
{{- else}}
CAST(NULL AS integer)
{{- end}}
{{end}}

{{define "chosen-word"}}lower(CAST({{.Column}} AS text)){{end}}
