{{define "feed-triggers"}}
{{template "census" .}}
{{range .Events}}
{{$before := print $.Name "_before_" .Lower}}
{{if and $.UniqueKeys (ne .Name "DELETE")}}
{{statement "logic"}}
-- REPLACE removes the rows in its way without firing their triggers, so note them first.
CREATE TRIGGER {{create "trigger" $before}} BEFORE {{.Name}} ON {{$.Table}}
BEGIN
  {{- $event := .Name}}{{range $.UniqueKeys}}
  INSERT INTO {{if $.Deferred}}{{object "log"}} ({{else}}{{object "evicted"}} (moment, {{end}}{{$.NoteColumns}})
  SELECT {{if not $.Deferred}}julianday('now'), {{end}}{{$.NoteOf "e"}} FROM {{$.Table}} AS e
  WHERE {{.}}{{with $.TenantColumn}} AND e.{{.}} IS NOT NULL{{end}}{{if eq $event "UPDATE"}} AND NOT ({{$.SameRow}}){{end}};
  {{- end}}
END;
{{else if ne .Name "DELETE"}}{{reserve "trigger" $before}}
{{end}}
{{statement "logic"}}
CREATE TRIGGER {{create "trigger" (print $.Name "_" .Lower)}} AFTER {{.Name}} ON {{$.Table}}
BEGIN
  {{- range .Versions}}
  INSERT INTO {{object "log"}} ({{$.NoteColumns}}) SELECT {{$.NoteOf .}}{{$version := .}}{{with $.TenantColumn}} WHERE {{$version}}.{{.}} IS NOT NULL{{end}};
  {{- end}}
  INSERT INTO {{object (print $.Name "_census")}} VALUES ({{.Growth}});
  {{- if not $.Deferred}}
  {{- if $.UniqueKeys}}
  -- Cascades and other triggers nest writes, so these notes are kept until the statement is over.
  INSERT INTO {{object "log"}} ({{$.NoteColumns}}) SELECT {{$.NoteColumns}} FROM {{object "evicted"}};
  DELETE FROM {{object "evicted"}} WHERE moment <> julianday('now') OR id < (SELECT max(id) FROM {{object "evicted"}}) - 8 * {{len $.UniqueKeys}};
  {{- end}}
  INSERT INTO {{object "edit"}} {{if $.Tenant}}SELECT DISTINCT {{$.Incremental}}, tenant FROM {{object "log"}} WHERE id > (SELECT 0 WHERE NOT EXISTS (SELECT 1 FROM {{object "pause"}})){{else}}VALUES ({{$.Incremental}}, NULL){{end}};
  {{- end}}
END;
{{end}}
{{end}}

{{define "census"}}
{{$run := object "run"}}
{{statement "logic"}}
CREATE VIEW {{create "view" (print .Name "_census")}} AS SELECT 0 AS growth WHERE 0;
{{statement "logic"}}
-- While {{.Table}} may have a unique key that these triggers do not know, or a
-- BEFORE trigger that can move rows into the way of one, count its rows.
-- A row that went missing was replaced, and every pair is reread.
CREATE TRIGGER {{create "trigger" (print .Name "_census_run")}} INSTEAD OF INSERT ON {{object (print .Name "_census")}}
{{- if not .Blind}}
WHEN (SELECT {{.Name}}_schema FROM {{$run}}) IS NOT ({{template "schema-stamp"}})
{{- end}}
BEGIN
  {{- if not .Blind}}
  UPDATE {{$run}} SET {{.Name}}_schema = CASE WHEN NOT EXISTS (
    SELECT 1 FROM sqlite_master WHERE CASE type
        WHEN 'index' THEN sql LIKE 'CREATE UNIQUE%' AND sql NOT IN ({{.KnownIndexes}})
        WHEN 'trigger' THEN {{if .UniqueKeys}}sql LIKE '%BEFORE%BEGIN%UPDATE%' || tbl_name || '%SET%'{{else}}0{{end}} END
      AND tbl_name = (SELECT tbl_name FROM sqlite_master WHERE name = {{name_literal (print .Name "_index")}})
  ) THEN ({{template "schema-stamp"}}) END;
  {{- end}}
  UPDATE {{$run}} SET {{.Name}}_counted = CASE WHEN {{.Name}}_schema IS NULL THEN (SELECT count(*) FROM {{.Table}}) END;
  INSERT INTO {{object "log"}} ({{.NoteColumns}})
  SELECT {{.Note "m.tenant" "s.key" "d.key"}}
  {{include "mirror-keys" .}}
  LIMIT (SELECT -({{.Name}}_schema IS NULL AND {{.Name}}_rows + NEW.growth IS NOT {{.Name}}_counted) FROM {{$run}});
  UPDATE {{$run}} SET {{.Name}}_rows = {{.Name}}_counted;
END;
{{end}}

{{/* Changes whenever an index is added, and costs one lookup. */}}
{{define "schema-stamp"}}SELECT rowid || name || length(sql) FROM sqlite_master WHERE sql IS NOT NULL ORDER BY rowid DESC LIMIT 1{{end}}
