{{/*
The private copies, and the user's rows that they must agree with.

Each frame defines "copied-pairs", a query for a Feed's copy that has the columns tenant, src and dst as keys, and
the measures. It also defines "live-and", which starts a condition on the result.

A direct program has no copy. It defines "direct-pairs" and "direct-drift" in the place of those here.
*/}}

{{/* The pair that two ends count for, as src and dst. Takes (ends FEED SRC DST). */}}
{{define "pair-of"}}
{{- if and .Feed.Declares (gt format 1)}}
CASE WHEN {{.Src}} IS NULL THEN {{.Dst}} ELSE {{.Src}} END AS src,
CASE WHEN {{.Dst}} IS NULL THEN {{.Src}} ELSE {{.Dst}} END AS dst
{{- else}}
{{.Src}} AS src, {{.Dst}} AS dst
{{- end}}
{{end}}

{{/*
Counts the pairs of a Feed whose private copy differs from the user's rows, and that are not in the log.
Side 1 is the user's rows, 2 the copy and 4 the log. Format 1 keeps a pair with a NULL end as it is.
*/}}
{{define "drift"}}
SELECT count(*)
FROM (
  SELECT 1
  FROM (
    SELECT {{if tenant}}m.tenant, {{end}}m.src, {{if .Dst}}m.dst{{else}}0 AS dst{{end}}, 2 AS side, 1 AS state,
      {{.Measures.List "m."}}, m.weight AS own
    FROM (
      {{include "copied-pairs" .}}
    ) AS m
    {{- range .Readings}}
    UNION ALL
    {{- $src := print "e." .Src.Side}}{{$dst := "0"}}{{with .Dst}}{{$dst = print "e." .Side}}{{end}}
    SELECT {{if tenant}}e.tenant, {{end}}{{include "pair-of" (ends $ $src $dst)}},
      1, e.{{.Prefix}}state, {{range $.Measures}}e.{{.From}}, {{end}}e.{{.Prefix}}weight
    FROM {{object $.Reader.View}} AS e
    UNION ALL
    {{- $src = print "n." .Src.LogColumn}}{{with .Dst}}{{$dst = print "n." .LogColumn}}{{end}}
    SELECT {{if tenant}}n.tenant, {{end}}{{include "pair-of" (ends $ $src $dst)}},
      4, 1, {{range $.Measures}}NULL, {{end}}NULL
    FROM {{object "log"}} AS n
    WHERE n.feed = {{$.Number}}
    {{- end}}
  ) AS e
  WHERE {{if tenant}}tenant IS NOT NULL AND {{end}}(NOT src IS NULL
    {{- if .Dst}} {{if eq format 1}}OR{{else}}AND{{end}} NOT dst IS NULL{{end}})
  GROUP BY {{if tenant}}tenant, {{end}}src, dst
  HAVING max(side) < 4 AND (
    min(side) = max(side) OR max(state) > 1
    {{- range .Measures}}
    OR {{include "measure-differs" .}}
    {{- end}}
  )
) AS differing
{{end}}

{{define "measure-differs"}}
{{- $column := .Name}}{{if eq .Name "weight"}}{{$column = "own"}}{{end}}
{{- if numbers.Real}}
coalesce(
  abs({{.Aggregate}}({{$column}}) FILTER (WHERE side = 1) - max({{$column}}) FILTER (WHERE side = 2))
    > 1e-9 * sum(abs({{$column}})),
  count({{$column}}) > 0)
{{- else}}
{{nest (.Of numbers (print "CASE side WHEN 1 THEN " $column " END"))}}
  IS DISTINCT FROM max({{$column}}) FILTER (WHERE side = 2)
{{- end}}
{{end}}
