// Package quantity is the kind that holds how much of each node lies below each other. Start at quantity.sql.
package quantity

import (
	"cmp"
	"embed"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/sqlgen/internal/kind"
	"github.com/sqlreach/sqlreach/sqlgen/internal/program"
	"github.com/sqlreach/sqlreach/sqlgen/internal/render"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
)

//go:embed *.sql
var files embed.FS

var templates = render.Load("kinds/quantity", files)

// Options implements kind.Kind.
type Options struct {
	kind.EdgeTable
	kind.AllPairs
}

// Default implements kind.Kind.
func (o *Options) Default() {
	o.EdgeTable.Default()
	o.DefaultNodes()
}

// Check implements kind.Kind.
func (o *Options) Check() error { return cmp.Or(o.EdgeTable.Check(), o.CheckPairs()) }

// Follow implements kind.Kind.
func (o *Options) Follow(s catalog.Source) { o.FollowPairs(s, o.EdgeTable.Follow) }

// Outline implements kind.Kind.
func (o *Options) Outline() kind.Outline {
	arcs := o.Arcs()
	arcs.Measures = source.Measures{{Name: "weight", Aggregate: "sum", From: "weight"}}
	outline := o.PairsOf(kind.Outline{
		Feeds: []source.Spec{arcs}, Cycle: kind.AnyCycle,
		Precision: source.Precision{FinestScale: source.ProductScale, Multiplies: true, Ample: true},
		Result:    kind.Result{Values: []kind.Value{{Name: "quantity", From: "quantity", Scaled: true}}},
	})
	outline.Feeds[0].CountRepeats(true)
	return outline
}

// Program implements kind.Kind.
func (o *Options) Program(program.Host) program.Program {
	return program.Program{Folders: []render.Folder{templates}, Maintain: "quantities", Forget: "forget-pairs", Ranked: true}
}
