package catalog

import (
	"cmp"
	"errors"
	"regexp"
	"strings"

	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/sqltext"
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

// SteadyCondition writes each LIKE of a condition as the GLOB that means the same. A pragma changes what LIKE means,
// and a connection that sets it cannot read a file with LIKE in an index.
func SteadyCondition(where string) (string, error) {
	var steady strings.Builder
	tokens, done := sqltext.Code(where), 0
	for i, t := range tokens {
		if !t.Is("LIKE") {
			continue
		}
		operands, escape := tokens[i+1:min(i+2, len(tokens))], ""
		if len(tokens) > i+3 && tokens[i+2].Is("ESCAPE") {
			operands, escape = tokens[i+1:i+4], tokens[i+3].Value()
		}
		rest := tokens[i+1+len(operands):]
		if len(operands) == 0 || operands[0].Class != sqltext.String || operands[len(operands)-1].Class != sqltext.String ||
			(len(rest) > 0 && rest[0].Class == sqltext.Symbol && rest[0].Text != ")" && rest[0].Text != "," && rest[0].Text != "=") {
			return "", errors.New("in SQLite a pragma changes the meaning of LIKE, so its pattern must be a plain string; " +
				"otherwise write lower(a) GLOB lower(b), with * for %, or use instr")
		}
		steady.WriteString(where[done:t.Offset] + "GLOB " + naming.Literal(glob(operands[0].Value(), escape)))
		last := operands[len(operands)-1]
		done = last.Offset + len(last.Text)
	}
	return steady.String() + where[done:], nil
}

// glob ignores the case of ASCII letters only, as LIKE does.
func glob(pattern, escape string) string {
	var out strings.Builder
	escaped := false
	for _, c := range pattern {
		char := string(c)
		switch {
		case !escaped && char == escape:
			escaped = true
			continue
		case !escaped && c == '%':
			char = "*"
		case !escaped && c == '_':
			char = "?"
		case c == '*' || c == '?' || c == '[':
			char = "[" + char + "]"
		case c < 0x80 && strings.ToUpper(char) != strings.ToLower(char):
			char = "[" + strings.ToUpper(char) + strings.ToLower(char) + "]"
		}
		out.WriteString(char)
		escaped = false
	}
	if escaped {
		// A pattern that ends in its escape matches nothing, and so does an open bracket.
		out.WriteString("[")
	}
	return out.String()
}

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
