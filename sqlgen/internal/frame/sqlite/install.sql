{{/*
A view in SQLite, in the order of its installation.

A write fires the triggers of triggers.sql, row by row, which note its pairs in the log. They enter apply.sql, which
compares those pairs with the private copy and runs the kind's program on the differences. SQLite has no stored
functions, so whatever is called is a view with a trigger, and calling it is inserting a row.

A direct program gives "direct-steps", which makes the views batch, lose and gain and the table graph. It also gives
"direct-replaced" for triggers.sql and "direct-previous" for result.sql.
*/}}
{{define "install"}}
{{template "checks" .Checks}}
{{template "tables" .Tables}}
{{template "sources" .Sources}}

{{template "public-view" .Result}}
{{range .Routes}}{{template "route-view" .}}{{end}}

{{if records}}{{template "changes-triggers" .Result}}{{end}}
{{with direct}}{{include "direct-steps" .}}{{end}}
{{range .Blocks}}{{template "block" .}}{{end}}
{{if .Entries}}{{template "compare-notes" .Sources}}{{end}}
{{range .Entries}}{{template "apply" .}}{{end}}
{{with plan}}{{template "staging" .}}{{end}}
{{template "entry-points" .Called}}
{{range .Triggers}}{{template "triggers" .}}{{end}}

{{statement "logic"}}
-- What the sqlreach commands read. As a view it survives a schema-only dump.
CREATE VIEW {{create "view" "sqlreach"}} AS
SELECT {{format}} AS format, {{manifest}} AS manifest;

{{statement "fill"}}
INSERT INTO {{object "rebuild"}} DEFAULT VALUES;
{{range .Late}}
{{statement "index"}}
{{include "index" .}}
{{end}}
{{template "reader-indexes" .Result}}
{{template "statistics" .}}
{{end}}
