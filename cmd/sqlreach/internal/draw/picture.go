package draw

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
)

// Past these a picture cannot be read. Mermaid by default refuses more arcs, too.
const (
	mostNodes = 200
	mostArcs  = 500
)

// picture is a graph in a fixed order, with printable labels and its highlights worked out.
type picture struct {
	nodes    []node
	edges    []edge
	directed bool
}

type node struct {
	label       string
	highlighted bool
}

type edge struct {
	src, dst    int
	label       string
	highlighted bool
}

func newPicture(g Graph) (picture, error) {
	ids, arcs := map[string]int{}, map[Arc]bool{}
	for _, name := range g.Nodes {
		ids[name] = 0
	}
	for _, arc := range g.Arcs {
		ids[arc.Src], ids[arc.Dst] = 0, 0
		arcs[g.oriented(arc)] = true
	}
	if len(ids) > mostNodes || len(arcs) > mostArcs {
		return picture{}, fmt.Errorf("a picture of %d nodes and %d edges is too large to read (the limits are %d and %d); "+
			"draw a node's surroundings with --around NODE and a small --depth N, or a path with --from A --to B", len(ids), len(arcs), mostNodes, mostArcs)
	}
	p := picture{directed: !g.Undirected}
	for i, name := range slices.SortedFunc(maps.Keys(ids), compareText) {
		ids[name] = i
		p.nodes = append(p.nodes, node{printable(cmp.Or(name, `""`)), slices.Contains(g.Path, name) || name != "" && name == g.Focus})
	}
	onPath := map[Arc]bool{}
	for i := 1; i < len(g.Path); i++ {
		onPath[g.oriented(Arc{Src: g.Path[i-1], Dst: g.Path[i]})] = true
	}
	for _, arc := range slices.SortedFunc(maps.Keys(arcs), func(a, b Arc) int {
		return cmp.Or(ids[a.Src]-ids[b.Src], ids[a.Dst]-ids[b.Dst], compareText(a.Label, b.Label))
	}) {
		ends := Arc{Src: arc.Src, Dst: arc.Dst}
		p.edges = append(p.edges, edge{ids[arc.Src], ids[arc.Dst], printable(arc.Label), onPath[ends]})
		// Of parallel arcs a path takes the lightest, which sorts first.
		delete(onPath, ends)
	}
	return p, nil
}

// oriented gives both directions of an undirected arc the same form.
func (g Graph) oriented(arc Arc) Arc {
	if g.Undirected && arc.Dst < arc.Src {
		arc.Src, arc.Dst = arc.Dst, arc.Src
	}
	return arc
}

// compareText puts numbers first, in order of value.
func compareText(a, b string) int {
	x, errA := strconv.ParseFloat(a, 64)
	y, errB := strconv.ParseFloat(b, 64)
	switch {
	case errA == nil && errB == nil:
		return cmp.Or(cmp.Compare(x, y), cmp.Compare(a, b))
	case errA == nil:
		return -1
	case errB == nil:
		return 1
	default:
		return cmp.Compare(a, b)
	}
}

func (p picture) neighbours() [][]int {
	neighbours := make([][]int, len(p.nodes))
	for _, e := range p.edges {
		neighbours[e.src] = append(neighbours[e.src], e.dst)
		neighbours[e.dst] = append(neighbours[e.dst], e.src)
	}
	return neighbours
}

// components splits the picture into its connected parts, the largest first.
func (p picture) components() []picture {
	var parts []picture
	neighbours, taken := p.neighbours(), make([]bool, len(p.nodes))
	for start := range p.nodes {
		if taken[start] {
			continue
		}
		part, ids := picture{directed: p.directed}, map[int]int{}
		for i, hops := range hopsFrom(neighbours, start) {
			if hops != unreached {
				taken[i], ids[i] = true, len(part.nodes)
				part.nodes = append(part.nodes, p.nodes[i])
			}
		}
		for _, e := range p.edges {
			if src, inside := ids[e.src]; inside {
				e.src, e.dst = src, ids[e.dst]
				part.edges = append(part.edges, e)
			}
		}
		parts = append(parts, part)
	}
	slices.SortStableFunc(parts, func(a, b picture) int { return len(b.nodes) - len(a.nodes) })
	return parts
}

// backwards marks the edges that close a cycle in a depth-first search, and
// reports whether they are few enough for the graph to be drawn in layers.
func (p picture) backwards() (back []bool, layered bool) {
	back = make([]bool, len(p.edges))
	entered, seen, open := make([]bool, len(p.nodes)), make([]bool, len(p.nodes)), make([]bool, len(p.nodes))
	for _, e := range p.edges {
		entered[e.dst] = entered[e.dst] || e.src != e.dst
	}
	count := 0
	var visit func(int)
	visit = func(n int) {
		seen[n], open[n] = true, true
		for i, e := range p.edges {
			switch {
			case e.src != n || e.dst == n:
			case open[e.dst]:
				back[i] = true
				count++
			case !seen[e.dst]:
				visit(e.dst)
			}
		}
		open[n] = false
	}
	for _, sourcesOnly := range []bool{true, false} {
		for n := range p.nodes {
			if !seen[n] && (!sourcesOnly || !entered[n]) {
				visit(n)
			}
		}
	}
	// With no source at all the graph is a ring or a network, however few arcs close it.
	return back, p.directed && count*6 <= len(p.edges) && slices.Contains(entered, false)
}
