{{/* What every kind shares. The frame has filled @born and one change relation per feed. */}}
{{define "program"}}
{{range .Spaces}}EXTERNAL @{{.Name}} (id) ();
{{end}}
SCRATCH @born (node) ();
SCRATCH @gone (node) ();
{{range .Feeds}}
TABLE @{{.Name}} (src, dst) ({{.Declared}});
{{if .To}}INDEX @{{.Name}}_to ON @{{.Name}} (dst{{if $.ByWeight}}, weight{{end}});{{end}}
SCRATCH @{{.Name}}_change (src, dst) (state, was{{if $.Real}} REAL{{end}}, {{.Declared}});
{{end}}

{{if .Batch}}LET afresh = CASE WHEN :how IN ({{.Rebuild}}, {{.Stage}}) THEN 1 ELSE 0 END;{{end}}
{{range .Feeds}}{{if .Faults}}
IF EXISTS (SELECT 1 FROM @{{.Name}}_change AS c WHERE c.state > 1) THEN
  {{- $name := .Name}}{{range .Faults}}
  REFUSE {{.Reason}} IF EXISTS (SELECT 1 FROM @{{$name}}_change AS c WHERE c.state = {{.State}});
  {{- end}}
END IF;
{{end}}{{end}}

{{include .Algorithm .}}

REFUSE limit IF :size > {{.MaxRows}};

-- A node goes with the last row that names it.
IF {{range $i, $f := .Feeds}}{{if $i}} OR {{end}}EXISTS (SELECT 1 FROM @{{.Name}}_change AS c WHERE c.state = 0){{end}} THEN
  {{- range .Spaces}}
  FILL LEAST @gone
  SELECT n.id FROM (
    {{- range $i, $use := .Uses}}{{if $i}}
    UNION ALL{{end}}
    SELECT c.{{.Side}} AS id FROM @{{.Feed}}_change AS c WHERE c.state = 0
    {{- end}}
  ) AS n
  WHERE n.id <> 0
    {{- range .Uses}}
    AND NOT EXISTS (SELECT 1 FROM @{{.Feed}}{{if eq .Side "dst"}}_to{{end}} AS e WHERE e.{{.Side}} = n.id)
    {{- end}};
  {{- if eq .Name "node"}}
  {{include (print $.Algorithm "-forget") $}}
  {{- if $.Ranked}}
  DELETE @rank SELECT g.node FROM @gone AS g;
  {{- end}}
  {{- end}}
  DELETE @{{.Name}} SELECT g.node FROM @gone AS g;
  {{- end}}
END IF;
{{end}}

{{/* Brings the private copy of every feed up to date in one step. */}}
{{define "write-changes"}}{{if .Batch}}
IF :afresh = 1 THEN
  {{- range .Feeds}}
  INSERT @{{.Name}} SELECT c.src, c.dst, {{.Columns "c."}} FROM @{{.Name}}_change AS c WHERE c.state = 1;
  {{- end}}
ELSE
  {{include "put-changes" .}}
END IF;
{{else}}{{include "put-changes" .}}{{end}}{{end}}

{{define "put-changes"}}{{range .Feeds}}
DELETE @{{.Name}} SELECT c.src, c.dst FROM @{{.Name}}_change AS c WHERE c.state = 0;
PUT @{{.Name}} SELECT c.src, c.dst, {{.Columns "c."}} FROM @{{.Name}}_change AS c WHERE c.state = 1;
{{end}}{{end}}

{{define "raised"}}(c.was IS NOT NULL AND (c.weight IS NULL OR c.weight > c.was)){{end}}
{{define "lowered"}}(c.weight IS NOT NULL AND (c.was IS NULL OR c.weight < c.was)){{end}}
