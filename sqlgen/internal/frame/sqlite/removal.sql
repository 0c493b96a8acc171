{{/* Removing a view. Each statement can run when its object is already gone. */}}
{{define "uninstall"}}
{{range .}}
{{statement}}
DROP {{upper .Type}} IF EXISTS {{object .Part}};
{{end}}
{{end}}

{{define "detach"}}
{{range .}}
{{statement}}
DROP INDEX IF EXISTS {{object .Index}};
{{statement}}
DROP VIEW IF EXISTS {{object .Reader}};
{{end}}
{{end}}
