// Package kind says what a kind of view has to provide, and holds the options that several kinds share.
package kind

import (
	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/sqlgen/internal/program"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
)

// Kind is a pointer to a struct of the options that one kind takes. Each field has the name of a field of
// sqlgen.Definition, and is filled from it. An option that other kinds take, and this one lacks, is refused.
type Kind interface {
	// Default writes out the options that were left empty.
	Default()
	// Check returns an *option.Error for options that make no view.
	Check() error
	// Outline says what the view reads and shows, in any database.
	Outline() Outline
	// Follow takes on the names that one of the outline's tables has now.
	Follow(catalog.Source)
	// Program chooses the algorithm for one database.
	Program(program.Host) program.Program
}

// Outline is all that the rest of sqlreach knows of a kind, apart from its program.
type Outline struct {
	// Feeds starts with the arcs. The definition's tenant and where are added to them later.
	Feeds     []source.Spec
	Precision source.Precision
	Result    Result
	// Paths is nil unless the result holds paths.
	Paths *Paths
	// Cycle names the cycles that a write is refused for, to follow "a". It is empty if there are none.
	// To list a cycle's nodes, the program must be Ranked or have a Previous query.
	Cycle string
}

// Sums is the precision of a kind that only adds and compares.
var Sums = source.Precision{FinestScale: source.FinestScale}

// Result is the columns of the public view, in order. The program's RESULT table is called p.
type Result struct {
	// Keys identify a row.
	Keys   []Key
	Values []Value
	// Links name other nodes or rules.
	Links []Key
	// Filter is a condition on p, or empty.
	Filter string
}

// Key is a column that shows the key behind an id.
type Key struct {
	Name string
	// From is the column of p that holds the id. Alias is what the query calls the Space's table.
	From, Space, Alias string
	// Optional shows NULL where there is no such id.
	Optional bool
}

// Value is a column that shows a number.
type Value struct {
	Name string
	// From is SQL. If it is empty, the value is the column of p with the same name.
	From string
	// Scaled is set when that is in the view's scaled units.
	Scaled bool
}

// Node is the key of a result with one row for each node.
func Node(from string) []Key {
	return []Key{{Name: "node", From: from, Space: source.Nodes, Alias: "n"}}
}

// Pair is the key of a result with one row for each pair.
var Pair = []Key{
	{Name: "src", From: "src", Space: source.Nodes, Alias: "s"},
	{Name: "dst", From: "dst", Space: source.Nodes, Alias: "d"},
}

// Paths describes a RESULT called pair, with src, dst and a cost, whose program has a Previous query.
type Paths struct {
	Cost program.Cost
	// Rooted is set when only roots are sources, and each row has a parent.
	Rooted bool
	// Reverse is set when a path runs from dst to src.
	Reverse bool
}

// Distance is the column for the distance of a path.
func (p Paths) Distance() Value {
	if p.Cost.Weighted {
		return Value{Name: "distance", From: "p.distance", Scaled: true}
	}
	return Value{Name: "distance", From: "p.hops"}
}
