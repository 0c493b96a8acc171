{{/* From notes to changes: read the noted pairs, give new keys their ids, and keep what differs from the copy. */}}

{{/* A note of a query's table waits until it is staged. */}}
{{define "take-notes"}}DELETE FROM {{object "log"}}{{template "mine"}}{{if plan}} AND feed > 0{{end}}{{end}}

{{define "read"}}
-- What the user's tables now say about each noted pair.
{{- if deferred}}
-- One statement takes the notes and reads the rows, so both are of one moment.
{{- if and plan distributed}}
WITH taken AS ({{template "take-notes"}} RETURNING {{notes}}),
note AS (TABLE taken UNION ALL SELECT * FROM unnest(_notes))
{{- else}}
WITH note AS ({{template "take-notes"}} RETURNING {{notes}})
{{- end}}
{{- else}}
WITH note AS NOT MATERIALIZED (SELECT * FROM unnest(_notes))
{{- end}}
SELECT array_agg(f.found) INTO _found
FROM (
  {{- range $i, $feed := .Feeds}}{{if $i}}
  UNION ALL{{end}}
  {{include "read-feed" .}}
  {{- end}}
) AS f;
{{end}}

{{/* The same for every pair, in one pass. It and the steps after it need no index but that of numbered keys. */}}
{{define "read-all"}}
{{if deferred}}WITH taken AS ({{template "take-notes"}})
{{end}}SELECT array_agg(f.found) INTO _found
FROM (
  {{- range $i, $feed := .Feeds}}{{if $i}}
  UNION ALL{{end}}
  {{if .Reader.Fixed}}{{include "read-feed" .}}{{else}}{{include "read-whole-feed" .}}{{end}}
  {{- end}}
) AS f;
{{end}}

{{/* The empty first branch makes the keys compare as those of a note do. */}}
{{define "read-whole-feed"}}
SELECT ROW({{.Note "NULL" "e.src" "e.dst"}}, max(state)
  {{- range measures}},
  {{include "measure" ($.Measures.Named .)}}
  {{- end}})::{{object "found"}} AS found
FROM (
  SELECT {{.Src.LogColumn}} AS src{{with .Dst}}, {{.LogColumn}} AS dst{{end}},
    0 AS state, 0::{{template "number"}} AS weight
    {{- if .Reader.Aggregate}}, 0 AS aggregate{{end}}
  FROM {{object "log"}} WHERE false
  {{- range .Readings}}
  UNION ALL
  SELECT {{if .Dst}}{{include "pair-of" (ends $ (print "e." .Src.Side) (print "e." .Dst.Side))}}{{else}}e.src{{end}},
    e.{{.Prefix}}state, e.{{.Prefix}}weight{{if $.Reader.Aggregate}}, e.aggregate{{end}}
  FROM {{object $.Reader.View}} AS e{{if tenant}} WHERE e.tenant = _tenant{{end}}
  {{- end}}
) AS e
WHERE NOT e.src IS NULL{{if .Dst}} AND NOT e.dst IS NULL{{end}}
GROUP BY e.src{{if .Dst}}, e.dst{{end}}
{{end}}

{{define "read-feed"}}
SELECT ROW({{.Note "NULL" "n.src" "n.dst"}}, truth.*)::{{object "found"}} AS found
FROM (
  {{include "noted-pairs" .}}
) AS n, LATERAL (
  SELECT coalesce(max(state), 0)
    {{- range measures}},
    {{include "measure" ($.Measures.Named .)}}
    {{- end}}
  FROM (
    {{- range $i, $lookup := lookups .}}{{if $i}}
    UNION ALL{{end}}
    SELECT e.{{.Reading.Prefix}}state AS state, e.{{.Reading.Prefix}}weight AS weight
      {{- if $.Reader.Aggregate}}, e.aggregate{{end}}
    FROM {{object $.Reader.View}} AS e
    WHERE {{include "matches-note" .}}
      {{- if and tenant $.Reader.Fixed}}
      AND EXISTS (SELECT FROM {{object "arc_source"}} AS a WHERE a.tenant = _tenant)
      {{- else if tenant}} AND e.tenant = _tenant{{end}}
    {{- end}}
  ) AS e
) AS truth
{{end}}

{{define "noted-pairs"}}
{{- if .Reader.Fixed}}
SELECT DISTINCT src FROM {{object .Reader.View}} AS r
{{- else if .Dst}}{{range $i, $reading := .Readings}}{{if $i}}
UNION{{end}}
SELECT{{if eq (len $.Readings) 1}} DISTINCT{{end}}
  {{include "pair-of" (ends $ (print "note." .Src.LogColumn) (print "note." .Dst.LogColumn))}}
FROM note
WHERE feed = {{$.Number}}
{{- end}}{{else}}
SELECT DISTINCT src FROM note WHERE feed = {{.Number}}
{{- end}}
{{end}}

{{define "measure"}}
{{if .Aggregate}}{{nest (.Of numbers .From)}}{{else}}NULL{{end}}::{{template "number"}}
{{end}}

{{define "matches-note"}}
{{- $src := .Reading.Src}}{{$dst := .Reading.Dst}}
{{- if eq .Null "src"}}
e.{{$src.Side}} IS NULL AND e.{{$dst.Side}} = /*{{$dst.Space}}*/ n.dst AND n.src = /*node*/ n.dst
{{- else if eq .Null "dst"}}
e.{{$src.Side}} = /*{{$src.Space}}*/ n.src AND e.{{$dst.Side}} IS NULL AND n.src = /*node*/ n.dst
{{- else}}
e.{{$src.Side}} = /*{{$src.Space}}*/ n.src{{with $dst}} AND e.{{.Side}} = /*{{.Space}}*/ n.dst{{end}}
{{- end}}
{{end}}

{{/* Takes a Space. Only new nodes matter to a program. */}}
{{define "intern"}}
{{- if eq .Name "node"}}
WITH fresh AS (
  {{include "insert-keys" .}}
  RETURNING id
)
SELECT array_agg(id) INTO born_node FROM fresh;
{{- else}}
{{include "insert-keys" .}};
{{- end}}
{{end}}

{{/* Ids that follow the keys' order let a first fill lay the rows out in that order. */}}
{{define "insert-keys"}}
INSERT INTO {{object .Name}}
SELECT {{if numbered .Name}}(SELECT coalesce(max(id), 0) FROM {{object .Name}}{{template "mine"}})
  + row_number() OVER (ORDER BY k.key){{else}}k.key{{end}},{{if tenant}} _tenant,{{end}} k.key
FROM (
  SELECT DISTINCT k.key
  FROM unnest(_found) AS f,
    LATERAL (VALUES {{range $i, $column := .LogColumns}}{{if $i}}, {{end}}(f.{{.}}){{end}}) AS k (key)
  WHERE f.state > 0
) AS k
WHERE NOT k.key IS NULL
  AND (_how <> {{manner.Incremental}} OR NOT EXISTS ({{include "id-of" (key_of .Name "" "k" "key")}}))
{{end}}

{{define "compare"}}
{{- $change := print .Name "_change"}}
-- The pairs that differ from the private copy.
SELECT array_agg(n.src), array_agg(n.dst), array_agg(n.state), array_agg(m.weight)
  {{- range .Measures}}, array_agg(n.{{.Name}}){{end}}
INTO {{$change}}_src, {{$change}}_dst, {{$change}}_state, {{$change}}_was, {{.Measures.List (print $change "_")}}
FROM (
  SELECT f.state, {{.Measures.List "f."}},
    {{include "end-id" .Src}} AS src,
    {{with .Dst}}{{include "end-id" .}}{{else}}0::bigint{{end}} AS dst
  FROM unnest(_found) AS f
  WHERE f.feed = {{.Number}}{{range .Ends}} AND NOT f.{{.LogColumn}} IS NULL{{end}}
  OFFSET 0
) AS n
LEFT JOIN LATERAL (
  SELECT * FROM {{object .Name}}
  WHERE _how = {{manner.Incremental}} AND {{template "mine-and"}}src = n.src AND dst = n.dst OFFSET 0
) AS m ON true
WHERE CASE
  WHEN m.src IS NULL THEN n.state > 0
  ELSE n.state <> 1 OR ROW({{.Measures.List "n."}}) IS DISTINCT FROM ROW({{.Measures.List "m."}})
END;
{{end}}

{{define "end-id"}}
{{if numbered .Space}}({{include "id-of" (key_of .Space "" "f" .LogColumn)}}){{else}}f.{{.LogColumn}}::bigint{{end}}
{{end}}
