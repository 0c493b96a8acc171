{{define "install"}}
{{if .Declared}}{{template "check-types" .}}{{end}}
{{template "tables" .}}
{{range .Tables}}{{template "source-index" .}}{{end}}
{{range .Feeds}}{{template "source-view" .}}{{end}}

{{statement "storage"}}
CREATE VIEW {{create "view" ""}} AS
{{template "result-query" .}}
{{- if not .Deferred}}
-- Reading fails with "integer overflow" between {{object "defer"}} and {{object "refresh"}}: the rows are stale then.
WHERE NOT EXISTS (SELECT 1 FROM {{object "pause"}} WHERE abs(stale))
{{- end}};
{{if .Pairs}}{{template "route-view" .}}{{end}}

{{range .Blocks}}{{template "block" .}}{{end}}
{{range .Programs}}{{template "apply" .}}{{end}}
{{template "entry-points" .}}
{{range .Tables}}{{template "feed-triggers" .}}{{end}}
{{template "manifest" .}}

{{statement "fill"}}
INSERT INTO {{object "rebuild"}} DEFAULT VALUES;
{{range .LateIndexes}}{{statement "index"}}
{{template "index" .}}
{{end}}
{{end}}

{{define "check-types"}}
{{statement "prepare"}}
-- This script was written without seeing the tables, so it checks what it was told.
CREATE TABLE {{object "check"}} (fits CONSTRAINT {{.TypesRefusal}} CHECK (fits));
{{statement "prepare"}}
INSERT INTO {{object "check"}}
{{- range $i, $key := .KeyChecks}}{{if $i}}
UNION ALL{{end}}
SELECT (k = 'A') = {{.NoCase}} AND (k = 'a ') = {{.RTrim}}
  {{- if .Type}} AND EXISTS (
    SELECT 1 FROM pragma_table_xinfo({{.TableName}}) WHERE name = {{.ColumnName}} COLLATE NOCASE AND (type = {{.Type}} COLLATE NOCASE
      OR (type NOT LIKE '%INT%' AND (type LIKE '%CHAR%' OR type LIKE '%CLOB%' OR type LIKE '%TEXT%')) = {{.Text}}))
  {{- end}}
FROM (SELECT e.{{.Column}} AS k FROM {{.Table}} AS e WHERE 0 UNION ALL SELECT 'a')
{{- end}};
{{end}}

{{define "route-view"}}
{{statement "storage"}}
-- The view with each pair's last step. Following parent from (src, dst) gives a shortest path.
CREATE VIEW {{create "view" "route"}} AS
{{- if .Parents}}
SELECT * FROM {{object ""}};
{{- else}}
SELECT {{if .Tenant}}s.tenant, {{end}}s.key AS src, d.key AS dst, {{if .Weighted}}{{.Shown "p.distance"}}{{else}}p.hops{{end}} AS distance, p.hops, (
  SELECT up.key FROM {{object "arc"}} AS e
  CROSS JOIN {{object "pair"}} AS q ON q.src = p.src AND q.dst = e.src
  CROSS JOIN {{object "node"}} AS up ON up.id = e.src
  WHERE e.dst = p.dst AND e.weight IS NOT NULL AND ({{cost "q" "+e.weight"}}) = ({{cost "p"}})) AS parent
FROM {{object "pair"}} AS p
JOIN {{template "key-of" (.KeyOf "node" "s" "p" "src")}}
JOIN {{template "key-of" (.KeyOf "node" "d" "p" "dst")}}{{if .Tenant}} AND d.tenant = s.tenant{{end}}
{{- if not .Deferred}}
WHERE NOT EXISTS (SELECT 1 FROM {{object "pause"}} WHERE abs(stale))
{{- end}};
{{- end}}
{{end}}
