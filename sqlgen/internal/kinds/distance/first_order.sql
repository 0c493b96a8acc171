{{/*
One arc a -> b of weight w is inserted or deleted, as in Pang, Dong and Ramamohanarao.

  in the paper                       here
  Graph, ShortDis                    @arc, @pair
  Lemma 4.6, a negative cycle        "edit"
  Susp, in Tables I and II           @susp, by "sources-and-targets" and "susp-by-product"
  Table I, insertion                 "insertion"
  Table II, deletion                 "deletion"
  Trust                              the rows of @pair that are not in @susp, under the alias Trust
  Temp                               @temp, by "entries" (Trust and Graph) and "temp-by-join" (those and Trust)
  Theorem 4.8, directed cycles       "temp-with-itself"

It differs from the printed tables in four ways. Trust is never copied, and only rows that change are written. An
undirected edge is worked out in one direction and mirrored. Table II alone is wrong on a directed cycle, so Temp is
then joined with itself until nothing changes, which needs no knowledge of the theorem's rho. And the ends of Susp
are found first, so that no join reads the whole view.

Algorithm fo runs just these templates and some of shortcuts.sql: joins, + and <, with no recursive query.
*/}}

{{/* @arc has the change already, and @pair does not. :removing is 1 for a deletion. */}}
{{define "edit"}}
{{- if and .Undirected .Signed}}
REFUSE edge (:a, :b) IF :weight < 0;
{{- else if or .Acyclic .Signed}}
REFUSE cycle (:b, :a) IF {{template "unspoilt" .}}:weight IS NOT NULL AND EXISTS (
  SELECT 1
  FROM @pair AS back
  WHERE back.src = :b AND back.dst = :a{{if not .Acyclic}} AND back.distance + :weight < 0{{end}}
);
{{- end}}

-- An arc matters if it beats the known path or, when it goes, if it equals it.
-- Adding "removing" to the hops turns each < below into <=.
IF {{template "unspoilt" .}}:w IS NOT NULL{{near "+:w"}} AND NOT EXISTS (
  SELECT 1
  FROM @pair AS p
  WHERE p.src = :a AND p.dst = :b AND ({{cost "p"}} + :removing) <= ({{cost "+:w"}})
) THEN
  {{include "sources-and-targets" .}}
  {{- if .FirstOrder}}
  {{include "susp-by-product"}}
  {{- else if .Bounded}}
  {{include "susp-by-walk" .}}
  {{- else}}
  IF COUNT @sources > 12 AND COUNT @targets > 12 THEN
    {{include "susp-by-walk" .}}
  ELSE
    {{include "susp-by-product"}}
  END IF;
  {{- end}}
  LET suspects = :suspects + {{len .Mirrors}} * COUNT @susp;

  IF :removing = 1 THEN
    IF ANY @susp THEN
      {{include "deletion" .}}
    END IF;
  ELSE
    {{include "insertion" .}}
  END IF;
END IF;
{{end}}

{{/* Susp. Its rows hold the cost through the arc, and are fresh if the view lacks the pair. */}}

{{define "sources-and-targets"}}
{{include "other-arcs" .}}

{{if not .Merges -}}
{{include "ends-by-look-up" .}}
{{- else if .Undirected -}}
{{include "ends-by-merging" .}}
{{- else -}}
IF (:b, :a) IN @pair THEN
  {{include "ends-by-merging" .}}
ELSE
  {{include "ends-by-look-up" .}}
END IF;
{{- end}}
{{- if not radius}}
REFUSE limit IF COUNT @sources * COUNT @targets > {{max_rows}};
{{- end}}
{{end}}

{{define "ends-by-look-up"}}
-- Sources: the nodes whose way to b is through the arc, and through no other that is tried.
FILL @sources
{{- if .Undirected}}
-- Costs are symmetric, and the rows of one src lie together.
SELECT to_a.dst, {{cost "to_a" "+:w"}}, CASE WHEN to_b.src IS NULL THEN 1 ELSE 0 END
FROM @pair AS to_a
LEFT JOIN @pair AS to_b ON to_b.src = :b AND to_b.dst = to_a.dst
WHERE to_a.src = :a{{near "to_a" "+:w"}}
{{- else}}
SELECT to_a.src, {{cost "to_a" "+:w"}}, CASE WHEN to_b.src IS NULL THEN 1 ELSE 0 END
FROM @pair_to AS to_a
LEFT JOIN @pair AS to_b ON to_b.src = to_a.src AND to_b.dst = :b
WHERE to_a.dst = :a{{near "to_a" "+:w"}}
{{- end}}
  AND CASE
    WHEN ({{cost "to_a" "+:w"}}) >= ({{cost "to_b"}} + :removing) THEN false
    ELSE :removing = 0 OR NOT EXISTS (
      {{include "another-way-to-b" (.Way (print "to_a." (or (and .Undirected "dst") "src")) "to_b")}}
    ) END;

-- Targets: likewise the nodes that a reaches through the arc.
FILL @targets
SELECT from_b.dst, {{cost "from_b"}}
FROM @pair AS from_b
LEFT JOIN @pair AS from_a ON from_a.src = :a AND from_a.dst = from_b.dst
WHERE from_b.src = :b{{near "from_b" "+:w"}}
  AND CASE
    WHEN ({{cost "from_b" "+:w"}}) >= ({{cost "from_a"}} + :removing) THEN false
    ELSE :removing = 0 OR NOT EXISTS (
      {{include "another-way-from-a" (.Way "from_b.dst" "from_a")}}
    ) END;
{{end}}

{{define "susp-by-product"}}
-- Susp: the pairs of a source and a target whose best path uses the arc.
FILL @susp
SELECT s.src, t.dst, {{cost "s" "t"}}, CASE WHEN p.src IS NULL THEN 1 ELSE 0 END
FROM @sources AS s
CROSS JOIN @targets AS t
LEFT JOIN @pair AS p ON p.src = s.src AND p.dst = t.dst
WHERE (p.src IS NULL OR ({{cost "s" "t"}}) < ({{cost "p"}} + :removing)){{near "s" "t"}};
{{end}}

{{/* Table I. Susp holds the new costs. */}}

{{define "insertion"}}
{{- if .Signed}}
{{include "check-range" (rows "susp" (len .Mirrors))}}
{{- end}}
{{include "check-size" (rows "susp" (len .Mirrors))}}
{{- range .Mirrors}}
UPDATE @pair
SELECT s.{{.Fixed}}, s.{{.Moving}}, {{cost "s"}}
FROM @susp AS s
WHERE s.fresh = 0;
INSERT @pair
SELECT s.{{.Fixed}}, s.{{.Moving}}, {{cost "s"}}
FROM @susp AS s
WHERE s.fresh = 1;
{{- end}}
{{end}}

{{/* Table II. The new path of a suspect pair is a trusted path, one arc and another trusted path. */}}

{{define "deletion"}}
SCRATCH @entry (fixed NODE, moving NODE) ({{cost_columns}});
SCRATCH @temp (src NODE, dst NODE) ({{cost_columns}});

{{include "detour-and-direction" .}}
{{include "entries" .}}

IF ANY @entry THEN
  -- Where no node is both a source and a target, one join with Trust is exact.
  LET tangled =
  SELECT CASE WHEN EXISTS (SELECT 1 FROM @sources AS s WHERE (s.src) IN @targets) THEN 1 ELSE 0 END;
  {{- if .FirstOrder}}
  {{include "temp-by-join" .}}
  IF :tangled = 1 THEN
    {{include "temp-with-itself"}}
  END IF;
  {{- else if .Bounded}}
  {{include "temp-by-relaxing" .}}
  {{- else}}
  IF :tangled = 0 AND COUNT @susp > 64 THEN
    {{include "prune-entries" .}}
  END IF;

  -- The join costs entries x suspects for each fixed end; relaxing costs a multiple of the suspects.
  IF :tangled = 0
    AND COUNT @entry <= 24 * {{template "fixed-ends"}}
  THEN
    {{include "temp-by-join" .}}
  ELSE
    {{include "temp-by-relaxing" .}}
  END IF;
  {{- end}}
  {{- if .Signed}}
  {{include "check-range" (rows "temp" (len .Mirrors))}}
  {{- end}}
  {{- range .Mirrors}}
  UPDATE @pair
  SELECT t.{{.Fixed}}, t.{{.Moving}}, {{cost "t"}}
  FROM @temp AS t;
  {{- end}}
END IF;

-- A suspect pair that Temp lacks has no path left.
IF NOT ANY @entry OR COUNT @temp < COUNT @susp THEN
  {{- range .Mirrors}}
  DELETE @pair
  SELECT s.{{.Fixed}}, s.{{.Moving}}
  FROM @susp AS s
  WHERE NOT ANY @entry OR (s.src, s.dst) NOT IN @temp;
  {{- end}}
END IF;
{{end}}

{{/* Each of the next two is written for both sides: forward, where src is fixed and dst moves, and backward. */}}

{{define "entries"}}
{{- range $backward, $side := .Sides}}
{{if $backward}}ELSE{{else}}IF :backward = 0 THEN{{end}}
  -- Entries: a trusted path and one more arc, at the {{.Moving}} end of a suspect pair.
  FILL LEAST @entry
  SELECT s.{{.Fixed}}, s.{{.Moving}}, {{clamped "Trust" "+e.weight"}}
  FROM @susp AS s
  JOIN @{{.Entering}} AS e ON e.{{.Moving}} = s.{{.Moving}}
    AND e.weight {{if $.Weighted}}<= s.distance + :detour{{else}}= 1{{end}}
  JOIN @pair AS Trust ON Trust.{{.Fixed}} = s.{{.Fixed}} AND Trust.{{.Moving}} = e.{{.Fixed}}
  WHERE ({{.Pair "s" "e" .Fixed}}) NOT IN @susp{{near "Trust" "+e.weight"}}
    {{- if $.Weighted}}
    AND {{least}}(Trust.distance + e.weight, {{limit}} + 1) <= s.distance + :detour
    {{- end}};
{{- end}}
END IF;
{{end}}

{{define "temp-by-join"}}
{{- range $backward, $side := .Sides}}
{{if $backward}}ELSE{{else}}IF :backward = 0 THEN{{end}}
  -- Temp: an entry, then a trusted path.
  FILL LEAST @temp
  SELECT s.src, s.dst, {{clamped "n" "Trust"}}
  FROM @susp AS s
  JOIN @entry AS n ON n.fixed = s.{{.Fixed}}
  JOIN @pair AS Trust ON Trust.{{.Fixed}} = n.moving AND Trust.{{.Moving}} = s.{{.Moving}}
  WHERE {{if $.Weighted}}n.distance <= s.distance + :detour
    AND {{least}}(n.distance + Trust.distance, {{limit}} + 1) <= s.distance + :detour
    AND {{end}}(:tangled = 0 OR (Trust.src, Trust.dst) NOT IN @susp){{near "n" "Trust"}};
{{- end}}
END IF;
{{end}}

{{/* Theorem 4.8. On a directed cycle a new path may need many trusted pieces. */}}

{{define "temp-with-itself"}}
FILL @frontier SELECT t.*, 0 FROM @temp AS t;
WHILE ANY @frontier LOOP
  -- Joining Temp with itself doubles the pieces that a path may have.
  FILL LEAST @offer
  SELECT head.src, tail.dst, {{clamped "head" "tail"}}
  FROM @temp AS head
  JOIN @temp AS tail ON tail.src = head.dst
  WHERE (head.src, tail.dst) IN @susp{{near "head" "tail"}};
  {{include "improve-temp"}}
END LOOP;
{{end}}

{{/* Takes the offers that beat Temp, and leaves them in @frontier. */}}
{{define "improve-temp"}}
FILL @frontier
SELECT o.*, 0
FROM @offer AS o
LEFT JOIN @temp AS t ON t.src = o.src AND t.dst = o.dst
WHERE t.src IS NULL OR ({{cost "o"}}) < ({{cost "t"}});
MERGE LEAST @temp
SELECT f.src, f.dst, {{cost "f"}}
FROM @frontier AS f;
{{end}}
