package catalog

import (
	"cmp"
	"regexp"
	"slices"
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

// KeySignatures is a query for a table's unique keys, each as a text that changes with the rows that it makes collide.
// Its column origin is that of pragma_index_list, and name that of the index. The rowid has neither.
func KeySignatures(table string) string {
	return strings.ReplaceAll(`SELECT i.name, i.origin, (
  SELECT lower(group_concat(trim(printf('%s %s %s', c.name, k.coll, iif(c."notnull", c.dflt_value, NULL))), ', '))
  FROM pragma_index_xinfo(i.name) AS k LEFT JOIN pragma_table_xinfo({table}) AS c USING (cid)
  WHERE k.key
) AS signature
FROM pragma_index_list({table}) AS i
WHERE i."unique"
UNION ALL
SELECT NULL, NULL, trim('rowid ' || lower(coalesce(max(name), '')))
FROM pragma_table_xinfo({table})
WHERE pk AND NOT EXISTS (SELECT 1 FROM pragma_index_list({table}) WHERE origin = 'pk')`, "{table}", naming.Literal(table))
}

// UnsteadyFunctions is a query for those of some functions that an application has added, and that no index could hold.
func UnsteadyFunctions(names []string) string {
	const deterministic = "2048"
	literals := make([]string, len(names))
	for i, name := range names {
		literals[i] = naming.Literal(name)
	}
	return "SELECT name FROM pragma_function_list WHERE lower(name) IN (" + strings.Join(literals, ", ") + ")" +
		" AND NOT builtin AND (type <> 's' OR NOT flags & " + deterministic + ")"
}

var otherThanNumbers = regexp.MustCompile(`(?i)date|time|interval|json|xml|[ug]uid|blob|binary|bytea|string|enum|\bpoint`)

// NamesNoNumber reports whether a type that SQLite lets hold numbers is meant for something else.
func NamesNoNumber(declared string) bool { return otherThanNumbers.MatchString(declared) }

var collateClause = regexp.MustCompile(`(?i)^(.*?)\s*(?:\bCOLLATE\s+"?(\w+)"?)?$`)

// SplitType parts a declared type from its collation, which it gives in upper case.
func SplitType(declared string) (name, collation string) {
	m := collateClause.FindStringSubmatch(strings.TrimSpace(declared))
	return m[1], strings.ToUpper(m[2])
}

// Family is the same for two types whose columns hold their values alike.
func Family(declared string) string {
	return strings.Replace(Affinity(declared), "NUMERIC", "INTEGER", 1)
}

// Affinity returns SQLite's affinity for a declared type.
func Affinity(declared string) string {
	has := func(parts ...string) bool {
		return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(strings.ToUpper(declared), part) })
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

// RowidNames are the names of the rowid, unless a column has them.
var RowidNames = []string{"rowid", "_rowid_", "oid"}

// Converted is SQL for a value as a column of some type would hold it.
func Converted(value, declared string) string {
	affinity := strings.Replace(Affinity(declared), "INTEGER", "NUMERIC", 1)
	if affinity == "BLOB" {
		return value
	}
	cast := "CAST(" + value + " AS " + affinity + ")"
	return "iif(" + cast + " = +" + value + ", " + cast + ", " + value + ")"
}
