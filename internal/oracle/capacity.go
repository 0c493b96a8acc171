package oracle

import (
	"context"
	"iter"
	"slices"
)

// NewWidest is NewGraph, but keeps the heaviest of parallel arcs.
func NewWidest(nodes int, arcs []Arc) *Graph {
	return merged(nodes, arcs, func(parallel []Arc) int64 { return parallel[len(parallel)-1].Weight })
}

// Unlimited is the capacity from a node to itself.
const Unlimited = Limit + 1

// Capacities yields, for each source, the greatest capacity of a path to each node as its Distance.
func (g *Graph) Capacities(ctx context.Context, sources []Node) iter.Seq2[Paths, error] {
	return g.searchEach(ctx, sources, func() searcher { return &widening{Graph: g, best: filled(g.Len(), -Unlimited)} })
}

// widening is Dijkstra's algorithm with the widest first.
type widening struct {
	*Graph
	best    []int64
	seen    []Node
	waiting heap
}

func (w *widening) from(source Node) (Paths, error) {
	w.seen, w.best[source] = append(w.seen[:0], source), Unlimited
	for w.waiting.push(entry{cost: -Unlimited, node: source}); len(w.waiting) > 0; {
		e := w.waiting.pop()
		if -e.cost != w.best[e.node] {
			continue
		}
		for _, arc := range w.From(e.node) {
			width := min(-e.cost, arc.Weight)
			if width <= w.best[arc.Dst] {
				continue
			} else if w.best[arc.Dst] == -Unlimited {
				w.seen = append(w.seen, arc.Dst)
			}
			w.best[arc.Dst] = width
			w.waiting.push(entry{cost: -width, node: arc.Dst})
		}
	}
	slices.Sort(w.seen)
	paths := Paths{source, make([]Reach, len(w.seen))}
	for i, node := range w.seen {
		paths.Reached[i], w.best[node] = Reach{Distance: w.best[node], Node: node, Parent: None}, -Unlimited
	}
	return paths, nil
}
