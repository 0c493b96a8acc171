{{/* Removing a view, or its holds on the user's tables. Each statement can run when its object is already gone. */}}
{{define "uninstall"}}
{{range .}}
{{statement}}
DROP {{upper .Type}} IF EXISTS {{object .Part}};
{{end}}
{{end}}

{{/* Takes an installed view. */}}
{{define "unsource"}}
{{statement}}
DROP VIEW IF EXISTS {{object signpost}};
{{range .Queries}}
{{statement}}
DROP VIEW IF EXISTS {{object .}};
{{end}}
{{range .Roles}}
{{range .Indexes}}
{{statement}}
DROP INDEX IF EXISTS {{object .}};
{{end}}
{{statement}}
DROP VIEW IF EXISTS {{object .Reader}};
{{end}}
{{end}}

{{/* Takes the roles. */}}
{{define "calls"}}
{{statement}}
SELECT 1 WHERE (SELECT count(*) FROM sqlite_master WHERE name IN (
  {{- range $i, $role := .}}{{if $i}}, {{end}}{{name_literal (.Trigger "insert")}}{{end}})) = {{len .}};
{{statement}}
INSERT INTO {{object "rebuild"}} DEFAULT VALUES;
{{end}}

{{/* Without its triggers, the guard fails each read. Format 1 has no such guard, so its views are replaced. */}}
{{define "detach"}}
{{if gt .View.Format 1}}
{{statement}}
-- Takes the view {{object ""}} off its tables. Reads fail until it is installed again.
CREATE TABLE IF NOT EXISTS {{object "sqlreach_format"}} (fits CONSTRAINT {{constraint "older"}} CHECK (fits));
{{statement}}
INSERT INTO {{object "sqlreach_format"}} SELECT NOT {{template "has-format-1" .View}};
{{statement}}
DROP TABLE {{object "sqlreach_format"}};
{{end}}
{{template "uninstall" .Drops}}
{{if eq .View.Format 1}}{{range .Shown}}
{{statement}}
DROP VIEW IF EXISTS {{object .}};
{{statement}}
CREATE VIEW {{object .}} AS
SELECT {{if $.View.Tenant}}NULL AS tenant, {{end}}
  {{- if .}}NULL AS src, NULL AS dst, NULL AS distance, NULL AS hops, NULL AS parent
  {{- else}}{{range $i, $column := $.View.Columns}}{{if $i}}, {{end}}NULL AS {{.}}{{end}}{{end}}
FROM {{object "sqlreach"}}
WHERE (SELECT 1 FROM json_each(0, {{message "detached"}}));
{{end}}{{end}}
{{end}}

{{define "has-format-1"}}EXISTS (
  SELECT 1 FROM sqlite_master WHERE name = {{literal (part . "sqlreach").Name}} AND instr(sql, 'SELECT 1 AS format'))
{{- end}}
