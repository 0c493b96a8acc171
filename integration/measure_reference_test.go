package integration

import (
	"math"
	"math/big"
)

// capacities gives a node one hop to itself, as readView does for NULL.
func (w world) capacities(nodes []vertex) map[pair]cost {
	rows := map[pair]cost{}
	for _, source := range nodes {
		best := map[vertex]float64{source: math.Inf(1)}
		w.settle(func() (changed bool) {
			for _, arc := range w.arcs {
				from, reached := best[vertex{arc.tenant, arc.src}]
				if to, known := best[vertex{arc.tenant, arc.dst}]; reached && (!known || min(from, arc.weight) > to) {
					best[vertex{arc.tenant, arc.dst}], changed = min(from, arc.weight), true
				}
			}
			return changed
		})
		for node, width := range best {
			rows[pair{source, node.key}] = cost{distance: width}
		}
		rows[pair{source, source.key}] = cost{hops: 1}
	}
	return rows
}

// quantities is the definition as a recursion, in fractions.
func (s *scenario) quantities(w world, nodes []vertex) map[pair]cost {
	places, known := 9, map[vertex]map[string]*big.Rat{}
	if s.Scale != nil && s.Weight != "" {
		places = *s.Scale
	}
	var held func(vertex) map[string]*big.Rat
	held = func(node vertex) map[string]*big.Rat {
		if known[node] != nil {
			return known[node]
		}
		weights, sums := map[string]int64{}, map[string]*big.Rat{node.key: big.NewRat(1, 1)}
		for _, arc := range w.arcs {
			if (vertex{arc.tenant, arc.src}) == node {
				weights[arc.dst] += int64(math.Round(arc.weight))
			}
		}
		for child, weight := range weights {
			for part, amount := range held(vertex{node.tenant, child}) {
				// FloatString rounds half away from zero.
				term, _ := new(big.Rat).SetString(new(big.Rat).Mul(big.NewRat(weight, 1000), amount).FloatString(places))
				if sums[part] != nil {
					term.Add(term, sums[part])
				}
				sums[part] = term
			}
		}
		known[node] = sums
		return sums
	}
	rows := map[pair]cost{}
	for _, node := range nodes {
		for part, amount := range held(node) {
			rows[pair{node, part}] = cost{distance: thousandths(amount.FloatString(places))}
		}
	}
	return rows
}
