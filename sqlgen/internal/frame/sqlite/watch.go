package sqlite

import (
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
)

// watched is what triggers.sql sees of one table.
type watched struct {
	Watch *source.Watch
	// Blind is set when the table may have a unique key that cannot be looked up.
	Blind bool
	// InTheWay has, for each unique key, the condition that a row e is in the way of NEW.
	InTheWay []string
	// SameRow is the condition that a row e is the one being updated.
	SameRow string
	// KnownIndexes lists the SQL of the unique indexes that the triggers account for, as literals.
	KnownIndexes string
	// Indexed lists the columns of InTheWay that the SQL of those indexes may name, quoted.
	Indexed []string
	// Changed lists the columns that the view reads, quoted. It is nil if those of the condition are not known.
	Changed []string
	// Named is the column list of the triggers on updates. It is empty if they fire on all.
	Named string
}

// write is an event on a watched table.
type write struct {
	Table watched
	Event event
	// Changed lists the columns of which one must differ for there to be a note. It is nil if there always is one.
	Changed []string
}

// On pairs the table with an event.
func (w watched) On(e event) write {
	if len(e.Versions) == 1 {
		return write{w, e, nil}
	}
	return write{w, e, w.Changed}
}

// named leaves a deferred view's triggers without a list. They compile no program, and must refuse no write.
func named(view frame.View, watch *source.Watch) []string {
	if view.Deferred {
		return nil
	}
	return watch.Placement.Named
}

// version is the row OLD or NEW of a watched table.
type version struct {
	Watch *source.Watch
	Row   string
}

func newWatched(view frame.View, watch *source.Watch) watched {
	placement := watch.Placement
	w := watched{
		Watch: watch, Blind: view.Schema.Declared || placement.Opaque, Named: joined(named(view, watch), ", ", naming.Ident),
		SameRow: joined(placement.Identity, " AND ", func(column string) string {
			return "e." + naming.Ident(column) + " = OLD." + naming.Ident(column) + " COLLATE BINARY"
		}),
		// Line breaks are spelled out, so that a file's line endings cannot change them.
		KnownIndexes: joined(placement.Indexes, ", ", func(sql string) string {
			return strings.ReplaceAll(naming.Literal(sql), "\n", "' || char(10) || '")
		}),
	}
	for _, key := range placement.Unique {
		w.InTheWay = append(w.InTheWay, catalog.InTheWay(key))
		for _, column := range key {
			if strings.Contains(strings.ToLower(w.KnownIndexes), strings.ToLower(column.Name)) {
				w.Indexed = append(w.Indexed, naming.Ident(column.Name))
			}
		}
	}
	if s := watch.Source; s.FreeText() == "" || !view.Schema.Declared {
		for _, column := range s.Columns() {
			w.reads(*column)
		}
		for _, column := range placement.Tested {
			w.reads(column)
		}
	}
	return w
}

func (w *watched) reads(column string) {
	if quoted := naming.Ident(column); column != "" && !slices.Contains(w.Changed, quoted) {
		w.Changed = append(w.Changed, quoted)
	}
}

func joined(items []string, separator string, sql func(string) string) string {
	parts := make([]string, len(items))
	for i, item := range items {
		parts[i] = sql(item)
	}
	return strings.Join(parts, separator)
}

// event is a kind of write to the user's table, with the versions of the row that show it.
type event struct {
	Name, Part string
	Versions   []string
	// Growth is the change in the table's rows. Before names the trigger ahead of a write that can replace some.
	Growth int
	Before string
}

var events = []event{
	{"INSERT", "insert", []string{"NEW"}, 1, "before_insert"},
	{"UPDATE", "update", []string{"OLD", "NEW"}, 0, "before_update"},
	{"DELETE", "delete", []string{"OLD"}, -1, ""},
}

// watching lists the triggers on the user's tables, in the order in which they are made.
func watching(view frame.View) (parts []string) {
	for _, watch := range view.Sources.Watches {
		if named(view, watch) != nil {
			for _, part := range catalog.OtherWrites {
				parts = append(parts, watch.Role.Trigger(part))
			}
		}
		for _, e := range events {
			if e.Before != "" && len(watch.Placement.Unique) > 0 {
				parts = append(parts, watch.Role.Trigger(e.Before))
			}
			parts = append(parts, watch.Role.Trigger(e.Part))
		}
	}
	return parts
}
