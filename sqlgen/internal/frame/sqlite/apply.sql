{{/* One way into the program. The second trigger turns notes into changes, and enters the first if there are any. */}}
{{define "apply"}}
{{- $changes := print .Name "_changes"}}
{{statement "logic"}}
CREATE VIEW {{create "view" $changes}} AS SELECT 0 AS go, NULL AS tenant WHERE 0;
{{statement "logic"}}
-- Maintains the view for the pairs that differ{{if not .Batch}}, without the steps that only a batch needs{{end}}.
CREATE TRIGGER {{create "trigger" (print $changes "_run")}} INSTEAD OF INSERT ON {{object $changes}}
WHEN NEW.go
BEGIN
  {{- if tenant}}
  UPDATE {{object "run"}} SET size = coalesce((SELECT size FROM {{object "graph"}} WHERE tenant = NEW.tenant), 0);
  {{- end}}
  {{- if .Adopts}}
  UPDATE {{object "run"}}
  SET size = (SELECT count(*) FROM {{object "pair"}} WHERE live = 1{{if tenant}} AND tenant = NEW.tenant{{end}})
  WHERE how = {{manner.Adopt}};
  {{- end}}
  {{- if not .Batch}}
  {{include "follow-triggers"}}
  {{- end}}
  {{- range .Spaces}}

  {{include "intern" .}}
  {{- end}}

  {{nest .Body}}
  {{- if tenant}}

  INSERT INTO {{object "graph"}} SELECT NEW.tenant, size FROM {{object "run"}} WHERE true
  ON CONFLICT DO UPDATE SET size = excluded.size;
  {{- end}}
  {{range .Scratch}}
  DELETE FROM {{object .Name}};
  {{- end}}
END;

{{statement "logic"}}
CREATE VIEW {{create "view" .Name}} AS SELECT 0 AS how, NULL AS tenant WHERE 0;
{{statement "logic"}}
-- Brings one graph up to date: rereads the noted pairs and compares them with the private copy.
{{- if .Batch}}
-- how is {{manner.Incremental}} for that, {{manner.Rebuild}} on empty tables, {{/* */ -}}
   {{manner.Stage}} before a client loads the rows itself and {{manner.Adopt}} after.
{{- end}}
CREATE TRIGGER {{create "trigger" (print .Name "_run")}} INSTEAD OF INSERT ON {{object .Name}}
{{- if not .Batch}}
WHEN {{template "any-note"}} AND NOT EXISTS (SELECT 1 FROM {{object "pause"}})
{{- end}}
BEGIN
  UPDATE {{object "run"}} SET how = NEW.how;
  SELECT RAISE(ABORT, {{message "damaged"}})
  WHERE changes() = 0;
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
  INSERT INTO {{object $changes}}
  VALUES (NEW.how{{range .Feeds}} OR EXISTS (SELECT 1 FROM {{object (print .Name "_change")}}){{end}}, NEW.tenant);
END;
{{end}}
