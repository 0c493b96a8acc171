package source

import (
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
)

// Watch is a table of the user's that carries triggers and an index for one feed.
type Watch struct {
	Feed *Feed
	// Role names the objects that belong to the table.
	Role catalog.Role
	// Table is quoted.
	Table string
	Keys  Keys
	// Source has the names as the user gave them, and Placement what was seen of the table.
	Source    catalog.Source
	Placement catalog.Placement
	// ByDst is set when the rows are looked up by dst alone as well.
	ByDst bool
}

func newWatch(feed *Feed, spec Spec, placement catalog.Placement, byDst bool) *Watch {
	return &Watch{feed, spec.Source.Role, spec.Source.Table.SQL(), keysOf(spec), spec.Source, placement, byDst}
}

// NoteOf is the note for a row of the table.
func (w *Watch) NoteOf(row string) string { return w.values(w.Feed.log, row) }

// KeysOf is NoteOf without the feed's number.
func (w *Watch) KeysOf(row string) string { return w.values(w.Feed.log[1:], row) }

// LoggedOf is NoteOf for only the columns that the feed fills.
func (w *Watch) LoggedOf(row string) string { return w.values(w.Feed.Logged(), row) }

func (w *Watch) values(columns Log, row string) string {
	return w.Feed.values(columns, row+"."+w.Keys.Tenant, row+"."+w.Keys.Src, row+"."+w.Keys.Dst)
}

// Indexed lists the columns of the index on the table.
func (w *Watch) Indexed() string {
	columns := w.Source.Keys()
	if w.ByDst {
		slices.Reverse(columns[len(columns)-2:])
	}
	for i := range columns {
		columns[i] = naming.Ident(columns[i])
	}
	return strings.Join(columns, ", ")
}

// Read lists the columns that the view is known to depend on.
func (w *Watch) Read() (columns []string) {
	var names []string
	for _, column := range w.Source.Columns() {
		names = append(names, *column)
	}
	for _, key := range w.Placement.Unique {
		for _, column := range key {
			names = append(names, column.Name)
		}
	}
	for _, name := range append(names, w.Placement.Tested...) {
		if name != "" && !slices.Contains(columns, name) {
			columns = append(columns, name)
		}
	}
	return columns
}
