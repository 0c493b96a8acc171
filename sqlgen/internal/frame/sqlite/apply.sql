{{/* Takes the sources. As a trigger of its own, it closes its cursors before the program runs. */}}
{{define "compare-notes"}}
{{statement "logic"}}
CREATE VIEW {{create "view" "compare"}} AS SELECT NULL AS tenant WHERE 0;
{{statement "logic"}}
-- Rereads the noted pairs of one graph, and keeps those that differ from the private copy.
CREATE TRIGGER {{create "trigger" "compare_run"}} INSTEAD OF INSERT ON {{object "compare"}}
BEGIN
  {{- range .Feeds}}
  {{- if .Reader.Fixed}}
  INSERT INTO {{object "log"}} ({{notes}})
  SELECT {{.Note "NEW.tenant" "src" ""}} FROM {{object .Reader.View}};
  {{- else if gt (len .Readings) 1}}
  INSERT INTO {{object "log"}} ({{notes}})
  SELECT {{.Note "n.tenant" "n.dst" "n.src"}} FROM {{object "log"}} AS n WHERE {{template "noted" .}};
  {{- end}}
  {{- end}}
  {{- range .Feeds}}

  {{include "compare" .}}
  {{- end}}

  DELETE FROM {{object "log"}}{{if tenant}} WHERE tenant = NEW.tenant{{end}};
  {{- range .Spaces}}

  {{include "intern" .}}
  {{- end}}
END;
{{end}}

{{/* One way into the program. */}}
{{define "apply"}}
{{statement "logic"}}
CREATE VIEW {{create "view" .Name}} AS SELECT 0 AS how, NULL AS tenant WHERE 0;
{{statement "logic"}}
-- Brings one graph up to date for the noted pairs.
{{- if .Batch}}
-- how is {{manner.Incremental}} for that, {{manner.Rebuild}} on empty tables, {{/* */ -}}
   {{manner.Stage}} before a client loads the rows itself and {{manner.Adopt}} after.
{{- else}}
-- It lacks the steps that only a batch needs.
{{- end}}
CREATE TRIGGER {{create "trigger" (print .Name "_run")}} INSTEAD OF INSERT ON {{object .Name}}
{{- if not .Batch}}
WHEN {{template "any-note"}} AND NOT EXISTS (SELECT 1 FROM {{object "pause"}})
{{- end}}
BEGIN
  {{include "start-run" .}}
  {{- if not .Batch}}
  {{include "follow-triggers"}}
  {{- end}}
  INSERT INTO {{object "compare"}} VALUES (NEW.tenant);

  {{nest .Body}}
  {{- if tenant}}

  INSERT INTO {{object "graph"}} SELECT NEW.tenant, size FROM {{object "run"}} WHERE true
  ON CONFLICT DO UPDATE SET size = excluded.size;
  {{- end}}
  {{range .Scratch}}
  DELETE FROM {{object .Name}};
  {{- end}}
END;
{{end}}

{{/*
Makes the row of variables if there is none. A size that is not known is counted, unless the copy is empty too: a
cleaner is then at work, and will empty the result.
*/}}
{{define "start-run"}}
{{- $known := print "(SELECT size FROM " (object "run") ")"}}
{{- if tenant}}{{$known = print "(SELECT size FROM " (object "graph") " WHERE tenant = NEW.tenant)"}}{{end}}
{{- if and .Batch adopts}}{{$known = print "CASE WHEN NEW.how <> " manner.Adopt " THEN " $known " END"}}{{end}}
INSERT INTO {{object "run"}} (id, how, size)
VALUES (1, NEW.how, coalesce(
  {{$known}},
  (SELECT count(*) FROM {{object .Result}} AS every_row WHERE live = 1{{if tenant}} AND tenant = NEW.tenant{{end}}
    {{- if not .Batch}} AND EXISTS (SELECT 1 FROM {{object "arc"}} AS e){{end}})))
ON CONFLICT DO UPDATE SET how = excluded.how, size = excluded.size;
{{end}}
