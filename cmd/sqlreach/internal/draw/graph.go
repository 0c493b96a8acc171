// Package draw writes a small graph as SVG, DOT or Mermaid. It needs no other program.
package draw

// Arc joins two nodes. Its label is usually a weight, and may be empty.
type Arc struct{ Src, Dst, Label string }

// Graph is what a picture shows.
type Graph struct {
	// Nodes need only list those that no arc touches.
	Nodes      []string
	Arcs       []Arc
	Undirected bool
	// Path lists nodes to highlight, in order, with the arcs between them.
	Path []string
	// Focus is a node to highlight, if it is not empty.
	Focus string
}

// Around returns the given nodes, those within depth arcs of them in either
// direction, and all arcs among these. A node that the graph lacks is left out.
func (g Graph) Around(nodes []string, depth int) Graph {
	ids := make(map[string]int, len(g.Nodes))
	var names []string
	var neighbours [][]int
	id := func(name string) int {
		i, known := ids[name]
		if !known {
			i = len(names)
			ids[name], names, neighbours = i, append(names, name), append(neighbours, nil)
		}
		return i
	}
	for _, name := range g.Nodes {
		id(name)
	}
	ends := make([][2]int, len(g.Arcs))
	for i, arc := range g.Arcs {
		src, dst := id(arc.Src), id(arc.Dst)
		ends[i] = [2]int{src, dst}
		neighbours[src] = append(neighbours[src], dst)
		neighbours[dst] = append(neighbours[dst], src)
	}
	var starts []int
	for _, name := range nodes {
		if i, known := ids[name]; known {
			starts = append(starts, i)
		}
	}
	hops := hopsFrom(neighbours, starts...)
	near := func(i int) bool { return hops[i] != unreached && hops[i] <= max(depth, 0) }
	part := Graph{Undirected: g.Undirected, Path: g.Path, Focus: g.Focus}
	for i, name := range names {
		if near(i) {
			part.Nodes = append(part.Nodes, name)
		}
	}
	for i, arc := range g.Arcs {
		if near(ends[i][0]) && near(ends[i][1]) {
			part.Arcs = append(part.Arcs, arc)
		}
	}
	return part
}

const unreached = -1

// hopsFrom returns each node's distance from the nearest start.
func hopsFrom(neighbours [][]int, starts ...int) []int {
	hops := make([]int, len(neighbours))
	for i := range hops {
		hops[i] = unreached
	}
	queue := append([]int(nil), starts...)
	for _, start := range starts {
		hops[start] = 0
	}
	for i := 0; i < len(queue); i++ {
		for _, next := range neighbours[queue[i]] {
			if hops[next] == unreached {
				hops[next] = hops[queue[i]] + 1
				queue = append(queue, next)
			}
		}
	}
	return hops
}
