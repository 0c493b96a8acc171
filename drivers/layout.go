package drivers

import (
	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// These say how a view's private tables differ between the databases and the formats.

// Guarded reports whether the view is one of SQLite's whose program runs on the keys, and whose reads have the guard.
func (v View) Guarded() bool { return v.Dialect == sqlgen.SQLite && v.Format > 1 }

// IDColumn is the column of a table of keys that holds what the other tables store.
func (v View) IDColumn() string {
	if v.Guarded() {
		return "key"
	}
	return "id"
}

// Keyed is the condition that lets a query use the index of a table of keys. The alias is empty or ends in a dot.
func (v View) Keyed(alias string) string {
	switch {
	case v.Dialect == sqlgen.SQLite:
		return "true"
	case v.Format == 1:
		return alias + "id <> -1"
	default:
		return catalog.Keyed(alias)
	}
}

// Live is the condition that a row of one of the private tables counts.
func (v View) Live(part string) string {
	if v.Guarded() && part == v.Result {
		return "live = 1"
	}
	return "true"
}
