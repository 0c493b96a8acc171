{{/*
A routine of PostgreSQL's, in plain PL/pgSQL. It takes the Cost, and is written as part of that frame. SQLite has no
arrays, so it always relaxes in its tables.
*/}}
{{define "search-function"}}
{{statement "logic"}}
-- Finds the shortest paths of some sources in memory, and writes the rows that differ.
-- For a large batch that is several times faster than relaxing in the table.
-- The caller makes sure that no arc is negative and no sum can overflow.
CREATE OR REPLACE FUNCTION {{create "function" "search"}}(
  {{template "tenant-parameter"}}{{if records}}_manner integer, {{end}}_sources bigint[],
  OUT inserted bigint, OUT updated bigint, OUT deleted bigint
) LANGUAGE plpgsql AS {{dollar}}
DECLARE
  _unreached CONSTANT bigint := {{unbounded}};
  -- A node's number is its place in _id. Its arcs run from _first to _last.
  _id bigint[]; _first integer[]; _last integer[];
  _tail integer[]; _head integer[]; _weight bigint[];
  _starts integer[]; _nodes integer;
  -- One search. The queue is a ring, which holds each node at most once.
  _distance bigint[]; _hops integer[]; _reached integer[]; _queue integer[]; _queued boolean[];
  _source integer; _at integer; _to integer; _here bigint; _steps integer;
  _count integer; _taken bigint; _put bigint;
  -- The rows that wait to be written.
  _row_src bigint[]; _row_dst bigint[]; _row_distance bigint[]; _row_hops bigint[];
  _rows integer := 0; _total bigint := 0; _done integer := 0;
BEGIN
  inserted := 0; updated := 0; deleted := 0;
  {{include "search-read"}}

  FOR _start IN 1 .. cardinality(_starts) LOOP
    {{include "search-one" .}}

    _total := _total + _count;
    IF _total > {{max_rows}} THEN
      {{raise "limit"}};
    END IF;
    FOR _place IN 1 .. _count LOOP
      _at := _reached[_place]; _rows := _rows + 1;
      _row_src[_rows] := _sources[_start]; _row_dst[_rows] := _id[_at];
      _row_distance[_rows] := _distance[_at]; _row_hops[_rows] := _hops[_at];
      _distance[_at] := _unreached;
    END LOOP;
    CONTINUE WHEN _rows < 50000 AND _start < cardinality(_starts);

    {{include "search-write" .}}
    _row_src := NULL; _row_dst := NULL; _row_distance := NULL; _row_hops := NULL;
    _rows := 0; _done := _start;
  END LOOP;
END {{dollar}};
{{end}}

{{define "search-read"}}
-- width_bucket is a binary search.
WITH node AS (SELECT array_agg(id ORDER BY id) AS ids FROM {{object "node"}}{{template "mine"}})
SELECT (SELECT ids FROM node),
  ARRAY(SELECT width_bucket(s, (SELECT ids FROM node)) FROM unnest(_sources) AS s),
  array_agg(width_bucket(src, (SELECT ids FROM node)) ORDER BY src, dst),
  array_agg(width_bucket(dst, (SELECT ids FROM node)) ORDER BY src, dst),
  array_agg(weight ORDER BY src, dst)
INTO _id, _starts, _tail, _head, _weight
FROM {{object "arc"}}
WHERE {{template "mine-and"}}weight IS NOT NULL;

_nodes := coalesce(cardinality(_id), 0);
_first := array_fill(1, ARRAY[_nodes]); _last := array_fill(0, ARRAY[_nodes]);
_distance := array_fill(_unreached, ARRAY[_nodes]); _hops := _last;
_queued := array_fill(false, ARRAY[_nodes]);
FOR _arc IN 1 .. coalesce(cardinality(_tail), 0) LOOP
  IF _last[_tail[_arc]] = 0 THEN
    _first[_tail[_arc]] := _arc;
  END IF;
  _last[_tail[_arc]] := _arc;
END LOOP;
{{end}}

{{define "search-one"}}
_source := _starts[_start];
_distance[_source] := 0; _hops[_source] := 0; _reached[1] := _source; _count := 1;
_queue[0] := _source; _taken := 0; _put := 1;
WHILE _taken < _put LOOP
  _at := _queue[_taken % _nodes]; _taken := _taken + 1; _queued[_at] := false;
  _here := _distance[_at]; _steps := _hops[_at] + 1;
  FOR _arc IN _first[_at] .. _last[_at] LOOP
    CONTINUE WHEN _here + _weight[_arc] > _distance[_head[_arc]]
      {{- with .Within}} OR _here + _weight[_arc] > {{numbers.Floor .}}{{end}};
    _to := _head[_arc];
    IF _distance[_to] = _unreached THEN
      _count := _count + 1; _reached[_count] := _to;
    ELSIF _here + _weight[_arc] = _distance[_to] AND _steps >= _hops[_to] THEN
      CONTINUE;
    END IF;
    _distance[_to] := _here + _weight[_arc]; _hops[_to] := _steps;
    CONTINUE WHEN _queued[_to];
    _queue[_put % _nodes] := _to; _put := _put + 1; _queued[_to] := true;
  END LOOP;
END LOOP;
{{end}}

{{define "search-write"}}
WITH change AS MATERIALIZED (
  SELECT n.*, p.ctid AS place
    {{- if records}}{{range result.Table.Values}}, p.{{.Name}} AS {{former}}{{.Name}}{{end}}{{end}}
  FROM unnest(_row_src, _row_dst, _row_distance, _row_hops) AS n (src, dst, distance, hops)
  FULL JOIN (
    SELECT p.*
    FROM unnest(_sources[_done + 1 : _start]) AS s (src),
    LATERAL (SELECT ctid, * FROM {{object "pair"}} WHERE {{template "mine-and"}}src = s.src OFFSET 0) AS p
  ) AS p ON p.src = n.src AND p.dst = n.dst
  WHERE ROW({{.Sum "n"}}) IS DISTINCT FROM ROW({{.Sum "p"}})
), gone AS (
  DELETE FROM {{object "pair"}} AS p
  USING change AS c
  WHERE p.ctid = c.place AND c.hops IS NULL{{if records}} RETURNING p.*{{end}}
), changed AS (
  UPDATE {{object "pair"}} AS p SET ({{.Columns}}) = ROW({{.Sum "c"}})
  FROM change AS c
  WHERE p.ctid = c.place AND c.hops IS NOT NULL
  {{- if records}} RETURNING p.*{{range result.Table.Values}}, {{former}}{{.Name}}{{end}}{{end}}
), fresh AS (
  {{nest (insert_results (print "(SELECT src, dst, " .Columns " FROM change WHERE place IS NULL) AS q"))}}
  {{- if records}} RETURNING *
), went AS (
  {{include "record" (recording "gone" -1)}}
), differed AS (
  {{include "record" (recording "changed" 0)}}
), came AS (
  {{include "record" (recording "fresh" 1)}}
  {{- end}}
)
SELECT inserted + count(*) - count(place),
  updated + count(hops) FILTER (WHERE place IS NOT NULL),
  deleted + count(*) - count(hops)
INTO inserted, updated, deleted
FROM change;
{{end}}
