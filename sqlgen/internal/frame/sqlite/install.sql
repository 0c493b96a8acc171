{{/*
A view in SQLite, in the order of its installation.

A write fires the triggers of triggers.sql, row by row, which note its pairs in the log. They enter apply.sql, which
compares those pairs with the private copy and runs the kind's program on the differences. SQLite has no stored
functions, so whatever is called is a view with a trigger, and calling it is inserting a row.
*/}}
{{define "install"}}
{{with .Checks}}{{template "check-types" .}}{{end}}
{{template "tables" .Tables}}
{{range .Sources.Watches}}{{template "source-index" .}}{{end}}
{{range .Sources.Feeds}}{{template "source-view" .Reader}}{{end}}

{{statement "storage"}}
CREATE VIEW {{create "view" ""}} AS
{{include "public-query" .Result}};
{{range .Routes}}{{template "route-view" .}}{{end}}

{{range .Blocks}}{{template "block" .}}{{end}}
{{range .Entries}}{{template "apply" .}}{{end}}
{{template "entry-points" .Called}}
{{range .Triggers}}{{template "triggers" .}}{{end}}

{{statement "logic"}}
-- What sqlreach status, verify, repair and drop read. As a view it survives a schema-only dump.
CREATE VIEW {{create "view" "sqlreach"}} AS
SELECT {{format}} AS format, {{manifest}} AS manifest;

{{statement "fill"}}
INSERT INTO {{object "rebuild"}} DEFAULT VALUES;
{{range .Late}}
{{statement "index"}}
{{include "index" .}}
{{end}}
{{end}}

{{define "public-query"}}
{{include "result-query" .}}{{template "guard" .}}
{{end}}

{{/*
Ends a query for the view's rows, and takes the Result. SQLite tests a condition only once a search has found a row.
So the guard is on a table with one row, which the planner tends to put first, as it seems unlikely to pass. Whichever
table comes first instead has it too: as a bound, which is worked out before a search, or ahead of the reader's own
conditions. The first key's bound seems the tighter, so that a scan of the whole view follows the primary key.
*/}}
{{define "guard"}}
{{- if not deferred}}
-- Reading fails with "integer overflow" between {{object "defer"}} and {{object "refresh"}}: the rows are stale then.
JOIN {{object "run"}} AS guard ON guard.id = 1
WHERE likelihood(NOT EXISTS (SELECT 1 FROM {{object "pause"}} WHERE id = guard.id AND abs(stale)), 0.25)
  AND likelihood(p.{{(index .Keys 0).Column}} IS NOT {{template "unless-paused" "NULL"}}, 1.0)
  {{- range $i, $key := .Keys}}
  AND likelihood({{.Alias}}.rowid > {{template "unless-paused" 0}}, {{if $i}}0.9{{else}}0.6{{end}})
  {{- if tenant}}{{with least_key .Space}}
  AND likelihood({{$key.Alias}}.key >= {{template "unless-paused" .}}, 1.0)
  {{- end}}{{end}}
  {{- end}}
{{- end}}
{{- end}}

{{define "unless-paused"}}(SELECT coalesce(max(abs(stale)), {{.}}) FROM {{object "pause"}}){{end}}

{{define "route-view"}}
{{statement "storage"}}
-- The view with each pair's last step. Following parent from (src, dst) gives a shortest path.
CREATE VIEW {{create "view" .Part}} AS
{{- if .Paths.Rooted}}
SELECT * FROM {{object ""}};
{{- else}}
SELECT {{template "result-keys" .Result.Keys}}, {{template "result-value" .Paths.Distance}}, p.hops, (
  SELECT up.key
  FROM {{object "arc"}} AS e
  CROSS JOIN {{object "pair"}} AS q ON q.src = p.src AND q.dst = e.src
  CROSS JOIN {{object "node"}} AS up ON up.id = e.src
  WHERE e.dst = p.dst AND e.weight IS NOT NULL AND ({{.Paths.Cost.Sum "q" "+e.weight"}}) = ({{.Paths.Cost.Sum "p"}})
) AS parent
FROM {{object "pair"}} AS p
{{- template "joins" .Result.Keys}}{{template "guard" .Result}};
{{- end}}
{{end}}
