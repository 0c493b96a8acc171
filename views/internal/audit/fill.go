package audit

import (
	"context"
	"database/sql/driver"

	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/oracle"
)

// eachCopied reads the private copy of a source, which is what the view reflects.
func (g *Graph) eachCopied(ctx context.Context, part string, visit func(oracle.Arc)) error {
	var src, dst, weight cell
	return g.Tx.Each(ctx, "SELECT +src, +dst, weight FROM "+g.rowsOf(part, "src")+" AND weight IS NOT NULL", func() error {
		visit(oracle.Arc{Src: g.nodes.find(src), Dst: g.nodes.find(dst), Weight: weight.integer})
		return nil
	}, &src, &dst, &weight)
}

// Fill loads the empty table of pairs. It reads the private copy, because a
// deferred view's writers may have changed the user's table since that was made.
func (g *Graph) Fill(ctx context.Context) error { return g.refusal(ctx, g.fill(ctx)) }

func (g *Graph) fill(ctx context.Context) error {
	if err := g.readKeys(ctx); err != nil {
		return err
	}
	var arcs []oracle.Arc
	if err := g.eachCopied(ctx, "arc", func(arc oracle.Arc) { arcs = append(arcs, arc) }); err != nil {
		return err
	}
	graph, err := g.newGraph(arcs)
	if err != nil {
		return err
	}
	sources, err := g.copiedSources(ctx)
	if err != nil {
		return err
	}
	if most := g.View.Definition.MaxRows; graph.ReachesMore(ctx, sources, most) {
		return failure.Refusal(g.View.Name.Name, failure.ErrLimit, failure.TooManyRows(most))
	}

	pairs, err := g.newPairRows(ctx)
	if err != nil {
		return err
	}
	want, step, stop := g.expect(ctx, graph, sources)
	defer stop()
	// A negative cycle shows in the first step. After a failed load, its nodes could not be looked up.
	if err := step(); err != nil {
		return err
	}
	return g.Tx.LoadResult(ctx, g.View, pairs.names, func() ([]driver.Value, error) {
		if want.ended {
			return nil, nil
		}
		row := pairs.row(want.paths.Source, want.reach())
		return row, step()
	})
}

func (g *Graph) copiedSources(ctx context.Context) (sources []oracle.Node, err error) {
	if g.check().rooted {
		err = g.eachCopied(ctx, "root", func(root oracle.Arc) { sources = append(sources, root.Src) })
		return sources, err
	}
	for node := range g.nodes.len() {
		sources = append(sources, oracle.Node(node))
	}
	return sources, nil
}
