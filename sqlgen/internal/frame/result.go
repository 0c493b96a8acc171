package frame

import (
	"slices"
	"strconv"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen/internal/kind"
	"github.com/sqlreach/sqlreach/sqlgen/internal/program"
	"github.com/sqlreach/sqlreach/sqlgen/internal/steps"
)

// Result is the public view: a projection of the program's RESULT.
type Result struct {
	Table *steps.Relation
	// Keys identify a row, and Links name other nodes or rules.
	Keys, Values, Links []Shown
	// Zeros lists the columns of the table's key that are not shown.
	Zeros []steps.Column
	// Asked lists the indexes of the option.
	Asked []Index
}

// Shown is a column of the public view.
type Shown struct {
	Name string
	// From is the program's column, and Stored the one to read: the same, or the key that is carried beside an id.
	From   steps.Column
	Stored string
	// Part is the column of the table of keys, if the key has parts. Name is then quoted.
	Part string
	// Number is nil for a key. Optional is set for a key that may be NULL.
	Number   *kind.Value
	Optional bool
}

// Carried reports whether the table has a column for the key, beside that for its id.
func (s Shown) Carried() bool { return s.Stored != s.From.Name }

// Index is one that only readers use.
type Index struct {
	Part    string
	Columns []Shown
	Unique  bool
}

// NewResult shows the table as the view's kind says. The keys of a numbered space are carried beside their ids.
func NewResult(view View, table *steps.Relation, numbered func(space string) bool) Result {
	column := func(name string) steps.Column {
		return table.Columns()[slices.IndexFunc(table.Columns(), func(c steps.Column) bool { return c.Name == name })]
	}
	keys := func(keys []kind.Key) (shown []Shown) {
		for _, key := range keys {
			s := Shown{Name: key.Name, From: column(key.From), Stored: key.From, Optional: key.Optional}
			if numbered(s.From.Space) {
				s.Stored += "_key"
			}
			if view.KeyParts() == nil {
				shown = append(shown, s)
			}
			for i, part := range view.KeyParts() {
				s.Name, s.Stored, s.Part = naming.Ident(key.Name+"_"+view.Outline.Result.Parts[i]), key.From+"_"+part, part
				shown = append(shown, s)
			}
		}
		return shown
	}
	shape := view.Outline.Result
	r := Result{Table: table, Keys: keys(shape.Keys), Links: keys(shape.Links), Zeros: table.Key[:len(table.Key)-len(shape.Keys)]}
	for _, value := range shape.Values {
		r.Values = append(r.Values, Shown{Name: value.Name, From: column(value.From), Stored: value.From, Number: &value})
	}
	for i, names := range view.Indexes {
		index := Index{Part: "index" + strconv.Itoa(i+1)}
		for _, name := range names {
			index.Columns = append(index.Columns, r.Columns()[slices.Index(shape.Names(), name)])
		}
		r.Asked = append(r.Asked, index)
	}
	return r
}

// Columns lists the view's columns after the tenant.
func (r Result) Columns() []Shown { return slices.Concat(r.Keys, r.Values, r.Links) }

// Mutable lists those that an update can change.
func (r Result) Mutable() []Shown { return slices.Concat(r.Values, r.Links) }

// Under reads the column from another: one whose name has a prefix, such as an alias and a dot.
func (s Shown) Under(prefix string) Shown {
	if s.Stored = prefix + s.Stored; s.Number != nil {
		s.Number = new(*s.Number)
		s.Number.From = s.Stored
	}
	return s
}

// Named lists those that show keys.
func (r Result) Named() []Shown { return slices.Concat(r.Keys, r.Links) }

// ByKeys lists the indexes that find rows by the keys that the table carries: by all of them, and by the last.
func (r Result) ByKeys() []Index {
	last := r.Keys[len(r.Keys)-1]
	if !last.Carried() {
		return nil
	}
	indexes := []Index{{Part: r.Table.Name + "_keys", Columns: r.Keys, Unique: true}}
	if i := slices.IndexFunc(r.Keys, func(key Shown) bool { return key.From == last.From }); i > 0 {
		indexes = append(indexes, Index{Part: r.Table.Name + "_" + last.From.Name + "_key", Columns: r.Keys[i:]})
	}
	return indexes
}

// Carried lists the keys that the table has beside its ids.
func (r Result) Carried() (keys []catalog.Carried) {
	for _, key := range r.Named() {
		if key.Carried() {
			keys = append(keys, catalog.Carried{Column: key.Stored, ID: key.From.Name, Space: key.From.Space, Part: key.Part})
		}
	}
	return keys
}

// Indexes is a program's indexes: those to make before the first fill, and those that it is faster without.
type Indexes struct{ Early, Late []*steps.Index }

// NewIndexes sorts them.
func NewIndexes(p program.Program, parsed program.Parsed) (indexes Indexes) {
	for _, r := range parsed.Steps.With(steps.Table, steps.Result) {
		if r == parsed.Result && p.LateIndexes {
			indexes.Late = append(indexes.Late, r.Indexes...)
		} else {
			indexes.Early = append(indexes.Early, r.Indexes...)
		}
	}
	return indexes
}
