{{/*
The guard on reads. SQLite tests a condition only once a search has found a row, so a guard among the conditions would
let "no path" through. This one gives the value of live, the first column of every index. It runs once, before any
search, and fails unless the view is being maintained.

Every part of it is compiled with each read that is not prepared. Outside a trigger only a bad JSON path can raise an
error with a message of ours, and json_each is the one way to that which trusted_schema = off allows in SQLite 3.40.

SQLite keeps a condition with a subquery out of the searches for the parts of an OR, which would then read the whole
table and skip the guard. COLLATE hides the subqueries from that rule.
*/}}
{{define "guard"}}
CASE
  -- Reading fails unless the triggers exist. They are where they were last seen, or else near the end.
  WHEN coalesce((
    SELECT fresh
    FROM {{object "guard"}} CROSS JOIN sqlite_master AS m
    WHERE m.rowid >= place
      AND {{include "is-watching"}}
    {{template "all-found"}}
  ), (
    SELECT 1
    FROM sqlite_master
    WHERE {{include "is-watching"}}
    ORDER BY rowid DESC {{template "all-found"}}
  )) THEN 1
  ELSE (SELECT 1 FROM json_each(0, {{message "stale"}}))
END COLLATE BINARY
{{end}}

{{/* One string compiles faster than a list, and needs no table at run time. */}}
{{define "is-watching"}}instr({{literal watching_names}}, quote(name)){{end}}

{{define "all-found"}}LIMIT 1 OFFSET {{len (slice watching 1)}}{{end}}

{{define "guard-table"}}
{{statement "storage"}}
-- For the guard on reads: the rowid of the first trigger in sqlite_master, and 0 for fresh while rows are stale.
CREATE TABLE {{create "table" "guard"}} (place INTEGER PRIMARY KEY, fresh INTEGER);
{{end}}

{{define "close-guard"}}
DELETE FROM {{object "guard"}};
INSERT INTO {{object "guard"}} VALUES (0, 0);
{{end}}

{{define "open-guard"}}
{{- $unpaused := ""}}{{if not deferred}}{{$unpaused = print "NOT EXISTS (SELECT 1 FROM " (object "pause") ")"}}{{end}}
DELETE FROM {{object "guard"}}{{with $unpaused}} WHERE {{.}}{{end}};
INSERT INTO {{object "guard"}}
SELECT rowid, 1 FROM sqlite_master WHERE {{template "is-first"}}{{with $unpaused}} AND {{.}}{{end}};
{{end}}

{{define "follow-triggers"}}
-- VACUUM moves the triggers in sqlite_master, and reads have to search for them until this finds them again.
UPDATE {{object "guard"}} SET place = coalesce((SELECT rowid FROM sqlite_master WHERE {{template "is-first"}}), 0)
WHERE fresh AND NOT EXISTS (SELECT 1 FROM sqlite_master WHERE rowid = place AND {{template "is-first"}});
{{end}}

{{define "is-first"}}name = {{name_literal (index watching 0)}}{{end}}

{{/* Takes the table of results. */}}
{{define "dead-row"}}
-- SQLite may skip a join with an empty table, and with it the guard. This row is not live, so nothing reads it.
INSERT INTO {{object .Name}} ({{column_names .Key}}) VALUES ({{range $i, $key := .Key}}{{if $i}}, {{end}}0{{end}})
ON CONFLICT DO NOTHING;
{{end}}
