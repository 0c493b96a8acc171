package source

import (
	"slices"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/query"
)

// Watch is a table of the user's that carries triggers and indexes, for one feed or for the queries that read it.
type Watch struct {
	// One of these is nil.
	Feed   *Feed
	Joined *query.Table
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

	log Log
}

func newWatch(feed *Feed, spec Spec, placement catalog.Placement, byDst bool) *Watch {
	return &Watch{feed, nil, spec.Source.Role, spec.Source.Table.SQL(), keysOf(spec), spec.Source, placement, byDst, feed.log}
}

func newJoinedWatch(table *query.Table, source catalog.Source, placement catalog.Placement, log Log) *Watch {
	return &Watch{nil, table, source.Role, source.Table.SQL(), Keys{Tenant: optionalIdent(source.Tenant)}, source, placement, false, log}
}

// NoteOf is the note for a row of the table.
func (w *Watch) NoteOf(row string) string { return w.values(w.log, row) }

// KeysOf is NoteOf without the feed's number.
func (w *Watch) KeysOf(row string) string { return w.values(w.log[1:], row) }

// Logged lists only the columns of the log that the table's notes fill.
func (w *Watch) Logged() Log {
	if w.Feed != nil {
		return w.Feed.Logged()
	}
	return slices.DeleteFunc(slices.Clone(w.log), func(column string) bool { return column != "feed" && w.copied(column) == "" })
}

// LoggedOf is NoteOf for only those.
func (w *Watch) LoggedOf(row string) string { return w.values(w.Logged(), row) }

func (w *Watch) values(columns Log, row string) string {
	if w.Feed != nil {
		return w.Feed.values(columns, row+"."+w.Keys.Tenant, row+"."+w.Keys.Src, row+"."+w.Keys.Dst)
	}
	return columns.note(w.Joined.Number, func(column string) string {
		if copied := w.copied(column); copied != "" {
			return row + "." + copied
		}
		return ""
	})
}

// copied is the column of a joined table that one of the log holds, if there is one. It is quoted.
func (w *Watch) copied(logged string) string {
	if i := slices.IndexFunc(w.Joined.Clues, func(c *query.Clue) bool { return c.Name == logged }); i >= 0 {
		return naming.Ident(w.Joined.Clues[i].Column.Name)
	} else if logged == "tenant" {
		return w.Keys.Tenant
	}
	return ""
}

// Index is one that a view may have on the table. It has no Columns if the view does without it.
type Index struct{ Part, Columns string }

// Indexes lists them all.
func (w *Watch) Indexes() (indexes []Index) {
	var lookups []catalog.Lookup
	if w.Joined != nil {
		lookups = w.Source.Joined.Indexes(w.Placement.Serves)
	} else if !w.Placement.Served {
		columns := w.Source.Keys()
		if w.ByDst {
			slices.Reverse(columns[len(columns)-2:])
		}
		lookups = make([]catalog.Lookup, 1)
		for _, column := range columns {
			lookups[0] = append(lookups[0], catalog.LookupColumn{Name: column})
		}
	}
	for i, part := range w.Source.Indexes() {
		if indexes = append(indexes, Index{Part: part}); i < len(lookups) {
			indexes[i].Columns = lookups[i].SQL()
		}
	}
	return indexes
}

// Origins is what the reader of a joined table selects.
func (w *Watch) Origins() string { return originsOf(w.Source) }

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
