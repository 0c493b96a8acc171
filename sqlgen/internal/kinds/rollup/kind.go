// Package rollup is the kind that holds each node's total over an acyclic graph. Start at rollup.sql.
package rollup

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

//go:embed *.sql
var files embed.FS

var templates = render.Load("kinds/rollup", files)

var (
	sum, minimum, maximum = aggregate("sum"), aggregate("min"), aggregate("max")
	aggregates            = []source.Choice{sum, minimum, maximum}
)

func aggregate(word string) source.Choice {
	return source.Choice{Word: word, Code: slices.Index(catalog.Aggregates[:], word)}
}

var products = source.Precision{FinestScale: source.ProductScale, Doubles: true, Multiplies: true}

// Options implements kind.Kind.
type Options struct {
	kind.EdgeTable
	kind.NodeTable
	Value, Aggregate, AggregateColumn string
}

// Default implements kind.Kind.
func (o *Options) Default() {
	o.EdgeTable.Default()
	o.Aggregate = cmp.Or(o.Aggregate, sum.Word)
	if o.DefaultNodes(); o.HasNodes() {
		o.Value = cmp.Or(o.Value, "value")
	}
}

// Check implements kind.Kind.
func (o *Options) Check() error {
	return cmp.Or(
		option.OneOf("aggregate", o.Aggregate, sum.Word, minimum.Word, maximum.Word, greatest, least),
		o.EdgeTable.Check(),
		option.BadIf(!o.HasNodes() && o.Node+o.Value+o.AggregateColumn != "", "nodes", "name the table that node, value and aggregate-column belong to, or give nodes-query"),
		o.CheckNodes(),
		o.checkExtreme())
}

// Outline implements kind.Kind.
func (o *Options) Outline() kind.Outline {
	total := source.Measure{Name: "weight", Aggregate: "sum", From: "weight"}
	arcs, values, precision := o.Arcs(), source.Spec{Source: o.NodeRows(catalog.Values)}, products
	values.Source.Weight, values.Source.Aggregate = o.Value, o.AggregateColumn
	if e, is := extremes[o.Aggregate]; is {
		values.Measures, precision = source.Measures{{Name: "weight", Aggregate: e.Aggregate, From: "weight"}}, comparisons
	} else {
		arcs.Measures = source.Measures{total, {Name: "low", Aggregate: "min", From: "weight"}, {Name: "high", Aggregate: "max", From: "weight"}}
		values.Measures, values.Choices = source.Measures{total, {Name: "high", Aggregate: "max", From: "aggregate"}}, aggregates
		arcs.CountRepeats(o.Aggregate == sum.Word || o.AggregateColumn != "")
		values.CountRepeats(true)
	}
	feeds := []source.Spec{arcs}
	if o.HasNodes() {
		feeds = append(feeds, values)
	}
	return kind.Outline{
		Feeds: feeds, Precision: precision, Loaded: true, Cycle: kind.AnyCycle,
		Result: kind.Result{Keys: kind.Node("node"), Values: []kind.Value{{Name: "total", From: "total", Scaled: true}}},
	}
}

// Follow implements kind.Kind.
func (o *Options) Follow(s catalog.Source) {
	if s.Role == catalog.Values {
		o.FollowNodes(s)
		o.Value, o.AggregateColumn = s.Weight, s.Aggregate
	} else {
		o.EdgeTable.Follow(s)
	}
}

// totals is what the templates see.
type totals struct {
	// Values is set when nodes have values of their own.
	Values bool
	// Extremes is set when a node may take a minimum or a maximum.
	Extremes bool
	// These are codes of aggregates. Usual is that of a node which names none.
	Usual, Sum, Min int
}

// arcs names the rows that give a term its weights and its child's total.
type arcs struct {
	totals
	Arc, Child string
	Age        int
}

// Arcs is for the template "factors".
func (t totals) Arcs(arc, child string, age int) arcs { return arcs{t, arc, child, age} }

// Program implements kind.Kind.
func (o *Options) Program(program.Host) program.Program {
	if e, is := extremes[o.Aggregate]; is {
		return e.program()
	}
	usual := aggregate(o.Aggregate)
	return program.Program{
		Folders: []render.Folder{templates}, Data: totals{o.HasNodes(), usual != sum || o.AggregateColumn != "", usual.Code, sum.Code, minimum.Code},
		Maintain: "rollup", Forget: "rollup-forget", Ranked: true,
	}
}
