package drivers

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// withWayOut says what to do about a table or column that a view has lost.
func withWayOut(ctx context.Context, tx *Tx, sources []Source, lost error) (err error) {
	cause, _, _ := strings.Cut(lost.Error(), "; ")
	var tables []string
	if tx.Dialect() == sqlgen.SQLite {
		if tables, err = tx.Strings(ctx, "SELECT name FROM sqlite_master WHERE type = 'table'"); err != nil {
			return err
		}
	}
	for _, source := range sources {
		name := catalog.SQLiteName(source.Table)
		copied := slices.IndexFunc(tables, func(table string) bool { return isCopy(table, name.Name) })
		if copied >= 0 && !slices.ContainsFunc(tables, func(table string) bool { return strings.EqualFold(table, name.Name) }) {
			return failure.Reword(lost, fmt.Sprintf("%s, as a rebuild stopped half way and left its rows in %s; to finish it, run sqlreach detach, "+
				"then ALTER TABLE %s RENAME TO %s and the rest of that migration, and then sqlreach repair for each view",
				cause, tables[copied], naming.Ident(tables[copied]), name.SQL()))
		}
	}
	return failure.Reword(lost, cause+"; if it has a new name, put that in the definition and run sqlreach apply or the new installing SQL")
}

// isCopy reports whether a table has the name that a tool gives to another while it rebuilds that.
func isCopy(table, original string) bool {
	table, original = strings.ToLower(table), strings.ToLower(original)
	return slices.ContainsFunc([]string{strings.TrimPrefix(table, original), strings.TrimSuffix(table, original)}, func(rest string) bool {
		return rest != table && slices.Contains([]string{"new", "tmp", "temp", "copy", "alembic_tmp"}, strings.Trim(rest, "_"))
	})
}
