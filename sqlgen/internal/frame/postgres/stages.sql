{{/*
The stages of queries. Notes whose feed is below 0 come from the queries' tables, and feed 0 stands for every row.
The function stage turns them all into notes of pairs. On Citus its steps are part of the program, for one tenant.
*/}}

{{/* Takes the Plan. */}}
{{define "stage-tables"}}
{{range $stage := .Stages}}
{{statement "storage"}}
-- The rows of a query, each with the number of its select and its anchor.
CREATE TABLE {{create "table" .Name}} AS
SELECT 0 AS branch{{range .Fields}}, q.{{ident ($stage.Shown .)}} AS {{.Name}}{{end}}
  {{- range .Clues}}, {{.Name}}.{{.Name}}{{end}}{{if key_parts}}{{range .Ends}}, 0::bigint AS {{.}}{{end}}{{end}}
FROM (
{{verbatim (.SQL as_written)}}
) AS q ({{.Header}}){{range .Clues}}, {{template "clue-type" .}}{{end}}
WITH NO DATA;
{{statement "storage"}}
ALTER TABLE {{object .Name}} REPLICA IDENTITY FULL;
{{statement "storage"}}
CREATE INDEX {{create "index" (print .Name "_pair")}} ON {{object .Name}} (
  {{- if tenant}}tenant, {{end}}{{range $i, $end := .Ends}}{{if $i}}, {{end}}{{.}}{{end}});
{{range .Branches}}
{{statement "storage"}}
CREATE INDEX {{create "index" (print .View "_anchor")}} ON {{object .Stage.Name}} (
  {{- range $i, $anchor := .Anchor}}{{if $i}}, {{end}}{{.Form.Of .Name}}{{end}})
WHERE branch = {{.Number}};
{{end}}{{end}}
{{if key_parts}}
{{statement "storage"}}
-- Every key has a small integer, which is all that maintenance works with.
CREATE TABLE {{create "table" "key"}} AS
SELECT 0::bigint AS id, k.*
FROM (
  {{- range $i, $stage := .Stages}}{{range $j, $end := .Ends}}
  {{if or $i $j}}UNION ALL {{end}}SELECT {{if tenant}}tenant, {{end}}{{template "key-parts" (print . "_")}}
  {{- ""}} FROM {{object $stage.Name}}
  {{- end}}{{end}}
) AS k ({{if tenant}}tenant, {{end}}{{template "key-parts" ""}})
WITH NO DATA;
{{statement "storage"}}
{{include "index-ids" "key"}}
{{statement "storage"}}
CREATE UNIQUE INDEX {{create "index" "key_parts"}} ON {{object "key"}} (
  {{- if tenant}}tenant, {{end}}{{template "key-parts" ""}})
WHERE {{keyed ""}};
{{end}}
{{if lanes}}{{template "lane-table"}}{{end}}
{{end}}

{{/* Takes a Clue. */}}
{{define "clue-type"}}(
  SELECT {{ident .Column.Name}} AS {{.Name}} FROM {{table_of .Column.Table}} UNION ALL SELECT NULL
) AS {{.Name}}{{end}}

{{/* Takes the Plan. */}}
{{define "stage-function"}}
{{statement "logic"}}
-- Leads each note of a query's table back to anchors, and stages their rows again.
-- It {{if deferred}}logs{{else}}returns{{end}} the notes of pairs. _manner is that of {{object "apply"}}.
CREATE OR REPLACE FUNCTION {{create "function" "stage"}}(_notes {{object "note"}}[], _manner integer)
RETURNS {{object "note"}}[] LANGUAGE plpgsql{{if deferred}} {{template "as-caller"}}{{end}}
{{template "by-index"}} SET enable_mergejoin = off SET enable_hashjoin = off SET jit = off
SET plan_cache_mode = force_generic_plan
AS {{dollar}}
DECLARE
  {{include "stage-variables" .}}
BEGIN
  {{if lanes}}{{include "take-lanes"}}{{else}}{{include "lock"}}{{end}}
  {{include "stage-steps" .}}
  {{- if deferred}}
  INSERT INTO {{object "log"}} ({{notes}}) SELECT * FROM unnest(_pairs);
  {{- end}}
  RETURN _pairs;
END {{dollar}};
{{end}}

{{define "stage-variables"}}
_pairs {{object "note"}}[];
_marks integer[];
_astray boolean;
{{- range .Branches}}
_rows{{.Number}} {{object .Stage.Name}}[];
{{- end}}
{{end}}

{{define "call-stage"}}{{object "stage"}}(_notes, {{.}}){{end}}

{{/* On Citus, the rows of the tenant at hand. Elsewhere every tenant is staged at once. */}}
{{define "staged-and"}}{{if distributed}}tenant = _tenant AND {{end}}{{end}}

{{/* Leaves the notes of pairs in _pairs. */}}
{{define "stage-steps"}}
IF _manner <> {{manner.Incremental}} THEN
  {{- range .Stages}}
  DELETE FROM {{object .Name}} WHERE {{template "staged-and"}}true;
  {{- end}}
  {{- if key_parts}}
  DELETE FROM {{object "key"}} WHERE {{template "staged-and"}}true;
  {{- end}}
  {{- if deferred}}
  DELETE FROM {{object "log"}} WHERE {{template "staged-and"}}feed <= 0;
  {{- end}}
  _marks := '{0}';
ELSE
  {{- if deferred}}
  WITH taken AS (DELETE FROM {{object "log"}} WHERE {{template "staged-and"}}feed = 0 RETURNING feed)
  SELECT array_agg(feed) INTO _marks FROM taken;
  {{- else}}
  SELECT array_agg(feed), array_agg(n) FILTER (WHERE feed > 0) INTO _marks, _pairs FROM unnest(_notes) AS n;
  {{- end}}
END IF;
IF 0 = ANY (_marks) THEN
  {{- range .Branches}}
  {{include "note-every-anchor" .}}
  {{- end}}
END IF;
{{- if deferred}}

-- One statement takes the notes and reads the rows, so both are of one moment.
WITH taken AS (DELETE FROM {{object "log"}} WHERE {{template "staged-and"}}feed < 0 RETURNING {{notes}}),
note AS (TABLE taken UNION ALL SELECT * FROM unnest(_notes)),
{{include "restage" .Branches}}
{{- else}}{{range $i, $branch := .Branches}}

IF _marks && '{0{{range slice .Numbers 1}},{{.}}{{end}}}' THEN
  WITH note AS NOT MATERIALIZED (SELECT * FROM unnest(_notes)),
  {{include "restage" (slice $.Branches $i .Number)}}
END IF;
{{- end}}{{end}}
{{- range .Stages}}

{{include "put-staged" .}}
{{- end}}
{{end}}

{{/* Takes a Branch. */}}
{{define "note-every-anchor"}}
_notes := _notes || ARRAY(
  SELECT ROW({{notes.AnchorNote .}})::{{object "note"}}
  FROM (
    SELECT {{template "anchor-names" .}} FROM {{object .Stage.Name}} WHERE {{template "staged-and"}}branch = {{.Number}}
    UNION ALL
    SELECT {{range $i, $anchor := .Anchor}}{{if $i}}, {{end}}{{.Column.Origin}}{{end}}
    FROM {{object .First.Source.Role.Reader}} AS t{{if distributed}} WHERE origin_0 = _tenant{{end}}
  ) AS a);
{{end}}

{{/* Removes the rows of the anchors that the notes lead to, and reads the new ones. Takes some branches. */}}
{{define "restage"}}
{{- range $i, $branch := .}}{{if $i}},
{{end}}anchor{{.Number}} AS (
  {{include "anchors" (noting . "note" true)}}
), lost{{.Number}} AS (
  DELETE FROM {{object .Stage.Name}} WHERE ctid = ANY (ARRAY(
    SELECT r.ctid
    FROM anchor{{.Number}} AS a, LATERAL (
      SELECT ctid FROM {{object .Stage.Name}} AS r
      WHERE branch = {{.Number}} AND {{include "same-anchor" .}} OFFSET 0
    ) AS r))
  RETURNING *
){{end}}
SELECT _pairs{{range .}}
  || ARRAY(SELECT {{template "staged-note" .Stage}} FROM lost{{.Number}} AS s){{end}},
  {{- range .}}
  ARRAY(
    SELECT {{template "stage-row" .}}
    FROM anchor{{.Number}} AS a, LATERAL (
      SELECT * FROM {{object .View}} AS r WHERE {{include "same-anchor" .}} OFFSET 0
    ) AS r),
  {{- end}}
  false{{range $branch := .}}{{range .Anchor}}{{if .Required}}
  OR EXISTS (SELECT FROM anchor{{$branch.Number}} WHERE {{.Name}} IS NULL){{end}}{{end}}{{end}}
INTO _pairs, {{range .}}_rows{{.Number}}, {{end}}_astray;
IF _astray THEN
  RAISE object_not_in_prerequisite_state USING MESSAGE = {{message "anchor"}};
END IF;
{{end}}

{{define "same-anchor"}}
{{- range $i, $anchor := .Anchor}}{{if $i}}
  AND {{end}}
  {{- if .Form}}{{.Form.Of (print "r." .Name)}} = {{.Form.Of (print "a." .Name)}}
    {{- if .IsHashed}} AND record_eq(ROW(r.{{.Name}}), ROW(a.{{.Name}})){{end}}
  {{- else}}r.{{.Name}} {{same .Column .Column}} a.{{.Name}}{{end}}
{{- end}}
{{end}}

{{/* The cast gives a literal of one select the type that it has in the whole query. */}}
{{define "stage-row"}}
  {{- "ROW"}}({{template "branch-row" .}}
  {{- if key_parts}}{{range .Stage.Ends}}, NULL{{end}}{{end}})::{{object .Stage.Name}}
{{- end}}

{{define "staged-note"}}
  {{- $feed := feed_of .}}{{$keys := $feed.Reader.Keys}}
  {{- "ROW"}}({{$feed.Note "s.tenant" (print "s." $keys.Src) (print "s." $keys.Dst)}})::{{object "note"}}
{{- end}}

{{/* Takes a Stage. */}}
{{define "put-staged"}}
{{- $rows := print "_rows" (index .Branches 0).Number}}
{{- range slice .Branches 1}}{{$rows = print $rows " || _rows" .Number}}{{end}}
IF cardinality({{$rows}}) > 0 THEN
  {{- if key_parts}}
  INSERT INTO {{object "key"}}
  SELECT (SELECT coalesce(max(id), 0) FROM {{object "key"}}{{if tenant}} WHERE tenant = /*tenant*/ r.tenant{{end}})
    + row_number() OVER ({{if tenant}}PARTITION BY r.tenant {{end}}ORDER BY {{template "key-parts" "r."}}), r.*
  FROM (
    SELECT {{if tenant}}tenant, {{end}}{{template "key-parts" ""}} FROM {{object "key"}} WHERE false
    {{- range .Ends}}
    UNION SELECT {{if tenant}}tenant, {{end}}{{template "key-parts" (print . "_")}} FROM unnest({{$rows}})
    {{- end}}
  ) AS r
  WHERE {{template "whole-key" "r."}} AND NOT EXISTS ({{include "id-of-parts" (parts_of "r." "r.tenant")}});
  {{- end}}
  WITH made AS (
    INSERT INTO {{object .Name}}
    SELECT {{template "stage-columns" .}}
      {{- if key_parts}}{{range .Ends}},
      ({{include "id-of-parts" (parts_of (print "r." . "_") "r.tenant")}})
      {{- end}}{{end}}
    FROM unnest({{$rows}}) AS r
    RETURNING *
  )
  SELECT _pairs || array_agg({{template "staged-note" .}}) INTO _pairs
  FROM made AS s
  WHERE _manner = {{manner.Incremental}};
END IF;
{{end}}

{{/* Takes (parts_of PREFIX TENANT). */}}
{{define "id-of-parts"}}
SELECT k.id FROM {{object "key"}} AS k
WHERE {{if tenant}}k.tenant = /*tenant*/ {{.Tenant}} AND {{end}}
  {{- range key_parts}}k.{{.}} {{same_part .}} {{$.Prefix}}{{.}} AND {{end}}{{keyed "k."}} OFFSET 0
{{end}}

{{define "bytewise"}}{{end}}

{{define "seek-from"}}
FROM {{.Notes}} AS n
{{- range .Steps}}{{$reader := object .Table.Source.Role.Reader}}
{{- if $.Fenced}}, LATERAL (
  SELECT * FROM {{$reader}} AS {{.Alias}} WHERE {{template "matches" .}} OFFSET 0
) AS {{.Alias}}
{{- else}}
JOIN {{$reader}} AS {{.Alias}} ON {{template "matches" .}}
{{- end}}{{end}}
WHERE n.feed = {{.Table.Number}}
{{end}}

{{/* Takes a Step. */}}
{{define "matches"}}
{{- range $i, $match := .Matches}}{{if $i}} AND {{end}}
  {{- $.Alias}}.{{.Sought.Origin}} {{same .Sought .Known}} {{.Alias}}.{{.Name}}
{{- end}}
{{- end}}

{{define "live-row"}}
SELECT -1, {{template "stage-columns" .Stage}}
FROM (SELECT ({{template "stage-row" .}}).* FROM {{object .View}} AS r) AS r
{{end}}

{{/* Every tenant that has rows in a stage, or could have. Takes the Plan of a view on Citus. */}}
{{define "query-tenants"}}
{{- range $i, $branch := .Branches}}{{if $i}}
UNION {{end}}SELECT origin_0 AS tenant FROM {{object .First.Source.Role.Reader}} WHERE origin_0 IS NOT NULL
{{- end}}
{{- range .Stages}}
UNION SELECT tenant FROM {{object .Name}}
{{- end}}
{{end}}
