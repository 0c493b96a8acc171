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

{{/* A row with go = 0 is a round, and one with go > 0 offers about 4^go of them. The last offer is never needed. */}}
{{define "loop"}}
{{statement "logic"}}
-- A trigger cannot loop, so rounds are offered in growing numbers until one is not needed.
CREATE TRIGGER {{create "trigger" (print .Name "_rounds")}} INSTEAD OF INSERT ON {{object .Name}}
WHEN NEW.go > 0 AND {{(index .Arms 0).When}}
BEGIN
  SELECT RAISE(ABORT, {{message "damaged"}})
  WHERE NEW.go = {{last_offer}};
  INSERT INTO {{object .Name}} SELECT 0{{template "arguments" .}}
  FROM json_each('[0' || replace(hex(zeroblob(1 << 2 * NEW.go)), '00', ',0') || ']');
END;
{{end}}

{{define "arguments"}}{{range .Parameters}}, NEW.{{.}}{{end}}{{end}}
