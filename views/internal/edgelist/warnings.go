package edgelist

import (
	"strings"

	"github.com/sqlreach/sqlreach/internal/spelling"
)

// warning is something that was assumed, or that looks like a slip.
type warning struct {
	text string
	// aboutNewTable says that it is void where the table has its types already.
	aboutNewTable bool
	// numberColumn, counted from 1, is a column whose being Text would make it void.
	numberColumn int
}

func (l *List) warn(texts ...string) {
	for _, text := range texts {
		l.warnings = append(l.warnings, warning{text: text})
	}
}

// Warnings says what was assumed and what looks like a slip, for a table that is new or was there before.
func (l *List) Warnings(newTable bool) []string {
	texts := []string{}
	for _, w := range l.warnings {
		if (newTable || !w.aboutNewTable) && (w.numberColumn == 0 || l.Columns[w.numberColumn-1].Type != Text) {
			texts = append(texts, w.text)
		}
	}
	return texts
}

// flag writes a flag that takes columns, as a shell needs it.
func (l *List) flag(name string, columns ...int) string {
	var names []string
	for _, column := range columns {
		quoted := l.Columns[column].Name
		if strings.ContainsAny(quoted, `,"`) {
			quoted = `"` + strings.ReplaceAll(quoted, `"`, `""`) + `"`
		}
		names = append(names, quoted)
	}
	return "--" + name + " " + spelling.ShellWord(strings.Join(names, ","))
}
