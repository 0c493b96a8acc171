{{/* A branch or loop of the program: a view that is entered by inserting a row. */}}
{{define "block"}}
{{statement "logic"}}
CREATE VIEW {{create "view" .Name}} AS SELECT 0 AS go{{range .Parameters}}, 0 AS {{.}}{{end}} WHERE 0;
{{if .Loop}}{{template "loop" .}}{{end}}
{{range .Arms}}
{{statement "logic"}}
CREATE TRIGGER {{create "trigger" (print $.Name "_" .Suffix)}} INSTEAD OF INSERT ON {{object $.Name}}
WHEN {{if $.Loop}}NEW.go = 0 AND {{end}}{{.When}}
BEGIN
  {{nest .Body}}
END;
{{end}}
{{end}}

{{/* A row with go < 0 starts the loop, one with go > 0 offers 4^go rounds, and one with go = 0 is a round. */}}
{{define "loop"}}
{{- $when := (index .Arms 0).When}}
{{statement "logic"}}
-- A trigger cannot loop, so rounds are offered in growing numbers until one is not needed.
CREATE TRIGGER {{create "trigger" (print .Name "_loop")}} INSTEAD OF INSERT ON {{object .Name}}
WHEN NEW.go < 0 AND {{$when}}
BEGIN
  INSERT INTO {{object .Name}} VALUES (0{{template "arguments" .}});
  INSERT INTO {{object .Name}} SELECT n{{template "arguments" .}} FROM {{object "numbers"}}
  WHERE {{nest $when}}
  ORDER BY n;
  SELECT RAISE(ABORT, {{message "damaged"}})
  WHERE {{nest $when}};
END;
{{statement "logic"}}
CREATE TRIGGER {{create "trigger" (print .Name "_rounds")}} INSTEAD OF INSERT ON {{object .Name}}
WHEN NEW.go > 0 AND {{$when}}
BEGIN
  INSERT INTO {{object .Name}} SELECT 0{{template "arguments" .}}
  FROM {{range $i := 7}}{{if $i}}, {{end}}{{object "numbers"}}{{end}}
  LIMIT 1 << 2 * NEW.go;
END;
{{end}}

{{define "arguments"}}{{range .Parameters}}, NEW.{{.}}{{end}}{{end}}
