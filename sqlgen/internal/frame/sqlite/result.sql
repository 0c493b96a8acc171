{{/*
The public view. It is a projection of one table, so SQLite flattens it into any query, and finds rows by their keys.
The templates take a Result.
*/}}
{{define "public-view"}}
{{statement "storage"}}
CREATE VIEW {{create "view" ""}} AS
{{include "public-query" .}};
{{end}}

{{define "public-query"}}
SELECT {{template "result-columns" .Columns}}
FROM {{object .Table.Name}}
WHERE {{range .Zeros}}{{.Name}} = 0 AND {{end}}live = {{include "guard"}}
{{end}}

{{define "reader-indexes"}}
{{range .Asked}}
{{statement "index"}}
CREATE INDEX {{create "index" .Part}} ON {{object $.Table.Name}} (
  {{- range $.Table.Leading tenant}}{{.}}, {{end}}{{range $.Zeros}}{{.Name}}, {{end}}{{template "index-columns" .}});
{{end}}
{{end}}

{{/* Takes the installation. */}}
{{define "statistics"}}
{{- $table := .Result.Table.Name}}
{{statement "statistics"}}
ANALYZE {{object $table}};
{{statement "statistics"}}
-- SQLite never analyses by itself. So a small view is described as a large one, whose plans suit any size.
DELETE FROM sqlite_stat1 WHERE tbl = {{name_literal $table}} AND CAST(stat AS INTEGER) < 1000;
{{statement "statistics"}}
-- SQLite 3.40 would read all of a view that it takes for smaller than a table without statistics, to join them.
UPDATE sqlite_stat1 SET stat = '{{least_rows}} {{least_rows}} '
  || ltrim(ltrim(ltrim(ltrim(stat, '0123456789')), '0123456789'))
WHERE tbl = {{name_literal $table}} AND CAST(stat AS INTEGER) < {{least_rows}};
{{statement "statistics"}}
INSERT INTO sqlite_stat1
SELECT {{name_literal $table}}, *
FROM (VALUES
  {{- range $i, $index := .Nominal}}{{if $i}},{{end}}
  ({{literal .Index}}, '{{range $i, $rows := .Rows}}{{if $i}} {{end}}{{.}}{{end}}')
  {{- end}})
WHERE NOT EXISTS (SELECT 1 FROM sqlite_stat1 WHERE tbl = {{name_literal $table}});
{{statement "statistics"}}
-- A search that skips over live would skip the guard.
UPDATE sqlite_stat1 SET stat = stat || ' noskipscan' WHERE tbl = {{name_literal $table}};
{{statement "statistics"}}
-- This reads the statistics again.
ANALYZE sqlite_master;
{{end}}

{{/* Takes a route. */}}
{{define "route-view"}}
{{statement "storage"}}
-- The view with each pair's last step. Following parent from (src, dst) gives a shortest path.
CREATE VIEW {{create "view" .Part}} AS
{{- if .Paths.Rooted}}
SELECT * FROM {{object ""}};
{{- else}}
SELECT {{template "result-columns" .Result.Keys}},
  {{if .Paths.Cost.Weighted}}{{include "shown" "distance"}}{{else}}hops{{end}} AS distance, hops,
  {{- range $i, $part := key_parts}}{{if $i}},{{end}}
  (SELECT {{.}} FROM {{object "key"}} WHERE id = {{include "last-step" $}})
  {{- ""}} AS {{ident (print "parent_" (index part_names $i))}}
  {{- else}} {{template "last-step" .}} AS parent{{end}}
FROM {{object "pair"}} AS p
WHERE live = {{include "guard"}};
{{- end}}
{{end}}

{{define "last-step"}}(
  {{- if direct}}
  {{include "direct-previous" direct}}
  {{- else}}
  SELECT e.src
  FROM {{object "arc"}} AS e
  CROSS JOIN {{object "pair"}} AS q
    ON q.live = 1 AND {{if tenant}}q.tenant = p.tenant AND {{end}}q.src = p.src AND q.dst = e.src
  WHERE {{if tenant}}e.tenant = p.tenant AND {{end}}e.dst = p.dst AND e.weight IS NOT NULL
    AND ({{.Paths.Cost.Sum "q" "+e.weight"}}) = ({{.Paths.Cost.Sum "p"}})
  {{- end}}
){{end}}
