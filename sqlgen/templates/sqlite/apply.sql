{{/* A branch or loop of the algorithm: a view that is entered by inserting a row. */}}
{{define "block"}}
{{statement "logic"}}
CREATE VIEW {{create "view" .Name}} AS SELECT 0 AS go{{range .Parameters}}, 0 AS {{.}}{{end}} WHERE 0;
{{if .Loop}}{{$when := (index .Arms 0).When}}
{{statement "logic"}}
-- A trigger cannot loop, so rounds are offered in growing numbers until one is not needed.
CREATE TRIGGER {{create "trigger" (print .Name "_loop")}} INSTEAD OF INSERT ON {{object .Name}} WHEN NEW.go < 0 AND {{$when}}
BEGIN
  INSERT INTO {{object .Name}} VALUES (0{{template "arguments" .}});
  INSERT INTO {{object .Name}} SELECT n{{template "arguments" .}} FROM {{object "numbers"}} WHERE {{$when}};
  SELECT RAISE(ABORT, {{message "damaged"}}) WHERE {{$when}};
END;
{{statement "logic"}}
CREATE TRIGGER {{create "trigger" (print .Name "_rounds")}} INSTEAD OF INSERT ON {{object .Name}} WHEN NEW.go > 0 AND {{$when}}
BEGIN
  INSERT INTO {{object .Name}} SELECT 0{{template "arguments" .}}
  FROM {{range $i := 7}}{{if $i}}, {{end}}{{object "numbers"}}{{end}}
  LIMIT 1 << 2 * NEW.go;
END;
{{end}}
{{range .Arms}}
{{statement "logic"}}
CREATE TRIGGER {{create "trigger" (print $.Name "_" .Suffix)}} INSTEAD OF INSERT ON {{object $.Name}} WHEN {{if $.Loop}}NEW.go = 0 AND {{end}}{{.When}}
BEGIN
  {{include "text" .Body}}
END;
{{end}}
{{end}}

{{define "arguments"}}{{range .Parameters}}, NEW.{{.}}{{end}}{{end}}

{{define "apply"}}
{{statement "logic"}}
CREATE VIEW {{create "view" (print .Entry "_changes")}} AS SELECT 0 AS go, NULL AS tenant WHERE 0;
{{statement "logic"}}
-- Maintains the view for the pairs that differ{{if not .Batch}}, without the steps that only a batch needs{{end}}.
CREATE TRIGGER {{create "trigger" (print .Entry "_changes_run")}} INSTEAD OF INSERT ON {{object (print .Entry "_changes")}} WHEN NEW.go
BEGIN
  {{- if .Tenant}}
  UPDATE {{object "run"}} SET size = coalesce((SELECT size FROM {{object "graph"}} WHERE tenant = NEW.tenant), 0);
  {{- end}}
  {{- if and .Batch .Pairs}}
  UPDATE {{object "run"}} SET size = (
    SELECT count(*) FROM {{if .Tenant}}{{object "node"}} AS n CROSS JOIN {{end}}{{object "pair"}} AS p{{if .Tenant}} ON p.src = n.id WHERE n.tenant = NEW.tenant{{end}})
  WHERE how = {{.Adopt}};
  {{- end}}
  INSERT INTO {{object "born"}} SELECT id FROM {{object "node"}} WHERE id > (SELECT top FROM {{object "run"}});

  {{include "text" .Body}}
  {{- if .Tenant}}

  INSERT INTO {{object "graph"}} SELECT NEW.tenant, size FROM {{object "run"}} WHERE true ON CONFLICT DO UPDATE SET size = excluded.size;
  {{- end}}
  {{range .Used}}
  DELETE FROM {{object .Name}};
  {{- end}}
END;

{{statement "logic"}}
CREATE VIEW {{create "view" .Entry}} AS SELECT 0 AS how, NULL AS tenant WHERE 0;
{{statement "logic"}}
-- Brings one graph up to date: rereads the noted pairs and compares them with the private copy.
{{- if .Batch}}
-- how is {{.Incremental}} for that, {{.Rebuild}} on empty tables, {{.Stage}} before a client loads the rows itself and {{.Adopt}} after.
{{- end}}
CREATE TRIGGER {{create "trigger" (print .Entry "_run")}} INSTEAD OF INSERT ON {{object .Entry}}{{if not .Batch}} WHEN NOT EXISTS (SELECT 1 FROM {{object "pause"}}){{end}}
BEGIN
  UPDATE {{object "run"}} SET how = NEW.how, top = (SELECT coalesce(max(id), 0) FROM {{object "node"}});
  SELECT RAISE(ABORT, {{message "damaged"}}) WHERE changes() = 0;
  {{- range .Feeds}}
  {{- if not .Table}}
  INSERT INTO {{object "log"}} ({{.NoteColumns}}) SELECT {{.Note "NEW.tenant" "src" ""}} FROM {{object "root_source"}};
  {{- else if gt (len .Readings) 1}}
  INSERT INTO {{object "log"}} ({{.NoteColumns}}) SELECT {{.Note "n.tenant" "n.dst" "n.src"}} FROM {{object "log"}} AS n WHERE {{template "noted" .}};
  {{- end}}
  {{- end}}
  {{- range .Feeds}}
  {{- range .Ends}}
  INSERT INTO {{object .Space}} ({{if $.Tenant}}tenant, {{end}}key)
  SELECT {{if $.Tenant}}n.tenant, {{end}}n.{{.Column}} FROM {{object "log"}} AS n
  WHERE {{template "noted" .Feed}} AND CASE WHEN n.{{.Column}} IS NULL OR EXISTS ({{template "find-key" .}}) THEN 0 ELSE EXISTS (
    {{include "rows" (.Feed.Selecting "")}}) END
  ON CONFLICT DO NOTHING;
  {{- end}}
  {{- end}}
  {{- range .Feeds}}

  {{include "compare" .}}
  {{- end}}

  DELETE FROM {{object "log"}}{{if .Tenant}} WHERE tenant = NEW.tenant{{end}};
  INSERT INTO {{object (print .Entry "_changes")}}
  VALUES (NEW.how{{range .Feeds}} OR EXISTS (SELECT 1 FROM {{object (print .Name "_change")}}){{end}}, NEW.tenant);
END;
{{end}}

{{define "noted"}}{{if .Tenant}}n.tenant = NEW.tenant AND {{end}}n.feed = {{.Number}}{{end}}

{{define "find-key" -}}
SELECT id FROM {{object .Space}} WHERE {{if .Feed.Tenant}}tenant = n.tenant AND {{end}}key = n.{{.Column}}
{{- end}}

{{/* One column of the user's rows for the note n. */}}
{{define "rows" -}}
{{range $i, $reading := .Readings}}{{if $i}}
UNION ALL
{{end}}SELECT {{if $.Column}}e.{{.Prefix}}{{$.Column}} AS {{$.Column}}{{else}}1{{end}} FROM {{object (print $.Name "_source")}} AS e
WHERE n.{{$.LogColumn "src"}} IS e.{{.Src}}{{if $.DstColumn}} AND n.{{$.LogColumn "dst"}} IS e.{{.Dst}}{{end}}
{{- if $.Tenant}} AND {{if $.Table}}n.tenant = e.tenant{{else}}EXISTS (SELECT 1 FROM {{object "arc_source"}} WHERE tenant = n.tenant){{end}}{{end}}
{{- end}}
{{- end}}

{{define "compare" -}}
-- What {{or .Table "the list of roots"}} now says about each noted pair, kept if it differs. Id 0 stands for NULL.
INSERT INTO {{object (print .Name "_change")}}
SELECT n.src_id, n.dst_id,
  (SELECT coalesce(max(state), 0) FROM (
    {{include "rows" (.Selecting "state")}})),
  (SELECT m.weight FROM {{object .Name}} AS m WHERE m.src = n.src_id AND m.dst = n.dst_id)
  {{- range .Measures}},
  (SELECT {{.Aggregate}}({{.From}}) FROM (
    {{include "rows" ($.Selecting .From)}}))
  {{- end}}
FROM (
  SELECT n.*{{range .Ends}}, CASE WHEN n.{{.Column}} IS NULL THEN 0 ELSE ({{template "find-key" .}}) END AS {{.Side}}_id{{end}}{{if not .DstColumn}}, 0 AS dst_id{{end}}
  FROM {{object "log"}} AS n WHERE {{template "noted" .}} LIMIT -1 OFFSET 0
) AS n
WHERE n.src_id + n.dst_id > 0
ON CONFLICT DO NOTHING;
DELETE FROM {{object (print .Name "_change")}} WHERE state = EXISTS (
  SELECT 1 FROM {{object .Name}} AS m WHERE m.src = {{object (print .Name "_change")}}.src AND m.dst = {{object (print .Name "_change")}}.dst)
  AND weight IS was
  {{- if gt (len .Measures) 1}} AND (state = 0 OR ({{.Columns ""}}) IS (
  SELECT {{.Columns "m."}} FROM {{object .Name}} AS m WHERE m.src = {{object (print .Name "_change")}}.src AND m.dst = {{object (print .Name "_change")}}.dst)){{end}};
{{- end}}
