{{define "apply-function"}}
{{statement "logic"}}
-- Brings one graph up to date: rereads the noted pairs, compares them with the
-- private copy, and maintains the view for those that differ.
-- _manner is {{.Incremental}} for that, {{.Rebuild}} to start afresh, {{.Stage}} before a client loads the rows itself and {{.Adopt}} after.
CREATE OR REPLACE FUNCTION {{create "function" "apply"}}({{template "apply-parameters" .}})
RETURNS bigint LANGUAGE plpgsql
{{template "apply-settings" .}}
AS {{.Dollar}}
{{include "apply-body" .}} {{.Dollar}};
{{end}}

{{define "apply-parameters"}}{{template "tenant-parameter" .}}_notes {{object "note"}}[], _manner integer{{end}}

{{define "apply-settings"}}{{template "planner"}}{{if .ReadsSingles}} SET extra_float_digits = 1{{end}}{{end}}

{{/* On Citus the body runs as a DO block, which returns nothing. */}}
{{define "return" -}}
{{if .Distributed}}PERFORM set_config({{.Setting "changes"}}, _differing::text, true);
RETURN;{{else}}RETURN _differing;{{end}}
{{- end}}

{{define "apply-body"}}
DECLARE
  _differing bigint;
  _found {{object "found"}}[];
  _known record;
  {{include "text" .Declarations}}
BEGIN
  {{include "lock" .}}
  _how := _manner;
  IF _how IN ({{.Rebuild}}, {{.Stage}}) THEN
    {{- range .Cleared}}
    DELETE FROM {{object .}}{{template "mine" $}};
    {{- end}}
    {{- if not .Deferred}}
    _notes := ARRAY(SELECT ROW(n.*)::{{object "note"}} FROM (
      {{include "all-notes" .}}) AS n);
    {{- end}}
  END IF;

  {{include "read" .}}
  {{- range .Spaces}}

  {{include "intern" .}}
  {{- end}}
  {{- range .Feeds}}

  {{include "compare" .}}
  {{- end}}
  _differing := {{range $i, $feed := .Feeds}}{{if $i}} + {{end}}coalesce(cardinality({{.Name}}_change_src), 0){{end}};
  IF _how = {{.Incremental}} AND _differing = 0 THEN
    {{include "return" .}}
  END IF;

  SELECT turn, size INTO _known FROM {{object "size"}}{{template "mine" .}} ORDER BY turn DESC LIMIT 1;
  _size := coalesce(_known.size, 0);
  IF _how = {{.Adopt}} THEN
    SELECT count(*) INTO _size FROM {{object .Result}}{{template "mine" .}};
  END IF;

  {{include "text" .Body}}

  IF _known.size IS NULL THEN
    INSERT INTO {{object "size"}} VALUES ({{if .Tenant}}_tenant, {{end}}0, _size);
  ELSIF _size <> _known.size THEN
    UPDATE {{object "size"}} SET turn = turn + 1, size = _size
    WHERE {{if .Tenant}}tenant = _tenant AND {{end}}turn = _known.turn;
  END IF;
  -- sqlreach explain sets this to collect what the write cost.
  IF current_setting({{.Setting "effort"}}, true) <> '' THEN
    PERFORM set_config({{.Setting "effort"}}, concat_ws(' ', current_setting({{.Setting "effort"}}), _suspects, _inserted, _updated, _deleted), true);
  END IF;
  {{include "return" .}}
END
{{end}}

{{define "mine"}}{{if .Tenant}} WHERE tenant = _tenant{{end}}{{end}}

{{define "lock" -}}
{{$tenant := "true"}}{{if .Tenant}}{{$tenant = "_tenant"}}{{end -}}
-- Take this graph's turn, once per transaction.
DECLARE
  _me text := pg_current_xact_id()::text || ' ' || extract(epoch FROM now())::text;
BEGIN
  PERFORM FROM {{object "graph"}} WHERE tenant = {{$tenant}} AND writer = _me;
  IF NOT FOUND THEN
    {{- if and .Tenant (not .Distributed)}}
    IF current_setting('transaction_isolation') <> 'read committed' AND NOT EXISTS (
      SELECT FROM pg_class WHERE oid = to_regclass({{literal (object "graph")}})) THEN
      RAISE serialization_failure USING MESSAGE = {{.Message "snapshot"}};
    END IF;
    {{- end}}
    INSERT INTO {{object "graph"}} VALUES ({{$tenant}}, _me) ON CONFLICT (tenant) DO UPDATE SET writer = excluded.writer;
  END IF;
END;
{{- end}}

{{define "read" -}}
-- What the user's tables now say about each noted pair.
{{- if .Deferred}}
-- One statement takes the notes and reads the rows, so both are of one moment.
WITH taken AS (
  DELETE FROM {{object "log"}} WHERE {{if .Tenant}}tenant = _tenant AND {{end}}_how <> {{.Adopt}} RETURNING {{.NoteColumns}}
), note AS (
  SELECT * FROM taken
  UNION ALL
  SELECT (ROW(n.*)::{{object "note"}}).* FROM (
    {{include "all-notes" .}}) AS n
  WHERE _how <> {{.Incremental}} AND _how <> {{.Adopt}}
)
{{- else}}
WITH note AS NOT MATERIALIZED (SELECT * FROM unnest(_notes))
{{- end}}
SELECT array_agg(f.found) INTO _found FROM (
  {{- range $i, $feed := .Feeds}}{{if $i}}
  UNION ALL{{end}}
  SELECT ROW({{.Note "NULL" "n.src" "n.dst"}}, truth.*)::{{object "found"}} AS found
  FROM (
    {{- if not .Table}}
    SELECT DISTINCT src FROM {{object "root_source"}} AS r
    {{- else if .DstColumn}}{{range $j, $reading := .Readings}}{{if $j}}
    UNION{{end}}
    SELECT {{if eq (len $feed.Readings) 1}}DISTINCT {{end}}{{$feed.LogColumn .Src}} AS src, {{$feed.LogColumn .Dst}} AS dst FROM note WHERE feed = {{$feed.Number}}
    {{- end}}{{else}}
    SELECT DISTINCT src FROM note WHERE feed = {{.Number}}
    {{- end}}
  ) AS n, LATERAL (
    SELECT coalesce(max(state), 0), {{.Summary "weight"}}, {{.Summary "low"}}, {{.Summary "high"}} FROM (
      {{- range $j, $lookup := .Lookups}}{{if $j}}
      UNION ALL{{end}}
      SELECT e.{{.Prefix}}state AS state, e.{{.Prefix}}weight AS weight{{if $feed.AggregateCode}}, e.aggregate{{end}} FROM {{object (print $feed.Name "_source")}} AS e
      WHERE {{.Match}}{{if $.Tenant}} AND {{if $feed.Table}}e.tenant = _tenant{{else}}EXISTS (SELECT FROM {{object "arc_source"}} AS a WHERE a.tenant = _tenant){{end}}{{end}}
      {{- end}}
    ) AS e
  ) AS truth
  {{- end}}
) AS f;
{{- end}}

{{define "intern" -}}
WITH fresh AS (
  INSERT INTO {{object .Name}}
  SELECT (SELECT coalesce(max(id), 0) FROM {{object .Name}}{{template "mine" .}}) + row_number() OVER (), {{if .Tenant}}_tenant, {{end}}k.key
  FROM (SELECT DISTINCT k.key FROM unnest(_found) AS f, LATERAL (VALUES {{range $i, $column := .LogColumns}}{{if $i}}, {{end}}(f.{{.}}){{end}}) AS k (key) WHERE f.state > 0) AS k
  WHERE k.key IS NOT NULL AND NOT EXISTS ({{template "find-key" (.KeyOf .Name "" "k" "key")}})
  RETURNING id
)
SELECT array_agg(id) INTO {{if eq .Name "node"}}born_node{{else}}gone_node{{end}} FROM fresh;
{{- end}}

{{define "find-key" -}}
SELECT id FROM {{object .Space}} WHERE {{if .Sharded}}tenant = _tenant AND {{end}}key = {{.Row}}.{{.Column}} AND id <> -1 OFFSET 0
{{- end}}

{{define "compare" -}}
-- The pairs that differ from the private copy. Id 0 stands for NULL.
SELECT array_agg(n.src), array_agg(n.dst), array_agg(n.state), array_agg(m.weight){{range .Measures}}, array_agg(n.{{.Name}}){{end}}
INTO {{.Name}}_change_src, {{.Name}}_change_dst, {{.Name}}_change_state, {{.Name}}_change_was{{range .Measures}}, {{$.Name}}_change_{{.Name}}{{end}}
FROM (
  SELECT f.state, {{.Columns "f."}},
    CASE WHEN f.{{.LogColumn "src"}} IS NULL THEN 0 ELSE ({{template "find-key" (.KeyOf .SrcSpace "" "f" (.LogColumn "src"))}}) END AS src,
    {{if .DstColumn}}CASE WHEN f.{{.LogColumn "dst"}} IS NULL THEN 0 ELSE ({{template "find-key" (.KeyOf .DstSpace "" "f" (.LogColumn "dst"))}}) END{{else}}0::bigint{{end}} AS dst
  FROM unnest(_found) AS f WHERE f.feed = {{.Number}} OFFSET 0
) AS n
LEFT JOIN LATERAL (SELECT * FROM {{object .Name}} WHERE {{if .Tenant}}tenant = _tenant AND {{end}}src = n.src AND dst = n.dst OFFSET 0) AS m ON true
WHERE CASE WHEN m.src IS NULL THEN n.state > 0 ELSE n.state <> 1 OR ROW({{.Columns "n."}}) IS DISTINCT FROM ROW({{.Columns "m."}}) END;
{{- end}}
