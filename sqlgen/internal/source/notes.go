package source

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/internal/query"
)

// Log is the columns of a note. A note says that one pair of one feed may have changed, or
// that a row of a query's table with certain clues has.
type Log []string

func newLog(tenant bool, spaces []*Space, clues []*query.Clue) Log {
	log := Log{"feed"}
	if tenant {
		log = append(log, "tenant")
	}
	for _, space := range spaces {
		log = append(log, space.LogColumns...)
	}
	for _, clue := range clues {
		log = append(log, clue.Name)
	}
	return log
}

// note lists the values of a note that holds no pair. It has NULL in each column for which there is no other value.
func (l Log) note(mark int, value func(column string) string) string {
	values := make([]string, len(l))
	for i, column := range l {
		if values[i] = cmp.Or(value(column), "NULL"); column == "feed" {
			values[i] = strconv.Itoa(mark)
		}
	}
	return strings.Join(values, ", ")
}

// WholeNote says that any row of any query may have changed.
func (l Log) WholeNote() string { return l.note(0, func(string) string { return "" }) }

// AnchorNote is the note for an anchor a of a select.
func (l Log) AnchorNote(branch *query.Branch) string {
	return l.note(branch.Mark(), func(column string) string {
		if slices.ContainsFunc(branch.Anchor, func(a query.Anchor) bool { return a.Name == column }) {
			return "a." + column
		}
		return ""
	})
}

func (l Log) String() string { return strings.Join(l, ", ") }

// Note lists the values of a note for this feed, in the order of the log's columns.
func (f *Feed) Note(tenant, src, dst string) string { return f.values(f.log, tenant, src, dst) }

// Logged lists only the columns of the log that this feed fills.
func (f *Feed) Logged() Log {
	columns := slices.DeleteFunc(slices.Clone(f.log), func(c string) bool { return c != "feed" && c != "tenant" })
	for _, end := range f.Ends() {
		columns = append(columns, end.LogColumn)
	}
	return columns
}

func (f *Feed) values(columns Log, tenant, src, dst string) string {
	values := make([]string, len(columns))
	for i, column := range columns {
		switch {
		case column == "feed":
			values[i] = strconv.Itoa(f.Number)
		case column == "tenant":
			values[i] = tenant
		case column == f.Src.LogColumn:
			values[i] = src
		case f.Dst != nil && column == f.Dst.LogColumn:
			values[i] = dst
		default:
			values[i] = "NULL"
		}
	}
	return strings.Join(values, ", ")
}
