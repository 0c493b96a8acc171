{{/* What a write to one watched table sets off. */}}
{{define "triggers"}}
{{- $watch := .Watch}}{{$census := print $watch.Role "_census"}}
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
  {{- if and (eq .Name "UPDATE") $.Changed}}
  -- Only a change in what the view reads leaves a note.
  INSERT INTO {{object "log"}} ({{notes}})
  SELECT *
  FROM ({{range $i, $version := .Versions}}{{if $i}} UNION ALL {{end}}{{include "note" (version $watch .)}}{{end}})
  WHERE {{range $i, $column := $.Changed}}{{if $i}}
    OR {{end}}(OLD.{{.}}, typeof(OLD.{{.}})) IS NOT (NEW.{{.}} COLLATE BINARY, typeof(NEW.{{.}})){{end}};
  {{- else}}
  {{- range .Versions}}
  INSERT INTO {{object "log"}} ({{notes}}) {{include "note" (version $watch .)}};
  {{- end}}
  {{- end}}
  INSERT INTO {{object $census}} VALUES ({{.Growth}}, (SELECT counted FROM {{object $census}}));
  {{- if not deferred}}
  {{include "enter" (len $.InTheWay)}}
  {{- end}}
END;
{{end}}
{{end}}

{{/* Takes a version of a row. */}}
{{define "note"}}
SELECT {{.Watch.NoteOf .Row}}{{with .Watch.Keys.Tenant}} WHERE {{$.Row}}.{{.}} IS NOT NULL{{end}}
{{end}}

{{/* Applies the notes. Takes the number of the table's unique keys. */}}
{{define "enter"}}
{{- if .}}
-- Cascades and other triggers nest writes, so these notes are kept until the statement is over.
INSERT INTO {{object "log"}} ({{notes}})
SELECT {{notes}} FROM {{object "evicted"}} WHERE moment = julianday('now') OR {{template "any-note"}};
DELETE FROM {{object "evicted"}}
WHERE (moment <> julianday('now') OR id < (SELECT max(id) FROM {{object "evicted"}}) - 8 * {{.}})
  AND {{template "any-note"}};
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

{{define "any-note"}}EXISTS (SELECT 1 FROM {{object "log"}}){{end}}

{{define "census"}}
{{- $run := object "run"}}{{$role := .Watch.Role}}{{$census := print $role "_census"}}
{{statement "logic"}}
-- While {{.Watch.Table}} may have a unique key that these triggers do not know, or a
-- BEFORE trigger that can move rows into the way of one, its rows are counted.
CREATE VIEW {{create "view" $census}} AS
{{- if .Blind}}
SELECT 0 AS growth, (SELECT count(*) FROM {{.Watch.Table}}) AS counted;
{{- else}}
SELECT 0 AS growth, CASE WHEN EXISTS (
  {{include "unknown-to-triggers" .}}
) THEN (SELECT count(*) FROM {{.Watch.Table}}) END AS counted;
{{- end}}
{{statement "logic"}}
-- A row that went missing was replaced, and every pair is reread.
CREATE TRIGGER {{create "trigger" (print $census "_run")}} INSTEAD OF INSERT ON {{object $census}}
WHEN NEW.counted IS NOT (SELECT {{$role}}_rows FROM {{$run}}) OR NEW.counted * NEW.growth
BEGIN
  INSERT INTO {{object "log"}} ({{notes}})
  SELECT {{.Watch.Feed.Note "m.tenant" "m.src" "m.dst"}}
  FROM {{object .Watch.Feed.Name}} AS m
  LIMIT (SELECT -(NEW.counted IS NOT NULL AND {{$role}}_rows + NEW.growth IS NOT NEW.counted) FROM {{$run}});
  UPDATE {{$run}} SET {{$role}}_rows = NEW.counted;
END;
{{end}}

{{/*
No trigger can read the schema's version, and no row of sqlite_master is sure to change with it, so every write
reads that table. A trigger's SQL goes on after its name with its timing, and it runs BEFORE unless that says AFTER.
If it writes at all, it may set off any trigger of the user's that updates the table.
*/}}
{{define "unknown-to-triggers"}}
SELECT 1
FROM sqlite_master
WHERE tbl_name = (
    SELECT tbl_name FROM sqlite_master WHERE name = {{name_literal (.Watch.Role.Trigger "insert")}} ORDER BY rowid DESC
  ) COLLATE NOCASE
  AND CASE
    WHEN sql IS NULL THEN substr(name, length(tbl_name) + 19) + 0 > {{.Watch.Placement.Constraints}}
    WHEN type = 'index' THEN sql GLOB 'CREATE UNIQUE*' AND sql NOT IN ({{verbatim .KnownIndexes}})
    {{- with .Indexed}}
    -- A column's rename rewrites this trigger. Another column may then take its name, and an index the known SQL.
    WHEN name = {{name_literal ($.Watch.Role.Trigger "before_insert")}} THEN
      {{range $i, $column := .}}{{if $i}} OR {{end}}NOT instr(sql, {{literal (print "e." . " = ")}}){{end}}
    {{- end}}
    {{- if .InTheWay}}
    WHEN type = 'trigger' AND name NOT GLOB '*__*_before_[iu]*'
      AND upper(ltrim(
        substr(sql, 15 + instr(substr(sql, 16), name) + length(name), 99), char(9, 10, 13, 32, 34, 93, 96)
      )) NOT GLOB 'AFTER*'
      AND (upper(sql) GLOB '*BEGIN*INTO*' OR upper(sql) GLOB '*BEGIN*SET*' OR upper(sql) GLOB '*BEGIN*DELETE*')
    THEN EXISTS (
      SELECT 1
      FROM sqlite_master AS other
      WHERE other.type = 'trigger' AND (other.tbl_name = sqlite_master.tbl_name OR other.tbl_name NOT GLOB '*__*')
        AND upper(other.sql) LIKE '%BEGIN%UPDATE%' || upper(sqlite_master.tbl_name) || '%SET%')
    {{- end}}
  END
{{end}}
