package drivers

import (
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// These say how a view's private tables differ between the databases and the formats.

// Guarded reports whether the view is one of SQLite's whose program runs on the keys, and whose reads have the guard.
func (v View) Guarded() bool { return v.Dialect == sqlgen.SQLite && v.Format > 1 }

// Forest reports whether the view runs the program for forests. Its result is all that it stores of the graph.
func (v View) Forest() bool { return v.Schema.Child != "" }

// onKeys reports whether the view's ids are its keys, of whatever type.
func (v View) onKeys() bool { return v.Guarded() || v.Forest() }

// Adopts reports whether the view's first rows are computed in Go.
func (v View) Adopts() bool {
	return (v.Outline.Paths || (v.Outline.Loaded && v.Format > 1)) && !v.Schema.Distributed && !v.Forest()
}

// KeyColumn is the part and the column in which the view holds the keys of a space.
func (v View) KeyColumn(space string) (part, column string) {
	if v.Forest() {
		return v.Result, "dst"
	}
	return space, "key"
}

// Keys is a relation with each key of a space once, in the KeyColumns. It needs an alias.
func (v View) Keys(space string) string {
	if v.Composite() {
		same := ""
		if v.Tenanted() {
			same = " AND k.tenant = n.tenant"
		}
		return "(SELECT n.*, " + strings.Join(v.KeyColumns("k."), ", ") + " FROM " + v.Object(space) + " AS n LEFT JOIN " +
			v.Object(catalog.Keys) + " AS k ON k.id = n.key" + same + ")"
	}
	if !v.Forest() {
		return v.Object(space)
	}
	return "(SELECT *, dst AS key FROM " + v.Object(v.Result) + " WHERE hops = 0 AND " + catalog.Always("hops", 0) + " AND " + v.Live(v.Result) + ")"
}

// KeyColumns lists the columns of Keys that hold a key, each after a prefix.
func (v View) KeyColumns(prefix string) (columns []string) {
	for i := range v.Definition.Key {
		columns = append(columns, prefix+catalog.KeyPart(i+1))
	}
	if columns == nil {
		return []string{prefix + "key"}
	}
	return columns
}

// Shown lists the columns in which the public view shows a key, quoted where need be.
func (v View) Shown(alias, name string) (columns []string) {
	for _, part := range v.Definition.Key {
		columns = append(columns, alias+naming.Ident(name+"_"+part))
	}
	if columns == nil {
		return []string{alias + name}
	}
	return columns
}

// KeyJSON turns the columns of a key into JSON text: an array, if it has parts. A NULL part gives NULL.
func (v View) KeyJSON(spelling Spelling, columns []string) string {
	parts := make([]string, len(columns))
	for i, column := range columns {
		parts[i] = spelling.KeyJSON(column)
	}
	if !v.Composite() {
		return parts[0]
	}
	return "'[' || " + strings.Join(parts, " || ',' || ") + " || ']'"
}

// IDColumn is the column of Keys that holds what the other tables store.
func (v View) IDColumn() string {
	if v.onKeys() {
		return "key"
	}
	return "id"
}

// ScannedID is an id as SQL, in a form that the driver does not convert by its column's type.
func (v View) ScannedID(column string) string {
	integers := !v.Schema.Declared && slices.Contains([]string{"smallint", "integer", "bigint"}, v.Schema.Key)
	if v.Dialect == sqlgen.Postgres && v.Forest() && !integers {
		return "CASE WHEN NOT " + column + " IS NULL THEN format('%s', " + column + ") END"
	}
	return "+" + column
}

// Keyed is the condition that lets a query use the index of Keys. The alias is empty or ends in a dot.
func (v View) Keyed(alias string) string {
	switch {
	case v.Dialect == sqlgen.SQLite || v.Forest():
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
		return catalog.Live + " = 1"
	}
	return "true"
}

// Changes is the part for the table of the change feed, or empty.
func (v View) Changes() string {
	if at := slices.IndexFunc(v.Objects, func(o sqlgen.Object) bool { return naming.IsChanges(o.Part) }); at >= 0 {
		return v.Objects[at].Part
	}
	return ""
}
