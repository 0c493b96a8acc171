{{/*
A forest in SQLite. A note is inserted into one of two views: lose, if its row may be gone, and gain, if it may have
come. Their first column says whether to go on. The templates take a forest.
*/}}
{{define "direct-steps"}}
{{statement "storage"}}
CREATE TABLE {{create "table" "graph"}} (
  tenant {{if tenant}}{{tenant_type}}{{else}}INTEGER{{end}} PRIMARY KEY, size INTEGER, deleted INTEGER, mark INTEGER
) WITHOUT ROWID;
{{template "forest-lose" .}}
{{template "forest-gain" .}}
{{template "forest-batch" .}}
{{end}}

{{define "forest-view"}}
{{statement "logic"}}
CREATE VIEW {{create "view" .}} AS SELECT 0 AS feed, {{if tenant}}0 AS tenant, {{end}}0 AS src, 0 AS dst WHERE 0;
{{end}}

{{define "graph-key"}}{{if tenant}}NEW.tenant{{else}}0{{end}}{{end}}

{{define "pairs-where"}}{{object "pair"}} WHERE live = 1 AND {{template "mine-and" ""}}{{end}}
{{define "rows-where"}}SELECT 1 FROM {{object "arc_source"}} WHERE {{template "mine-and" ""}}{{end}}
{{define "arcs-where"}}SELECT 1 FROM {{object "pair"}} AS p WHERE live = 1 AND hops > 0 AND {{template "mine-and" ""}}
{{- end}}
{{define "row-stands"}}EXISTS ({{template "rows-where"}}src IS NEW.src AND dst IS NEW.dst){{end}}
{{define "arc-is-held"}}EXISTS (SELECT 1 FROM {{template "pairs-where"}}src = NEW.src AND dst = NEW.dst AND hops = 1)
{{- end}}

{{/* The pairs that the arc NEW carries: from all that reach it, to all that it reaches. */}}
{{define "forest-carried"}}
FROM {{object "pair"}} AS s CROSS JOIN {{object "pair"}} AS d
WHERE s.live = 1 AND {{template "mine-and" "s."}}s.dst = NEW.src
  {{- ""}} AND d.live = 1 AND {{template "mine-and" "d."}}d.src = NEW.dst
{{end}}

{{define "forest-lose"}}
{{template "forest-view" "cut"}}
{{statement "logic"}}
CREATE TRIGGER {{create "trigger" "cut_run"}} INSTEAD OF INSERT ON {{object "cut"}}
BEGIN
  DELETE FROM {{template "pairs-where"}}src = NEW.src AND dst = NEW.dst;
  {{- if records}}
  {{include "count-deleted"}}
  {{- end}}
END;
{{template "forest-view" "lose"}}
{{statement "logic"}}
-- If no row has these ends, cuts their arc, and forgets an end that nothing names.
CREATE TRIGGER {{create "trigger" "lose_run"}} INSTEAD OF INSERT ON {{object "lose"}}
WHEN NEW.feed AND NOT {{template "row-stands"}}
BEGIN
  {{- if not records}}
  UPDATE {{object "graph"}} SET mark = total_changes() + 1 WHERE tenant = {{template "graph-key"}};
  {{- end}}
  INSERT INTO {{object "cut"}} SELECT 1, {{if tenant}}NEW.tenant, {{end}}s.src, d.dst
  {{include "forest-carried"}}
  LIMIT -{{template "arc-is-held"}};
  {{- $node := print (object "pair") ".dst"}}
  DELETE FROM {{template "pairs-where"}}dst IN (NEW.src, NEW.dst) AND hops = 0 AND NOT EXISTS (
    {{template "rows-where"}}{{.Down}} = {{$node}}
    UNION ALL {{template "rows-where"}}{{.Down}} IS NULL AND {{.Up}} = {{$node}}
    UNION ALL {{template "arcs-where"}}src = {{$node}}
    UNION ALL {{template "arcs-where"}}dst = {{$node}});
  {{include "count-deleted"}}
END;
{{end}}

{{/* The total of changes would count those of a feed too. */}}
{{define "count-deleted"}}
{{- $rows := "(total_changes() - mark)"}}{{if records}}{{$rows = "changes()"}}{{end}}
UPDATE {{object "graph"}} SET size = max(size - {{$rows}}, 0), deleted = deleted + {{$rows}}
WHERE tenant = {{template "graph-key"}};
{{end}}

{{define "forest-gain"}}
{{- $paused := print "EXISTS (SELECT 1 FROM " (object "pause") ")"}}
{{template "forest-view" "gain"}}
{{statement "logic"}}
-- If a row has these ends, adds them and their arc.
{{- if not deferred}} While maintenance is postponed, that takes a feed of 2.{{end}}
CREATE TRIGGER {{create "trigger" "gain_run"}} INSTEAD OF INSERT ON {{object "gain"}}
WHEN {{if not deferred}}NEW.feed > {{$paused}}
  AND {{end}}{{template "row-stands"}}
  AND NOT {{template "arc-is-held"}}
BEGIN
  {{- if not deferred}}
  {{include "follow-triggers"}}
  {{- end}}
  INSERT INTO {{object "pair"}}
  SELECT 1, {{if tenant}}NEW.tenant, {{end}}key, key, 0 FROM (SELECT NEW.src AS key UNION ALL SELECT NEW.dst)
  WHERE key IS NOT NULL ON CONFLICT DO NOTHING;
  INSERT INTO {{object "graph"}}
  VALUES ({{template "graph-key"}}, changes() + (SELECT count(*) FROM {{template "pairs-where"}}dst = NEW.src)
    * (SELECT count(*) FROM {{template "pairs-where"}}src = NEW.dst), 0, 0)
  ON CONFLICT DO UPDATE SET size = size + excluded.size;
  SELECT CASE
    WHEN NEW.{{.Up}} IS NOT NULL AND EXISTS (
      SELECT 1 FROM {{template "pairs-where"}}{{.Down}} = NEW.{{.Down}} AND hops = 1)
    THEN RAISE(ABORT, {{message .SecondParent}})
    WHEN EXISTS (SELECT 1 FROM {{template "pairs-where"}}src = NEW.dst AND dst = NEW.src)
    THEN RAISE(ABORT, {{message "cycle"}})
    WHEN size > {{max_rows}}
    THEN RAISE(ABORT, {{message "limit"}})
  END FROM {{object "graph"}} WHERE tenant = {{template "graph-key"}};
  INSERT INTO {{object "pair"}} SELECT 1, {{if tenant}}NEW.tenant, {{end}}s.src, d.dst, s.hops + d.hops + 1
  {{include "forest-carried"}};
END;
{{if not deferred}}
{{statement "logic"}}
CREATE TRIGGER {{create "trigger" "gain_later"}} INSTEAD OF INSERT ON {{object "gain"}}
WHEN NEW.feed = 1{{if tenant}} AND NEW.tenant IS NOT NULL{{end}} AND {{$paused}}
BEGIN
  INSERT INTO {{object "log"}} ({{notes}}) VALUES (1, {{if tenant}}NEW.tenant, {{end}}NEW.src, NEW.dst);
END;
{{end}}
{{end}}

{{define "forest-batch"}}
{{- $notes := print (object "log")}}{{if tenant}}{{$notes = print $notes " WHERE tenant = NEW.tenant"}}{{end}}
{{statement "logic"}}
CREATE VIEW {{create "view" "batch"}} AS SELECT 0 AS how, NULL AS tenant WHERE 0;
{{statement "logic"}}
-- Applies the notes of one graph.
CREATE TRIGGER {{create "trigger" "batch_run"}} INSTEAD OF INSERT ON {{object "batch"}}
WHEN NEW.how = {{manner.Incremental}}
BEGIN
  INSERT INTO {{object "lose"}} SELECT {{notes}} FROM {{$notes}};
  INSERT INTO {{object "gain"}} SELECT 2, {{if tenant}}tenant, {{end}}src, dst FROM {{$notes}};
  DELETE FROM {{$notes}};
END;
{{statement "logic"}}
-- Fills an empty graph, all of whose rows are noted. A node that no root reaches is on a cycle or below one.
CREATE TRIGGER {{create "trigger" "batch_fill"}} INSTEAD OF INSERT ON {{object "batch"}}
WHEN NEW.how = {{manner.Rebuild}}
BEGIN
  INSERT INTO {{object "pair"}}
  WITH RECURSIVE node AS MATERIALIZED (
    SELECT key, up, max(up), count(DISTINCT up) AS parents
    FROM (
      SELECT {{.Down}} AS key, {{.Up}} AS up FROM {{$notes}}
      UNION ALL SELECT {{.Up}}, NULL FROM {{$notes}})
    WHERE key IS NOT NULL GROUP BY key
  ), tree (key, depth) AS (
    SELECT key, 1 FROM node WHERE up IS NULL
    UNION ALL SELECT node.key, depth + 1 FROM tree CROSS JOIN node ON up = tree.key
  ), way (top, key, hops) AS (
    SELECT key, key, 0 FROM node WHERE (
      SELECT CASE
        WHEN (SELECT max(parents) FROM node) > 1 THEN RAISE(ABORT, {{message .SecondParent}})
        WHEN count(*) < (SELECT count(*) FROM node) THEN RAISE(ABORT, {{message "cycle"}})
        WHEN sum(depth) > {{max_rows}} THEN RAISE(ABORT, {{message "limit"}})
        ELSE 1
      END FROM tree)
    UNION ALL SELECT top, node.key, hops + 1 FROM way CROSS JOIN node ON up = way.key
  )
  SELECT 1, {{if tenant}}NEW.tenant, {{end}}{{.Ends "top" "key"}}, hops FROM way ORDER BY {{.Ends "top" "key"}};
  INSERT INTO {{object "graph"}} VALUES ({{template "graph-key"}}, changes(), 0, 0);
  DELETE FROM {{$notes}};
END;
{{end}}

{{/*
What the frame does before it notes the row NEW as gained. Takes a write. A REPLACE by a key that has
the child needs no trigger ahead of it, since the view knows the row that it removes.
*/}}
{{define "direct-replaced"}}
{{- $f := direct}}{{$keys := .Table.Watch.Keys}}{{$child := print "NEW." ($keys.Of $f.Down)}}
{{- $pairs := print (object "pair") " WHERE live = 1 AND "}}
{{- with $keys.Tenant}}{{$pairs = print $pairs "tenant = NEW." . " AND "}}{{end}}
{{- $pairs = print $pairs $f.Down " = " $child}}
INSERT INTO {{object "lose"}} VALUES (
  {{if .Changed}}({{include "changed" .}})
  AND {{end}}EXISTS (SELECT 1 FROM {{$pairs}}),{{with $keys.Tenant}} NEW.{{.}},{{end}}
  {{$f.Ends (print "(SELECT " $f.Up " FROM " $pairs " AND hops = 1)") $child}});
{{end}}

{{/* The node before dst on the path of the pair p. */}}
{{define "direct-previous"}}
SELECT {{.Up}} FROM {{object "pair"}}
WHERE live = 1 AND {{if tenant}}tenant = p.tenant AND {{end}}{{.Down}} = p.{{.Down}}
  {{- ""}} AND {{if eq .Up "src"}}hops = 1 AND p.hops > 0{{else}}hops = p.hops - 1{{end}}
{{end}}
