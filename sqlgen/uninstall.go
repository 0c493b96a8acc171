package sqlgen

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
)

// Uninstall returns the statements that remove all that the installation made.
// Each can run when its object is already gone.
func (m Manifest) Uninstall() []string {
	view, order := m.view(), []string{"trigger", "view", "index", "table"}
	var statements []string
	if m.Dialect == Postgres {
		statements, order = m.Detach(), []string{"function", "view", "table"}
	}
	for _, kind := range order {
		for _, object := range slices.Backward(m.Objects) {
			if object.Type != kind {
				continue
			}
			// A trigger function takes its triggers along, whichever tables they are on by now.
			cascade := kind == "function" && (strings.HasSuffix(object.Part, "_written") || object.Part == "open" || object.Part == "commit")
			statements = append(statements, fmt.Sprintf("DROP %s IF EXISTS %s%s;",
				strings.ToUpper(kind), view.Part(object.Part).SQL(), pick(cascade, " CASCADE", "")))
		}
	}
	return statements
}

// Detach returns the statements that undo the Source stage.
func (m Manifest) Detach() []string {
	var statements []string
	if m.Schema.Distributed {
		statements = append(statements, "SET LOCAL citus.multi_shard_modify_mode = sequential;")
	}
	if m.Dialect == Postgres && m.Definition.Mode == Immediate && !m.Schema.Distributed {
		statements = append(statements, flushNotes(m.view()))
	}
	for _, source := range m.Definition.Sources() {
		if m.Dialect == Postgres {
			statements = append(statements, dropSourceIndex(m.view(), source.Role))
		}
		statements = append(statements,
			"DROP INDEX IF EXISTS "+m.view().Part(string(source.Role)+"_index").SQL()+";",
			"DROP VIEW IF EXISTS "+m.view().Part(string(source.Role)+"_source").SQL()+";")
	}
	return statements
}

func (m Manifest) view() naming.Name {
	view := naming.Parse(m.Definition.Name)
	if m.Dialect == SQLite {
		return catalog.SQLiteName(view)
	}
	view.Schema = cmp.Or(m.Schema.Namespace, view.Schema)
	return view
}

// flushNotes fires the log's pending triggers, with which it could not be dropped.
func flushNotes(view naming.Name) string {
	return fmt.Sprintf(`DO %[1]s
BEGIN
  IF EXISTS (SELECT FROM pg_catalog.pg_constraint WHERE conrelid = to_regclass(%[2]s) AND contype = 't') THEN
    SET CONSTRAINTS %[3]s IMMEDIATE;
  END IF;
END %[1]s;`, dollarTag(view.SQL()), naming.PostgresLiteral(view.Part("log").SQL()), view.Part("commit").SQL())
}

// dropSourceIndex finds the user's table through the view that reads it, since it may have moved.
func dropSourceIndex(view naming.Name, role catalog.Role) string {
	return fmt.Sprintf(`DO %[1]s
DECLARE
  _index regclass := (
    SELECT DISTINCT i.indexrelid FROM pg_catalog.pg_rewrite AS r
    JOIN pg_catalog.pg_depend AS d ON d.objid = r.oid AND d.classid = r.tableoid
    JOIN pg_catalog.pg_index AS i ON i.indrelid = d.refobjid
    JOIN pg_catalog.pg_class AS c ON c.oid = i.indexrelid AND c.relname = %[2]s
    WHERE r.ev_class = to_regclass(%[3]s));
BEGIN
  IF _index IS NOT NULL THEN
    EXECUTE format('DROP INDEX %%s', _index);
  END IF;
END %[1]s;`, dollarTag(view.SQL()),
		naming.PostgresLiteral(view.Part(string(role)+"_index").Name), naming.PostgresLiteral(view.Part(string(role)+"_source").SQL()))
}
