{{/*
Kinds distance and closure: the cheapest path between every pair.

Idea       A changed arc a -> b matters only to pairs whose best path runs x ... a -> b ... y. The view itself gives
           the cost of both ends, so those pairs, and their new costs, follow from joins and need no search.
Invariant  @pair has a row (x, y) exactly when x reaches y along @arc, with the least cost. A cost is (distance,
           hops), or hops alone without weights. Every cycle then costs more than nothing, so zero and negative
           weights need no case of their own.
           Under "within" it has only the rows that are near. No arc is then negative, so every part of a near path
           is near too, and each step just drops the costs that are not.
Paper      Pang, Dong and Ramamohanarao, "Incremental Maintenance of Shortest Distance and Transitive Closure in
           First-Order Logic and SQL" (2005). This cost is its relation SPD.

first_order.sql  the paper's insertion and deletion, with Susp, Trust and Temp
bounded.sql      two of its steps done otherwise, after Ramalingam and Reps
shortcuts.sql    what only spares work
batch.sql        many arcs at once, and the first fill; search.sql is its faster form in PostgreSQL
*/}}
{{define "pairs"}}
RESULT @pair (src NODE, dst NODE) ({{cost_columns}});
INDEX @pair_to ON @pair (dst);
{{- if .Weighted}}
INDEX @arc_from ON @arc (src, weight);
{{- end}}
{{- if .Signed}}
INDEX @arc_negative ON @arc (src) WHERE weight < 0;
SCRATCH @doubtful (src NODE, dst NODE) ();
{{- end}}
SCRATCH @offer (src NODE, dst NODE) ({{cost_columns}});
SCRATCH @frontier () (src NODE, dst NODE, {{cost_columns}}, fresh);

{{if batch -}}
-- Past a twelfth of the arcs, one batch is cheaper than an edit per arc.
LET changes = COUNT @arc_change;
IF :how = {{manner.Incremental}} AND :changes > 32 THEN
  LET how =
  SELECT CASE WHEN count(*) < 12 * :changes THEN {{manner.Rebuild}} ELSE :how END
  FROM (SELECT 1 FROM @arc AS e LIMIT 12 * :changes) AS e;
END IF;
{{- if .Signed}}
LET spoilt = 0;
{{- end}}
IF :how = {{manner.Incremental}} THEN
  {{include "each-arc" .}}
END IF;
IF :how = {{manner.Rebuild}}{{if .Signed}} OR :spoilt = 1{{end}} THEN
  {{include "batch" .}}
END IF;
{{- else -}}
{{include "each-arc" .}}
{{- end}}
{{- if .Forest}}

REFUSE parent IF EXISTS (
  SELECT 1
  FROM @arc_change AS c
  JOIN @arc_to AS e ON e.dst = c.dst AND e.src <> c.src AND e.weight IS NOT NULL
  WHERE c.weight IS NOT NULL
);
{{- end}}
{{end}}

{{define "each-arc"}}
SCRATCH @into_b () (node NODE, weight);
SCRATCH @out_of_a () (node NODE, weight);
SCRATCH @sources (src NODE) ({{cost_columns}}, fresh);
SCRATCH @targets (dst NODE) ({{cost_columns}});
SCRATCH @susp (src NODE, dst NODE) ({{cost_columns}}, fresh);

INSERT @pair SELECT n.node, n.node, {{no_cost}} FROM @born AS n;
{{- range slice feeds 1}}
{{include "put-change" .}}
{{- end}}

-- Removals come first, so that a move never looks like a cycle. A raise is a
-- removal of the old weight w; a lowering is an insertion of the new one.
FOR a, b, state, weight, removing, w IN
  SELECT c.src, c.dst, c.state, c.weight,
    CASE WHEN {{template "raised"}} THEN 1 ELSE 0 END AS removing,
    CASE WHEN {{template "raised"}} THEN c.was ELSE c.weight END
  FROM @arc_change AS c
  {{- if .Undirected}}
  WHERE c.src <= c.dst
  {{- end}}
  ORDER BY removing DESC
LOOP
  IF :state = 0 THEN
    DELETE @arc SELECT :a, :b{{if .Undirected}} UNION ALL SELECT :b, :a{{end}};
  ELSE
    PUT @arc SELECT :a, :b, :weight{{if .Undirected}} UNION ALL SELECT :b, :a, :weight WHERE :a <> :b{{end}};
  END IF;
  {{- if or .Weighted .Undirected .FirstOrder .Bounded}}
  {{include "edit" .}}
  {{- else}}
  {{include "edit-unless-leaf" .}}
  {{- end}}
END LOOP;
{{end}}

{{/*
A distance is out of range. If a later edit of the same change may mend that, only the end state can tell: the view
is spoilt, and a batch follows. Takes (rows RELATION COPIES).
*/}}
{{define "check-range"}}
{{- if batch}}
IF EXISTS (SELECT 1 FROM @{{.Relation}} AS s WHERE abs(s.distance) > {{limit}}) THEN
  REFUSE overflow IF COUNT @arc_change <= {{.Copies}};
  LET spoilt = 1;
END IF;
{{- else}}
REFUSE overflow IF EXISTS (SELECT 1 FROM @{{.Relation}} AS s WHERE abs(s.distance) > {{limit}});
{{- end}}
{{end}}

{{define "unspoilt"}}{{if and batch .Signed}}:spoilt = 0 AND {{end}}{{end}}

{{define "pairs-previous"}}
SELECT e.src
FROM @arc_to AS e
JOIN @pair AS p ON p.src = :source AND p.dst = e.src
WHERE e.dst = :at AND e.weight IS NOT NULL
ORDER BY {{cost "p" "+e.weight"}}
LIMIT 1
{{end}}
