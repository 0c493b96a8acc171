// Package plainsql wraps statements in a transaction, for psql and the sqlite3 shell.
package plainsql

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// Script joins complete statements into one transaction, which commits only if
// the given views have been installed whole.
func Script(dialect sqlgen.Dialect, statements []string, installs []sqlgen.Manifest) string {
	begin, end := []string{"BEGIN;"}, []string{"COMMIT;\n"}
	if dialect == sqlgen.SQLite {
		// A savepoint is a transaction by itself, and also works inside one.
		begin, end = []string{"SAVEPOINT sqlreach;"}, append(guard(installs), "RELEASE sqlreach;\n")
	}
	return strings.Join(slices.Concat(begin, statements, end), "\n\n")
}

func guard(installs []sqlgen.Manifest) []string {
	if len(installs) == 0 {
		return nil
	}
	var proofs []string
	for _, m := range installs {
		view := catalog.SQLiteName(naming.Parse(m.Definition.Name))
		proofs = append(proofs,
			"(SELECT filled FROM "+view.Part("run").SQL()+")",
			exists("index", view.Part("arc_index"), ""),
			exists("view", view, " AND instr(sql, "+naming.Literal(view.Part("node").SQL())+")"))
	}
	return []string{`-- The sqlite3 shell carries on after an error, so check that nothing failed.
CREATE TEMP TABLE sqlreach_installation (complete NOT NULL);
INSERT INTO temp.sqlreach_installation SELECT 1
WHERE ` + strings.Join(proofs, "\n  AND ") + `;
INSERT OR ROLLBACK INTO temp.sqlreach_installation SELECT max(complete) FROM temp.sqlreach_installation;
DROP TABLE IF EXISTS temp.sqlreach_installation;`}
}

func exists(kind string, name naming.Name, condition string) string {
	return fmt.Sprintf("EXISTS (SELECT 1 FROM sqlite_master WHERE type = '%s' AND name = %s%s)", kind, naming.Literal(name.Name), condition)
}
