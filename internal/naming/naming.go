// Package naming quotes names and literals, and derives the names of a view's objects.
package naming

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"strings"
	"unicode/utf8"
)

const (
	// Longest is the length in bytes at which PostgreSQL cuts a name.
	Longest = 63
	// Manifest is the part that describes a view.
	Manifest = "sqlreach"
	// ManifestSuffix ends its name.
	ManifestSuffix = "__" + Manifest
	// longestStem leaves room for the longest suffix.
	longestStem = 40
	// inFull starts a part whose object bears the view's whole name, however long.
	inFull = "="
)

// Name is a relation's name and, if it has one, its schema.
type Name struct {
	Schema string
	Name   string
	// Private is the schema of a view's private objects, if they have their own.
	Private string
}

// EntryPoints are the parts that people call or read besides the view. Not every view has each.
var EntryPoints = []string{"defer", "refresh", "rebuild", "path", "route", Changes}

// Changes is the part for the table of a change feed. IsChanges also knows it under the view's whole name.
const Changes = "changes"

// IsChanges reports whether a part is that table.
func IsChanges(part string) bool { return strings.TrimPrefix(part, inFull) == Changes }

// Aside starts the parts under which a view and its path functions wait for their successors.
const Aside = "old"

// IsPublic reports whether a part stays in the view's own schema. The manifest does, so that the view can be found.
func IsPublic(part string) bool {
	part = strings.TrimPrefix(part, inFull)
	return part == "" || part == Manifest || part == Aside || strings.HasPrefix(part, Aside+"_path") || slices.Contains(EntryPoints, part)
}

// PrivateSchema is the schema of the view's private objects, if it is known.
func (n Name) PrivateSchema() string { return cmp.Or(n.Private, n.Schema) }

// Parse reads "name" or "schema.name". Names are taken as written, capitals
// and spaces included; one that holds a dot goes in double quotes.
func Parse(text string) Name {
	first, rest, found := cut(text)
	if !found {
		return Name{Name: unquote(first)}
	}
	return Name{Schema: unquote(first), Name: unquote(rest)}
}

// CutColumn splits "table.column" at its last dot.
func CutColumn(text string) (table, column string, found bool) {
	for column = text; ; found = true {
		_, rest, more := cut(column)
		if !more {
			break
		}
		column = rest
	}
	return strings.TrimSuffix(strings.TrimSuffix(text, column), "."), unquote(column), found
}

func cut(text string) (first, rest string, found bool) {
	quoted := false
	for i, c := range text {
		switch {
		case c == '"' && text[0] == '"':
			quoted = !quoted
		case c == '.' && !quoted:
			return text[:i], text[i+1:], true
		}
	}
	return text, "", false
}

func unquote(text string) string {
	if len(text) > 2 && text[0] == '"' && text[len(text)-1] == '"' {
		return strings.ReplaceAll(text[1:len(text)-1], `""`, `"`)
	}
	return text
}

// SQL returns the name, quoted.
func (n Name) SQL() string {
	if n.Schema == "" {
		return Ident(n.Name)
	}
	return Ident(n.Schema) + "." + Ident(n.Name)
}

// String returns the name as Parse reads it.
func (n Name) String() string {
	show := func(part string) string {
		if strings.Contains(part, ".") || strings.HasPrefix(part, `"`) {
			return Ident(part)
		}
		return part
	}
	if n.Schema == "" {
		return show(n.Name)
	}
	return show(n.Schema) + "." + show(n.Name)
}

// Part names one of the objects behind the view n. The empty part is the view itself.
func (n Name) Part(part string) Name {
	if part == "" {
		return n
	}
	stem := n.Name
	part, whole := strings.CutPrefix(part, inFull)
	if len(stem) > longestStem && !whole {
		end := longestStem - 9
		for !utf8.RuneStart(stem[end]) {
			end--
		}
		stem = stem[:end] + "_" + hash(n.Name)
	}
	if IsPublic(part) {
		return Name{Schema: n.Schema, Name: stem + "__" + part}
	}
	return Name{Schema: n.PrivateSchema(), Name: stem + "__" + part}
}

// Aliases lists the parts for an object that people call. Part shortens a long name, so such a view has the
// object a second time under its whole name, if that is within a limit.
func (n Name) Aliases(part string, limit int) []string {
	if whole := n.Part(inFull + part); whole != n.Part(part) && len(whole.Name) <= limit {
		return []string{part, inFull + part}
	}
	return []string{part}
}

// Fullest is the last of the Aliases, for an object that cannot have two names.
func (n Name) Fullest(part string, limit int) string {
	aliases := n.Aliases(part, limit)
	return aliases[len(aliases)-1]
}

// Stem starts the name of every part that Aliases does not add.
func (n Name) Stem() string { return strings.TrimSuffix(n.Part("_").Name, "_") }

// CitusTrigger names a trigger on a distributed table. Triggers fire in order
// of name, and ours must follow the one by which Citus truncates the shards.
func (n Name) CitusTrigger(part string) string { return "~" + n.Part(part).Name }

// Setting names one of the transaction-local PostgreSQL settings of a view in format 1.
func (n Name) Setting(purpose string) string { return "sqlreach." + purpose + "_" + hash(n.Name) }

// SettingStem starts the names of those settings in later formats, where views in two schemas share none.
// Without a schema it lacks its end, which the installing SQL adds.
func (n Name) SettingStem() string {
	stem := "sqlreach.v" + hash(n.Name)
	if n.PrivateSchema() == "" {
		return stem
	}
	return stem + hash(n.PrivateSchema())
}

func hash(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:4])
}

// Ident quotes an identifier for either database.
func Ident(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

// Literal quotes a string for SQLite.
func Literal(text string) string { return "'" + strings.ReplaceAll(text, "'", "''") + "'" }

// PostgresLiteral quotes a string so that no server setting changes its meaning.
func PostgresLiteral(text string) string {
	if strings.Contains(text, `\`) {
		return "E" + Literal(strings.ReplaceAll(text, `\`, `\\`))
	}
	return Literal(text)
}

// Idents quotes names for a list of columns.
func Idents(names []string) string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = Ident(name)
	}
	return strings.Join(quoted, ", ")
}
