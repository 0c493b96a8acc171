// Package catalog describes the user's tables, as drivers read them and sqlgen needs them.
package catalog

import (
	"encoding/json"

	"github.com/sqlreach/sqlreach/internal/naming"
)

// Role is what a table supplies to a view. It also names the table's private copy.
type Role string

// The roles.
const (
	Arcs   Role = "arc"
	Roots  Role = "root"
	Values Role = "value"
	Inputs Role = "input"
	Listed Role = "listed"
)

// Source is one of the user's tables and the columns that a view reads. Those it lacks are empty.
type Source struct {
	Role                  Role
	Table                 naming.Name
	Tenant, Src, Dst      string
	Weight, ReverseWeight string
	Aggregate             string
	Where                 string
	// SrcIsRule and DstIsRule mark an end that holds rule keys instead of node keys.
	SrcIsRule, DstIsRule bool
	// Query is nil for a feed that reads its table directly. Joined is nil unless the source is a table of some query.
	Query  *Query
	Joined *Joined
}

// FreeText is the SQL that may read columns which no option names.
func (s Source) FreeText() string {
	if s.Joined != nil {
		return s.Joined.Text
	}
	return s.Where
}

// HasRules reports whether one of the ends holds rule keys.
func (s Source) HasRules() bool { return s.SrcIsRule || s.DstIsRule }

// Keys returns the columns that identify a pair, in the order of its index. Of a joined table, a note has others.
func (s Source) Keys() []string {
	if s.Joined != nil {
		return s.Joined.Noted
	}
	var keys []string
	for _, column := range []string{s.Tenant, s.Src, s.Dst} {
		if column != "" {
			keys = append(keys, column)
		}
	}
	return keys
}

// Sought returns the columns by which a view finds rows. A forest, which has a child, finds them by that end alone.
func (s Source) Sought(child string) []string {
	if child != "" {
		s.Src, s.Dst = s.End(child), ""
	}
	return s.Keys()
}

// End returns the column of src or of dst.
func (s Source) End(side string) string {
	if side == "src" {
		return s.Src
	}
	return s.Dst
}

// Columns points at every column, also those the source lacks. The order is part of the stored format.
func (s *Source) Columns() []*string {
	columns := []*string{&s.Tenant, &s.Src, &s.Dst, &s.Weight, &s.ReverseWeight, &s.Aggregate}
	if s.Joined != nil {
		for i := range s.Joined.Read {
			columns = append(columns, &s.Joined.Read[i])
		}
	}
	return columns
}

// Outline is what the library needs to know of a view's kind and options.
type Outline struct {
	// Feeds are the tables and queries that supply rows. Sources are the tables that carry triggers: those of the
	// feeds, and then those of the queries.
	Feeds, Sources []Source
	// Keys are the view's first columns after the tenant, each of which may have parts, and Others the rest.
	Keys, Others []string
	// Paths is set when the view's rows are pairs with a shortest path. Rooted is set when only roots are their sources.
	Paths, Rooted bool
	// Loaded is set when the library computes the first rows.
	Loaded bool
	// Cycle names the cycles that a write is refused for, to follow "a".
	Cycle string
	// Weighs is set when numbers are read from a column. Multiplies is set when weights are factors, so that
	// each product is rounded to the scale.
	Weighs, Multiplies bool
	// Forests is set when the kind has a program for forests that suits the options.
	Forests bool
}

// Child is the Child of a view's schema. That schema has the end which the table shows to be unique, if there is one.
func (o Outline) Child(schema Schema, asked bool) string {
	switch {
	case !o.Forests || schema.Distributed:
		return ""
	case asked:
		return "dst"
	default:
		return schema.Child
	}
}

// Schema holds the facts that generated SQL depends on.
type Schema struct {
	// Declared is set when the facts come from options and not from a database.
	Declared bool `json:"declared,omitempty"`
	// Namespace is the PostgreSQL schema to install in, when it is known.
	Namespace string `json:"-"`
	// Key, Tenant and Rule are column types, with a COLLATE clause where there is one.
	Key    string `json:"key,omitempty"`
	Tenant string `json:"tenant,omitempty"`
	Rule   string `json:"rule,omitempty"`
	// Parts has the type of each part of a composite key. Key is then that of their ids.
	Parts []string `json:"parts,omitempty"`
	// Weight, ReverseWeight and Value are column types.
	Weight        string `json:"weight,omitempty"`
	ReverseWeight string `json:"reverse-weight,omitempty"`
	Value         string `json:"value,omitempty"`
	// Distributed is set when Citus distributes the tables by tenant.
	Distributed bool `json:"distributed,omitempty"`
	// Numbered lists the spaces of keys that PostgreSQL numbers although they are integers, as the view already does.
	Numbered []string `json:"numbered,omitempty"`
	// Child is set for a view that runs the program for forests. It is the end, src or dst, that has one parent.
	Child string `json:"child,omitempty"`
	// Tables has one entry per source, unless Declared.
	Tables []Placement `json:"tables,omitempty"`
}

// Carried is a column of the result that holds the key behind the id in another. Space is the table of such keys.
type Carried struct {
	Column string `json:"column"`
	ID     string `json:"id"`
	Space  string `json:"space"`
	// Part is the column of that table, if the key has parts.
	Part string `json:"part,omitempty"`
}

// From is the table and the column that the key is copied from.
func (c Carried) From() (part, column string) {
	if c.Part != "" {
		return Keys, c.Part
	}
	return c.Space, "key"
}

// Placement is where a source was found, and the ways in which SQLite's REPLACE can remove its rows.
type Placement struct {
	Table naming.Name `json:"-"`
	// Home is the table's PostgreSQL schema, or Beside if that is the view's, which may be renamed with both.
	Home string `json:"home,omitempty"`
	// Bound stands in for the source's condition. It is what an installed view made of the same text, where this
	// session's search path or time zone would give that another meaning.
	Bound string `json:"-"`
	// Served is set when an index of the user's finds a pair's rows, so that the view needs none of its own.
	Served bool `json:"served,omitempty"`
	// Of a joined table, Columns has those that its queries may name, and Primary a unique key that cannot be NULL.
	// Serves lists the lookups for which it has an index of the user's.
	Columns []Column `json:"columns,omitempty"`
	Primary []string `json:"primary,omitempty"`
	Serves  []Lookup `json:"serves,omitempty"`
	// Keys has one of the KeySignatures for each unique key that was seen in SQLite.
	Keys []string `json:"keys,omitempty"`
	// Identity lists the columns that tell one row from another.
	Identity []string `json:"identity,omitempty"`
	// Unique lists the unique keys that can be looked up.
	Unique [][]KeyColumn `json:"unique,omitempty"`
	// Indexes holds the SQL of the unique indexes that were seen.
	Indexes []string `json:"indexes,omitempty"`
	// Constraints is the highest number that SQLite has given to the index of a PRIMARY KEY or UNIQUE clause.
	Constraints int `json:"constraints,omitempty"`
	// Named lists the columns by which an update can change what the view reads, or a unique key. It is nil if any can.
	Named []string `json:"named,omitempty"`
	// Tested lists the columns of the source's condition, and of the keys by which a row can replace its like.
	Tested []string `json:"tested,omitempty"`
	// Opaque is set when a unique key cannot be looked up, as one on an expression cannot.
	Opaque bool `json:"opaque,omitempty"`
}

// Beside is a Placement's Home.
const Beside = "."

// KeyColumn is one column of a unique key.
type KeyColumn struct {
	Name      string `json:"name"`
	Collation string `json:"collation,omitempty"`
	// Default is the SQL that REPLACE puts in place of a forbidden NULL.
	Default string `json:"default,omitempty"`
}

// Same reports whether two schemas are stored alike. JSON forgets the difference between nil and empty.
func (s Schema) Same(other Schema) bool {
	first, errFirst := json.Marshal(s)
	second, errSecond := json.Marshal(other)
	return errFirst == nil && errSecond == nil && string(first) == string(second)
}

// Portable returns the schema without the places where things were found, for
// SQL that may run in another database.
func (s Schema) Portable() Schema {
	s.Namespace = ""
	s.Tables = append([]Placement(nil), s.Tables...)
	for i := range s.Tables {
		s.Tables[i].Table, s.Tables[i].Home, s.Tables[i].Bound = naming.Name{}, "", ""
	}
	return s
}

// Manner is a way in which the generated SQL brings a graph up to date.
type Manner int

// The manners. Their numbers are part of the stored format.
const (
	// Incremental applies the noted changes.
	Incremental Manner = iota
	// Rebuild starts from empty tables.
	Rebuild
	// Stage starts from empty tables and fills all but the result, which a client then loads.
	Stage
	// Adopt completes a view whose result a client has loaded.
	Adopt
)

// MannerNames gives templates the manners.
type MannerNames struct{ Incremental, Rebuild, Stage, Adopt Manner }

// Manners returns each manner under its name.
func Manners() MannerNames { return MannerNames{Incremental, Rebuild, Stage, Adopt} }
