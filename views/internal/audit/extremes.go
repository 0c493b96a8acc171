package audit

import (
	"context"
	"database/sql/driver"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/oracle"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// keepsExtremes reports whether a roll-up only compares its values.
func (g *Graph) keepsExtremes() bool {
	return g.View.Definition.Aggregate == sqlgen.Greatest || g.View.Definition.Aggregate == sqlgen.Least
}

// extremes gives each node's as a cell, which is NULL where it has none.
func extremes[N oracle.Number](g *Graph, items []oracle.Item[N]) ([]cell, error) {
	found, err := oracle.Extremes(items, g.View.Definition.Aggregate == sqlgen.Greatest)
	cells := make([]cell, len(found))
	for node, values := range found {
		for _, value := range values {
			_ = cells[node].Scan(value) // It takes any value.
		}
	}
	return cells, err
}

func verifyExtremes[N oracle.Number](ctx context.Context, g *Graph, sources []drivers.Source, f *Findings, parse func(string) (N, error)) error {
	items, err := readItems(ctx, g, sources, parse)
	if err != nil {
		return err
	}
	want, err := extremes(g, items)
	if err != nil {
		return err
	}
	results, err := g.readResults(ctx, "SELECT +node, total, 0 FROM "+g.rowsOf("total", "node"), f)
	g.judge(results, f, func(node oracle.Node, s stored) verdict {
		return verdict{wanted: g.nodes.named[node], right: s.number.agrees(want[node]), want: want[node]}
	})
	return err
}

func fillExtremes[N oracle.Number](ctx context.Context, g *Graph, number func(cell) N) error {
	graph, err := g.copiedGraph(ctx)
	if err != nil {
		return err
	}
	items := make([]oracle.Item[N], g.nodes.len())
	for _, node := range g.everyNode() {
		for _, arc := range graph.From(node) {
			items[node].Parts = append(items[node].Parts, oracle.Part[N]{Child: arc.Dst})
		}
	}
	var id, value cell
	err = g.Tx.Each(ctx, "SELECT +src, weight FROM "+g.rowsOf("value", "src")+" AND weight IS NOT NULL", func() error {
		items[g.nodes.find(id)].Values = []N{number(value)}
		return nil
	}, &id, &value)
	if err != nil {
		return err
	}
	totals, err := extremes(g, items)
	if err != nil {
		return err
	}
	total := column[oracle.Node]{name: "total", value: func(n oracle.Node) driver.Value { return totals[n].value() }}
	return load(ctx, g, "total", each(g.everyNode()), g.nodeColumn("node"), total)
}
