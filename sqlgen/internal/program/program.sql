{{/*
What every kind shares: the steps before its own, and those after.

The frame has filled @born with the new nodes, and one change relation for each feed with the pairs that differ from
the private copy. In a change, "was" is the copy's weight, and state is 0 for a pair that no row names any more, 1
for a usable one, and higher for a fault. A pair that is no arc has a NULL weight. A row with one NULL end counts
for the pair of its other end with itself. Where rows have one end, dst is 0.

An id may be the user's own key, of any type. A program only compares and sorts ids, and no value is special.

:how is the manner. A kind never sees Stage, and sees Adopt with no changes, once its tables are loaded.
:size is the number of rows in the view.
*/}}
{{define "program"}}
{{- range .Spaces}}
EXTERNAL @{{.Name}} ({{id}} {{upper .Name}}) ();
{{- end}}
{{- if .Composite}}
EXTERNAL @key (id NODE) ();
{{- end}}
SCRATCH @born (node NODE) ();
{{- range .Spaces}}
SCRATCH @{{template "gone" .}} ({{.Name}} {{upper .Name}}) ();
{{- end}}
{{- range feeds}}
TABLE @{{.Name}} ({{template "ends" .}}) ({{template "measures" .}});
{{- if .Dst}}
INDEX @{{.Name}}_to ON @{{.Name}} (dst{{if $.ByWeight}}, weight{{end}});
{{- end}}
SCRATCH @{{.Name}}_change ({{template "ends" .}}) (state, was{{template "real"}}, {{template "measures" .}});
{{- end}}

{{if batch -}}
LET afresh = CASE WHEN :how = {{manner.Rebuild}} THEN 1 ELSE 0 END;
{{- end}}
{{- range $feed := feeds}}{{if .Faults}}
IF EXISTS (SELECT 1 FROM @{{.Name}}_change AS c WHERE c.state > 1) THEN
  {{- range .Faults}}
  REFUSE {{.}} IF EXISTS (SELECT 1 FROM @{{$feed.Name}}_change AS c WHERE c.state = {{state .}});
  {{- end}}
END IF;
{{- end}}{{end}}

{{if and batch .Loaded -}}
IF :how = {{manner.Stage}} THEN
  {{include "insert-changes"}}
ELSE
  {{include .Maintain.Name .Maintain.Data}}
END IF;
{{- else -}}
{{include .Maintain.Name .Maintain.Data}}
{{- end}}

REFUSE limit IF :size > {{max_rows}};

-- A node goes with the last row that names it.
IF {{range $i, $feed := feeds}}{{if $i}}
  OR {{end}}EXISTS (SELECT 1 FROM @{{.Name}}_change AS c WHERE c.state = 0){{end}}
THEN
  {{- range .Spaces}}
  {{include "find-gone" .}}
  {{- if eq .Name "node"}}
  {{- with $.Forget.Name}}
  {{include . $.Forget.Data}}
  {{- end}}
  {{- if $.Composite}}
  DELETE @key SELECT g.node FROM @gone AS g;
  {{- end}}
  {{- if $.Ranked}}
  DELETE @rank SELECT g.node FROM @gone AS g;
  {{- end}}
  {{- end}}
  DELETE @{{.Name}} SELECT g.{{.Name}} FROM @{{template "gone" .}} AS g;
  {{- end}}
END IF;
{{end}}

{{define "gone"}}gone{{if ne .Name "node"}}_{{.Name}}{{end}}{{end}}

{{define "ends"}}src {{upper .Src.Space}}, dst{{with .Dst}} {{upper .Space}}{{end}}{{end}}

{{define "measures"}}{{range $i, $m := .Measures}}{{if $i}}, {{end}}{{.Name}}{{template "real"}}{{end}}{{end}}

{{/* Follows the name of a column that holds the view's numbers. */}}
{{define "real"}}{{if numbers.Real}} REAL{{end}}{{end}}

{{/* The ids of a space that lost a pair and are in no other. Each is sought once, as that reads its dead rows. */}}
{{define "find-gone"}}
FILL @{{template "gone" .}}
SELECT n.id
FROM (
  {{- range $i, $use := .Uses}}{{if $i}}
  UNION ALL{{end}}
  SELECT c.{{.Side}} AS id FROM @{{.Feed}}_change AS c WHERE c.state = 0
  {{- end}}
) AS n
GROUP BY n.id
{{- range $i, $use := .Uses}}
{{if $i}}  AND{{else}}HAVING{{end}} NOT EXISTS (
  {{- "SELECT"}} 1 FROM @{{.Feed}}{{if eq .Side "dst"}}_to{{end}} AS e WHERE e.{{.Side}} = n.id)
{{- end}};
{{end}}

{{/* Brings the private copy of every feed up to date in one step. */}}
{{define "write-changes"}}
{{- if batch}}
IF :afresh = 1 THEN
  {{include "insert-changes"}}
ELSE
  {{include "put-changes"}}
END IF;
{{- else}}
{{include "put-changes"}}
{{- end}}
{{end}}

{{define "insert-changes"}}
{{- range feeds}}
INSERT @{{.Name}}
{{include "usable-changes" .}};
{{- end}}
{{end}}

{{define "put-changes"}}
{{- range feeds}}
{{include "put-change" .}}
{{- end}}
{{end}}

{{define "put-change"}}
DELETE @{{.Name}}
SELECT c.src, c.dst
FROM @{{.Name}}_change AS c
WHERE c.state = 0;
PUT @{{.Name}}
{{include "usable-changes" .}};
{{end}}

{{define "usable-changes"}}
SELECT c.src, c.dst, {{.Measures.List "c."}}
FROM @{{.Name}}_change AS c
WHERE c.state = 1
{{end}}

{{/* The change c is for the worse, or for the better. */}}
{{define "raised"}}(c.was IS NOT NULL AND (c.weight IS NULL OR c.weight > c.was)){{end}}
{{define "lowered"}}(c.weight IS NOT NULL AND (c.was IS NULL OR c.weight < c.was)){{end}}

{{/* Refuses before the fresh rows of a relation are written. Takes (rows RELATION COPIES). */}}
{{define "check-size"}}
IF :size + {{.Copies}} * COUNT @{{.Relation}} > {{max_rows}} THEN
  REFUSE limit IF :size + {{.Copies}} * (
    SELECT count(*) FROM @{{.Relation}} AS f WHERE f.fresh = 1
  ) > {{max_rows}};
END IF;
{{end}}

{{/* Ends a search for paths, which has noted in @doubtful each pair that it held past the limit. */}}
{{define "settle-doubts"}}
IF ANY @doubtful THEN
  REFUSE overflow IF EXISTS (
    SELECT 1
    FROM @doubtful AS d
    JOIN @pair AS p ON p.src = d.src AND p.dst = d.dst
    WHERE p.distance > {{limit}}
  );
END IF;
{{end}}

{{/* The Forget of a RESULT called pair, which has a row for each node with itself. */}}
{{define "forget-pairs"}}
DELETE @pair SELECT g.node, g.node FROM @gone AS g;
{{end}}
