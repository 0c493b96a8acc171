{{/*
What the sqlite3 shell runs around a script. A savepoint is a transaction by itself, and also works inside one.

This takes the views that the script removes. It fails where there is no such view of ours, so that nothing of the
user's is dropped in its place. A view of an older format has some of the objects, and triggers that go with them.
*/}}
{{define "begin"}}
{{statement}}
SAVEPOINT sqlreach;
-- The sqlite3 shell carries on after an error. Each check that passes adds a row here, and the end counts them.
CREATE TEMP TABLE sqlreach_script (every_check_passed NOT NULL);
{{range .}}
{{statement}}
-- If this adds no row, {{other_options}}.
INSERT INTO temp.sqlreach_script
SELECT 1
FROM {{(part . "sqlreach").SQL}}
WHERE (format < {{.Format}} OR (
  SELECT count(*) FROM {{template "essential"}}
) IN ({{.Counts}})) AND NOT EXISTS (
  SELECT value FROM {{template "essential"}}
  EXCEPT SELECT value FROM json_each({{literal .Listed}}));
{{end}}
{{end}}

{{define "essential"}}json_each(manifest, '$.objects') WHERE value NOT GLOB 'trigger *' AND value NOT GLOB 'index *'
{{- end}}

{{/* Takes the Work. The views that the script installs must be whole. */}}
{{define "commit"}}
{{range .Detaches}}
{{statement}}
INSERT INTO temp.sqlreach_script SELECT 1{{if gt .Format 1}} WHERE NOT {{template "has-format-1" .}}{{end}};
{{end}}
{{range .Installs}}
{{statement}}
INSERT INTO temp.sqlreach_script
SELECT 1
FROM {{(part . "run").SQL}}
WHERE filled
  {{- if .Indexed}}
  AND EXISTS (SELECT 1 FROM sqlite_master WHERE type = 'index' AND name = {{literal (part . "arc_index").Name}})
  {{- end}}
  AND EXISTS (
    SELECT 1
    FROM sqlite_master
    WHERE type = 'view' AND name = {{literal (part . "").Name}} AND instr(sql, {{literal (quoted_stem .)}}));
{{end}}
{{statement}}
INSERT OR ROLLBACK INTO temp.sqlreach_script SELECT nullif(count(*) = {{checks}}, 0) FROM temp.sqlreach_script;
DROP TABLE IF EXISTS temp.sqlreach_script;
RELEASE sqlreach;
{{end}}
