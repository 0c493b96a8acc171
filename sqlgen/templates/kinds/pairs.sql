{{/* Kinds closure and distance. A cost is (distance, hops), or hops alone when arcs have no weight. */}}
{{define "pairs"}}
RESULT @pair (src, dst) ({{.Cost}});
INDEX @pair_to ON @pair (dst);
{{if .Weighted}}
INDEX @arc_from ON @arc (src, weight);
INDEX @arc_negative ON @arc (src) WHERE weight < 0;
{{end}}
SCRATCH @offer (src, dst) ({{.Cost}});
SCRATCH @frontier () (src, dst, {{.Cost}}, fresh);
SCRATCH @doubtful (src, dst) ();

{{if .Batch}}
IF :how = {{.Stage}} THEN
  {{include "write-changes" .}}
END IF;
-- Past a twelfth of the arcs, one batch is cheaper than an edit per arc.
LET changes = COUNT @arc_change;
IF :how = {{.Incremental}} AND :changes > 32 THEN
  LET how = SELECT CASE WHEN count(*) < 12 * :changes THEN {{.Rebuild}} ELSE :how END FROM (SELECT 1 FROM @arc AS e LIMIT 12 * :changes) AS e;
END IF;
{{if .Weighted}}LET spoilt = 0;{{end}}
IF :how = {{.Incremental}} THEN
  {{include "pairs-edits" .}}
END IF;
IF :how = {{.Rebuild}}{{if .Weighted}} OR :spoilt = 1{{end}} THEN
  {{include "pairs-batch" .}}
END IF;
{{else}}
{{include "pairs-edits" .}}
{{end}}
{{end}}

{{define "pairs-forget"}}DELETE @pair SELECT g.node, g.node FROM @gone AS g;{{end}}

{{/* The node before :at on a cheapest path from :source. */}}
{{define "pairs-previous" -}}
SELECT e.src FROM @arc_to AS e
JOIN @pair AS p ON p.src = :source AND p.dst = e.src
WHERE e.dst = :at AND e.weight IS NOT NULL
ORDER BY {{cost "p" "+e.weight"}} LIMIT 1
{{- end}}
