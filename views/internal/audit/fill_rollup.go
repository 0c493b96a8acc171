package audit

import (
	"context"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/oracle"
)

func (g *Graph) fillRollup(ctx context.Context) error {
	integer, float := func(c cell) int64 { return c.integer }, func(c cell) float64 { return c.float }
	switch {
	case g.keepsExtremes() && g.View.Real:
		return fillExtremes(ctx, g, float)
	case g.keepsExtremes():
		return fillExtremes(ctx, g, integer)
	case !g.View.Real:
		return fillTotals(ctx, g, integer, g.scale().Rollup)
	}
	return fillTotals(ctx, g, float, func(items []oracle.Item[float64]) ([]float64, error) {
		totals, _, err := oracle.FloatRollup(items)
		return totals, err
	})
}

func fillTotals[N oracle.Number](ctx context.Context, g *Graph, number func(cell) N, rollup func([]oracle.Item[N]) ([]N, error)) error {
	items := make([]oracle.Item[N], g.nodes.len())
	for i := range items {
		items[i].Aggregate = oracle.Aggregate(g.View.Definition.Aggregate)
	}
	var src, dst, weight, low, high cell
	if len(g.View.Outline.Feeds) > 1 {
		err := g.Tx.Each(ctx, "SELECT +src, weight, CAST(high AS integer) FROM "+g.rowsOf("value", "src"), func() error {
			item := &items[g.nodes.find(src)]
			if item.Values = []N{number(weight)}; high.isInteger {
				item.Aggregate = oracle.Aggregate(catalog.Aggregates[high.integer])
			}
			return nil
		}, &src, &weight, &high)
		if err != nil {
			return err
		}
	}
	var arcs []oracle.Arc
	err := g.Tx.Each(ctx, "SELECT +src, +dst, weight, low, high FROM "+g.rowsOf("arc", "src")+" AND weight IS NOT NULL", func() error {
		arc := oracle.Arc{Src: g.nodes.find(src), Dst: g.nodes.find(dst)}
		item, weights := &items[arc.Src], []cell{low, high}
		if arcs = append(arcs, arc); item.Aggregate == oracle.Sum {
			weights = []cell{weight}
		}
		for _, w := range weights {
			item.Parts = append(item.Parts, oracle.Part[N]{Child: arc.Dst, Weight: number(w)})
		}
		return nil
	}, &src, &dst, &weight, &low, &high)
	if err != nil {
		return err
	}
	totals, err := rollup(items)
	if err != nil {
		return err
	} else if err := g.fillRanks(ctx, oracle.NewGraph(len(items), arcs)); err != nil {
		return err
	}
	return load(ctx, g, "total", each(g.everyNode()), g.nodeColumn("node"), numberColumn("total", func(n oracle.Node) N { return totals[n] }))
}
