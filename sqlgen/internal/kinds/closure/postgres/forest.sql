{{/*
A forest in PostgreSQL. It runs on the keys, and compares them only with values of the log's types, so that no operator
on a domain can take the place of the right one. The templates take a forest.
*/}}
{{define "direct-body"}}
{{template "forest-planner"}}
SET enable_nestloop = off SET work_mem = '64MB' SET row_security = off AS {{dollar}}
DECLARE
  _n record;
  _known record;
  _size bigint;
  _rows bigint;
  _hops bigint;
  _changes bigint := 0;
BEGIN
  {{include "lock"}}
  {{include "read-size" "pair"}}
  IF _manner = {{manner.Rebuild}} THEN
    {{- if records}}
    {{include "keep-former"}}
    {{- end}}
    {{include "forest-fill" .}}
    {{- if records}}
    {{include "record-difference"}}
    {{- end}}
  {{- if not (or deferred shortcuts)}}
  ELSIF cardinality(_notes) = 1 THEN
    {{include "forest-leaf" "unnest(_notes)"}}
    IF _rows > 0 THEN
      _size := _size + _rows; _changes := 1; _notes := NULL;
    END IF;
  {{- end}}
  END IF;
  -- Step 1 is an arc that is gone, 2 an arc or a node that a row has, and 3 a node that only arcs can keep.
  FOR _n IN
    {{include "forest-steps" .}}
  LOOP
    IF _n.step = 2 THEN
      {{include "forest-attach" .}}
    ELSE
      {{include "forest-remove" .}}
    END IF;
    _changes := _changes + sign(_rows) * _n.counts;
  END LOOP;
  IF _size > {{max_rows}} THEN
    {{raise "limit"}};
  END IF;
  {{include "write-size"}}
  RETURN _changes;
END
{{end}}

{{define "forest-planner"}}{{template "by-index"}} SET jit = off SET plan_cache_mode = force_generic_plan{{end}}

{{/* Takes a column, and is followed by a key. */}}
{{define "pairs-by"}}
  {{- object "pair"}} WHERE {{template "mine-and"}}{{if eq . "dst"}}{{keyed_by "hops"}} AND {{end}}{{.}} = /*node*/
{{- end}}

{{define "rows-of"}}SELECT FROM {{object "arc_source"}} WHERE {{template "mine-and"}}{{end}}

{{/* Sets _rows, which is 0 unless the pair is a new leaf. Takes a FROM item that gives one pair or none. */}}
{{define "forest-leaf"}}
{{- $up := print "n." direct.Up}}{{$down := print "n." direct.Down}}
-- Most writes add one leaf. The parent's own row gives the leaf's too.
{{template "written"}}INSERT INTO {{object "pair"}}
SELECT {{if tenant}}_tenant, {{end}}{{direct.Ends (print "CASE i WHEN 1 THEN up ELSE " $down " END") $down}}
  {{- ""}}, hops * i + i
FROM {{.}} AS n, LATERAL (
  SELECT {{direct.Up}} AS up, hops, unnest(CASE hops WHEN 0 THEN ARRAY[0, 1] ELSE ARRAY[1] END) AS i
  FROM {{template "pairs-by" direct.Down}} {{$up}}) AS a
WHERE EXISTS ({{template "rows-of"}}src = /*node*/ n.src AND dst = /*node*/ n.dst OFFSET 0)
  AND NOT EXISTS (SELECT FROM {{template "pairs-by" "src"}} {{$down}} OFFSET 0){{template "recorded" 1}};
GET DIAGNOSTICS _rows = ROW_COUNT;
{{end}}

{{/*
Takes a Watch. The size keeps its key, which is cheaper, unless this transaction has changed it before. If it is missing
or too large, apply finds the leaf in place and counts, or refuses.
*/}}
{{define "direct-shortcut"}}
{{include "forest-leaf" (printf `(
  SELECT coalesce(%s, NULL) AS src, coalesce(%s, NULL) AS dst FROM new_rows WHERE (SELECT count(*) FROM new_rows) = 1
)` (print "new_rows." .Keys.Src) (print "new_rows." .Keys.Dst))}}
UPDATE {{object "size"}} SET turn = turn + (age(xmin) <= 0)::integer, size = size + _rows
WHERE _rows > 0 AND turn = (SELECT max(turn) FROM {{object "size"}}) RETURNING size INTO _rows;
IF _rows <= {{max_rows}} THEN
  RETURN NEW;
END IF;
{{end}}

{{/*
One query takes the notes and reads the rows, so all of it is of one moment. A node stands as the lower end, and counts
as a change only if its note has no other end.
*/}}
{{define "forest-steps"}}
{{- if deferred}}
WITH taken AS (DELETE FROM {{object "log"}}{{template "mine"}} RETURNING src, dst),
note AS (SELECT src, dst FROM unnest(_notes) UNION TABLE taken)
{{- else}}
WITH note AS (SELECT src, dst FROM unnest(_notes))
{{- end}}
SELECT src, dst, 1 + EXISTS ({{template "rows-of"}}src = /*node*/ n.src AND dst = /*node*/ n.dst OFFSET 0)::integer
  {{- ""}} AS step,
  1 AS counts
FROM note AS n WHERE NOT (src IS NULL OR dst IS NULL)
UNION
SELECT {{.Ends "NULL" "key"}}, 3 - EXISTS (
  {{template "rows-of"}}{{.Down}} = /*node*/ key
  UNION ALL {{template "rows-of"}}{{.Down}} IS NULL AND {{.Up}} = /*node*/ key)::integer,
  num_nulls(src, dst)
FROM note, LATERAL (VALUES (src), (dst)) AS n (key) WHERE NOT key IS NULL
ORDER BY step, counts DESC
{{end}}

{{/* The pairs that the arc _n carries: from all that reach it, to all that it reaches. */}}
{{define "forest-carried"}}
(SELECT src, hops FROM {{template "pairs-by" "dst"}} _n.src) AS s,
  (SELECT dst, hops FROM {{template "pairs-by" "src"}} _n.dst) AS d
{{end}}

{{define "forest-remove"}}
{{- $down := print "_n." .Down}}
IF _n.step = 3 THEN
  {{template "written"}}DELETE FROM {{template "pairs-by" "src"}} {{$down}} AND dst = /*node*/ {{$down}}
    AND NOT EXISTS (SELECT FROM {{template "pairs-by" "src"}} {{$down}} AND hops > 0)
    AND NOT EXISTS (SELECT FROM {{template "pairs-by" "dst"}} {{$down}} AND hops > 0){{template "recorded" -1}};
ELSE
  CONTINUE WHEN NOT EXISTS (SELECT FROM {{template "pairs-by" "src"}} _n.src AND dst = /*node*/ _n.dst AND hops = 1);
  {{template "written"}}DELETE FROM {{object "pair"}} WHERE ctid = ANY (ARRAY(
    SELECT (SELECT ctid FROM {{template "pairs-by" "src"}} coalesce(s.src, NULL)
      {{- ""}} AND dst = /*node*/ coalesce(d.dst, NULL))
    FROM {{include "forest-carried"}})){{template "recorded" -1}};
END IF;
GET DIAGNOSTICS _rows = ROW_COUNT;
_size := _size - _rows;
{{end}}

{{define "forest-attach"}}
{{- $up := print "_n." .Up}}{{$down := print "_n." .Down}}
{{template "written"}}INSERT INTO {{object "pair"}}
SELECT {{if tenant}}_tenant, {{end}}key, key, 0 FROM (VALUES (_n.src), (_n.dst)) AS n (key) WHERE NOT key IS NULL
ON CONFLICT DO NOTHING{{template "recorded" 1}};
GET DIAGNOSTICS _rows = ROW_COUNT;
_size := _size + _rows;
IF {{$up}} IS NULL THEN
  _changes := _changes + _rows * _n.counts;
  CONTINUE;
END IF;
SELECT ({{.Up}} = /*node*/ {{$up}})::integer INTO _hops FROM {{template "pairs-by" .Down}} {{$down}} AND hops = 1;
CONTINUE WHEN _hops = 1;
IF FOUND THEN
  {{raise .SecondParent}} || ': ' || {{$down}}::text;
END IF;
SELECT count(*) * (SELECT count(*) FROM {{template "pairs-by" .Up}} {{$down}}),
  max(hops) FILTER (WHERE {{.Up}} = /*node*/ {{$down}})
INTO _rows, _hops FROM {{template "pairs-by" .Down}} {{$up}};
IF _hops >= 0 THEN
  {{raise "cycle"}} || (
    SELECT concat(': ', string_agg(key, ' -> '), ' -> ', CASE WHEN _hops < 50 THEN (array_agg(key))[1] ELSE '...' END)
    FROM (
      SELECT {{.Up}}::text AS key FROM {{template "pairs-by" .Down}} {{$up}} AND hops <= _hops
      ORDER BY hops{{if eq .Up "src"}} DESC{{end}} LIMIT 50) AS n);
END IF;
_size := _size + _rows;
EXIT WHEN _size > {{max_rows}};
{{template "written"}}INSERT INTO {{object "pair"}} SELECT {{if tenant}}_tenant, {{end}}src, dst, s.hops + d.hops + 1
FROM {{include "forest-carried"}}{{template "recorded" 1}};
{{end}}

{{/* The rows go in in the order of their key, so that a subtree lies together. */}}
{{define "forest-fill"}}
DELETE FROM {{object "pair"}}{{template "mine"}};
-- A row that tree lacks is a second parent, or on or below a cycle. It is left to the loop, which names it.
WITH RECURSIVE arc AS (
  SELECT coalesce(src, NULL) AS src, coalesce(dst, NULL) AS dst FROM {{object "arc_source"}}{{template "mine"}}
), node AS (
  SELECT DISTINCT ON (key) n.* FROM arc, LATERAL (VALUES ({{.Down}}, {{.Up}}), ({{.Up}}, NULL)) AS n (key, up)
  WHERE NOT key IS NULL ORDER BY key, up
), tree AS (
  SELECT *, 1 AS depth FROM node WHERE up IS NULL
  UNION ALL SELECT node.*, depth + 1 FROM tree JOIN node ON node.up = /*node*/ tree.key
), way (top, key, hops) AS (
  SELECT key, key, 0 FROM tree WHERE (SELECT sum(depth) FROM tree) <= {{max_rows}}
  UNION ALL SELECT top, tree.key, hops + 1 FROM way JOIN tree ON up = /*node*/ way.key
), filled AS (
  INSERT INTO {{object "pair"}} SELECT {{if tenant}}_tenant, {{end}}{{.Ends "top" "key"}}, hops FROM way
  {{- ""}} ORDER BY {{.Ends "top" "key"}}
)
SELECT coalesce(sum(depth), 0), ARRAY(
  SELECT ROW(1, {{if tenant}}_tenant, {{end}}e.*)::{{object "note"}}
  {{- ""}} FROM (TABLE arc EXCEPT SELECT {{.Ends "up" "key"}} FROM tree) AS e)
INTO _size, _notes FROM tree;
{{end}}

{{/* A path is the ancestors of its lower end, up to the other. */}}
{{define "direct-path"}}
{{- $place := "hops"}}{{$lower := "_from"}}{{if eq .Up "src"}}{{$place = "_hops - hops"}}{{$lower = "_to"}}{{end}}
{{template "forest-planner"}} AS {{dollar}}
DECLARE
  {{template "notes-variable"}}
  _hops bigint;
BEGIN
  {{include "check-home"}}
  SELECT hops INTO _hops FROM {{template "pairs-by" "src"}} _from AND dst = /*node*/ _to;
  FOR step, node IN
    SELECT {{$place}}, {{.Up}} FROM {{template "pairs-by" .Down}} {{$lower}} AND hops <= _hops ORDER BY 1
  LOOP
    distance := step;
    RETURN NEXT;
  END LOOP;
{{end}}
