package postgres

import (
	"slices"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
	"github.com/sqlreach/sqlreach/sqlgen/internal/steps"
)

// numbered reports whether the keys of a space get ids. Integers are their own, and a direct program needs none.
func (w writer) numbered(space string) bool {
	if w.view.Direct() {
		return false
	}
	number, _ := source.StandardNumberType(w.view.Sources.Space(space).Type)
	return !number.Integer || w.view.Format == 1 || slices.Contains(w.view.Schema.Numbered, space)
}

// result is what result.sql sees.
type result struct {
	frame.Result
	// Stored lists the table's columns after the tenant.
	Stored []storedColumn
	// Indexes are those that only readers use.
	Indexes []readerIndex
	// Readers is the public view's condition, if it needs one. It holds for every row.
	Readers string
	// Paths is set when format 1 had a condition in the same place.
	Paths bool
}

// readerIndex is Closed if the program might choose it by mistake. It then has the readers' condition.
type readerIndex struct {
	frame.Index
	Closed bool
}

// storedColumn has the type of the column Key in the table Space, or else holds a number.
type storedColumn struct {
	Name, Space, Key string
	Number           steps.Column
}

func (w writer) result(table *steps.Relation) result {
	r := result{Result: frame.NewResult(w.view, table, w.numbered), Paths: w.view.Outline.Paths != nil}
	for _, column := range table.Columns() {
		r.Stored = append(r.Stored, storedColumn{Name: column.Name, Number: column})
	}
	for _, key := range r.Named() {
		stored := storedColumn{Name: key.Stored}
		if stored.Space, stored.Key = (catalog.Carried{Space: key.From.Space, Part: key.Part}).From(); key.Carried() {
			r.Stored = append(r.Stored, stored)
		} else {
			r.Stored[slices.Index(table.Columns(), key.From)] = stored
		}
	}
	last := r.Keys[len(r.Keys)-1]
	for _, index := range r.ByKeys() {
		// The program could search these by its tenant alone.
		r.Indexes = append(r.Indexes, readerIndex{index, w.view.Tenant})
	}
	for _, index := range r.Asked {
		r.Indexes = append(r.Indexes, readerIndex{index, true})
	}
	// The condition opens the program's indexes to readers, and closes theirs to the program.
	if (!last.Carried() && table.Indexes != nil) || slices.ContainsFunc(r.Indexes, func(i readerIndex) bool { return i.Closed }) {
		r.Readers = "(" + last.Stored + " IS NULL) IS FALSE"
	}
	return r
}

// target adds what the compiler must know of the table.
func (r result) target(t steps.Target) steps.Target {
	t.Carried = r.Carried()
	if !r.Keys[0].Carried() {
		t.Readers = r.Readers
	}
	return t
}

// Nullable is the key that may be NULL, if there is one.
func (r result) Nullable() *frame.Shown {
	if i := slices.IndexFunc(r.Links, func(s frame.Shown) bool { return s.Optional }); i >= 0 {
		return &r.Links[i]
	}
	return nil
}
