package oracle

import (
	"context"
	"math"
	"slices"
)

const unreached = math.MaxInt64

// Potentials returns each node's distance from the nearest of the sources, by
// Bellman and Ford in the order of Goldberg and Radzik. It returns a CycleError if they reach a negative cycle,
// and ErrOverflow for a distance above Limit or more than depth below 0.
func (g *Graph) Potentials(ctx context.Context, sources []Node, depth int64) ([]int64, error) {
	distance, parent := filled[int64](g.Len(), unreached), filled(g.Len(), None)
	queued := make([]bool, g.Len())
	order := passOrder{Graph: g, distance: distance, seen: make([]int32, g.Len())}
	var pass []Node
	queue := slices.Clone(sources)
	for _, source := range sources {
		distance[source], queued[source] = 0, true
	}
	for steps := 0; len(queue)+len(pass) > 0; {
		if len(pass) == 0 {
			pass, queue = order.from(queue, queued), queue[:0]
			continue
		}
		node := pass[len(pass)-1]
		if pass = pass[:len(pass)-1]; !queued[node] {
			continue
		}
		queued[node], steps = false, steps+1
		if tooLow := distance[node] < -depth; tooLow || steps%g.Len() == 0 {
			if cycle := parentCycle(parent); cycle != nil {
				return nil, cycle
			} else if tooLow {
				return nil, ErrOverflow
			} else if err := ctx.Err(); err != nil {
				return nil, err
			}
		}
		if distance[node] > Limit {
			// It may yet fall, and is then queued again.
			continue
		}
		for _, arc := range g.From(node) {
			if offer := distance[node] + arc.Weight; offer < distance[arc.Dst] {
				distance[arc.Dst], parent[arc.Dst] = offer, node
				if !queued[arc.Dst] {
					queue, queued[arc.Dst] = append(queue, arc.Dst), true
				}
			}
		}
	}
	if slices.ContainsFunc(distance, func(d int64) bool { return d > Limit && d != unreached }) {
		return nil, ErrOverflow
	}
	return distance, nil
}

// passOrder puts a node before all that would gain with it, so that one pass settles a chain however it is numbered.
type passOrder struct {
	*Graph
	distance []int64
	// seen holds the last pass that met each node.
	seen []int32
	pass int32
}

// from lists, last first, the nodes that are still queued and all that they reach by arcs with no slack.
func (o *passOrder) from(queue []Node, queued []bool) (order []Node) {
	type visit struct {
		node Node
		rest []Arc
	}
	var stack []visit
	o.pass++
	enter := func(node Node) {
		if o.seen[node] != o.pass {
			o.seen[node], stack = o.pass, append(stack, visit{node, o.From(node)})
		}
	}
	for _, start := range queue {
		if queued[start] {
			enter(start)
		}
		for len(stack) > 0 {
			top := &stack[len(stack)-1]
			if len(top.rest) == 0 {
				order, stack = append(order, top.node), stack[:len(stack)-1]
				continue
			}
			arc := top.rest[0]
			top.rest = top.rest[1:]
			if here, there := o.distance[arc.Src], o.distance[arc.Dst]; there == unreached || (here != unreached && here+arc.Weight <= there) {
				enter(arc.Dst)
			}
		}
	}
	return order
}

// Forest gives every node its fewest hops from a node at 0, and a parent, for the potentials from all nodes.
func (g *Graph) Forest(distance []int64) []Reach {
	reached := make([]Reach, g.Len())
	var queue []Node
	for node, d := range distance {
		if reached[node] = (Reach{Distance: d, Node: Node(node), Parent: None}); d == 0 {
			queue = append(queue, Node(node))
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		here := reached[queue[0]]
		for _, arc := range g.From(here.Node) {
			if there := &reached[arc.Dst]; there.Distance < 0 && there.Parent == None && here.Distance+arc.Weight == there.Distance {
				there.Hops, there.Parent, queue = here.Hops+1, here.Node, append(queue, arc.Dst)
			}
		}
	}
	return reached
}

// parentCycle finds a loop of parents, which only a negative cycle can make.
func parentCycle(parent []Node) CycleError {
	walk := filled(len(parent), None)
	for start := range Node(len(parent)) {
		node := start
		for ; node != None && walk[node] == None; node = parent[node] {
			walk[node] = start
		}
		if node == None || walk[node] != start {
			continue
		}
		cycle := CycleError{node}
		for at := parent[node]; at != node; at = parent[at] {
			cycle = append(cycle, at)
		}
		cycle = append(cycle, node)
		slices.Reverse(cycle)
		return cycle
	}
	return nil
}
