package catalog

import (
	"slices"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/internal/naming"
)

// Query is what a feed has whose rows are staged: one that is given as a SELECT, or whose keys have parts.
type Query struct {
	// Option is the one to blame. Text is empty if the rows are those of the source's table.
	Option, Text string
	// Parts names those of a composite key.
	Parts []string
	// Counts is set when a repeated row makes a difference.
	Counts bool
}

// Joined is what a source has that is a table of some query, and no feed by itself.
type Joined struct {
	// Text holds the queries that read the table.
	Text string
	// MostIndexes is how many the view could need on it, in any database.
	MostIndexes int
	// Read lists the columns that the queries are known to read, and Noted those that a write notes.
	Read, Noted []string
	Lookups     []Lookup
	// Was is Read as the queries have it, if that has followed a rename.
	Was []string
}

// Lookup is the columns by which rows are found.
type Lookup []LookupColumn

// LookupColumn is a column, in the form in which an index holds it.
type LookupColumn struct {
	Name string `json:"name"`
	Form Form   `json:"form,omitempty"`
}

// Form is a way in which PostgreSQL finds a value through an index.
type Form int

// The forms.
const (
	Plain Form = iota
	// Boxed is inside an array, where one NULL equals another.
	Boxed
	// Hashed is for a value that may be too long for an index.
	Hashed
)

// Of is SQL for a value in that form. The second NULL of a box turns a domain into its base type.
func (f Form) Of(value string) string {
	return [...]string{value, "(ARRAY[" + value + ", NULL])", "hash_array(ARRAY[" + value + "])"}[f]
}

// With adds a column, unless the lookup has it.
func (l Lookup) With(name string, form Form) Lookup {
	if column := (LookupColumn{name, form}); !slices.Contains(l, column) {
		return append(slices.Clone(l), column)
	}
	return l
}

// Names lists the columns.
func (l Lookup) Names() (names []string) {
	for _, column := range l {
		names = append(names, column.Name)
	}
	return names
}

// SQL lists them as an index does.
func (l Lookup) SQL() string {
	columns := make([]string, len(l))
	for i, column := range l {
		columns[i] = column.Form.Of(naming.Ident(column.Name))
	}
	return strings.Join(columns, ", ")
}

// Within reports whether another lookup has each of the columns.
func (l Lookup) Within(other Lookup) bool {
	return !slices.ContainsFunc(l, func(c LookupColumn) bool { return !slices.Contains(other, c) })
}

// Same reports whether two lookups differ at most in order.
func (l Lookup) Same(other Lookup) bool { return l.Within(other) && other.Within(l) }

// Seek records a lookup, once.
func (j *Joined) Seek(l Lookup) {
	if !slices.ContainsFunc(j.Lookups, l.Same) {
		j.Lookups = append(j.Lookups, l)
	}
}

// Indexes returns those that serve the other lookups. One that starts with another's columns serves both.
func (j *Joined) Indexes(served []Lookup) (indexes []Lookup) {
	for _, lookup := range slices.SortedStableFunc(slices.Values(j.Lookups), func(a, b Lookup) int { return len(a) - len(b) }) {
		if slices.ContainsFunc(served, lookup.Same) {
			continue
		}
		i := slices.IndexFunc(indexes, func(index Lookup) bool { return index.Within(lookup) })
		if i < 0 {
			i, indexes = len(indexes), append(indexes, nil)
		}
		for _, column := range lookup {
			indexes[i] = indexes[i].With(column.Name, column.Form)
		}
	}
	return indexes
}

// Column is one that a query may read. Its Type has a COLLATE clause where there is one.
type Column struct {
	Name string `json:"name"`
	Type string `json:"type,omitempty"`
}

// Split gives the column's type and its collation, each as the database spelt it.
func (c Column) Split() (name, collation string) {
	name, collation, _ = strings.Cut(c.Type, "COLLATE ")
	return strings.TrimSpace(name), collation
}

// Label is what a message calls a source.
func (s Source) Label() string {
	if s.Query != nil && s.Query.Text != "" {
		return "the " + s.Query.Option
	}
	return s.Table.String()
}

// Staged returns a feed as it reads its stage.
func (s Source) Staged(stage naming.Name) Source {
	names := []string{"tenant", "src", "dst", "weight", "back", "aggregate"}
	s.Table, s.Where, s.Query = stage, "", nil
	for i, column := range s.Columns() {
		if *column != "" {
			*column = names[i]
		}
	}
	return s
}

// Origin is the name that a column has in the source's reader, which follows renames.
func (s Source) Origin(column string) string {
	columns := s.Columns()
	last := len(columns) - 1
	for last > 0 && *columns[last] != column {
		last--
	}
	return OriginAt(last)
}

// OriginAt is the name by which a reader shows the source's column at a position.
func OriginAt(position int) string { return "origin_" + strconv.Itoa(position) }

// Clone shares nothing that a rename changes.
func (s Source) Clone() Source {
	if s.Joined != nil {
		s.Joined = new(*s.Joined)
		s.Joined.Was, s.Joined.Read, s.Joined.Noted = s.Joined.Read, slices.Clone(s.Joined.Read), slices.Clone(s.Joined.Noted)
	}
	return s
}

// Keys is the part that numbers composite keys. Its id is all that the rest of a view knows of such a key.
const Keys = "key"

// IDType is the type of those ids, in either database.
const IDType = "bigint"

// KeyPart is the column that holds a part of a composite key. They count from 1.
func KeyPart(n int) string { return "part" + strconv.Itoa(n) }
