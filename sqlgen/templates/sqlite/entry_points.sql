{{/* SQLite has no stored functions, so each entry point is a view to insert into. */}}
{{define "entry-points"}}
{{if not .Deferred}}
{{statement "logic"}}
CREATE VIEW {{create "view" "defer"}} AS SELECT NULL AS unused WHERE 0;
{{statement "logic"}}
-- Postpones maintenance until a row is inserted into {{object "refresh"}}.
CREATE TRIGGER {{create "trigger" "defer_run"}} INSTEAD OF INSERT ON {{object "defer"}}
BEGIN
  INSERT INTO {{object "pause"}} VALUES (1, -9223372036854775808) ON CONFLICT DO NOTHING;
END;
{{end}}

{{statement "logic"}}
CREATE VIEW {{create "view" "refresh"}} AS SELECT NULL AS tenant WHERE 0;
{{statement "logic"}}
-- Applies the pending changes{{if .Tenant}} of one tenant, or of all when none is given{{end}}.
CREATE TRIGGER {{create "trigger" "refresh_run"}} INSTEAD OF INSERT ON {{object "refresh"}}
BEGIN
  {{- if .Tenant}}
  INSERT INTO {{object "batch"}} SELECT DISTINCT {{.Incremental}}, tenant FROM {{object "log"}} WHERE NEW.tenant IS NULL;
  INSERT INTO {{object "batch"}} SELECT {{.Incremental}}, tenant FROM {{object "log"}} WHERE tenant = NEW.tenant LIMIT 1;
  {{- else}}
  INSERT INTO {{object "batch"}} VALUES ({{.Incremental}}, NULL);
  {{- end}}
  {{- if not .Deferred}}
  DELETE FROM {{object "pause"}} WHERE NOT EXISTS (SELECT 1 FROM {{object "log"}});
  {{- end}}
END;

{{statement "logic"}}
CREATE VIEW {{create "view" "rebuild"}} AS SELECT NULL AS how WHERE 0;
{{statement "logic"}}
-- Computes the whole view afresh.
CREATE TRIGGER {{create "trigger" "rebuild_run"}} INSTEAD OF INSERT ON {{object "rebuild"}} WHEN NEW.how IS NOT {{.Adopt}}
BEGIN
  {{- range .Cleared}}
  DELETE FROM {{object .}};
  {{- end}}
  UPDATE {{object "run"}} SET size = 0, filled = 1;
  INSERT INTO {{object "log"}} ({{.NoteColumns}})
  {{include "all-notes" .}};
  INSERT INTO {{object "batch"}} {{if .Tenant}}SELECT DISTINCT coalesce(NEW.how, {{.Rebuild}}), tenant FROM {{object "log"}}{{else}}VALUES (coalesce(NEW.how, {{.Rebuild}}), NULL){{end}};
END;
{{statement "logic"}}
CREATE TRIGGER {{create "trigger" "rebuild_adopt"}} INSTEAD OF INSERT ON {{object "rebuild"}} WHEN NEW.how = {{.Adopt}}
BEGIN
  INSERT INTO {{object "batch"}} {{if .Tenant}}SELECT NEW.how, tenant FROM {{object "graph"}}{{else}}VALUES (NEW.how, NULL){{end}};
END;
{{end}}
