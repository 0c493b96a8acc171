package postgres

import (
	"strings"

	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/sqltext"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
)

// clock is what the check for a frozen date sees.
type clock struct {
	// View is the reader. Strings lists those of its condition as they are written, for the database to read.
	View, Strings string
}

func newClock(reader source.Reader) *clock {
	var all []string
	tokens, end := sqltext.Code(reader.Where), 0
	for i, t := range tokens {
		rest := reader.Where[t.Offset:]
		switch {
		case t.Offset < end:
			continue
		case t.Text == "$":
			tag, _, _ := strings.Cut(rest[1:], "$")
			text, _, _ := strings.Cut(strings.TrimPrefix(rest, "$"+tag+"$"), "$"+tag+"$")
			all, end = append(all, naming.PostgresLiteral(text)), t.Offset+len(text)+2*len("$"+tag+"$")
		case t.Class != sqltext.String:
			continue
		case i > 0 && tokens[i-1].Class == sqltext.String:
			// A string goes on after a line break.
			all[len(all)-1] += "\n" + t.Text
		case strings.HasSuffix(strings.ToUpper(reader.Where[:t.Offset]), "U&"):
			all = append(all, "U&"+t.Text)
		default:
			all = append(all, t.Text)
		}
	}
	if all == nil {
		return nil
	}
	return &clock{reader.View, strings.Join(all, ", ' ', ")}
}
