{{/*
Rows that a REPLACE removes fire no trigger. Where the triggers cannot look such rows up beforehand, they count the
table. The templates take a watched table.
*/}}
{{define "census"}}
{{- $run := object "run"}}{{$role := .Watch.Role}}{{$census := print $role "_census"}}
{{statement "logic"}}
-- While {{.Watch.Table}} may have a unique key that these triggers do not know, or a
-- BEFORE trigger that can move rows into the way of one, its rows are counted.
CREATE VIEW {{create "view" $census}} AS
{{- if .Blind}}
SELECT 0 AS growth, {{template "count-rows" .}} AS counted;
{{- else}}
SELECT 0 AS growth, CASE WHEN EXISTS (
  {{include "unknown-keys" .}}
  {{- if .InTheWay}}
    {{include "moves-rows"}}
  {{- end}}
  END
) THEN {{template "count-rows" .}} END AS counted;
{{- end}}
{{statement "logic"}}
-- A row that went missing was replaced, and every pair is reread.
CREATE TRIGGER {{create "trigger" (print $census "_run")}} INSTEAD OF INSERT ON {{object $census}}
WHEN NEW.counted IS NOT (SELECT coalesce({{$role}}_rows, {{$role}}_before) FROM {{$run}}) OR NEW.counted * NEW.growth
BEGIN
  INSERT INTO {{template "lost"}}
  {{- with .Watch.Feed}}
  SELECT {{.Note "m.tenant" "m.src" "m.dst"}}
  FROM {{if direct}}({{include "direct-pairs"}}){{else}}{{object .Name}}{{end}} AS m
  {{- else}}
  SELECT {{notes.WholeNote}}
  {{- end}}
  LIMIT -(NEW.counted IS NOT NULL AND (SELECT {{$role}}_rows FROM {{$run}}) + NEW.growth IS NOT NEW.counted);
  INSERT INTO {{$run}} (id, {{$role}}_rows) VALUES (1, NEW.counted)
  ON CONFLICT DO UPDATE SET {{$role}}_rows = NEW.counted, {{$role}}_before = 0 * {{$role}}_before + NEW.counted;
END;
{{end}}

{{define "count-rows"}}(SELECT count(*) FROM {{.Watch.Table}}){{end}}

{{/*
An update of other columns compiles only these two, and so cannot maintain the view. They are older than the triggers
that can, and so fire after them. The count stands until the outermost of nested updates ends.
*/}}
{{define "other-updates"}}
{{- $run := object "run"}}{{$before := print .Watch.Role "_before"}}{{$open := print .Watch.Role "_updates"}}
{{range other_writes}}{{reserve "trigger" ($.Watch.Role.Trigger .)}}{{end}}
{{if .Named}}
{{statement "logic"}}
-- An update of other columns can remove a row only through a unique key that came later. These two refuse that.
CREATE TRIGGER {{local (.Watch.Role.Trigger "before_other")}} BEFORE UPDATE ON {{.Watch.Table}}
WHEN EXISTS (
  {{include "unknown-keys" .}}
  END)
BEGIN
  INSERT INTO {{$run}} (id, {{$before}}, {{$open}}) VALUES (1, {{template "count-rows" .}}, 1)
  ON CONFLICT DO UPDATE SET {{$before}} = coalesce({{$before}}, excluded.{{$before}}),
    {{$open}} = iif({{$before}}, {{$open}} + 1, 1);
END;
{{statement "logic"}}
CREATE TRIGGER {{local (.Watch.Role.Trigger "other")}} AFTER UPDATE ON {{.Watch.Table}}
WHEN (SELECT {{$before}} FROM {{$run}})
BEGIN
  UPDATE {{$run}} SET {{$open}} = {{$open}} - 1, {{$before}} = CASE
    WHEN {{$before}} > {{template "count-rows" .}}
    THEN RAISE(ABORT, {{message "replace"}})
    WHEN {{$open}} > 1 THEN {{$before}}
  END;
END;
{{end}}
{{end}}

{{/*
No trigger can read the schema's version, and no row of sqlite_master is sure to change with it, so every write
reads that table. The caller ends the CASE.
*/}}
{{define "unknown-keys"}}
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
{{end}}

{{/*
A trigger's SQL goes on after its name with its timing, and it runs BEFORE unless that says AFTER. If it writes at all,
it may set off any trigger of the user's that updates the table.
*/}}
{{define "moves-rows"}}
WHEN type = 'trigger' AND name NOT GLOB '*__*_before_[iuo]*'
  AND upper(ltrim(
    substr(sql, 15 + instr(substr(sql, 16), name) + length(name), 99), char(9, 10, 13, 32, 34, 93, 96)
  )) NOT GLOB 'AFTER*'
  AND (upper(sql) GLOB '*BEGIN*INTO*' OR upper(sql) GLOB '*BEGIN*SET*' OR upper(sql) GLOB '*BEGIN*DELETE*')
THEN EXISTS (
  SELECT 1
  FROM sqlite_master AS other
  WHERE other.type = 'trigger' AND (other.tbl_name = sqlite_master.tbl_name OR other.tbl_name NOT GLOB '*__*')
    AND other.name NOT GLOB '*__*_*other'
    AND upper(other.sql) LIKE '%BEGIN%UPDATE%' || upper(sqlite_master.tbl_name) || '%SET%')
{{end}}
