{{/* What a write to one watched table sets off. */}}
{{define "triggers"}}
{{- $watch := .Watch}}
{{template "census" .}}
{{template "other-updates" .}}
{{range $event := events}}
{{- $on := print .Name}}{{if and (eq .Name "UPDATE") $.Named}}{{$on = print "UPDATE OF " $.Named}}{{end}}

{{/* A table without unique keys gets no such trigger, but may once it is repaired. */}}
{{with .Before}}{{reserve "trigger" ($watch.Role.Trigger .)}}{{end}}
{{if and .Before $.InTheWay}}
{{statement "logic"}}
-- REPLACE removes the rows in its way without firing their triggers, so note them first.
CREATE TRIGGER {{local ($watch.Role.Trigger .Before)}} BEFORE {{$on}} ON {{$watch.Table}}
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
CREATE TRIGGER {{create "trigger" ($watch.Role.Trigger .Part)}} AFTER {{$on}} ON {{$watch.Table}}
BEGIN
  {{if and direct (not deferred)}}{{include "hand-over" ($.On .)}}{{else}}{{include "note-and-enter" ($.On .)}}{{end}}
END;
{{end}}
{{end}}

{{/* Where the notes of rows that may be gone are put. */}}
{{define "lost"}}{{if and direct (not deferred)}}{{object "lose"}}{{else}}{{object "log"}} ({{notes}}){{end}}{{end}}

{{/* The templates from here on take a write. */}}
{{define "note-and-enter"}}
{{- $watch := .Table.Watch}}
{{- if .Changed}}
-- Only a change in what the view reads leaves a note.
INSERT INTO {{object "log"}} ({{notes}})
SELECT *
FROM ({{range $i, $row := .Event.Versions}}{{if $i}} UNION ALL {{end}}{{include "note" (version $watch .)}}{{end}})
WHERE {{include "changed" .}};
{{- else}}
{{- range .Event.Versions}}
INSERT INTO {{object "log"}} ({{notes}}) {{include "note" (version $watch .)}};
{{- end}}
{{- end}}
{{include "take-census" .}}
{{- if not deferred}}
{{- if .Table.InTheWay}}
{{include "take-evicted" .}}
{{- end}}
{{- if plan}}
{{template "run-staging" 0}}
{{- end}}
{{- if tenant}}
INSERT INTO {{object "edit"}}
SELECT DISTINCT {{manner.Incremental}}, tenant
FROM {{object "log"}}
WHERE id > (SELECT 0 WHERE NOT EXISTS (SELECT 1 FROM {{object "pause"}}));
{{- else}}
INSERT INTO {{object "edit"}} VALUES ({{manner.Incremental}}, NULL);
{{- end}}
{{- end}}
{{end}}

{{/* A direct program takes each note as it comes, and the row that is new comes last. */}}
{{define "hand-over"}}
{{- $watch := .Table.Watch}}
{{- if eq (index .Event.Versions 0) "OLD"}}
INSERT INTO {{object "lose"}} VALUES ({{template "go" .}}, {{$watch.KeysOf "OLD"}});
{{- end}}
{{include "take-census" .}}
{{- if .Table.InTheWay}}
{{include "take-evicted" .}}
{{- end}}
{{- if .Event.Before}}
{{include "direct-replaced" .}}
INSERT INTO {{object "gain"}} VALUES (1, {{$watch.KeysOf "NEW"}});
{{- end}}
{{end}}

{{define "go"}}{{if .Changed}}{{include "changed" .}}{{else}}1{{end}}{{end}}

{{define "changed"}}
{{- range $i, $column := .Changed}}{{if $i}}
  OR {{end}}(OLD.{{.}}, typeof(OLD.{{.}})) IS NOT (NEW.{{.}} COLLATE BINARY, typeof(NEW.{{.}})){{end}}
{{end}}

{{define "take-census"}}
{{- $census := object (print .Table.Watch.Role "_census")}}
INSERT INTO {{$census}} VALUES ({{.Event.Growth}}, (SELECT counted FROM {{$census}}));
{{end}}

{{define "take-evicted"}}
-- Cascades and other triggers nest writes, so these notes are kept until the statement is over.
INSERT INTO {{template "lost"}}
SELECT {{notes}} FROM {{object "evicted"}} WHERE moment = julianday('now') OR {{template "has-work" .}};
DELETE FROM {{object "evicted"}}
WHERE (moment <> julianday('now') OR id < (SELECT max(id) FROM {{object "evicted"}}) - 8 * {{len .Table.InTheWay}})
  AND {{template "has-work" .}};
{{end}}

{{define "has-work"}}{{if direct}}({{template "go" .}}){{else}}{{template "any-note"}}{{end}}{{end}}

{{define "any-note"}}EXISTS (SELECT 1 FROM {{object "log"}}){{end}}

{{/* Takes a version of a row. */}}
{{define "note"}}
SELECT {{.Watch.NoteOf .Row}}{{with .Watch.Keys.Tenant}} WHERE {{$.Row}}.{{.}} IS NOT NULL{{end}}
{{end}}
