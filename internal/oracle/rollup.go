package oracle

import (
	"math"
	"math/big"
	"slices"
)

// Number is what a roll-up adds: scaled integers, or doubles.
type Number interface{ int64 | float64 }

// Aggregate combines children or inputs.
type Aggregate string

// The aggregates.
const (
	Sum Aggregate = "sum"
	Min Aggregate = "min"
	Max Aggregate = "max"
)

// Part is one row from a node to its child.
type Part[N Number] struct {
	Child  Node
	Weight N
}

// Item is a node of a roll-up.
type Item[N Number] struct {
	Value     N
	Aggregate Aggregate
	Parts     []Part[N]
}

// Rollup returns every node's total. multiply gives weight times total.
func Rollup[N Number](items []Item[N], multiply func(weight, total N) (N, error), limit N) ([]N, error) {
	var arcs []Arc
	for node, item := range items {
		for _, part := range item.Parts {
			arcs = append(arcs, Arc{Src: Node(node), Dst: part.Child})
		}
	}
	order, err := NewGraph(len(items), arcs).BottomUp()
	if err != nil {
		return nil, err
	}
	totals := make([]N, len(items))
	for _, node := range order {
		item, combined := items[node], N(0)
		for i, part := range item.terms() {
			term, err := multiply(part.Weight, totals[part.Child])
			switch {
			case err != nil:
				return nil, err
			case i == 0 || item.Aggregate == Sum:
				combined += term
			case item.Aggregate == Min:
				combined = min(combined, term)
			default:
				combined = max(combined, term)
			}
			if max(combined, -combined) > 2*limit {
				return nil, ErrOverflow
			}
		}
		if totals[node] = item.Value + combined; max(totals[node], -totals[node]) > limit {
			return nil, ErrOverflow
		}
	}
	return totals, nil
}

// terms adds up the weights of parallel rows under sum, so that a product is rounded once per child.
func (item Item[N]) terms() []Part[N] {
	if item.Aggregate != Sum {
		return item.Parts
	}
	var terms []Part[N]
	for _, part := range slices.SortedFunc(slices.Values(item.Parts), func(a, b Part[N]) int { return int(a.Child - b.Child) }) {
		if last := len(terms) - 1; last >= 0 && terms[last].Child == part.Child {
			terms[last].Weight += part.Weight
		} else {
			terms = append(terms, part)
		}
	}
	return terms
}

// Multiply is the product of two scaled numbers, rounded half away from zero.
func (s Scale) Multiply(a, b int64) (int64, error) {
	return bounded(roundedQuotient(new(big.Int).Mul(big.NewInt(a), big.NewInt(b)), big.NewInt(s.One())))
}

// FloatLimit bounds the numbers of a roll-up in doubles.
const FloatLimit = 1e150

// FloatRollup returns totals in doubles, and how far from each a stored total
// may be: a billionth of the total of the same graph with every sign positive.
func FloatRollup(items []Item[float64]) (totals, tolerances []float64, err error) {
	multiply := func(a, b float64) (float64, error) { return a * b, nil }
	if totals, err = Rollup(items, multiply, FloatLimit); err != nil {
		return nil, nil, err
	}
	magnitudes := make([]Item[float64], len(items))
	for i, item := range items {
		magnitudes[i] = Item[float64]{Value: 1e-9 * math.Abs(item.Value), Aggregate: Sum}
		for _, part := range item.Parts {
			magnitudes[i].Parts = append(magnitudes[i].Parts, Part[float64]{part.Child, math.Abs(part.Weight)})
		}
		if item.Aggregate != Sum {
			magnitudes[i].Aggregate = Max
		}
	}
	tolerances, err = Rollup(magnitudes, multiply, math.Inf(1))
	return totals, tolerances, err
}
