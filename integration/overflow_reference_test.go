package integration

import (
	"cmp"
	"fmt"
	"math/big"
	"slices"
	"strconv"

	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

// This reference computes without bounds, and only then asks what is in range.

const brinkNodes = 6

type brinkRow struct {
	table        string
	id, src, dst int
	weight       int64
}

func (r brinkRow) insertion() string {
	return fmt.Sprintf("INSERT INTO %s VALUES (%d, %d, %d, %d)", r.table, r.id, r.src, r.dst, r.weight)
}

type brinkRows []brinkRow

// outcome has no results if the rows must be refused. It leaves out self rows, and values and totals of 0.
type outcome struct {
	results map[string]int64
	cycle   bool
}

func beyond(number *big.Int, bound int64) bool { return number.CmpAbs(big.NewInt(bound)) > 0 }

func plus(number *big.Int, more int64) *big.Int { return new(big.Int).Add(number, big.NewInt(more)) }

func (rows brinkRows) of(table string) brinkRows {
	return slices.DeleteFunc(slices.Clone(rows), func(r brinkRow) bool { return r.table != table })
}

func (rows brinkRows) outcome(d views.Definition) outcome {
	if slices.ContainsFunc(rows, func(r brinkRow) bool {
		return beyond(big.NewInt(r.weight), limit) && (r.table == "e" || d.Kind == sqlgen.Rollup)
	}) {
		return outcome{}
	}
	var numbers map[string]*big.Int
	bound := limit
	switch d.Kind {
	case sqlgen.Rollup:
		numbers = rows.totals(d.Aggregate)
	case sqlgen.Derivation:
		numbers = rows.costs(d.Combine)
	case sqlgen.Schedule:
		// Stable values may use both signs.
		if numbers = rows.earliest(); d.Solution == sqlgen.Stable {
			bound = 2 * limit
		}
	case sqlgen.Quantity:
		numbers = rows.quantities()
	default:
		numbers = rows.distances(d)
	}
	if numbers == nil {
		return outcome{cycle: d.Kind != sqlgen.Rollup && d.Kind != sqlgen.Quantity}
	}
	results := map[string]int64{}
	for key, number := range numbers {
		if beyond(number, bound) {
			return outcome{}
		} else if number.Sign() != 0 || (d.Kind != sqlgen.Schedule && d.Kind != sqlgen.Rollup) {
			results[key] = number.Int64()
		}
	}
	return outcome{results: results}
}

// shortest returns nil on a negative cycle.
func (rows brinkRows) shortest(starts ...int) map[int]*big.Int {
	best := map[int]*big.Int{}
	for _, start := range starts {
		best[start] = new(big.Int)
	}
	for range brinkNodes + 1 {
		changed := false
		for _, r := range rows {
			if best[r.src] != nil && (best[r.dst] == nil || plus(best[r.src], r.weight).Cmp(best[r.dst]) < 0) {
				best[r.dst], changed = plus(best[r.src], r.weight), true
			}
		}
		if !changed {
			return best
		}
	}
	return nil
}

func (rows brinkRows) distances(d views.Definition) map[string]*big.Int {
	arcs, numbers := slices.Clone(rows), map[string]*big.Int{}
	for _, r := range rows {
		if d.Undirected {
			arcs = append(arcs, brinkRow{src: r.dst, dst: r.src, weight: r.weight})
		}
	}
	for src := 1; src == 1 || (src <= brinkNodes && d.Kind != sqlgen.Tree); src++ {
		best := arcs.shortest(src)
		if best == nil {
			return nil
		}
		delete(best, src)
		for dst, number := range best {
			numbers[fmt.Sprintf("%d>%d", src, dst)] = number
		}
	}
	return numbers
}

func (rows brinkRows) earliest() map[string]*big.Int {
	arcs, starts := slices.Clone(rows), []int(nil)
	for i := range arcs {
		arcs[i].weight, starts = -arcs[i].weight, append(starts, arcs[i].src, arcs[i].dst)
	}
	best, numbers := arcs.shortest(starts...), map[string]*big.Int{}
	if best == nil {
		return nil
	}
	for node, number := range best {
		numbers[strconv.Itoa(node)] = number.Neg(number)
	}
	return numbers
}

// totals needs every arc to lead to a higher node. It returns nil if a product that counts, or a node's own value,
// is too large.
func (rows brinkRows) totals(aggregate sqlgen.Aggregate) map[string]*big.Int {
	totals := map[string]*big.Int{}
	for node := brinkNodes; node > 0; node-- {
		total, terms, byChild := new(big.Int), []*big.Int(nil), map[int]*big.Int{}
		for _, r := range rows {
			if r.src != node {
				continue
			} else if r.table == "side" {
				total = plus(total, r.weight)
				continue
			}
			product := new(big.Int).Mul(big.NewInt(r.weight), totals[strconv.Itoa(r.dst)])
			if term := byChild[r.dst]; term != nil && aggregate == sqlgen.Sum {
				term.Add(term, product)
			} else {
				byChild[r.dst], terms = product, append(terms, product)
			}
		}
		if slices.SortFunc(terms, (*big.Int).Cmp); aggregate == sqlgen.Max {
			slices.Reverse(terms)
		}
		if aggregate != sqlgen.Sum {
			terms = terms[:min(1, len(terms))]
		}
		if !plus(total, 1).IsInt64() || !total.IsInt64() || slices.ContainsFunc(terms, func(term *big.Int) bool { return beyond(term, limit) }) {
			return nil
		}
		for _, term := range terms {
			total.Add(total, term)
		}
		totals[strconv.Itoa(node)] = total
	}
	return totals
}

// quantities is like totals, for each node below.
func (rows brinkRows) quantities() map[string]*big.Int {
	held, numbers := map[int]map[int]*big.Int{}, map[string]*big.Int{}
	for node := brinkNodes; node > 0; node-- {
		weights := map[int]*big.Int{}
		for _, r := range rows {
			if r.src == node {
				weights[r.dst] = plus(cmp.Or(weights[r.dst], new(big.Int)), r.weight)
			}
		}
		held[node] = map[int]*big.Int{node: big.NewInt(1)}
		for child, weight := range weights {
			for part, amount := range held[child] {
				term := new(big.Int).Mul(weight, amount)
				if beyond(term, limit) {
					return nil
				}
				held[node][part] = term.Add(term, cmp.Or(held[node][part], new(big.Int)))
				numbers[fmt.Sprintf("%d>%d", node, part)] = term
			}
		}
	}
	return numbers
}

func (rows brinkRows) costs(combine sqlgen.Aggregate) map[string]*big.Int {
	costs := map[string]*big.Int{}
	for range brinkNodes {
		for _, rule := range rows.of("e") {
			inputs, ready := new(big.Int), true
			for _, input := range rows.of("side") {
				switch cost := costs[strconv.Itoa(input.dst)]; {
				case input.src != rule.src:
				case cost == nil:
					ready = false
				case combine == sqlgen.Sum:
					inputs.Add(inputs, cost)
				case cost.Cmp(inputs) > 0:
					inputs.Set(cost)
				}
			}
			if head := strconv.Itoa(rule.dst); ready && (costs[head] == nil || plus(inputs, rule.weight).Cmp(costs[head]) < 0) {
				costs[head] = plus(inputs, rule.weight)
			}
		}
	}
	return costs
}
