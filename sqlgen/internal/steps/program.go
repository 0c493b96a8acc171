// Package steps compiles the maintenance algorithms, each written once, to
// PL/pgSQL and to SQLite triggers.
//
// A program is SQL plus the little that the two databases spell differently:
// scratch relations, variables, branches and loops. docs/architecture.md lists
// the statements. Programs name only sqlreach's own relations (@pair) and
// variables (:size), so no text of a user's is ever parsed here.
package steps

import (
	"fmt"
	"slices"
	"strings"
)

// Program is a parsed algorithm with the relations and variables it declares.
type Program struct {
	Relations []*Relation
	Variables []string
	body      []step
}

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
)

// Relation is a table or a scratch relation. Scratch without a key is a list.
type Relation struct {
	Name    string
	Storage Storage
	Key     []Column
	Values  []Column
	Indexes []Index
}

// Column holds 64-bit integers, or doubles when Real is set.
type Column struct {
	Name string
	Real bool
}

// Index is a second way into a relation. A program reads through it by name.
type Index struct {
	Name    string
	Columns string
	// Where is the predicate of a partial index, or empty.
	Where string
}

// Columns returns the key columns followed by the value columns.
func (r *Relation) Columns() []Column { return slices.Concat(r.Key, r.Values) }

// Stored reports whether the rows outlive the write.
func (r *Relation) Stored() bool { return r.Storage != Scratch }

// Predicate returns the condition that a PostgreSQL query must repeat to use
// the index. By default it holds for every row: an index that only its own
// queries can use leaves the planner no wrong choice on an empty table.
func (r *Relation) Predicate(index Index) string {
	if index.Where != "" {
		return index.Where
	}
	return fmt.Sprintf("%s <> -%d", r.Key[0].Name, 1+slices.Index(r.Indexes, index))
}

// rivalsKey reports whether the primary key could serve the index's queries, though badly.
func (r *Relation) rivalsKey(index Index) bool {
	return index.Where == "" && slices.Contains(list(index.Columns), r.Key[0].Name)
}

// PostgresColumns lists an index's columns. Where the primary key would be its
// rival, it holds an expression instead, which only its own queries use.
func (r *Relation) PostgresColumns(index Index) string {
	columns := list(index.Columns)
	if r.rivalsKey(index) {
		columns[slices.Index(columns, r.Key[0].Name)] = "(" + r.Key[0].Name + " + 0)"
	}
	return strings.Join(columns, ", ")
}

// Target is what a compiler needs to know about the view it compiles for.
type Target struct {
	// Object returns the quoted name of one of the view's objects.
	Object func(part string) string
	// Refuse returns the statement that fails the write. The arguments say
	// where a cycle was met.
	Refuse func(reason, arguments string) string
	// Tenant is set when every PostgreSQL table leads with a tenant column.
	Tenant bool
}

type verb string

const (
	fill       verb = "FILL"
	fillLeast  verb = "FILL LEAST"
	mergeLeast verb = "MERGE LEAST"
	add        verb = "ADD"
	insert     verb = "INSERT"
	update     verb = "UPDATE"
	put        verb = "PUT"
	remove     verb = "DELETE"
	let        verb = "LET"
	refuse     verb = "REFUSE"
	branch     verb = "IF"
	while      verb = "WHILE"
	forEach    verb = "FOR"
)

type step struct {
	verb     verb
	comments []string
	relation *Relation
	// names are the variables that LET or FOR sets, or a refusal's reason and arguments.
	names []string
	// sql is the step's query, expression or condition.
	sql       string
	body      []step
	otherwise []step
}

// lookup resolves a relation or one of its indexes by name.
func (p *Program) lookup(name string) (*Relation, *Index) {
	for _, r := range p.Relations {
		if r.Name == name {
			return r, nil
		}
		for i := range r.Indexes {
			if r.Indexes[i].Name == name {
				return r, &r.Indexes[i]
			}
		}
	}
	return nil, nil
}

// counters are the variables that explain reports.
var counters = []string{"suspects", "inserted", "updated", "deleted"}

// counter names the variable that tallies a write to the result, and says how
// the write changes the view's size.
func (s step) counter() (variable, sign string) {
	if s.relation == nil || s.relation.Storage != Result {
		return "", ""
	}
	switch s.verb {
	case insert:
		return "inserted", "+"
	case remove:
		return "deleted", "-"
	default:
		return "updated", ""
	}
}
