{{/* New costs for Susp. Trust is the rest of the view: always an anti-join, never a copy. */}}
{{define "pairs-removal"}}
SCRATCH @entry (fixed, moving) ({{.Cost}});
SCRATCH @temp (src, dst) ({{.Cost}});
{{if .Weighted}}
-- No suspect pair grows by more than the best way round the arc does.
LET detour =
SELECT {{least}}(coalesce(min(Trust.distance + e.weight) - :w, {{.Unbounded}}), {{.Unbounded}} - :spare) + :spare FROM @into_b AS e
JOIN @pair AS Trust ON Trust.src = :a AND Trust.dst = e.node
WHERE (e.node) NOT IN @targets AND e.node <> :b;
{{end}}
-- Work from the end with fewer arcs to read. The counts stop early at a hub.
LET cap = 64 * (COUNT @sources + COUNT @targets);
LET backward =
SELECT CASE WHEN (CASE WHEN o.n < :cap THEN o.n ELSE 99 * o.n END + COUNT @sources * COUNT @sources / 8.0) * COUNT @targets
  < (CASE WHEN i.n < :cap THEN i.n ELSE 99 * i.n END + COUNT @targets * COUNT @targets / 8.0) * COUNT @sources THEN 1 ELSE 0 END
FROM (SELECT count(*) AS n FROM (
  SELECT 1 FROM @sources AS s
  JOIN @arc AS e ON e.src = s.src
  LIMIT :cap) AS e) AS o, (SELECT count(*) AS n FROM (
  SELECT 1 FROM @targets AS t
  JOIN @arc_to AS e ON e.dst = t.dst
  LIMIT :cap) AS e) AS i;

{{range $i, $side := .Sides}}
{{if $i}}ELSE{{else}}IF :backward = 0 THEN{{end}}
  -- Entries: a trusted path and one more arc, at the {{.Moving}} end of a suspect pair.
  FILL LEAST @entry
  SELECT s.{{.Fixed}}, s.{{.Moving}}, {{clamped "Trust" "+e.weight"}} FROM @susp AS s
  JOIN @{{.Entering}} AS e ON e.{{.Moving}} = s.{{.Moving}} AND e.weight {{if $.Weighted}}<= s.distance + :detour{{else}}= 1{{end}}
  JOIN @pair AS Trust ON Trust.{{.Fixed}} = s.{{.Fixed}} AND Trust.{{.Moving}} = e.{{.Fixed}}
  WHERE ({{.Pair (print "s." .Fixed) (print "e." .Fixed)}}) NOT IN @susp{{if $.Weighted}} AND Trust.distance + e.weight <= s.distance + :detour{{end}};
{{end}}
END IF;

IF ANY @entry THEN
  -- Where no node is both a source and a target, one join with Trust is exact.
  LET tangled = SELECT CASE WHEN EXISTS (SELECT 1 FROM @sources AS s WHERE (s.src) IN @targets) THEN 1 ELSE 0 END;
  {{- if .FirstOrder}}
  {{include "pairs-join" .}}
  IF :tangled = 1 THEN
    {{include "pairs-settle" .}}
  END IF;
  {{- else if .Bounded}}
  {{include "pairs-entries" .}}
  {{include "pairs-settle" .}}
  {{- else}}
  -- The join costs entries x suspects for each fixed end; relaxing costs a multiple of the suspects.
  IF :tangled = 0 AND COUNT @entry <= 24 * CASE WHEN :backward = 0 THEN COUNT @sources ELSE COUNT @targets END THEN
    {{include "pairs-join" .}}
  ELSE
    {{include "pairs-entries" .}}
    {{include "pairs-settle" .}}
  END IF;
  {{- end}}
  {{- if .Weighted}}
  {{include "pairs-overflow" (.From "temp")}}
  {{- end}}
  {{- range .Mirrors}}
  UPDATE @pair SELECT t.{{.Fixed}}, t.{{.Moving}}, {{cost "t"}} FROM @temp AS t;
  {{- end}}
END IF;

-- A suspect pair that Temp lacks has no path left.
IF NOT ANY @entry OR COUNT @temp < COUNT @susp THEN
  {{- range .Mirrors}}
  DELETE @pair SELECT s.{{.Fixed}}, s.{{.Moving}} FROM @susp AS s WHERE NOT ANY @entry OR (s.src, s.dst) NOT IN @temp;
  {{- end}}
END IF;
{{end}}

{{define "pairs-join"}}
{{range $i, $side := .Sides}}
{{if $i}}ELSE{{else}}IF :backward = 0 THEN{{end}}
  -- Temp: an entry, then a trusted path.
  FILL LEAST @temp
  SELECT s.src, s.dst, {{clamped "n" "Trust"}} FROM @susp AS s
  JOIN @entry AS n ON n.fixed = s.{{.Fixed}}
  JOIN @pair AS Trust ON Trust.{{.Fixed}} = n.moving AND Trust.{{.Moving}} = s.{{.Moving}}
  WHERE {{if $.Weighted}}n.distance <= s.distance + :detour AND {{end}}(:tangled = 0 OR (Trust.src, Trust.dst) NOT IN @susp);
{{end}}
END IF;
{{end}}

{{define "pairs-entries"}}
FILL @temp
SELECT CASE WHEN :backward = 0 THEN n.fixed ELSE n.moving END, CASE WHEN :backward = 0 THEN n.moving ELSE n.fixed END, {{cost "n"}} FROM @entry AS n;
{{end}}

{{/* Improves Temp until nothing changes. */}}
{{define "pairs-settle"}}
{{if and .Weighted (not .FirstOrder)}}LET longest = SELECT max(s.distance) FROM @susp AS s;{{end}}
FILL @frontier SELECT t.*, 0 FROM @temp AS t;
WHILE ANY @frontier LOOP
  {{- if .FirstOrder}}
  -- Joining Temp with itself doubles the pieces that a path may have.
  FILL LEAST @offer
  SELECT head.src, tail.dst, {{clamped "head" "tail"}} FROM @temp AS head
  JOIN @temp AS tail ON tail.src = head.dst
  WHERE (head.src, tail.dst) IN @susp;
  {{- else}}
  {{- range $i, $side := .Sides}}
  {{if $i}}ELSE{{else}}IF :backward = 0 THEN{{end}}
    -- Push each improvement along the arcs, inside Susp.
    FILL LEAST @offer
    SELECT {{.Pair (print "f." .Fixed) (print "e." .Moving)}}, {{clamped "f" "+e.weight"}} FROM @frontier AS f
    JOIN @{{.Leaving}} AS e ON e.{{.Fixed}} = f.{{.Moving}} AND e.weight {{if $.Weighted}}<= CASE WHEN :detour < {{$.Limit}} THEN :longest + :detour - f.distance ELSE {{$.Limit}} END{{else}}= 1{{end}}
    WHERE ({{.Pair (print "f." .Fixed) (print "e." .Moving)}}) IN @susp;
  {{- end}}
  END IF;
  {{- end}}
  FILL @frontier
  SELECT o.*, 0 FROM @offer AS o
  LEFT JOIN @temp AS t ON t.src = o.src AND t.dst = o.dst
  WHERE t.src IS NULL OR ({{cost "o"}}) < ({{cost "t"}});
  MERGE LEAST @temp SELECT f.src, f.dst, {{cost "f"}} FROM @frontier AS f;
END LOOP;
{{end}}
