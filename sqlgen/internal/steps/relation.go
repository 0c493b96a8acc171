package steps

import (
	"fmt"
	"slices"
	"strings"
)

// Storage says where a relation's rows live.
type Storage string

// The kinds of storage, spelled as programs declare them.
const (
	// Table rows outlive the write.
	Table Storage = "TABLE"
	// Result is the table behind the public view. Writes to it are counted.
	Result Storage = "RESULT"
	// External is a table that the frame creates itself.
	External Storage = "EXTERNAL"
	// Scratch rows last for one run: arrays in PostgreSQL, a table in SQLite.
	Scratch Storage = "SCRATCH"
	// Work rows last until CLEAR, and are found by key: a table in both, for a loop that must not read them all.
	Work Storage = "WORK"
)

// Relation is a table or a scratch relation. Scratch without a key is a list.
type Relation struct {
	Name    string
	Storage Storage
	Key     []Column
	Values  []Column
	Indexes []*Index
	// partial marks the copy that an UPDATE of only some values sees.
	partial bool
}

// Column holds 64-bit integers, doubles when Real is set, or the ids of a Space of keys.
type Column struct {
	Name  string
	Real  bool
	Space string
}

// Index is a second way into a relation. A program reads through it by name.
type Index struct {
	Name     string
	Relation *Relation
	Columns  []Column
	// Where is the predicate of a partial index, or empty.
	Where string
}

// With lists the program's relations of some kinds of storage, in the order declared.
func (p *Program) With(storage ...Storage) []*Relation {
	return slices.DeleteFunc(slices.Clone(p.Relations), func(r *Relation) bool { return !slices.Contains(storage, r.Storage) })
}

// lookup resolves a relation or one of its indexes by name.
func (p *Program) lookup(name string) (*Relation, *Index) {
	for _, r := range p.Relations {
		if r.Name == name {
			return r, nil
		}
		for _, index := range r.Indexes {
			if index.Name == name {
				return r, index
			}
		}
	}
	return nil, nil
}

// Columns returns the key columns followed by the value columns.
func (r *Relation) Columns() []Column { return slices.Concat(r.Key, r.Values) }

func (r *Relation) stored() bool { return r.Storage != Scratch }

// lasts reports whether the rows outlive the write.
func (r *Relation) lasts() bool { return r.stored() && r.Storage != Work }

func (r *Relation) has(column string) bool {
	return slices.ContainsFunc(r.Columns(), func(c Column) bool { return c.Name == column })
}

// rivalsKey reports whether there is an index whose queries the primary key could serve, though badly.
func (i *Index) rivalsKey() bool {
	return i != nil && i.Where == "" && slices.ContainsFunc(i.Columns, i.leadsKey)
}

func (i *Index) leadsKey(c Column) bool { return c.Name == i.Relation.Key[0].Name }

// Names lists the columns.
func Names(columns []Column) string { return each(columns, "%s", ", ") }

// each formats every column's name, which the format takes as %[1]s.
func each(columns []Column, format, separator string) string {
	parts := make([]string, len(columns))
	for i, c := range columns {
		parts[i] = fmt.Sprintf(format, c.Name)
	}
	return strings.Join(parts, separator)
}

// memberAlias is the row that IN @relation looks for.
const memberAlias = "m"

// keyEquals matches the leading key columns of that row with a tuple.
func keyEquals(r *Relation, tuple []string) string {
	parts := make([]string, len(tuple))
	for i, value := range tuple {
		parts[i] = memberAlias + "." + r.Key[i].Name + " = " + value
	}
	return strings.Join(parts, " AND ")
}
