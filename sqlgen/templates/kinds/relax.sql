{{/* Pushes @offer along the arcs, round by round, writing every improvement to @pair. */}}
{{define "relax"}}
{{if .Parents}}LET round = 0;{{end}}
WHILE ANY @offer LOOP
  FILL @frontier
  SELECT o.*, CASE WHEN p.src IS NULL THEN 1 ELSE 0 END{{if .Parents}}, p.parent{{end}} FROM @offer AS o
  LEFT JOIN @pair AS p ON p.src = o.src AND p.dst = o.dst
  WHERE p.src IS NULL OR ({{cost "o"}}) < ({{cost "p"}});
  {{template "check-size" (.From "frontier")}}
  UPDATE @pair SELECT f.src, f.dst, {{cost "f"}}{{if .Parents}}, f.parent{{end}} FROM @frontier AS f WHERE f.fresh = 0;
  INSERT @pair SELECT f.src, f.dst, {{cost "f"}}{{if .Parents}}, f.parent{{end}} FROM @frontier AS f WHERE f.fresh = 1;
  {{- if .Parents}}
  {{include "tree-round" .}}
  {{- else if .Weighted}}
  FOR a IN SELECT f.src FROM @frontier AS f WHERE f.src = f.dst AND f.distance < 0 LIMIT 1 LOOP
    REFUSE cycle (:a, :a);
  END LOOP;
  {{- end}}
  {{- if .Weighted}}
  -- A distance that is too large may still fall; one that is too small cannot rise.
  IF EXISTS (SELECT 1 FROM @frontier AS f WHERE abs(f.distance) > {{.Limit}}) THEN
    REFUSE overflow IF EXISTS (SELECT 1 FROM @frontier AS f WHERE f.distance < -{{.Limit}});
    ADD @doubtful SELECT f.src, f.dst FROM @frontier AS f WHERE f.distance > {{.Limit}};
  END IF;
  {{- end}}
  FILL LEAST @offer
  {{- if .Parents}}
  {{include "tree-pushes" .}};
  {{- else}}
  SELECT f.src, e.dst, {{clamped "f" "+e.weight"}} FROM @frontier AS f
  JOIN @arc AS e ON e.src = f.dst AND e.weight IS NOT NULL;
  {{- end}}
END LOOP;
{{if .Weighted}}
REFUSE overflow IF EXISTS (
  SELECT 1 FROM @doubtful AS d
  JOIN @pair AS p ON p.src = d.src AND p.dst = d.dst
  WHERE p.distance > {{.Limit}});
{{end}}
{{end}}

{{/* Refuses before the fresh rows of a relation are written. */}}
{{define "check-size" -}}
IF :size + {{.Copies}} * COUNT @{{.Relation}} > {{.MaxRows}} THEN
  REFUSE limit IF :size + {{.Copies}} * (SELECT count(*) FROM @{{.Relation}} AS f WHERE f.fresh = 1) > {{.MaxRows}};
END IF;
{{- end}}
