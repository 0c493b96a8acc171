{{/*
What psql runs around a script. It takes the views that the script removes, and fails where there is no such view of
ours, so that nothing of the user's is dropped in its place.
*/}}
{{define "begin"}}
{{statement}}
BEGIN ISOLATION LEVEL READ COMMITTED;
{{range .}}
{{statement}}
{{$manifest := (.Name.Part "sqlreach").SQL}}
{{$same := printf "(SELECT json_array_length(manifest::json -> 'objects') = %d FROM %s)" (len .Objects) $manifest}}
DO {{literal (printf "BEGIN IF NOT %s THEN RAISE '%s'; END IF; END" $same other_options)}};
{{end}}
{{end}}

{{define "commit"}}
{{statement}}
COMMIT;
{{end}}
