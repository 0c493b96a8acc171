{{/* One arc a -> b at a time: Pang, Dong and Ramamohanarao, with two steps after Ramalingam and Reps. */}}
{{define "pairs-edits"}}
SCRATCH @into_b () (node, weight);
SCRATCH @out_of_a () (node, weight);
SCRATCH @sources (src) ({{.Cost}}, fresh);
SCRATCH @targets (dst) ({{.Cost}});
SCRATCH @susp (src, dst) ({{.Cost}}, fresh);

INSERT @pair SELECT n.node, n.node, {{.NoCost}} FROM @born AS n;

-- Removals come first, so that a move never looks like a cycle. A raise is a
-- removal of the old weight w; a lowering is an insertion of the new one.
FOR a, b, state, weight, removing, w IN
  SELECT c.src, c.dst, c.state, c.weight,
    CASE WHEN {{template "raised"}} THEN 1 ELSE 0 END AS removing,
    CASE WHEN {{template "raised"}} THEN c.was ELSE c.weight END
  FROM @arc_change AS c{{if .Undirected}} WHERE c.src <= c.dst{{end}}
  ORDER BY removing DESC
LOOP
  IF :state = 0 THEN
    DELETE @arc SELECT :a, :b{{if .Undirected}} UNION ALL SELECT :b, :a{{end}};
  ELSE
    PUT @arc SELECT :a, :b, :weight{{if .Undirected}} UNION ALL SELECT :b, :a, :weight WHERE :a <> :b{{end}};
  END IF;
  {{- if or .Weighted .Undirected .FirstOrder .Bounded}}
  {{include "pairs-edit" .}}
  {{- else}}
  -- Most edits of a hierarchy are at a leaf, whose pairs all pass through this one arc.
  IF :w IS NOT NULL AND NOT EXISTS (SELECT 1 FROM @arc AS e WHERE e.src = :b AND e.weight IS NOT NULL)
    AND NOT EXISTS (SELECT 1 FROM @arc_to AS e WHERE e.dst = :b AND e.src <> :a AND e.weight IS NOT NULL) THEN
    {{include "pairs-leaf" .}}
  ELSE
    {{include "pairs-edit" .}}
  END IF;
  {{- end}}
END LOOP;
{{end}}

{{define "pairs-leaf"}}
LET suspects = :suspects - :inserted - :deleted;
IF :removing = 1 THEN
  DELETE @pair SELECT p.src, p.dst FROM @pair_to AS p WHERE p.dst = :b AND p.hops > 0;
ELSE
  INSERT @pair SELECT p.src, :b, p.hops + 1 FROM @pair_to AS p WHERE p.dst = :a;
END IF;
-- Every suspect was written.
LET suspects = :suspects + :inserted + :deleted;
{{end}}

{{define "pairs-edit"}}
{{- if and .Undirected .Weighted}}
REFUSE cycle (-:a, :b) IF :weight < 0;
{{- else if or .Acyclic .Weighted}}
REFUSE cycle (:b, :a) IF {{template "sound" .}}:weight IS NOT NULL AND EXISTS (
  SELECT 1 FROM @pair AS back WHERE back.src = :b AND back.dst = :a{{if not .Acyclic}} AND back.distance + :weight < 0{{end}});
{{- end}}

-- An arc matters if it beats the known path or, when it goes, if it equals it.
-- Adding "removing" to the hops turns each < below into <=.
IF {{template "sound" .}}:w IS NOT NULL AND NOT EXISTS (
  SELECT 1 FROM @pair AS p WHERE p.src = :a AND p.dst = :b AND ({{cost "p"}} + :removing) <= ({{cost "+:w"}})) THEN
  {{include "pairs-suspects" .}}
  IF :removing = 1 THEN
    IF ANY @susp THEN
      {{include "pairs-removal" .}}
    END IF;
  ELSE
    {{- if .Weighted}}
    {{include "pairs-overflow" (.From "susp")}}
    {{- end}}
    {{template "check-size" (.From "susp")}}
    {{- range .Mirrors}}
    UPDATE @pair SELECT s.{{.Fixed}}, s.{{.Moving}}, {{cost "s"}} FROM @susp AS s WHERE s.fresh = 0;
    INSERT @pair SELECT s.{{.Fixed}}, s.{{.Moving}}, {{cost "s"}} FROM @susp AS s WHERE s.fresh = 1;
    {{- end}}
  END IF;
END IF;
{{end}}

{{/* A distance is out of range. If a later edit of the same change may mend that, only the end state can tell. */}}
{{define "pairs-overflow"}}
{{if .Batch}}
IF EXISTS (SELECT 1 FROM @{{.Relation}} AS s WHERE abs(s.distance) > {{.Limit}}) THEN
  REFUSE overflow IF COUNT @arc_change <= {{len .Mirrors}};
  LET spoilt = 1;
END IF;
{{else}}
REFUSE overflow IF EXISTS (SELECT 1 FROM @{{.Relation}} AS s WHERE abs(s.distance) > {{.Limit}});
{{end}}
{{end}}

{{/* No earlier edit of this change has left the view out of range. */}}
{{define "sound"}}{{if and .Batch .Weighted}}:spoilt = 0 AND {{end}}{{end}}
