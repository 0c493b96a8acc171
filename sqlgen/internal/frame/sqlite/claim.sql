{{/*
A script that can run again drops whatever has the names of its objects. These make sure that it is the view's.
The manifest may be missing, so it is read from the text of its view. Without it, the log shows whose the tables are.
*/}}
{{define "claim"}}
{{- $stem := literal (stem .Old)}}
{{statement}}
DROP TABLE IF EXISTS {{object "sqlreach_claim"}};
{{statement}}
-- What follows replaces any earlier installation of this view, or what is left of one, and nothing else.
CREATE TABLE {{object "sqlreach_claim"}} (
  ours CONSTRAINT {{constraint "taken"}} CHECK (ours),
  same CONSTRAINT {{constraint "other"}} CHECK (same)
  {{- if .KeepsChanges}},
  fits CONSTRAINT {{constraint "feed"}} CHECK (fits)
  {{- end}}
);
{{statement}}
WITH known AS (
  SELECT value FROM json_each({{literal .Old.Listed}})
), stored AS (
  SELECT replace(rtrim(tail, replace(tail, '}', '')), '''''', '''') AS manifest
  FROM (
    SELECT substr(sql, instr(sql, '{"format"')) AS tail
    FROM sqlite_master WHERE name = {{name_literal "sqlreach"}} COLLATE NOCASE)
)
INSERT INTO {{object "sqlreach_claim"}}
SELECT EXISTS (SELECT 1 FROM stored) OR NOT EXISTS (
  SELECT 1
  FROM sqlite_master
  WHERE CASE
    WHEN name = {{name_literal ""}} COLLATE NOCASE THEN type <> 'view' OR NOT instr(sql, {{literal (quoted_stem .Old)}})
    {{- range $i, $role := .Old.Roles}}
    {{- range .Indexes}}
    WHEN name = {{name_literal .}} COLLATE NOCASE
      THEN tbl_name <> {{literal (index $.Tables $i).Name}} COLLATE NOCASE OR sql LIKE 'CREATE UNIQUE%'
    {{- end}}{{end}}
    WHEN name COLLATE NOCASE IN (SELECT {{$stem}} || substr(value, instr(value, ' ') + 1) FROM known)
      THEN (SELECT count(*) FROM pragma_table_info({{name_literal "log"}}) WHERE name IN ('feed', 'src', 'dst')) < 3
  END
), (
  SELECT json_extract(manifest, '$.format') <= {{.New.Format}} AND NOT EXISTS (
    SELECT value FROM {{template "essential"}} EXCEPT SELECT value FROM known
  ) AND (
    {{- $watching := (index .Old.Roles 0).Trigger "insert"}}
    NOT EXISTS (SELECT 1 FROM sqlite_master WHERE name = {{name_literal $watching}} COLLATE NOCASE)
    OR (SELECT group_concat(key || value) FROM json_each(manifest, '$.definition') {{template "counting" .Claim}})
    IS (SELECT group_concat(key || value) FROM json_each({{literal .Claim.Definition}}) {{template "counting" .Claim}}))
  FROM stored
){{if .KeepsChanges}}, (
  SELECT group_concat(name, ' ') = 'seq sign'{{range .Old.AllColumns}} || ' ' || {{literal .}}{{end}}
  FROM pragma_table_info({{name_literal .Old.Changes}})
){{end}};
{{end}}

{{define "counting"}}
      WHERE key NOT IN ({{range $i, $option := .Incidental}}{{if $i}}, {{end}}{{literal .}}{{end}})
{{- end}}

{{define "claimed"}}
{{statement}}
UPDATE {{object "run"}} SET filled = NULL WHERE NOT EXISTS (SELECT 1 FROM {{object "sqlreach_claim"}});
{{statement}}
DROP TABLE {{object "sqlreach_claim"}};
{{end}}
