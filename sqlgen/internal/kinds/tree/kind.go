// Package tree is the kind that holds shortest paths from chosen roots. Start at tree.sql.
package tree

import (
	"cmp"
	"embed"
	"slices"
	"text/template"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/option"
	"github.com/sqlreach/sqlreach/sqlgen/internal/kind"
	"github.com/sqlreach/sqlreach/sqlgen/internal/program"
	"github.com/sqlreach/sqlreach/sqlgen/internal/render"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
)

//go:embed *.sql
var files embed.FS

var (
	templates = render.Load("kinds/tree", files)
	cost      = program.Cost{Weighted: true}
)

const (
	// lost is the level of an arc whose other end is cut off.
	lost = 3 * source.Limit
	// lastRank is beyond any amount by which a node can move.
	lastRank = lost + source.Limit/2
	// fewArcs is how many lowered arcs may each move a branch anew. An undirected edge is two.
	fewArcs = 4
	// hubDegree is the degree past which a node stops reading all its arcs.
	hubDegree = 200
)

// Options implements kind.Kind.
type Options struct {
	kind.Network
	Root    []string
	Roots   string
	Reverse bool
}

// Check implements kind.Kind.
func (o *Options) Check() error {
	_, _, hasColumn := naming.CutColumn(o.Roots)
	return cmp.Or(
		o.Network.Check(),
		option.BadIf(len(o.Root) == 0 && o.Roots == "", "root",
			"a tree needs root KEY or roots TABLE.COLUMN; for ancestors and descendants, use kind closure"),
		option.BadIf(len(o.Root) > 0 && o.Roots != "", "roots", "cannot go with root; add the fixed roots to the table"),
		option.BadIf(o.Roots != "" && !hasColumn, "roots", "write it as TABLE.COLUMN"))
}

// Outline implements kind.Kind.
func (o *Options) Outline() kind.Outline {
	arcs := o.Arcs()
	arcs.Flipped = o.Reverse
	roots := source.Spec{Source: catalog.Source{Role: catalog.Roots}}
	if table, column, found := naming.CutColumn(o.Roots); found {
		roots.Source.Table, roots.Source.Src = naming.Parse(table), column
	} else {
		roots.Fixed = append([]string{}, slices.Compact(slices.Sorted(slices.Values(o.Root)))...)
	}
	paths := &kind.Paths{Cost: cost, Rooted: true, Reverse: o.Reverse}
	return kind.Outline{
		Feeds: []source.Spec{arcs, roots}, Precision: kind.Sums, Paths: paths, Loaded: true, Cycle: o.Cycle(arcs),
		Result: kind.Result{
			Keys:   kind.Pair,
			Values: []kind.Value{paths.Distance(), {Name: "hops", From: "hops"}},
			Links:  []kind.Key{{Name: "parent", From: "parent", Optional: true}},
		},
	}
}

// Follow implements kind.Kind.
func (o *Options) Follow(s catalog.Source) {
	if s.Role == catalog.Roots {
		o.Roots = s.Table.String() + "." + naming.Name{Name: s.Src}.String()
	} else {
		o.Network.Follow(s)
	}
}

// Program implements kind.Kind.
func (o *Options) Program(program.Host) program.Program {
	return Trees{Negative: o.Arcs().Weighs(), Acyclic: o.Acyclic, Depth: source.Limit}.Program()
}

// Trees is what the templates see.
type Trees struct {
	// VirtualRoot stands in for a feed of roots: every src is 0, which is no node, and has an arc of no cost to each.
	VirtualRoot bool
	// Negative is set when an arc may weigh less than nothing.
	Negative bool
	Acyclic  bool
	// NoHubs is set when only the template move-branches is used.
	NoHubs bool
	// Depth is how far below 0 a distance may be.
	Depth int64
}

// Program keeps the shortest paths from each root.
func (t Trees) Program() program.Program {
	return program.Program{
		Folders: []render.Folder{templates}, Data: t, Cost: cost, Ranked: t.Acyclic, ByWeight: true,
		Maintain: "tree", Forget: "tree-forget", Previous: "tree-previous",
		Funcs: template.FuncMap{
			"lost":       func() int64 { return lost },
			"last_rank":  func() int64 { return lastRank },
			"few_arcs":   func() int { return fewArcs },
			"hubs":       func() bool { return !t.NoHubs },
			"hub_degree": func() int { return hubDegree },
			"sides":      func() []program.Side { return program.Sides("arc") },
		},
	}
}
