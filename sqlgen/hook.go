package sqlgen

import (
	"regexp"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/query"
	"github.com/sqlreach/sqlreach/internal/sqltext"
)

// Hook is what a migration tool needs, besides Detaching and Repeatable, to carry a view through a schema change.
// It is not part of the supported interface.
type Hook struct {
	// Hinders is a regular expression for the statements that an attached view is in the way of. It suits Go, Python and
	// Ruby, if they ignore case and let a dot match a line break.
	Hinders string
	// Attached is a query that gives a row while the view is attached.
	Attached string
	// Rebuild is the statement that recomputes the view.
	Rebuild string
}

// Hook describes the view to a migration tool.
func (m Manifest) Hook() Hook {
	f := m.Dialect.frame()
	var patterns []string
	// An installed view has had its plan.
	outline, _, _ := query.Complete(m.Definition.unchecked().Outline(), m.Schema, m.Dialect == Postgres)
	for _, source := range outline.Sources {
		var columns []string
		for _, column := range source.Columns() {
			columns = append(columns, *column)
		}
		for _, token := range sqltext.Code(source.FreeText()) {
			if token.Class == sqltext.Word || token.Class == sqltext.Quoted {
				columns = append(columns, token.Value())
			}
		}
		table := `(?:\S+\.)?` + anyName([]string{f.Name(source.Table).Name})
		patterns = append(patterns, `DROP\s+TABLE\s+(?:IF\s+EXISTS\s+)?`+table,
			// Another table may take the name of one that is renamed.
			`ALTER\s+TABLE\s+(?:IF\s+EXISTS\s+)?(?:ONLY\s+)?`+table+`(?:\s*RENAME\s+TO\s|`+f.Hindered(anyName(columns))+`)`)
	}
	calls := f.Calls(m.installed())
	return Hook{`\A\s*(?:` + strings.Join(patterns, "|") + ")", calls.Attached, calls.Rebuild}
}

// anyName matches one of some names, with or without quotes.
func anyName(names []string) string {
	var quoted []string
	for _, name := range names {
		if pattern := regexp.QuoteMeta(strings.ReplaceAll(name, `"`, `""`)); name != "" && !slices.Contains(quoted, pattern) {
			quoted = append(quoted, pattern)
		}
	}
	return `"?(?:` + strings.Join(quoted, "|") + `)"?(?:[\s,;]|$)`
}
