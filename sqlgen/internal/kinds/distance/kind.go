// Package distance is the kind that holds the shortest distance of every reachable pair. Start at distance.sql.
package distance

import (
	"cmp"
	"embed"
	"slices"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/option"
	"github.com/sqlreach/sqlreach/sqlgen/internal/kind"
	"github.com/sqlreach/sqlreach/sqlgen/internal/program"
	"github.com/sqlreach/sqlreach/sqlgen/internal/render"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
)

var (
	//go:embed distance.sql first_order.sql bounded.sql shortcuts.sql batch.sql
	stepFiles embed.FS
	//go:embed search.sql
	routineFiles embed.FS

	templates, routines = render.Load("kinds/distance", stepFiles), render.Load("kinds/distance", routineFiles)
)

const auto, firstOrder, bounded = "auto", "fo", "bounded"

// Options implements kind.Kind.
type Options struct {
	kind.Network
	kind.AllPairs
	Algorithm, Within string
}

// Default implements kind.Kind.
func (o *Options) Default() {
	o.Network.Default()
	o.DefaultNodes()
	o.Algorithm, o.Within = cmp.Or(o.Algorithm, auto), plainDecimal(o.Within)
}

// Check implements kind.Kind.
func (o *Options) Check() error {
	return cmp.Or(option.OneOf("algorithm", o.Algorithm, auto, firstOrder, bounded), o.Network.Check(), o.CheckPairs(), o.checkRadius())
}

// Follow implements kind.Kind.
func (o *Options) Follow(s catalog.Source) { o.FollowPairs(s, o.Network.Follow) }

// Automatic reports whether the algorithm is left to sqlreach.
func (o *Options) Automatic() bool { return o.Algorithm == auto }

// Outline implements kind.Kind.
func (o *Options) Outline() kind.Outline {
	outline := o.Pairs(o.Arcs())
	outline.Result.Values = slices.Insert(outline.Result.Values, 0, outline.Paths.Distance())
	return outline
}

// Pairs outlines a view of every reachable pair and its hops.
func (o *Options) Pairs(arcs source.Spec) kind.Outline {
	outline := kind.Outline{
		Precision: kind.Sums, Cycle: o.Cycle(arcs),
		Result: kind.Result{Values: []kind.Value{{Name: "hops", From: "hops"}}},
		Paths:  &kind.Paths{Cost: program.Cost{Weighted: arcs.Weighs(), Within: o.Within}},
	}
	if o.Within != "" {
		arcs.NonNegative, outline.Negative, outline.Cycle = true, "a weight is negative, which within does not allow", ""
	}
	outline.Feeds = []source.Spec{arcs}
	return o.PairsOf(outline)
}

// Program implements kind.Kind.
func (o *Options) Program(host program.Host) program.Program {
	return o.Shortest(host, o.Arcs().Weighs(), false)
}

// pairs is what the templates see. With neither FirstOrder nor Bounded, each edit takes the steps that suit it.
type pairs struct {
	program.Cost
	Undirected, Acyclic         bool
	Forest, FirstOrder, Bounded bool
	// ArcFrom is the index that gives a node's outgoing arcs, lightest first.
	ArcFrom string
	// Mirrors are the orientations in which a computed pair is written.
	Sides, Mirrors []program.Side
	// Merges is set when the ends of Susp may be found by merging two ranges.
	Merges bool
	// SortsWalks is set when a recursive query can say which of its rows goes next.
	SortsWalks bool
	// Searches is set when a batch calls search.sql, with Leading before its arguments.
	Searches bool
	Leading  string
}

// way names a node, and the row that holds its known cost.
type way struct {
	pairs
	Node, Known string
}

// Way is for the templates that look for another way of that cost.
func (p pairs) Way(node, known string) way { return way{p, node, known} }

// ranges is the pairs of two nodes, the ends of an arc.
type ranges struct {
	Index     string
	Side      program.Side
	Near, Far string
}

// Ranges takes the pairs that end at those nodes, or else those that start there.
func (p pairs) Ranges(ending bool, near, far string) ranges {
	if ending {
		return ranges{"pair_to", p.Sides[1], near, far}
	}
	return ranges{"pair", p.Sides[0], near, far}
}

// relaxation is a search that keeps its costs in a Table.
type relaxation struct {
	program.Cost
	Table string
}

// Into names the table.
func (p pairs) Into(table string) relaxation { return relaxation{p.Cost, table} }

// Shortest is the program that keeps the least cost of every reachable pair. With forest it refuses a second parent.
func (o *Options) Shortest(host program.Host, weighted, forest bool) program.Program {
	cost := program.Cost{Weighted: weighted, Within: o.Within}
	data := pairs{
		Cost: cost, Undirected: o.Undirected, Acyclic: o.Acyclic, Forest: forest,
		FirstOrder: o.Algorithm == firstOrder, Bounded: o.Algorithm == bounded, ArcFrom: "arc",
		Merges:     host.Database == program.Postgres && cost.Weighted && o.Algorithm != firstOrder,
		SortsWalks: host.Database == program.SQLite,
		Searches:   host.Routines && o.Algorithm != firstOrder, Leading: host.Leading,
	}
	if cost.Weighted {
		data.ArcFrom = "arc_from"
	}
	data.Sides = program.Sides(data.ArcFrom)
	if data.Mirrors = data.Sides; !o.Undirected {
		data.Mirrors = data.Sides[:1]
	}
	p := program.Program{
		Folders: []render.Folder{templates}, Data: data, Cost: cost,
		Maintain: "pairs", Forget: "forget-pairs", Previous: "pairs-previous",
		ByWeight: cost.Weighted, LateIndexes: true,
	}
	if data.Searches {
		p.Routines = &program.Routines{Folder: routines, Call: render.Call{Name: "search-function", Data: cost}}
	}
	return p
}
