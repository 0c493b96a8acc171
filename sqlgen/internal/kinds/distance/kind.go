// Package distance is the kind that holds the shortest distance of every reachable pair. Start at distance.sql.
package distance

import (
	"cmp"
	"embed"
	"slices"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/sqlgen/internal/kind"
	"github.com/sqlreach/sqlreach/sqlgen/internal/option"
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
	kind.NodeTable
	kind.CompositeKey
	Algorithm string
}

// Default implements kind.Kind.
func (o *Options) Default() {
	o.Network.Default()
	o.DefaultNodes()
	o.Algorithm = cmp.Or(o.Algorithm, auto)
}

// Check implements kind.Kind.
func (o *Options) Check() error {
	return cmp.Or(option.OneOf("algorithm", o.Algorithm, auto, firstOrder, bounded), o.Network.Check(), o.CheckNodes(), o.CheckKey())
}

// Follow implements kind.Kind.
func (o *Options) Follow(s catalog.Source) {
	if s.Role == catalog.Listed {
		o.FollowNodes(s)
	} else {
		o.Network.Follow(s)
	}
}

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
	feeds := []source.Spec{arcs}
	if o.HasNodes() {
		feeds = append(feeds, source.Spec{Source: o.NodeRows(catalog.Listed)})
	}
	return o.WithKey(kind.Outline{
		Feeds: feeds, Precision: kind.Sums, Loaded: true, Cycle: o.Cycle(arcs),
		Result: kind.Result{Keys: kind.Pair, Values: []kind.Value{{Name: "hops", From: "hops"}}},
		Paths:  &kind.Paths{Cost: program.Cost{Weighted: arcs.Weighs()}},
	})
}

// Program implements kind.Kind.
func (o *Options) Program(host program.Host) program.Program {
	return o.AllPairs(host, program.Cost{Weighted: o.Arcs().Weighs()}, false)
}

// pairs is what the templates see. With neither FirstOrder nor Bounded, each edit takes the steps that suit it.
type pairs struct {
	Weighted, Undirected, Acyclic bool
	Forest, FirstOrder, Bounded   bool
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
	Table    string
	Weighted bool
}

// Nearness is the first part of a cost.
func (r relaxation) Nearness() string {
	if r.Weighted {
		return "distance"
	}
	return "hops"
}

// Into names the table.
func (p pairs) Into(table string) relaxation { return relaxation{table, p.Weighted} }

// AllPairs is the program that keeps the least cost of every reachable pair. With forest it refuses a second parent.
func (o *Options) AllPairs(host program.Host, cost program.Cost, forest bool) program.Program {
	data := pairs{
		Weighted: cost.Weighted, Undirected: o.Undirected, Acyclic: o.Acyclic, Forest: forest,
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
		Maintain: "pairs", Forget: "pairs-forget", Previous: "pairs-previous",
		ByWeight: cost.Weighted, LateIndexes: true,
	}
	if data.Searches {
		p.Routines = &program.Routines{Folder: routines, Call: render.Call{Name: "search-function", Data: cost}}
	}
	return p
}
