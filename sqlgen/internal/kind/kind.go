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
	// Loaded is set when the oracle can fill the kind's tables, which is far faster than a first build in SQL. Paths need it.
	Loaded bool
	// Cycle names the cycles that a write is refused for, to follow "a". It is empty if there are none.
	// To list a cycle's nodes, the program must be Ranked or have a Previous query.
	Cycle string
	// Negative is the cause for which a feed that is NonNegative refuses a row.
	Negative string
	// Forests is set when the kind has a program for forests that suits the options. It gives it for a Host with a Child.
	Forests bool
}

// Sums is the precision of a kind that only adds and compares.
var Sums = source.Precision{FinestScale: source.FinestScale}

// Result is the columns of the public view, in order. Each shows one column of the program's RESULT.
type Result struct {
	// Keys identify a row. They show the end of the RESULT's key, whose other columns hold 0.
	Keys   []Key
	Values []Value
	// Links name other nodes or rules.
	Links []Key
	// Parts names those of a composite key. Each key then has a column for each.
	Parts []string
}

// Names lists the columns.
func (r Result) Names() (names []string) {
	for _, key := range r.Keys {
		if r.Parts == nil {
			names = append(names, key.Name)
		}
		for _, part := range r.Parts {
			names = append(names, key.Name+"_"+part)
		}
	}
	for _, value := range r.Values {
		names = append(names, value.Name)
	}
	for _, link := range r.Links {
		names = append(names, link.Name)
	}
	return names
}

// Key is a column that shows the key behind the id in From.
type Key struct {
	Name, From string
	// Optional is set when that may be NULL.
	Optional bool
}

// Value is a column that shows the number in From.
type Value struct {
	Name, From string
	// Scaled is set when that is in the view's scaled units, and Negated when it has the other sign.
	Scaled, Negated bool
}

// Of is the number as SQL, in its stored units. The alias is empty or ends in a dot.
func (v Value) Of(alias string) string {
	if v.Negated {
		return "(-" + alias + v.From + ")"
	}
	return alias + v.From
}

// Node is the key of a result with one row for each node.
func Node(from string) []Key { return []Key{{Name: "node", From: from}} }

// Pair is the key of a result with one row for each pair.
var Pair = []Key{{Name: "src", From: "src"}, {Name: "dst", From: "dst"}}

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
		return Value{Name: "distance", From: "distance", Scaled: true}
	}
	return Value{Name: "distance", From: "hops"}
}
