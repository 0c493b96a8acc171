{{/*
The change feed. Triggers on the result add each of its rows that comes or goes.

A rebuild writes every row, so it records nothing as it goes. While "holding" is 1 the rows that are deleted go into the
table former, and while it is 2 nothing is recorded. The difference is recorded at the end, unless the feed is fresh.

All three tables outlast a replacement, which starts as a rebuild does: the old view's triggers hand its rows over.
*/}}

{{/* Takes the changes. A replacement may find some of the tables. */}}
{{define "changes-tables"}}
{{- $create := "CREATE TABLE"}}{{if .Result}}{{$create = "CREATE TABLE IF NOT EXISTS"}}{{end}}
{{changes_statement}}
-- "reached" is a seq that was used. Unlike AUTOINCREMENT, it leaves no table behind.
{{$create}} {{object "feed"}} (
  id INTEGER PRIMARY KEY, reached INTEGER DEFAULT 0, holding INTEGER DEFAULT 0, fresh INTEGER DEFAULT 0
);
{{changes_statement}}
INSERT INTO {{object "feed"}} (id, fresh)
SELECT 1, 1 WHERE NOT EXISTS (SELECT 1 FROM sqlite_master WHERE name = {{name_literal .Part}} COLLATE NOCASE)
ON CONFLICT DO UPDATE SET fresh = 1;
{{changes_statement}}
-- The change feed. The view's columns have no type here, so they keep each value as it is.
{{$create}} {{object .Part}} (seq INTEGER PRIMARY KEY, sign INTEGER, {{.Names}});
{{changes_statement}}
{{$create}} {{object "former"}} ({{.Names}});
{{end}}

{{/* Part of a removal. Takes the changes. */}}
{{define "hand-rows-over"}}
{{template "changes-tables" .}}
{{statement}}
{{template "hold" 1}}
{{statement}}
CREATE TABLE IF NOT EXISTS {{object .Result}} (unused);
{{statement}}
-- The new view's feed starts with the difference from these rows.
DELETE FROM {{object .Result}};
{{end}}

{{define "hold"}}INSERT INTO {{object "feed"}} (id, holding) VALUES (1, {{.}})
ON CONFLICT DO UPDATE SET holding = {{.}};
{{- end}}

{{/* Takes the Result. */}}
{{define "changes-triggers"}}
{{- $table := object .Table.Name}}{{$changes := object changes.Part}}
{{- reserve "table" "feed"}}{{reserve "table" changes.Part}}{{reserve "table" "former"}}
{{- $recording := print "NOT EXISTS (SELECT 1 FROM " (object "feed") " WHERE holding)"}}
{{template "changes-tables" changes}}
{{statement "logic"}}
CREATE TRIGGER {{create "trigger" "feed_insert"}} AFTER INSERT ON {{$table}}
WHEN NEW.live AND {{$recording}}
BEGIN
  INSERT INTO {{$changes}} VALUES ({{template "next-seq"}}, 1, {{template "shown-row" (row . "NEW.")}});
END;
{{statement "logic"}}
CREATE TRIGGER {{create "trigger" "feed_update"}} AFTER UPDATE ON {{$table}}
WHEN ({{range $i, $column := .Mutable}}{{if $i}} OR {{end}}OLD.{{.Stored}} IS NOT NEW.{{.Stored}}{{end}})
  AND {{$recording}}
BEGIN
  INSERT INTO {{$changes}} VALUES ({{template "next-seq"}}, -1, {{template "shown-row" (row . "OLD.")}});
  INSERT INTO {{$changes}} VALUES (NULL, 1, {{template "shown-row" (row . "NEW.")}});
END;
{{statement "logic"}}
CREATE TRIGGER {{create "trigger" "feed_delete"}} AFTER DELETE ON {{$table}}
WHEN OLD.live AND {{$recording}}
BEGIN
  INSERT INTO {{$changes}} VALUES ({{template "next-seq"}}, -1, {{template "shown-row" (row . "OLD.")}});
END;
{{statement "logic"}}
CREATE TRIGGER {{create "trigger" "feed_hold"}} AFTER DELETE ON {{$table}}
WHEN OLD.live AND EXISTS (SELECT 1 FROM {{object "feed"}} WHERE holding = 1 AND NOT fresh)
BEGIN
  INSERT INTO {{object "former"}} VALUES ({{template "shown-row" (row . "OLD.")}});
END;
{{statement "logic"}}
-- SQLite would give the number of the last row to the next one again.
CREATE TRIGGER IF NOT EXISTS {{create "trigger" "feed_taken"}} AFTER DELETE ON {{$changes}}
WHEN OLD.seq > {{template "last-seq"}}
BEGIN
  INSERT INTO {{object "feed"}} (id, reached) VALUES (1, OLD.seq)
  ON CONFLICT DO UPDATE SET reached = max(reached, excluded.reached);
END;

{{statement "logic"}}
CREATE VIEW {{create "view" "record"}} AS SELECT NULL AS unused WHERE 0;
{{statement "logic"}}
-- Ends a rebuild. Keys are compared byte by byte, so that a copy follows a new spelling too.
CREATE TRIGGER {{create "trigger" "record_run"}} INSTEAD OF INSERT ON {{object "record"}}
BEGIN
  INSERT INTO {{$changes}}
  SELECT (SELECT max(reached, {{template "last-seq"}}) FROM {{object "feed"}}) + row_number() OVER (ORDER BY sum(sign)),
    sum(sign), {{changes.Names}}
  FROM (
    SELECT -1 AS sign, * FROM {{object "former"}}
    UNION ALL
    SELECT 1, {{template "shown-row" (row . "+")}}
    FROM {{$table}} WHERE live = (SELECT 1 FROM {{object "feed"}} WHERE NOT fresh)
  )
  GROUP BY {{range $i, $name := changes.Columns}}{{if $i}}, {{end}}{{ident .}} COLLATE BINARY{{end}}
    {{- range .Named}}, typeof({{.Name}}){{end}}
  HAVING sum(sign) <> 0;
  DELETE FROM {{object "former"}};
  UPDATE {{object "feed"}} SET holding = 0, fresh = 0;
END;
{{end}}

{{/* Takes a row. */}}
{{define "shown-row"}}
{{- if tenant}}{{.Prefix}}tenant, {{end}}
{{- range $i, $column := .Columns}}{{if $i}}, {{end}}{{template "result-expression" (.Under $.Prefix)}}{{end}}
{{- end}}

{{define "last-seq"}}coalesce((SELECT max(seq) FROM {{object changes.Part}}), 0){{end}}

{{/* NULL leaves the number to SQLite. */}}
{{define "next-seq"}}(
    SELECT reached + 1 FROM {{object "feed"}} WHERE reached > {{template "last-seq"}}
  ){{end}}
