package sqlite

import (
	"slices"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
	"github.com/sqlreach/sqlreach/sqlgen/internal/steps"
)

// table is one of the program's relations, with the columns that lead it.
type table struct {
	Name    string
	Columns []column
	Key     []steps.Column
	// Copied is set when a column takes its affinity from one of the user's. The key is then an index of its own.
	Copied bool
}

type column struct {
	Name, Type string
	// From is nil unless the options leave the affinity open.
	From *source.Origin
}

func newTable(view frame.View, r *steps.Relation) table {
	t, hasCollation := table{Name: r.Name}, false
	key := func(name, declared string, origin source.Origin) {
		c := column{Name: name, Type: keyType(declared, view.Schema)}
		if unsure(declared, view.Schema) {
			c.From, t.Copied = &origin, true
		}
		_, collation := catalog.SplitType(declared)
		t.Columns, hasCollation = append(t.Columns, c), hasCollation || collation != ""
	}
	for _, name := range r.Leading(view.Tenant) {
		if arcs := view.Sources.Feeds[0].Reader; name == steps.Tenant {
			key(name, view.Schema.Tenant, source.Origin{Table: arcs.Table, Column: arcs.Keys.Tenant})
		} else {
			t.Columns = append(t.Columns, column{Name: name, Type: "INTEGER"})
		}
		t.Key = append(t.Key, steps.Column{Name: name})
	}
	t.Key = append(t.Key, r.Key...)
	for _, c := range r.Columns() {
		switch {
		case c.Space != "":
			space := view.Sources.Space(c.Space)
			key(c.Name, space.Type, space.Origins[0])
		case c.Real:
			t.Columns = append(t.Columns, column{Name: c.Name, Type: "REAL"})
		default:
			t.Columns = append(t.Columns, column{Name: c.Name, Type: "INTEGER"})
		}
	}
	// Copying would lose a collation. The column then has no affinity, and holds each key as it finds it.
	t.Copied = t.Copied && !hasCollation
	return t
}

// carrying adds the parts of the result's keys.
func (t table) carrying(result frame.Result, schema catalog.Schema) table {
	for i, key := range result.Carried() {
		declared := schema.Parts[i%len(schema.Parts)]
		_, collation := catalog.SplitType(declared)
		t.Columns, t.Copied = append(t.Columns, column{Name: key.Column, Type: keyType(declared, schema)}), t.Copied && collation == ""
	}
	return t
}

// collated reports whether any of a view's keys have a collation.
func collated(view frame.View) bool {
	return slices.ContainsFunc(view.Sources.Spaces, func(space *source.Space) bool {
		_, collation := catalog.SplitType(space.Type)
		return collation != ""
	})
}
