{{/* The views that people insert into. */}}
{{define "entry-points"}}
{{if not deferred}}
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
-- Applies the pending changes{{if tenant}} of one tenant, or of all when none is given{{end}}.
CREATE TRIGGER {{create "trigger" "refresh_run"}} INSTEAD OF INSERT ON {{object "refresh"}}
BEGIN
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
END;

{{statement "logic"}}
CREATE VIEW {{create "view" "rebuild"}} AS SELECT NULL AS how WHERE 0;
{{statement "logic"}}
-- Computes the whole view afresh.
CREATE TRIGGER {{create "trigger" "rebuild_run"}} INSTEAD OF INSERT ON {{object "rebuild"}}
WHEN NEW.how IS NOT {{manner.Adopt}}
BEGIN
  {{- range .Stored}}
  DELETE FROM {{object .Name}};
  {{- end}}
  {{- range .Spaces}}
  DELETE FROM {{object .Name}};
  {{- end}}
  DELETE FROM {{object "log"}};
  {{- if tenant}}
  DELETE FROM {{object "graph"}};
  {{- end}}
  {{- if not deferred}}
  DELETE FROM {{object "pause"}};
  {{- end}}
  UPDATE {{object "run"}} SET size = 0, filled = 1;
  INSERT INTO {{object "log"}} ({{notes}})
  {{include "all-notes" .Feeds}};
  {{- if tenant}}
  INSERT INTO {{object "batch"}} SELECT DISTINCT coalesce(NEW.how, {{manner.Rebuild}}), tenant FROM {{object "log"}};
  {{- else}}
  INSERT INTO {{object "batch"}} VALUES (coalesce(NEW.how, {{manner.Rebuild}}), NULL);
  {{- end}}
END;
{{statement "logic"}}
CREATE TRIGGER {{create "trigger" "rebuild_adopt"}} INSTEAD OF INSERT ON {{object "rebuild"}}
WHEN NEW.how = {{manner.Adopt}}
BEGIN
  {{- if tenant}}
  INSERT INTO {{object "batch"}} SELECT NEW.how, tenant FROM {{object "graph"}};
  {{- else}}
  INSERT INTO {{object "batch"}} VALUES (NEW.how, NULL);
  {{- end}}
END;
{{end}}
