{{define "path-function"}}
{{statement "logic"}}
-- One shortest path along the arcs, with the distance so far at each node. No path, no rows.
CREATE OR REPLACE FUNCTION {{create "function" "path"}}({{template "tenant-parameter" .}}_from {{object "log"}}.src%TYPE, _to {{object "log"}}.src%TYPE)
RETURNS TABLE (step bigint, node {{object "log"}}.src%TYPE, distance {{if .Scale}}numeric{{else}}bigint{{end}})
LANGUAGE plpgsql STABLE {{template "as-owner"}}
{{if .Distributed}}SET plan_cache_mode = force_custom_plan{{else}}{{template "planner"}}{{end}}
AS {{.Dollar}}
#variable_conflict use_column
DECLARE
  _source bigint;
  _at bigint;
  _hops bigint;
  _left bigint;
  _whole bigint;
  _nodes bigint[];
  _distances bigint[];
BEGIN
  _source := ({{template "find-key" (.KeyOf "node" "" (local "path") (.PathEnd true))}});
  _at := ({{template "find-key" (.KeyOf "node" "" (local "path") (.PathEnd false))}});
  -- Each step back has one hop fewer, so a cycle of weight zero cannot hold the walk.
  LOOP
    SELECT p.hops, p.{{if .Weighted}}distance{{else}}hops{{end}} INTO _hops, _left FROM {{object "pair"}} AS p
    WHERE {{if .Tenant}}p.tenant = _tenant AND {{end}}p.src = _source AND p.dst = _at;
    IF NOT FOUND OR _nodes[_hops] <> 0 THEN
      RETURN;
    ELSIF _whole IS NULL THEN
      _whole := _left;
      _nodes := array_fill(0::bigint, ARRAY[_hops::integer + 1], ARRAY[0]);
      _distances := _nodes;
    END IF;
    _nodes[_hops] := _at;
    _distances[_hops] := {{if .Reverse}}_whole - {{end}}_left;
    EXIT WHEN _hops = 0;
    _at := (
      {{include "text" .Previous}});
  END LOOP;
  step := 0;
  FOR _place IN {{if .Reverse}}REVERSE cardinality(_nodes) - 1 .. 0{{else}}0 .. cardinality(_nodes) - 1{{end}} LOOP
    SELECT key INTO node FROM {{object "node"}} WHERE {{if .Tenant}}tenant = _tenant AND {{end}}id = _nodes[_place];
    distance := {{.Shown "_distances[_place]"}};
    RETURN NEXT;
    step := step + 1;
  END LOOP;
END {{.Dollar}};
{{end}}

{{define "cycle-function"}}
{{statement "logic"}}
-- Names the nodes of the cycle that a refused write ran into.
CREATE OR REPLACE FUNCTION {{create "function" "cycle"}}({{template "tenant-parameter" .}}_source bigint, _at bigint)
RETURNS text LANGUAGE plpgsql{{if .Distributed}} SET plan_cache_mode = force_custom_plan{{end}} AS {{.Dollar}}
DECLARE
  _nodes bigint[] := ARRAY[_at];
  _steps bigint := 0;
BEGIN
  IF _source < 0 THEN
    -- An undirected edge of negative weight is a cycle by itself.
    _nodes := ARRAY[-_source, _at, -_source];
  ELSE
    -- Brent's method: start the list again at every power of two until the walk meets its start.
    LOOP
      _at := {{if and .Ranked .Previous}}CASE WHEN _source IS NULL THEN {{end}}{{if .Ranked}}(
        {{include "text" .Waiting}} LIMIT 1){{end}}{{if and .Ranked .Previous}} ELSE {{end}}{{if .Previous}}(
        {{include "text" .Previous}}){{end}}{{if and .Ranked .Previous}} END{{end}};
      _nodes := array_append(_nodes, _at);
      EXIT WHEN _at IS NULL OR _at = _nodes[1];
      _steps := _steps + 1;
      IF _steps & (_steps - 1) = 0 THEN
        _nodes := ARRAY[_at];
      END IF;
    END LOOP;
  END IF;
  RETURN (
    SELECT string_agg(key, ' -> ') || CASE WHEN cardinality(_nodes) > 50 THEN ' -> ...' ELSE '' END FROM (
      SELECT (SELECT key::text FROM {{object "node"}} WHERE {{if .Tenant}}tenant = _tenant AND {{end}}id = s.node) AS key
      FROM unnest(_nodes) WITH ORDINALITY AS s (node, place)
      ORDER BY CASE WHEN _source IS NULL THEN place ELSE -place END{{if .Flipped}} DESC{{end}} LIMIT 50
    ) AS s);
END {{.Dollar}};
{{end}}
