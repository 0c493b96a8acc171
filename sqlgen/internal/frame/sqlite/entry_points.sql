{{/* The views that people insert into. */}}
{{define "entry-points"}}
{{if not deferred}}{{range aliases "defer"}}{{template "defer-view" ($.As .)}}{{end}}{{end}}
{{range aliases "refresh"}}{{template "refresh-view" ($.As .)}}{{end}}
{{if adopts}}{{template "build-view" .}}{{end}}
{{range aliases "rebuild"}}{{template "rebuild-view" ($.As .)}}{{end}}
{{end}}

{{define "defer-view"}}
{{statement "logic"}}
CREATE VIEW {{create "view" .Part}} AS SELECT NULL AS unused WHERE 0;
{{statement "logic"}}
-- Defers maintenance until a row is inserted into {{object "refresh"}}.
CREATE TRIGGER {{create "trigger" (print .Part "_run")}} INSTEAD OF INSERT ON {{object .Part}}
BEGIN
  INSERT INTO {{object "pause"}} VALUES (1, 0) ON CONFLICT DO NOTHING;
  {{include "close-guard"}}
  {{include "dead-row" .Result}}
END;
{{end}}

{{define "refresh-view"}}
{{statement "logic"}}
CREATE VIEW {{create "view" .Part}} AS SELECT NULL AS tenant WHERE 0;
{{statement "logic"}}
-- Applies the pending changes{{if tenant}} of one tenant, or of all when none is given{{end}}.
CREATE TRIGGER {{create "trigger" (print .Part "_run")}} INSTEAD OF INSERT ON {{object .Part}}
BEGIN
  {{- if plan}}
  {{template "run-staging" 1}}
  {{- end}}
  {{- if tenant}}
  INSERT INTO {{object "batch"}}
  SELECT DISTINCT {{manner.Incremental}}, tenant FROM {{object "log"}} WHERE NEW.tenant IS NULL;
  INSERT INTO {{object "batch"}}
  SELECT {{manner.Incremental}}, tenant FROM {{object "log"}} WHERE tenant = NEW.tenant LIMIT 1;
  {{- else}}
  INSERT INTO {{object "batch"}} VALUES ({{manner.Incremental}}, NULL);
  {{- end}}
  {{- if not deferred}}
  DELETE FROM {{object "pause"}} WHERE NOT EXISTS (SELECT 1 FROM {{object "log"}});
  {{- end}}
  {{include "open-guard"}}
END;
{{end}}

{{define "rebuild-view"}}
{{statement "logic"}}
CREATE VIEW {{create "view" .Part}} AS SELECT NULL AS how WHERE 0;
{{statement "logic"}}
-- Computes the whole view afresh.
CREATE TRIGGER {{create "trigger" (print .Part "_run")}} INSTEAD OF INSERT ON {{object .Part}}
BEGIN
  {{- if adopts}}
  INSERT INTO {{object "build"}} VALUES ({{manner.Rebuild}});
  {{- else}}
  {{include "start-again" .}}
  {{- end}}
END;
{{end}}

{{define "start-again"}}
{{- $how := print manner.Rebuild}}{{if adopts}}{{$how = "NEW.how"}}{{end}}
{{- if records}}
{{template "hold" 1}}
{{- end}}
{{- range .Stored}}
DELETE FROM {{object .Name}};
{{- end}}
{{- if records}}
{{template "hold" 2}}
{{- end}}
{{- with plan}}
{{include "stage-afresh" .}}
{{- end}}
DELETE FROM {{object "log"}};
{{- if or tenant direct}}
DELETE FROM {{object "graph"}};
{{- end}}
{{- if not deferred}}
DELETE FROM {{object "pause"}};
{{- end}}
{{include "open-guard"}}
{{include "dead-row" .Result}}
INSERT INTO {{object "run"}} (id) VALUES (1) ON CONFLICT DO NOTHING;
UPDATE {{object "run"}} SET filled = filled + 1{{if not direct}}, size = 0{{end}}
  {{- range .Watches}}, {{.Role}}_rows = (SELECT counted FROM {{object (print .Role "_census")}}){{end}};
INSERT INTO {{object "log"}} ({{notes}})
{{include "all-notes" .Feeds}};
{{- if tenant}}
INSERT INTO {{object "batch"}} SELECT DISTINCT {{$how}}, tenant FROM {{object "log"}};
{{- else}}
INSERT INTO {{object "batch"}} VALUES ({{$how}}, NULL);
{{- end}}
{{- if records}}
INSERT INTO {{object "record"}} SELECT NULL{{if adopts}} WHERE NEW.how = {{manner.Rebuild}}{{end}};
{{- end}}
{{end}}

{{define "build-view"}}
{{statement "logic"}}
CREATE VIEW {{create "view" "build"}} AS SELECT 0 AS how WHERE 0;
{{statement "logic"}}
-- Starts every graph again. Some manners leave work to the caller.
CREATE TRIGGER {{create "trigger" "build_run"}} INSTEAD OF INSERT ON {{object "build"}}
WHEN NEW.how <> {{manner.Adopt}}
BEGIN
  {{include "start-again" .}}
END;
{{statement "logic"}}
CREATE TRIGGER {{create "trigger" "build_adopt"}} INSTEAD OF INSERT ON {{object "build"}}
WHEN NEW.how = {{manner.Adopt}}
BEGIN
  {{- if tenant}}
  INSERT INTO {{object "batch"}} SELECT NEW.how, tenant FROM {{object "graph"}};
  {{- else}}
  INSERT INTO {{object "batch"}} VALUES (NEW.how, NULL);
  {{- end}}
  {{- if records}}
  INSERT INTO {{object "record"}} VALUES (NULL);
  {{- end}}
END;
{{end}}

{{/* Every pair that the user's rows name, as rows of the log. Takes the feeds that read a table. */}}
{{define "all-notes"}}
{{- range $i, $feed := .}}{{if $i}}
UNION ALL{{end}}
SELECT {{.Note "e.tenant" "e.src" "e.dst"}}
FROM {{object .Reader.View}} AS e{{if tenant}}
WHERE e.tenant IS NOT NULL{{end}}
{{- end}}
{{end}}
