{{/*
What psql runs around a script. It takes the views that the script removes, and fails where there is no such view of
ours, so that nothing of the user's is dropped in its place. A view of an older format has some of the objects.
*/}}
{{define "begin"}}
{{statement}}
BEGIN ISOLATION LEVEL READ COMMITTED;
{{statement}}
SET LOCAL client_encoding = 'UTF8';
{{range .}}
{{statement}}
{{$manifest := (.Name.Part "sqlreach").SQL}}
{{$fits := printf "jsonb_array_length(objects) IN (%s) OR format < %d" .Counts .Format}}
{{$essential := `jsonb_path_query_array(manifest::jsonb, '$.objects[*] ? (!(@ like_regex "^(index|trigger) "))')`}}
{{$objects := printf "(SELECT format, %s AS objects FROM %s) AS m" $essential $manifest}}
{{$same := printf "(SELECT objects <@ '%s' AND (%s) FROM %s)" .Listed $fits $objects}}
DO {{literal (printf "BEGIN IF NOT %s THEN RAISE '%s'; END IF; END" $same other_options)}};
{{end}}
{{end}}

{{define "commit"}}
{{statement}}
COMMIT;
{{end}}
