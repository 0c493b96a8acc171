package postgres

import (
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/sqltext"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
)

// clock is what the check for a frozen date sees.
type clock struct {
	// View is the reader. Strings lists those of its condition as they are written, for the database to read.
	View, Strings string
	IsSelect      bool
}

// clocks lists the checks for a view's condition and for each select of its queries.
func clocks(sources source.Set) []*clock {
	reader := sources.Feeds[0].Reader
	all := []*clock{newClock(reader.View, reader.Where, false)}
	if sources.Plan != nil {
		for _, branch := range sources.Plan.Branches() {
			text := branch.Stage.Where()
			for _, e := range branch.Expressions() {
				text += "\n, " + e.String()
			}
			all = append(all, newClock(branch.View(), text, branch.Stage.Feed.Query.Text != ""))
		}
	}
	return slices.DeleteFunc(all, func(c *clock) bool { return c == nil })
}

func newClock(view, condition string, isSelect bool) *clock {
	var all []string
	tokens, end := sqltext.Code(condition), 0
	for i, t := range tokens {
		rest := condition[t.Offset:]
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
		case strings.HasSuffix(strings.ToUpper(condition[:t.Offset]), "U&"):
			all = append(all, "U&"+t.Text)
		default:
			all = append(all, t.Text)
		}
	}
	if all == nil {
		return nil
	}
	return &clock{view, strings.Join(all, ", ' ', "), isSelect}
}
