package sqlite

import (
	"regexp"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
)

var (
	plainType   = regexp.MustCompile(`(?i)^[a-z]\w*( precision| varying)?( ?\(\d+(, ?\d+)?\))?$`)
	plainNumber = regexp.MustCompile(`^(0|-?[1-9]\d{0,18})(\.\d*[1-9])?$`)
)

// unsure reports whether an option leaves a column's affinity open. A file shared with PostgreSQL says uuid, and the
// table may say TEXT, or uuid, which turns a key that looks like a number into one.
func unsure(declared string, schema catalog.Schema) bool {
	name, collation := catalog.SplitType(declared)
	return schema.Declared && strings.EqualFold(name, "uuid") && collation == ""
}

// spellsApart reports whether two keys of a type can be equal and not the same: a and A under NOCASE, or 1 and 1.0.
func spellsApart(declared string, schema catalog.Schema) bool {
	name, collation := catalog.SplitType(keyType(declared, schema))
	return catalog.Affinity(name) == "BLOB" || (collation != "" && collation != "BINARY")
}

// keyType is the declaration for a private column that holds keys of the given type.
func keyType(declared string, schema catalog.Schema) string {
	name, collation := catalog.SplitType(declared)
	switch {
	case unsure(declared, schema):
		name = "BLOB"
	case schema.Declared && strings.EqualFold(name, "uuid"):
		// Only text has a collation.
		name = "TEXT"
	case !plainType.MatchString(name):
		name = catalog.Affinity(name)
	}
	if collation == "" {
		return name
	}
	return name + " COLLATE " + naming.Ident(collation)
}

// keyLiteral writes a node's key. A column with no affinity does not convert text, so a number must be given as one.
func keyLiteral(key string, schema catalog.Schema) string {
	if name, _ := catalog.SplitType(schema.Key); catalog.Affinity(name) == "BLOB" && plainNumber.MatchString(key) {
		return key
	}
	return naming.Literal(key)
}
