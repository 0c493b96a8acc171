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
{{include "result-query" .Result}}
{{- if not deferred}}
-- Reading fails with "integer overflow" between {{object "defer"}} and {{object "refresh"}}: the rows are stale then.
WHERE {{template "not-paused"}}
{{- end}};
{{with .Route}}{{template "route-view" .}}{{end}}

{{range .Blocks}}{{template "block" .}}{{end}}
{{range .Entries}}{{template "apply" .}}{{end}}
{{template "entry-points" .Rebuild}}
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

{{define "not-paused"}}NOT EXISTS (SELECT 1 FROM {{object "pause"}} WHERE abs(stale)){{end}}

{{define "route-view"}}
{{statement "storage"}}
-- The view with each pair's last step. Following parent from (src, dst) gives a shortest path.
CREATE VIEW {{create "view" "route"}} AS
{{- if .Paths.Rooted}}
SELECT * FROM {{object ""}};
{{- else}}
SELECT {{template "result-keys" .Keys}}, {{template "result-value" .Paths.Distance}}, p.hops, (
  SELECT up.key
  FROM {{object "arc"}} AS e
  CROSS JOIN {{object "pair"}} AS q ON q.src = p.src AND q.dst = e.src
  CROSS JOIN {{object "node"}} AS up ON up.id = e.src
  WHERE e.dst = p.dst AND e.weight IS NOT NULL AND ({{.Paths.Cost.Sum "q" "+e.weight"}}) = ({{.Paths.Cost.Sum "p"}})
) AS parent
FROM {{object "pair"}} AS p
{{- template "joins" .Keys}}
{{- if not deferred}}
WHERE {{template "not-paused"}}
{{- end}};
{{- end}}
{{end}}
