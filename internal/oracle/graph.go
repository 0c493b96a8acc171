// Package oracle computes every kind of view from scratch, in memory, with
// textbook algorithms. It knows nothing of the generated SQL.
package oracle

import (
	"cmp"
	"errors"
	"slices"
)

// Limit bounds every weight and result, in scaled units.
const Limit = int64(1) << 61

// ErrOverflow reports a number beyond Limit.
var ErrOverflow = errors.New("a number is beyond 2^61 scaled units")

// Node numbers the nodes of a graph from 0.
type Node = int32

// None stands where there is no node.
const None Node = -1

// CycleError lists the nodes of a forbidden cycle along its arcs. The last is the first again.
type CycleError []Node

func (CycleError) Error() string { return "a forbidden cycle" }

// ParentError is a node of a forest that has two parents.
type ParentError Node

func (ParentError) Error() string { return "a second parent" }

// Arc leads from Src to Dst.
type Arc struct {
	Src, Dst Node
	Weight   int64
}

// Graph has at most one arc from a node to another.
type Graph struct {
	arcs  []Arc
	first []int
}

// NewGraph keeps the lightest of parallel arcs. It takes ownership of the list, as do the other constructors.
func NewGraph(nodes int, arcs []Arc) *Graph {
	return merged(nodes, arcs, func(parallel []Arc) int64 { return parallel[0].Weight })
}

// merged gives each run of parallel arcs, lightest first, one weight.
func merged(nodes int, arcs []Arc, weigh func(parallel []Arc) int64) *Graph {
	slices.SortFunc(arcs, func(a, b Arc) int {
		if a.Src != b.Src {
			return int(a.Src - b.Src)
		}
		return cmp.Or(int(a.Dst-b.Dst), cmp.Compare(a.Weight, b.Weight))
	})
	g := &Graph{arcs[:0], make([]int, nodes+1)}
	for len(arcs) > 0 {
		arc, run := arcs[0], 1
		for run < len(arcs) && arcs[run].Src == arc.Src && arcs[run].Dst == arc.Dst {
			run++
		}
		arc.Weight = weigh(arcs[:run])
		g.arcs, arcs = append(g.arcs, arc), arcs[run:]
		g.first[arc.Src+1]++
	}
	for i := range nodes {
		g.first[i+1] += g.first[i]
	}
	return g
}

// Len is the number of nodes.
func (g *Graph) Len() int { return len(g.first) - 1 }

// From returns the arcs that leave a node.
func (g *Graph) From(node Node) []Arc { return g.arcs[g.first[node]:g.first[node+1]] }

// Weight returns the weight of the arc between two nodes, if there is one.
func (g *Graph) Weight(src, dst Node) (int64, bool) {
	arcs := g.From(src)
	if i, found := slices.BinarySearchFunc(arcs, dst, func(a Arc, dst Node) int { return int(a.Dst - dst) }); found {
		return arcs[i].Weight, true
	}
	return 0, false
}

func (g *Graph) reversed() *Graph {
	arcs := make([]Arc, len(g.arcs))
	for i, arc := range g.arcs {
		arcs[i] = Arc{arc.Dst, arc.Src, arc.Weight}
	}
	return NewGraph(g.Len(), arcs)
}

// BottomUp orders the nodes so that each comes after all that it has arcs to, or returns a CycleError.
func (g *Graph) BottomUp() ([]Node, error) {
	const unseen, open, closed = 0, 1, 2
	state, next := make([]uint8, g.Len()), slices.Clone(g.first)
	var order, stack []Node
	for start := range Node(g.Len()) {
		if state[start] == unseen {
			state[start], stack = open, append(stack, start)
		}
		for len(stack) > 0 {
			node := stack[len(stack)-1]
			if next[node] == g.first[node+1] {
				state[node], order, stack = closed, append(order, node), stack[:len(stack)-1]
				continue
			}
			child := g.arcs[next[node]].Dst
			next[node]++
			switch state[child] {
			case open:
				return nil, CycleError(append(stack[slices.Index(stack, child):], child))
			case unseen:
				state[child], stack = open, append(stack, child)
			}
		}
	}
	return order, nil
}

// Heights gives the most arcs on a path from each node, or a CycleError.
func (g *Graph) Heights() ([]int64, error) {
	order, err := g.BottomUp()
	heights := make([]int64, g.Len())
	for _, node := range order {
		for _, arc := range g.From(node) {
			heights[node] = max(heights[node], heights[arc.Dst]+1)
		}
	}
	return heights, err
}

func filled[T int32 | int64](length int, value T) []T { return slices.Repeat([]T{value}, length) }

// CheckParents returns a ParentError if two arcs lead to one node.
func (g *Graph) CheckParents() error {
	entered := make([]bool, g.Len())
	for _, arc := range g.arcs {
		if entered[arc.Dst] {
			return ParentError(arc.Dst)
		}
		entered[arc.Dst] = true
	}
	return nil
}
