// Package capacity is the kind that holds the widest path between every reachable pair. Start at capacity.sql.
package capacity

import (
	"cmp"
	"embed"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/option"
	"github.com/sqlreach/sqlreach/sqlgen/internal/kind"
	"github.com/sqlreach/sqlreach/sqlgen/internal/program"
	"github.com/sqlreach/sqlreach/sqlgen/internal/render"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
)

//go:embed *.sql
var files embed.FS

var templates = render.Load("kinds/capacity", files)

// Options implements kind.Kind.
type Options struct {
	kind.Network
	kind.AllPairs
}

// Default implements kind.Kind.
func (o *Options) Default() {
	o.Network.Default()
	o.DefaultNodes()
}

// Check implements kind.Kind.
func (o *Options) Check() error {
	return cmp.Or(
		o.Network.Check(),
		option.BadIf(o.Weight == "", "weight", "kind capacity needs one; name the column of levels or widths, or set kind to closure"),
		o.CheckPairs())
}

// Follow implements kind.Kind.
func (o *Options) Follow(s catalog.Source) { o.FollowPairs(s, o.Network.Follow) }

// Outline implements kind.Kind.
func (o *Options) Outline() kind.Outline {
	arcs := o.Arcs()
	arcs.Measures = source.Measures{{Name: "weight", Aggregate: "max", From: "weight"}}
	outline := kind.Outline{
		Feeds: []source.Spec{arcs}, Precision: kind.Sums,
		Result: kind.Result{Values: []kind.Value{{Name: "capacity", From: "capacity", Scaled: true}}},
	}
	if o.Acyclic {
		outline.Cycle = kind.AnyCycle
	}
	return o.PairsOf(outline)
}

// widths is what the templates see.
type widths struct {
	Acyclic bool
	Sides   []program.Side
}

// Program implements kind.Kind.
func (o *Options) Program(program.Host) program.Program {
	return program.Program{
		Folders: []render.Folder{templates}, Data: widths{o.Acyclic, program.Sides("arc")},
		Maintain: "capacities", Forget: "forget-pairs", Ranked: o.Acyclic,
	}
}
