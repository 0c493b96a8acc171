package migrations

import (
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/sqlgen"
)

const sqliteBegin = `-- The sqlite3 shell would carry on after an error and commit the rest.
-- For any other client, remove the next line.
.bail on
BEGIN IMMEDIATE;`

// PlainScript joins complete statements, each ending in its semicolon, into a
// script for psql or the sqlite3 shell. The script is one transaction, and
// commits nothing if a statement fails. SQLite's starts with the shell's ".bail on".
func PlainScript(dialect sqlgen.Dialect, statements []string) string {
	begin := "BEGIN;"
	if dialect == sqlgen.SQLite {
		begin = sqliteBegin
	}
	return strings.Join(slices.Concat([]string{begin}, statements, []string{"COMMIT;\n"}), "\n\n")
}
