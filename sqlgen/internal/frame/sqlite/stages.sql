{{/*
The stages of queries. Notes whose feed is below 0 come from the queries' tables, and feed 0 stands for every row.
The view stage turns them all into notes of pairs.

Anchors are compared byte by byte, as a script may not know their collation. Every select of a UNION says so: where
only the first of five does, SQLite 3.53 drops one of two values that differ in case.
*/}}

{{/* Takes the Plan. */}}
{{define "stage-tables"}}
{{range .Stages}}
{{statement "storage"}}
-- The rows of a query, each with the number of its select and its anchor.
CREATE TABLE {{create "table" .Name}} (branch INTEGER
  {{- range .Fields}}, {{.Name}}{{with field_type .}} {{.}}{{end}}{{end}}{{range .Clues}}, {{.Name}}{{end}}
  {{- if key_parts}}{{range .Ends}}, {{.}} INTEGER{{end}}{{end}});
{{statement "storage"}}
CREATE INDEX {{create "index" (print .Name "_pair")}} ON {{object .Name}} (
  {{- if tenant}}tenant, {{end}}{{range $i, $end := .Ends}}{{if $i}}, {{end}}{{.}}{{end}});
{{range .Branches}}
{{statement "storage"}}
CREATE INDEX {{create "index" (print .View "_anchor")}} ON {{object .Stage.Name}} ({{template "anchor-names" .}})
WHERE branch = {{.Number}};
{{end}}{{end}}
{{if key_parts}}
{{statement "storage"}}
-- Every key has a small integer, which is all that maintenance works with.
CREATE TABLE {{create "table" "key"}} (id INTEGER PRIMARY KEY{{if tenant}}, tenant {{tenant_type}}{{end}}
  {{- range $i, $part := key_parts}}, {{.}} {{part_type $i}}{{end}});
{{statement "storage"}}
CREATE UNIQUE INDEX {{create "index" "key_parts"}} ON {{object "key"}} (
  {{- if tenant}}tenant, {{end}}{{template "key-parts" ""}});
{{end}}
{{end}}

{{/* Takes the Plan. */}}
{{define "staging"}}
{{range .Branches}}{{template "restage" .}}{{end}}
{{statement "logic"}}
CREATE VIEW {{create "view" "stage"}} AS SELECT 0 AS asked WHERE 0;
{{statement "logic"}}
-- Leads each note of a query's table back to anchors, and stages their rows again.
CREATE TRIGGER {{create "trigger" "stage_run"}} INSTEAD OF INSERT ON {{object "stage"}}
{{- if not deferred}}
WHEN NEW.asked OR NOT EXISTS (SELECT 1 FROM {{object "pause"}})
{{- end}}
BEGIN
  {{- range .Branches}}
  INSERT INTO {{object (print "re" .View)}}
  SELECT * FROM (
    {{include "anchors" (noting . (object "log") true)}}
    UNION
    SELECT {{template "anchor-names" .}}
    FROM {{template "whole"}} CROSS JOIN {{object .Stage.Name}}
    WHERE branch = {{.Number}}
    UNION
    SELECT {{range $i, $anchor := .Anchor}}{{if $i}}, {{end}}{{.Column.Origin}}{{template "bytewise"}}{{end}}
    FROM {{template "whole"}} CROSS JOIN {{object .First.Source.Role.Reader}}
  )
  WHERE EXISTS (SELECT 1 FROM {{object "log"}} WHERE feed = 0{{range slice .Numbers 1}} OR feed = {{.}}{{end}});
  {{- end}}
  DELETE FROM {{object "log"}} WHERE feed <= 0;
END;
{{end}}

{{define "whole"}}(SELECT 1 FROM {{object "log"}} WHERE feed = 0 LIMIT 1){{end}}

{{define "bytewise"}} COLLATE BINARY{{end}}

{{define "seek-from"}}
FROM {{.Notes}} AS n{{range .Steps}} CROSS JOIN {{object .Table.Source.Role.Reader}} AS {{.Alias}}{{end}}
WHERE n.feed = {{.Table.Number}}
{{- range $step := .Steps}}{{range .Matches}}
  {{- $sought := print $step.Alias "." .Sought.Origin}}{{$known := print .Alias "." .Name}}
  {{- /* The left side gives the collation, which a note has only if its type is known. */}}
  AND {{if and .KnownFirst (or (ne .Alias "n") inspected)}}{{$known}} = {{$sought}}
  {{- else}}{{$sought}} = {{$known}}{{end}}
{{- end}}{{end}}
{{end}}

{{/* Takes a Branch. */}}
{{define "restage"}}
{{- $stage := object .Stage.Name}}
{{statement "logic"}}
CREATE VIEW {{create "view" (print "re" .View)}} AS
SELECT {{range $i, $anchor := .Anchor}}{{if $i}}, {{end}}NULL AS {{.Name}}{{end}} WHERE 0;
{{statement "logic"}}
-- Replaces the rows of one anchor, and notes the pairs of the old and the new.
CREATE TRIGGER {{create "trigger" (print "re" .View "_run")}} INSTEAD OF INSERT ON {{object (print "re" .View)}}
BEGIN
  {{include "note-staged" .}}
  DELETE FROM {{$stage}} WHERE {{template "anchored" .}};
  INSERT INTO {{$stage}} ({{template "stage-columns" .Stage}})
  SELECT {{template "branch-row" .}}
  FROM {{object .View}} AS r
  WHERE {{range $i, $anchor := .Anchor}}{{if $i}}
    AND {{end}}r.{{.Name}} IS NEW.{{.Name}} AND r.{{.Name}} COLLATE BINARY IS NEW.{{.Name}}{{end}};
  {{- if key_parts}}
  {{- range .Stage.Ends}}
  INSERT INTO {{object "key"}} ({{if tenant}}tenant, {{end}}{{template "key-parts" ""}})
  SELECT {{if tenant}}tenant, {{end}}{{template "key-parts" (print . "_")}}
  FROM {{$stage}}
  WHERE {{template "anchored" $}} AND {{template "whole-key" (print . "_")}}
  ON CONFLICT DO NOTHING;
  {{- end}}
  UPDATE {{$stage}} SET {{range $i, $end := .Stage.Ends}}{{if $i}},{{end}}
    {{.}} = (SELECT id FROM {{object "key"}} AS k WHERE {{if tenant}}k.tenant = {{$stage}}.tenant AND {{end}}
      {{- range $i, $part := key_parts}}{{if $i}} AND {{end}}{{.}} = {{$end}}_{{.}}{{end}}){{end}}
  WHERE {{template "anchored" .}};
  {{- end}}
  {{include "note-staged" .}}
END;
{{end}}

{{define "anchored"}}branch = {{.Number}}{{range .Anchor}} AND {{.Name}} IS NEW.{{.Name}}{{end}}{{end}}

{{define "note-staged"}}
{{- $feed := feed_of .Stage}}
INSERT INTO {{object "log"}} ({{$feed.Logged}})
SELECT {{$feed.Number}}{{if tenant}}, tenant{{end}}{{range $feed.Ends}}, {{$feed.Reader.Keys.Of .Side}}{{end}}
FROM {{object .Stage.Name}} WHERE {{template "anchored" .}};
{{end}}

{{/* Takes 1 where even a deferred view is to catch up, and else 0. */}}
{{define "run-staging"}}INSERT INTO {{object "stage"}} VALUES ({{.}});{{end}}

{{/* Follows the removal of all that is stored. Takes the Plan. */}}
{{define "stage-afresh"}}
{{- range .Stages}}
DELETE FROM {{object .Name}};
{{- end}}
INSERT INTO {{object "log"}} (feed) VALUES (0);
{{template "run-staging" 1}}
{{end}}

{{/* A column of the stage converts what it can to its own type. */}}
{{define "live-row"}}
SELECT -1, {{.Number}}
  {{- range .Stage.Fields}},
  {{converted .}}{{end}}
  {{- range .Stage.Clues}}, {{if $.Holds .}}r.{{.Name}}{{template "bytewise"}}{{else}}NULL{{end}}{{end}}
FROM {{object .View}} AS r
{{end}}
