// Package schedule is the kind that holds values which satisfy difference constraints. Start at schedule.sql.
package schedule

import (
	"cmp"
	"embed"

	"github.com/sqlreach/sqlreach/internal/option"
	"github.com/sqlreach/sqlreach/sqlgen/internal/kind"
	"github.com/sqlreach/sqlreach/sqlgen/internal/kinds/tree"
	"github.com/sqlreach/sqlreach/sqlgen/internal/program"
	"github.com/sqlreach/sqlreach/sqlgen/internal/render"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
)

//go:embed *.sql
var files embed.FS

var templates = render.Load("kinds/schedule", files)

const earliest, stable = "earliest", "stable"

// Options implements kind.Kind.
type Options struct {
	kind.EdgeTable
	AtMost   bool
	Solution string
}

// Default implements kind.Kind.
func (o *Options) Default() {
	o.EdgeTable.Default()
	o.Solution = cmp.Or(o.Solution, earliest)
}

// Check implements kind.Kind.
func (o *Options) Check() error {
	return cmp.Or(option.OneOf("solution", o.Solution, earliest, stable), o.EdgeTable.Check())
}

// Outline implements kind.Kind.
func (o *Options) Outline() kind.Outline {
	arcs, cycle := o.Arcs(), "cycle of constraints that no schedule satisfies"
	arcs.Flipped, arcs.Negated = o.AtMost, !o.AtMost
	if o.Acyclic {
		cycle = kind.AnyCycle
	}
	return kind.Outline{
		Feeds: []source.Spec{arcs}, Precision: kind.Sums, Loaded: true, Cycle: cycle,
		Result: kind.Result{Keys: kind.Node("dst"), Values: []kind.Value{{Name: "value", From: "distance", Scaled: true, Negated: true}}},
	}
}

// searches is what the templates of a stable schedule see.
type searches struct {
	Earliest    tree.Trees
	NamesCycles bool
}

// Program implements kind.Kind.
func (o *Options) Program(host program.Host) program.Program {
	// Even with no weight column the arcs are negative.
	trees := tree.Trees{VirtualRoot: true, Negative: true, Acyclic: o.Acyclic, Depth: source.Limit}
	if o.Solution == earliest {
		return trees.Program()
	}
	// Its values may use both signs, and its searches keep no levels.
	trees.Depth, trees.NoHubs = 2*source.Limit, true
	p := trees.Program()
	p.Folders, p.Data = append(p.Folders, templates), searches{trees, host.NamesCycles}
	p.Maintain, p.Forget = "stable", "stable-forget"
	return p
}
