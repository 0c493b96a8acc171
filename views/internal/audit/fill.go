package audit

import (
	"context"
	"database/sql/driver"
	"slices"

	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/oracle"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// Fill loads the empty tables of a view that was staged. It reads the private copy, because a
// deferred view's writers may have changed the user's table since that was made.
func (g *Graph) Fill(ctx context.Context) error {
	if err := g.readKeys(ctx); err != nil {
		return err
	}
	return g.refusal(ctx, g.check().fill(g, ctx))
}

// copied reads the private copy of a source, which is what the view reflects.
func (g *Graph) copied(ctx context.Context, part string, from, to *keySpace) (arcs []oracle.Arc, err error) {
	var src, dst, weight cell
	err = g.Tx.Each(ctx, "SELECT +src, +dst, weight FROM "+g.rowsOf(part, "src")+" AND weight IS NOT NULL", func() error {
		arcs = append(arcs, oracle.Arc{Src: from.find(src), Dst: to.find(dst), Weight: weight.integer})
		return nil
	}, &src, &dst, &weight)
	return arcs, err
}

// copiedGraph also loads the ranks, if the view has them.
func (g *Graph) copiedGraph(ctx context.Context) (*oracle.Graph, error) {
	arcs, err := g.copied(ctx, "arc", &g.nodes, &g.nodes)
	if err != nil {
		return nil, err
	}
	graph, err := g.newGraph(arcs)
	if err != nil {
		return nil, err
	}
	return graph, g.fillRanks(ctx, graph)
}

func (g *Graph) fillRanks(ctx context.Context, graph *oracle.Graph) error {
	// Format 1 ranks as it stages.
	if g.View.Format == 1 || !slices.Contains(g.View.Objects, sqlgen.Object{Type: "table", Part: "rank"}) {
		return nil
	}
	heights, err := graph.Heights()
	if err != nil {
		return err
	}
	return load(ctx, g, "rank", each(g.everyNode()), g.nodeColumn("node"), numberColumn("rank", func(n oracle.Node) int64 { return heights[n] }))
}

func (g *Graph) everyNode() []oracle.Node {
	nodes := make([]oracle.Node, g.nodes.len())
	for i := range nodes {
		nodes[i] = oracle.Node(i)
	}
	return nodes
}

func (g *Graph) nodeColumn(name string) column[oracle.Node] {
	return keyColumn(name, &g.nodes, func(n oracle.Node) oracle.Node { return n })
}

// path is a row of a table of pairs.
type path struct {
	src oracle.Node
	oracle.Reach
}

func (g *Graph) pathColumns(src column[path], measures []measure, parent bool) []column[path] {
	columns := []column[path]{src, keyColumn("dst", &g.nodes, func(p path) oracle.Node { return p.Node })}
	for _, m := range measures {
		columns = append(columns, column[path]{name: m.column, value: func(p path) driver.Value { return m.of(p.Reach).value() }})
	}
	if parent {
		columns = append(columns, keyColumn("parent", &g.nodes, func(p path) oracle.Node { return p.Parent }))
	}
	return columns
}

func (g *Graph) fillPairs(ctx context.Context) error {
	graph, err := g.copiedGraph(ctx)
	if err != nil {
		return err
	}
	sources := g.everyNode()
	if g.check().rooted {
		roots, err := g.copied(ctx, "root", &g.nodes, &g.nodes)
		if err != nil {
			return err
		}
		sources = nil
		for _, root := range roots {
			sources = append(sources, root.Src)
		}
	}
	p := g.check().pairs(g)
	if g.tooMany(ctx, p, graph, sources) {
		return failure.Refusal(g.View.Name.Name, failure.ErrLimit, failure.TooManyRows(g.View.Definition.MaxRows))
	}
	want, step, stop := g.expect(p.solve(graph, ctx, sources), len(sources))
	defer stop()
	// A negative cycle shows in the first step. After a failed load, its nodes could not be looked up.
	if err := step(); err != nil {
		return err
	}
	src := keyColumn("src", &g.nodes, func(p path) oracle.Node { return p.src })
	return load(ctx, g, "pair", func() (path, bool, error) {
		if want.ended {
			return path{}, false, nil
		}
		row := path{want.paths.Source, want.reach()}
		return row, true, step()
	}, g.pathColumns(src, p.measures, g.check().rooted)...)
}

// tooMany counts the rows before any is stored.
func (g *Graph) tooMany(ctx context.Context, p pairing, graph *oracle.Graph, sources []oracle.Node) bool {
	left := g.View.Definition.MaxRows
	if g.View.Definition.Within == "" || int64(len(sources))*int64(graph.Len()) <= left {
		return graph.ReachesMore(ctx, sources, left)
	}
	// Reaching a node says nothing of how near it is. The load meets any error again.
	for paths, err := range p.solve(graph, ctx, sources) {
		if left -= int64(len(paths.Reached)); left < 0 || err != nil {
			break
		}
	}
	return left < 0
}

// fillSchedule loads the earliest solution, as the paths from a source 0 that precedes every node.
func (g *Graph) fillSchedule(ctx context.Context) error {
	graph, err := g.copiedGraph(ctx)
	if err != nil {
		return err
	}
	distance, err := graph.Potentials(ctx, g.everyNode(), g.span())
	if err != nil || len(distance) == 0 {
		return err
	}
	rows, excess := make([]path, len(distance)), max(-oracle.Limit-slices.Min(distance), 0)
	for node, reach := range graph.Forest(distance) {
		if g.View.Definition.Solution == sqlgen.Stable {
			// It keeps no paths. Where its values pass the limit, all move back by as much.
			reach = oracle.Reach{Distance: reach.Distance + excess, Node: reach.Node, Parent: oracle.None}
		}
		rows[node].Reach = reach
	}
	return load(ctx, g, "pair", each(rows), g.pathColumns(numberColumn("src", func(path) int64 { return 0 }), distanceAndHops, true)...)
}
