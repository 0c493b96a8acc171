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

// Script joins complete statements into one transaction. It commits only if the
// views that it removes were as described, and those that it installs are whole.
func Script(dialect sqlgen.Dialect, statements []string, removes, installs []sqlgen.Manifest) string {
	var before, after []string
	if dialect == sqlgen.SQLite {
		before, after = sqliteGuard(removes, installs)
	} else {
		before, after = []string{"BEGIN ISOLATION LEVEL READ COMMITTED;"}, []string{"COMMIT;"}
		for _, m := range removes {
			before = append(before, "DO "+naming.PostgresLiteral("BEGIN IF NOT "+asDescribed(m)+" THEN RAISE '"+otherOptions+"'; END IF; END")+";")
		}
	}
	return strings.Join(slices.Concat(before, statements, after), "\n\n") + "\n"
}

const otherOptions = "the installed view has other options than this script; use sqlreach drop"

// asDescribed fails if there is no such sqlreach view, so that nothing of the user's is dropped in its place.
func asDescribed(m sqlgen.Manifest) string {
	view, objects := naming.Parse(m.Definition.Name), "manifest::json -> 'objects'"
	if m.Dialect == sqlgen.SQLite {
		view, objects = catalog.SQLiteName(view), "manifest, '$.objects'"
	}
	return fmt.Sprintf("(SELECT json_array_length(%s) = %d FROM %s)", objects, len(m.Objects), view.Part("sqlreach").SQL())
}

// sqliteGuard uses a savepoint, which is a transaction by itself and also works inside one.
func sqliteGuard(removes, installs []sqlgen.Manifest) (before, after []string) {
	before = []string{`SAVEPOINT sqlreach;
-- The sqlite3 shell carries on after an error. Each check that passes adds a row here, and the end counts them.
CREATE TEMP TABLE sqlreach_script (every_check_passed NOT NULL);`}
	for _, m := range removes {
		before = append(before, "-- If this adds no row, "+otherOptions+".\nINSERT INTO temp.sqlreach_script SELECT 1 WHERE "+asDescribed(m)+";")
	}
	for _, m := range installs {
		view := catalog.SQLiteName(naming.Parse(m.Definition.Name))
		after = append(after, fmt.Sprintf("INSERT INTO temp.sqlreach_script SELECT 1 FROM %s WHERE filled\n  AND %s\n  AND %s;", view.Part("run").SQL(),
			exists("index", view.Part("arc_index"), ""), exists("view", view, " AND instr(sql, "+naming.Literal(view.Part("node").SQL())+")")))
	}
	return before, append(after, fmt.Sprintf(`INSERT OR ROLLBACK INTO temp.sqlreach_script SELECT nullif(count(*) = %d, 0) FROM temp.sqlreach_script;
DROP TABLE IF EXISTS temp.sqlreach_script;
RELEASE sqlreach;`, len(removes)+len(installs)))
}

func exists(kind string, name naming.Name, condition string) string {
	return fmt.Sprintf("EXISTS (SELECT 1 FROM sqlite_master WHERE type = '%s' AND name = %s%s)", kind, naming.Literal(name.Name), condition)
}
