{{/* Two walks from node to node, each by a query of the kind's program. */}}

{{define "path-function"}}
{{statement "logic"}}
-- One shortest path, with the distance so far at each node. No path, no rows.
CREATE OR REPLACE FUNCTION {{create "function" .Part}}(
  {{- template "tenant-parameter"}}{{template "key-parameter" "_from"}}, {{template "key-parameter" "_to"}})
RETURNS TABLE (step bigint, {{/* */ -}}
  {{range $i, $part := key_parts}}{{template "node-part" $i}} {{object "key"}}.{{.}}%TYPE, {{/* */ -}}
  {{else}}node {{object "log"}}.src%TYPE, {{end}}distance {{if numbers.Scale}}numeric{{else}}bigint{{end}})
LANGUAGE plpgsql STABLE {{template "as-owner"}}
{{- if direct}}
{{include "direct-path" direct}}
{{- else}}
{{if distributed}}SET plan_cache_mode = force_custom_plan{{else}}{{include "planner"}}{{end}}
AS {{dollar}}
{{include "walk-back" .}}
{{- end}}
END {{dollar}};
{{end}}

{{define "key-parameter"}}
  {{- range $i, $part := key_parts}}{{if $i}}, {{end}}{{$}}_{{.}} {{object "key"}}.{{.}}%TYPE
  {{- else}}{{.}} {{object "log"}}.src%TYPE{{end}}
{{- end}}

{{define "node-part"}}{{ident (print "node_" (index part_names .))}}{{end}}

{{/* Takes the name of a parameter. */}}
{{define "id-of-parameter"}}
{{- if key_parts}}
{{include "id-of-parts" (parts_of (print . "_") "_tenant")}}
{{- else}}
{{include "id-of" (key_of "node" "" "" .)}}
{{- end}}
{{end}}

{{define "walk-back"}}
{{- $source := "_from"}}{{$target := "_to"}}{{if .Paths.Reverse}}{{$source = "_to"}}{{$target = "_from"}}{{end}}
#variable_conflict use_column
DECLARE
  {{template "notes-variable"}}
  _source bigint;
  _at bigint;
  _hops bigint;
  _left bigint;
  _whole bigint;
  _nodes bigint[];
  _distances bigint[];
BEGIN
  {{include "check-home"}}
  _source := ({{include "id-of-parameter" $source}});
  _at := ({{include "id-of-parameter" $target}});
  -- Each step back has one hop fewer, so a cycle of weight zero cannot hold the walk.
  LOOP
    SELECT p.hops, p.{{.Paths.Distance.From}} INTO _hops, _left
    FROM {{object "pair"}} AS p
    WHERE {{if tenant}}p.tenant = _tenant AND {{end}}p.src = _source AND p.dst = _at;
    IF NOT FOUND OR _nodes[_hops] IS NOT NULL THEN
      RETURN;
    ELSIF _whole IS NULL THEN
      _whole := _left;
      _nodes := array_fill(NULL::bigint, ARRAY[_hops::integer + 1], ARRAY[0]);
      _distances := _nodes;
    END IF;
    _nodes[_hops] := _at;
    _distances[_hops] := {{if .Paths.Reverse}}_whole - {{end}}_left;
    EXIT WHEN _hops = 0;
    _at := (
      {{nest .Previous}});
  END LOOP;
  step := 0;
  {{- if .Paths.Reverse}}
  FOR _place IN REVERSE cardinality(_nodes) - 1 .. 0 LOOP
  {{- else}}
  FOR _place IN 0 .. cardinality(_nodes) - 1 LOOP
  {{- end}}
    {{- if key_parts}}
    SELECT {{template "key-parts" ""}}
    INTO {{range $i, $part := key_parts}}{{if $i}}, {{end}}{{template "node-part" $i}}{{end}}
    FROM {{object "key"}} WHERE {{template "mine-and"}}id = _nodes[_place];
    {{- else}}
    SELECT key INTO node FROM {{object "node"}} WHERE {{template "mine-and"}}id = _nodes[_place];
    {{- end}}
    distance := {{include "shown" "_distances[_place]"}};
    RETURN NEXT;
    step := step + 1;
  END LOOP;
{{end}}

{{define "cycle-function"}}
{{statement "logic"}}
-- Names the nodes of the cycle that a refused write ran into.
CREATE OR REPLACE FUNCTION {{create "function" "cycle"}}(
  {{- template "tenant-parameter"}}_source bigint, _at bigint, _edge boolean)
RETURNS text LANGUAGE plpgsql{{if distributed}} SET plan_cache_mode = force_custom_plan{{end}} AS {{dollar}}
DECLARE
  _nodes bigint[] := ARRAY[_at];
  _steps bigint := 0;
BEGIN
  IF _edge THEN
    -- An undirected edge of negative weight is a cycle by itself.
    _nodes := ARRAY[_source, _at, _source];
  ELSE
    -- Brent's method: start the list again at every power of two until the walk meets its start.
    LOOP
      {{- if and .Waiting .Previous}}
      _at := CASE WHEN _source IS NULL THEN (
        {{nest .Waiting}}
        LIMIT 1
      ) ELSE (
        {{nest .Previous}}
      ) END;
      {{- else if .Waiting}}
      _at := (
        {{nest .Waiting}}
        LIMIT 1);
      {{- else}}
      _at := (
        {{nest .Previous}});
      {{- end}}
      _nodes := array_append(_nodes, _at);
      EXIT WHEN _at IS NULL OR _at = _nodes[1];
      _steps := _steps + 1;
      IF _steps & (_steps - 1) = 0 THEN
        _nodes := ARRAY[_at];
      END IF;
    END LOOP;
  END IF;
  RETURN (
    SELECT string_agg(key, ' -> ') || CASE WHEN cardinality(_nodes) > 50 THEN ' -> ...' ELSE '' END
    FROM (
      SELECT (SELECT {{if key_parts}}concat_ws(',', {{template "key-parts" ""}}) FROM {{object "key"}}
        {{- else}}key::text FROM {{object "node"}}{{end}} WHERE {{template "mine-and"}}id = s.node) AS key
      FROM unnest(_nodes) WITH ORDINALITY AS s (node, place)
      ORDER BY CASE WHEN _source IS NULL THEN place ELSE -place END{{if .Backwards}} DESC{{end}}
      LIMIT 50
    ) AS s);
END {{dollar}};
{{end}}
