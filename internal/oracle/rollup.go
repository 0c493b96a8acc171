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

// Item is a node of a roll-up, with the value of each of its rows.
type Item[N Number] struct {
	Values    []N
	Aggregate Aggregate
	Parts     []Part[N]
}

// arithmetic is how a roll-up computes. A product beyond the limit need only keep its sign.
type arithmetic[N Number] struct {
	add      func([]N) (sum N, fits bool)
	multiply func(weight, total N) N
	limit    N
}

// Rollup returns every node's total in scaled units.
func (s Scale) Rollup(items []Item[int64]) ([]int64, error) {
	return arithmetic[int64]{addIntegers, s.multiply, Limit}.rollup(items)
}

// bottomUp lists the items with each after its children.
func bottomUp[N Number](items []Item[N]) ([]Node, error) {
	var arcs []Arc
	for node, item := range items {
		for _, part := range item.Parts {
			arcs = append(arcs, Arc{Src: Node(node), Dst: part.Child})
		}
	}
	return NewGraph(len(items), arcs).BottomUp()
}

func (a arithmetic[N]) rollup(items []Item[N]) ([]N, error) {
	order, err := bottomUp(items)
	if err != nil {
		return nil, err
	}
	totals := make([]N, len(items))
	for _, node := range order {
		own, ownFits := a.add(items[node].Values)
		terms, termsFit := a.terms(items[node], totals)
		total, totalFits := a.add(append(terms, own))
		if !ownFits || !termsFit || !totalFits || slices.ContainsFunc(terms, a.beyond) || a.beyond(total) {
			return nil, ErrOverflow
		}
		totals[node] = total
	}
	return totals, nil
}

func (a arithmetic[N]) beyond(number N) bool { return number > a.limit || number < -a.limit }

// terms returns the products that count in an item's total. Under sum it adds up
// the weights of parallel rows first, so that a product is rounded once per child.
func (a arithmetic[N]) terms(item Item[N], totals []N) (terms []N, fit bool) {
	if item.Aggregate != Sum && len(item.Parts) > 0 {
		for _, part := range item.Parts {
			terms = append(terms, a.multiply(part.Weight, totals[part.Child]))
		}
		if item.Aggregate == Min {
			return []N{slices.Min(terms)}, true
		}
		return []N{slices.Max(terms)}, true
	}
	parts := slices.SortedFunc(slices.Values(item.Parts), func(a, b Part[N]) int { return int(a.Child - b.Child) })
	var weights []N
	for i, part := range parts {
		if weights = append(weights, part.Weight); i+1 < len(parts) && parts[i+1].Child == part.Child {
			continue
		}
		weight, fits := a.add(weights)
		if !fits && totals[part.Child] != 0 {
			return nil, false
		}
		terms, weights = append(terms, a.multiply(weight, totals[part.Child])), weights[:0]
	}
	return terms, true
}

// addIntegers gives up the greatest integer, as a view does to mark a sum that does not fit.
func addIntegers(numbers []int64) (int64, bool) {
	var sum, next big.Int
	for _, number := range numbers {
		sum.Add(&sum, next.SetInt64(number))
	}
	return sum.Int64(), sum.IsInt64() && sum.Int64() != math.MaxInt64
}

// multiply rounds half away from zero, and stops just past Limit.
func (s Scale) multiply(a, b int64) int64 {
	const small = 1 << 30
	if s == 0 && max(a, -a, b, -b) <= small && min(a, b) >= -small {
		return a * b
	}
	exact := roundedQuotient(new(big.Int).Mul(big.NewInt(a), big.NewInt(b)), big.NewInt(s.One()))
	if product, err := bounded(exact); err == nil {
		return product
	}
	return int64(exact.Sign()) * (Limit + 1)
}

func addFloats(numbers []float64) (sum float64, fits bool) {
	for _, number := range numbers {
		sum += number
	}
	return sum, true
}

// FloatLimit bounds the numbers of a roll-up in doubles.
const FloatLimit = 1e150

// FloatRollup returns totals in doubles, and how far from each a stored total
// may be: a billionth of the total of the same graph with every sign positive.
func FloatRollup(items []Item[float64]) (totals, tolerances []float64, err error) {
	floats := arithmetic[float64]{addFloats, func(a, b float64) float64 { return a * b }, FloatLimit}
	if totals, err = floats.rollup(items); err != nil {
		return nil, nil, err
	}
	magnitudes := make([]Item[float64], len(items))
	for i, item := range items {
		magnitudes[i].Aggregate = Sum
		for _, value := range item.Values {
			magnitudes[i].Values = append(magnitudes[i].Values, 1e-9*math.Abs(value))
		}
		for _, part := range item.Parts {
			magnitudes[i].Parts = append(magnitudes[i].Parts, Part[float64]{part.Child, math.Abs(part.Weight)})
		}
		if item.Aggregate != Sum {
			magnitudes[i].Aggregate = Max
		}
	}
	floats.limit = math.Inf(1)
	tolerances, err = floats.rollup(magnitudes)
	return totals, tolerances, err
}
