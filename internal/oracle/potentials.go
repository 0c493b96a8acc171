package oracle

import (
	"context"
	"math"
	"slices"
)

const unreached = math.MaxInt64

// Potentials returns each node's distance from the nearest of the sources, by
// Bellman and Ford. It returns a CycleError if they reach a negative cycle,
// and ErrOverflow for a distance above Limit or more than depth below 0.
func (g *Graph) Potentials(ctx context.Context, sources []Node, depth int64) ([]int64, error) {
	distance, parent := filled[int64](g.Len(), unreached), filled(g.Len(), None)
	queued := make([]bool, g.Len())
	queue := slices.Clone(sources)
	for _, source := range sources {
		distance[source], queued[source] = 0, true
	}
	for steps := 1; len(queue) > 0; steps++ {
		node := queue[0]
		queue, queued[node] = queue[1:], false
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
