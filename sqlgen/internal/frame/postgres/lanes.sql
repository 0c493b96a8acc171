{{/*
Taking turns to stage, in a view with tenants.

A write that knows its tenant takes that tenant's lane. One that does not could race with a row that is about to join
it, so it takes every lane. A lane is a row that is updated, so it also fails a writer whose snapshot is too old.
Tenants share a fixed number of lanes, as a writer with an old snapshot could not list the tenants.
*/}}
{{define "lane-table"}}
{{statement "storage"}}
-- A writer updates the lane of its tenant, or every lane if it cannot tell which tenants it touches.
CREATE TABLE {{create "table" "lane"}} (lane integer PRIMARY KEY, writer text);
{{end}}

{{define "take-lanes"}}
{{- if eq lanes 1}}
{{include "take-every-lane"}}
{{- else}}
IF _manner <> {{manner.Incremental}} OR EXISTS (SELECT FROM unnest(_notes) WHERE tenant IS NULL) THEN
  {{include "take-every-lane"}}
ELSE
  {{include "update-lanes" (print "SELECT DISTINCT hash_array(ARRAY[tenant]) & (" lanes " - 1) FROM unnest(_notes)")}}
END IF;
{{- end}}
{{end}}

{{/* Lane -1 shows who has them all. */}}
{{define "take-every-lane"}}
{{- if eq lanes 1}}
{{include "update-lanes" "SELECT 0"}}
{{- else}}
{{- $queue := print "'pg_class'::regclass::integer, " (object_text "lane") "::regclass::integer"}}
IF NOT EXISTS (SELECT FROM {{object "lane"}} WHERE lane = -1 AND writer = {{template "me"}}) THEN
  IF NOT pg_try_advisory_xact_lock({{$queue}}) THEN
    -- Another writer is taking them all. If it needs one of ours, to wait would be a deadlock.
    IF EXISTS (SELECT FROM {{object "lane"}} WHERE writer = {{template "me"}}) THEN
      RAISE serialization_failure USING MESSAGE = {{message "lanes"}};
    END IF;
    PERFORM pg_advisory_xact_lock({{$queue}});
  END IF;
  {{include "update-lanes" (print "SELECT generate_series(-1, " lanes " - 1)")}}
END IF;
{{- end}}
{{end}}

{{/* Takes a query for their numbers. */}}
{{define "update-lanes"}}
INSERT INTO {{object "lane"}} AS g
SELECT lane, {{template "me"}}
FROM ({{.}}) AS wanted (lane)
ORDER BY lane
ON CONFLICT (lane) DO UPDATE SET writer = excluded.writer WHERE g.writer <> excluded.writer;
{{end}}
