package oracle

import (
	"cmp"
	"context"
	"iter"
	"slices"
)

// NewSummed is NewGraph, but adds the weights of parallel arcs. A sum that does not fit stops just past Limit.
func NewSummed(nodes int, arcs []Arc) *Graph {
	var weights []int64
	return merged(nodes, arcs, func(parallel []Arc) int64 {
		weights = weights[:0]
		for _, arc := range parallel {
			weights = append(weights, arc.Weight)
		}
		if sum, fits := addIntegers(weights); fits {
			return sum
		}
		return Limit + 1
	})
}

// share is how much of a node another holds, and through how many of its arcs.
type share struct {
	amount      int64
	node, terms int32
}

// Quantities yields, for each source, how much it holds of each node as the Distance, and the number of terms in that
// sum as the Hops. A node's quantities follow from its children's, so all are in memory at once.
func (g *Graph) Quantities(ctx context.Context, sources []Node, scale Scale) iter.Seq2[Paths, error] {
	return func(yield func(Paths, error) bool) {
		order, err := g.BottomUp()
		held := make([][]share, g.Len())
		for _, node := range order {
			if held[node], err = g.explode(node, held, scale); cmp.Or(err, ctx.Err()) != nil {
				break
			}
		}
		if err = cmp.Or(err, ctx.Err()); err != nil {
			yield(Paths{}, err)
			return
		}
		for _, source := range sources {
			paths := Paths{source, make([]Reach, len(held[source]))}
			for i, s := range held[source] {
				paths.Reached[i] = Reach{s.amount, s.terms, s.node, None}
			}
			if !yield(paths, nil) {
				return
			}
		}
	}
}

// explode lists a node's shares in order of node, given those of its children.
func (g *Graph) explode(node Node, held [][]share, scale Scale) ([]share, error) {
	terms := []share{{amount: scale.One(), node: node}}
	for _, arc := range g.From(node) {
		for _, below := range held[arc.Dst] {
			terms = append(terms, share{amount: scale.multiply(arc.Weight, below.amount), node: below.node})
		}
	}
	slices.SortFunc(terms, func(a, b share) int { return cmp.Compare(a.node, b.node) })
	beyond := func(amount int64) bool { return amount > Limit || amount < -Limit }
	var amounts []int64
	sums := terms[:0]
	for i, term := range terms {
		if amounts = append(amounts, term.amount); i+1 < len(terms) && terms[i+1].node == term.node {
			continue
		}
		sum, fits := addIntegers(amounts)
		if !fits || beyond(sum) || slices.ContainsFunc(amounts, beyond) {
			return nil, ErrOverflow
		}
		sums, amounts = append(sums, share{sum, term.node, int32(len(amounts))}), amounts[:0]
	}
	return slices.Clone(sums), nil
}
