package sqlgen

import (
	"regexp"

	"github.com/sqlreach/sqlreach/internal/option"
	"github.com/sqlreach/sqlreach/internal/sqltext"
)

var (
	// The partial index refuses most conditions that change by themselves, but
	// not these: PostgreSQL freezes them, and SQLite waits for the first row.
	clockOrSubquery = regexp.MustCompile(`(?i)\b(select|current_(date|time|timestamp))\b|\b(now|date|time|datetime|julianday|unixepoch)\s*\(\s*\)`)
	clockLiteral    = regexp.MustCompile(`(?i)'(now|localtime)'|[<>]=?\s*(date\s*|timestamp(tz)?\s*)?'(today|tomorrow|yesterday)'|'(today|tomorrow|yesterday)'\s*::`)
)

func checkWhere(where string) error {
	bare := sqltext.Bare(where, "_")
	if clockOrSubquery.MatchString(bare) || clockLiteral.MatchString(where) {
		return option.Bad("where", "uses the clock or a subquery, so it can change with no write and the view would go stale; test a column that a write sets")
	}
	depth := 0
	for _, c := range bare {
		switch c {
		case '(':
			depth++
		case ')':
			depth--
		}
		if depth < 0 || c == ';' || c == '\'' {
			return option.Bad("where", "must be one condition, with matching quotes and parentheses and no semicolon")
		}
	}
	if depth != 0 {
		return option.Bad("where", "has an unclosed parenthesis")
	}
	return nil
}
