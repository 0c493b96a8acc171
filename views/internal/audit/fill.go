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
	return g.Tx.Each(ctx, "SELECT src, dst, weight FROM "+g.View.Object(part)+" WHERE weight IS NOT NULL AND "+g.holds("src"), func() error {
		visit(oracle.Arc{Src: g.nodes.find(src.integer), Dst: g.nodes.find(dst.integer), Weight: weight.integer})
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

	columns := []string{"src", "dst", "hops", "distance", "parent"}
	if !g.hasDistance() {
		columns = columns[:3]
	} else if !g.check().rooted {
		columns = columns[:4]
	}
	row, width := make([]driver.Value, 6), len(columns)
	if g.View.Sharded() {
		columns = append(columns, "tenant")
		var tenant string
		if err := g.Tx.Row(ctx, "SELECT tenant::text FROM "+g.View.Object("graph")+" WHERE "+g.owned("tenant"), &tenant); err != nil {
			return err
		}
		row[width] = tenant
	}
	want, step, stop := g.expect(ctx, graph, sources)
	defer stop()
	// A negative cycle shows in the first step. After a failed load, its nodes could not be looked up.
	if err := step(); err != nil {
		return err
	}
	return g.Tx.Load(ctx, g.Tx, g.View.Name.Part("pair"), columns, func() ([]driver.Value, error) {
		if want.ended {
			return nil, nil
		}
		r, parent := want.reach(), int64(0)
		if r.Parent != oracle.None {
			parent = g.nodes.ids[r.Parent]
		}
		for i, number := range []int64{g.nodes.ids[want.paths.Source], g.nodes.ids[r.Node], int64(r.Hops), r.Distance, parent}[:width] {
			row[i] = number
		}
		return row[:len(columns)], step()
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
