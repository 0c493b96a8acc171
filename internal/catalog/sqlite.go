package catalog

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/sqlreach/sqlreach/internal/naming"
)

// InTheWay is the condition, in a trigger, that a row e has the same unique key as NEW.
func InTheWay(key []KeyColumn) string {
	parts := make([]string, len(key))
	for i, column := range key {
		name := naming.Ident(column.Name)
		value := "NEW." + name
		if column.Default != "" {
			value = "coalesce(" + value + ", " + column.Default + ")"
		}
		parts[i] = "e." + name + " = " + value + " COLLATE " + naming.Ident(cmp.Or(column.Collation, "BINARY"))
	}
	return strings.Join(parts, " AND ")
}

var otherThanNumbers = regexp.MustCompile(`(?i)date|time|interval|json|xml|[ug]uid|blob|binary|bytea|string|enum|\bpoint`)

// NamesNoNumber reports whether a type that SQLite lets hold numbers is meant for something else.
func NamesNoNumber(declared string) bool { return otherThanNumbers.MatchString(declared) }

// Affinity returns SQLite's affinity for a declared type.
func Affinity(declared string) string {
	has := func(parts ...string) bool {
		for _, part := range parts {
			if strings.Contains(strings.ToUpper(declared), part) {
				return true
			}
		}
		return false
	}
	switch {
	case has("INT"):
		return "INTEGER"
	case has("CHAR", "CLOB", "TEXT"):
		return "TEXT"
	case has("BLOB") || declared == "":
		return "BLOB"
	case has("REAL", "FLOA", "DOUB"):
		return "REAL"
	default:
		return "NUMERIC"
	}
}

// SQLiteName reads a name as SQLite does: "main" is the only schema that a
// trigger can use, so any other dot is part of the name.
func SQLiteName(name naming.Name) naming.Name {
	if name.Schema == "" || strings.EqualFold(name.Schema, "main") {
		return naming.Name{Name: name.Name}
	}
	return naming.Name{Name: name.Schema + "." + name.Name}
}
