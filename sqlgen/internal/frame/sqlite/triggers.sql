{{/* What a write to one watched table sets off. */}}
{{define "triggers"}}
{{- $watch := .Watch}}
{{template "census" .}}
{{range $event := events}}

{{/* A table without unique keys gets no such trigger, but may once it is repaired. */}}
{{with .Before}}{{reserve "trigger" ($watch.Role.Trigger .)}}{{end}}
{{if and .Before $.InTheWay}}
{{statement "logic"}}
-- REPLACE removes the rows in its way without firing their triggers, so note them first.
CREATE TRIGGER {{local ($watch.Role.Trigger .Before)}} BEFORE {{.Name}} ON {{$watch.Table}}
BEGIN
  {{- range $.InTheWay}}
  INSERT INTO {{if deferred}}{{object "log"}} ({{else}}{{object "evicted"}} (moment, {{end}}{{notes}})
  SELECT {{if not deferred}}julianday('now'), {{end}}{{$watch.NoteOf "e"}}
  FROM {{$watch.Table}} AS e
  WHERE {{verbatim .}}
    {{- with $watch.Keys.Tenant}} AND e.{{.}} IS NOT NULL{{end}}
    {{- if eq $event.Name "UPDATE"}} AND NOT ({{verbatim $.SameRow}}){{end}};
  {{- end}}
END;
{{end}}

{{statement "logic"}}
CREATE TRIGGER {{create "trigger" ($watch.Role.Trigger .Part)}} AFTER {{.Name}} ON {{$watch.Table}}
BEGIN
  {{- range $version := .Versions}}
  INSERT INTO {{object "log"}} ({{notes}}) SELECT {{$watch.NoteOf .}}
    {{- with $watch.Keys.Tenant}}
  WHERE {{$version}}.{{.}} IS NOT NULL{{end}};
  {{- end}}
  INSERT INTO {{object (print $watch.Role "_census")}} VALUES ({{.Growth}});
  {{- if not deferred}}
  {{include "enter" (len $.InTheWay)}}
  {{- end}}
END;
{{end}}
{{end}}

{{/* Applies the notes. Takes the number of the table's unique keys. */}}
{{define "enter"}}
{{- if .}}
-- Cascades and other triggers nest writes, so these notes are kept until the statement is over.
INSERT INTO {{object "log"}} ({{notes}}) SELECT {{notes}} FROM {{object "evicted"}};
DELETE FROM {{object "evicted"}}
WHERE moment <> julianday('now') OR id < (SELECT max(id) FROM {{object "evicted"}}) - 8 * {{.}};
{{- end}}
{{- if tenant}}
INSERT INTO {{object "edit"}}
SELECT DISTINCT {{manner.Incremental}}, tenant
FROM {{object "log"}}
WHERE id > (SELECT 0 WHERE NOT EXISTS (SELECT 1 FROM {{object "pause"}}));
{{- else}}
INSERT INTO {{object "edit"}} VALUES ({{manner.Incremental}}, NULL);
{{- end}}
{{end}}

{{define "census"}}
{{- $run := object "run"}}{{$role := .Watch.Role}}{{$census := print $role "_census"}}
{{statement "logic"}}
CREATE VIEW {{create "view" $census}} AS SELECT 0 AS growth WHERE 0;
{{statement "logic"}}
-- While {{.Watch.Table}} may have a unique key that these triggers do not know, or a
-- BEFORE trigger that can move rows into the way of one, count its rows.
-- A row that went missing was replaced, and every pair is reread.
CREATE TRIGGER {{create "trigger" (print $census "_run")}} INSTEAD OF INSERT ON {{object $census}}
{{- if not .Blind}}
WHEN (SELECT {{$role}}_schema FROM {{$run}}) IS NOT (
  {{include "schema-stamp"}})
{{- end}}
BEGIN
  {{- if not .Blind}}
  UPDATE {{$run}} SET {{$role}}_schema = CASE WHEN NOT EXISTS (
    SELECT 1
    FROM sqlite_master
    WHERE CASE type
        WHEN 'index' THEN sql LIKE 'CREATE UNIQUE%' AND sql NOT IN ({{verbatim .KnownIndexes}})
        WHEN 'trigger' THEN {{if .InTheWay}}sql LIKE '%BEFORE%BEGIN%UPDATE%' || tbl_name || '%SET%'{{else}}0{{end}}
      END AND tbl_name = (SELECT tbl_name FROM sqlite_master WHERE name = {{name_literal $role.Index}})
  ) THEN (
    {{include "schema-stamp"}}
  ) END;
  {{- end}}
  UPDATE {{$run}}
  SET {{$role}}_counted = CASE WHEN {{$role}}_schema IS NULL THEN (SELECT count(*) FROM {{.Watch.Table}}) END;
  INSERT INTO {{object "log"}} ({{notes}})
  SELECT {{.Watch.Feed.Note "m.tenant" "s.key" "d.key"}}
  {{include "copy-with-keys" .Watch.Feed}}
  LIMIT (SELECT -({{$role}}_schema IS NULL AND {{$role}}_rows + NEW.growth IS NOT {{$role}}_counted) FROM {{$run}});
  UPDATE {{$run}} SET {{$role}}_rows = {{$role}}_counted;
END;
{{end}}

{{/* Changes whenever an index is added, and costs one lookup. */}}
{{define "schema-stamp"}}
SELECT rowid || name || length(sql) FROM sqlite_master WHERE sql IS NOT NULL ORDER BY rowid DESC LIMIT 1
{{end}}
