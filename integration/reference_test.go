package integration

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/sqlgen"
)

// The reference repeats each kind's definition as a naive fixed point. It shares
// nothing with the generated SQL or with the oracle behind verify.

type vertex struct{ tenant, key string }

type pair struct {
	vertex
	dst string
}

// cost is in thousandths, which hold every weight that the scenarios draw.
type cost struct{ distance, hops float64 }

func (c cost) plus(weight float64) cost { return cost{c.distance + weight, c.hops + 1} }
func (c cost) less(o cost) bool {
	return c.distance < o.distance || (c.distance == o.distance && c.hops < o.hops)
}

type link struct {
	tenant, src, dst, aggregate string
	weight                      float64
	// blank is set for a node's row with no value.
	blank bool
}

// world is the user's tables at one moment.
type world struct {
	nodes      map[vertex]bool
	arcs, side []link
	tenants    []string
}

func thousandths(text string) float64 {
	number, _ := strconv.ParseFloat(text, 64) // NULL reads as 0.
	return math.Round(number*1e9) / 1e6
}

// step is the smallest amount that the view keeps, in thousandths. It is 0 for doubles.
func (s *scenario) step() float64 {
	switch {
	case s.Scale != nil:
		return 100
	case s.weights.scale == 9:
		return 0
	default:
		return 1000 / math.Pow10(s.weights.scale)
	}
}

func (s *scenario) round(amount float64) float64 {
	if s.step() == 0 {
		return amount
	}
	return math.Round(amount/s.step()) * s.step()
}

func (s *scenario) tenantColumn() string { return cmp.Or(s.Tenant, "0") }

// keyOf is SQL for the key in a column, with commas between any parts.
func (s *scenario) keyOf(column string) string {
	if s.Key == nil || column == "" {
		return column
	}
	parts := make([]string, len(s.Key))
	for i, part := range s.Key {
		parts[i] = "CAST(" + column + "_" + part + " AS text)"
	}
	return strings.Join(parts, " || ',' || ")
}

// rowsOf is a table, or else the database's own run of a query.
func rowsOf(table, query string) string {
	if query == "" {
		return table
	}
	return "(" + query + "\n) AS q"
}

func (s *scenario) readWorld() world {
	w := world{nodes: map[vertex]bool{}}
	// A row is its tenant and four columns, any of which the table may lack.
	read := func(table, where string, columns ...string) [][]string {
		query := "SELECT " + s.tenantColumn()
		for _, column := range columns {
			query += ", lower(CAST(" + cmp.Or(column, "NULL") + " AS text))"
		}
		return s.db.Table(query + " FROM " + table + " WHERE " + s.tenantColumn() + " IS NOT NULL AND (" + cmp.Or(where, "true") + "\n)")
	}
	for _, row := range read(rowsOf(s.Edges+s.Rules, s.Query), s.Where, s.keyOf(cmp.Or(s.Src, s.RuleID, "src")), s.keyOf(cmp.Or(s.Dst, s.RuleHead, "dst")),
		s.Weight+s.RuleCost, s.ReverseWeight) {
		w.tenants = append(w.tenants, row[0])
		w.nodes[vertex{row[0], row[1]}], w.nodes[vertex{row[0], row[2]}] = true, true
		delete(w.nodes, vertex{row[0], "-"})
		w.arcs = append(w.arcs, s.arcsOf(row[0], row[1], row[2], row[3])...)
		if s.ReverseWeight != "" {
			w.arcs = append(w.arcs, s.arcsOf(row[0], row[2], row[1], row[4])...)
		} else if s.Undirected {
			w.arcs = append(w.arcs, s.arcsOf(row[0], row[2], row[1], row[3])...)
		}
	}
	if !s.hasSide() {
		return w
	}
	rootTable, root, _ := strings.Cut(s.Roots, ".")
	node := s.keyOf(root + s.Node + s.InputNode)
	for _, row := range read(rowsOf(rootTable+s.Nodes+s.Inputs, s.NodesQuery), "("+node+") IS NOT NULL", node, s.InputRule, s.Value, s.AggregateColumn) {
		w.side = append(w.side, link{row[0], row[1], row[2], row[4], s.round(thousandths(row[3])), row[3] == "-"})
	}
	return w
}

func (s *scenario) arcsOf(tenant, src, dst, weight string) []link {
	if s.Weight+s.RuleCost == "" {
		weight = "1"
	}
	if src == "-" || dst == "-" || weight == "-" || (s.ReverseWeight != "" && weight[0] == '-') {
		return nil
	}
	if s.Kind == sqlgen.Closure {
		weight = "1"
	}
	if s.Reverse || s.AtMost {
		src, dst = dst, src
	}
	arc := link{tenant: tenant, src: src, dst: dst, weight: s.round(thousandths(weight))}
	if (s.Kind == sqlgen.Derivation || s.Within != "") && weight[0] == '-' {
		arc.weight = -1
	} else if s.Kind == sqlgen.Schedule && !s.AtMost {
		arc.weight = -arc.weight
	}
	return []link{arc}
}

// settle applies a round until it changes nothing, and reports whether that came about.
func (w world) settle(round func() (changed bool)) bool {
	for range len(w.nodes) + 3 {
		if !round() {
			return true
		}
	}
	return false
}

// relax returns the best cost from any of the starts, and false on a negative cycle.
func (w world) relax(starts []vertex, weight func(link) float64) (map[vertex]cost, bool) {
	best := map[vertex]cost{}
	for _, start := range starts {
		best[start] = cost{}
	}
	return best, w.settle(func() (changed bool) {
		for _, arc := range w.arcs {
			from, reached := best[vertex{arc.tenant, arc.src}]
			if to, known := best[vertex{arc.tenant, arc.dst}]; reached && (!known || from.plus(weight(arc)).less(to)) {
				best[vertex{arc.tenant, arc.dst}], changed = from.plus(weight(arc)), true
			}
		}
		return changed
	})
}

func ownWeight(arc link) float64 { return arc.weight }

// answer returns the view's rows, and false if the world has no view.
func (s *scenario) answer(w world) (map[pair]cost, bool) {
	var all []vertex
	for node := range w.nodes {
		all = append(all, node)
	}
	if s.refusesCycles() {
		if _, ok := w.relax(all, func(link) float64 { return -1 }); !ok {
			return nil, false
		}
	}
	if s.Forest && slices.ContainsFunc(w.arcs, func(a link) bool {
		return slices.ContainsFunc(w.arcs, func(b link) bool { return a.tenant == b.tenant && a.dst == b.dst && a.src != b.src })
	}) {
		return nil, false
	}
	if s.Within != "" && slices.ContainsFunc(w.arcs, func(a link) bool { return a.weight < 0 }) {
		return nil, false
	}
	rows := map[pair]cost{}
	switch s.Kind {
	case sqlgen.Quantity:
		return s.quantities(w, w.withSide(all)), true
	case sqlgen.Capacity:
		return w.capacities(w.withSide(all)), true
	case sqlgen.Schedule:
		best, ok := w.relax(all, ownWeight)
		for node, c := range best {
			rows[pair{vertex: node}] = cost{distance: -c.distance}
		}
		return rows, ok
	case sqlgen.Rollup:
		if s.Aggregate == sqlgen.Greatest || s.Aggregate == sqlgen.Least {
			return s.extremes(w, w.withSide(all)), true
		}
		return s.totals(w, all), true
	case sqlgen.Derivation:
		return s.derivations(w), !slices.ContainsFunc(w.arcs, func(rule link) bool { return rule.weight < 0 })
	case sqlgen.Tree:
		all = s.roots(w)
	case sqlgen.Closure, sqlgen.Distance:
		all = w.withSide(all)
	}
	for _, source := range all {
		best, ok := w.relax([]vertex{source}, ownWeight)
		if !ok {
			return nil, false
		}
		for node, c := range best {
			if s.Within == "" || c.distance <= thousandths(s.Within.String()) {
				rows[pair{source, node.key}] = c
			}
		}
	}
	return rows, true
}

func (s *scenario) roots(w world) (roots []vertex) {
	if s.Tenant == "" {
		w.tenants = []string{"0"}
	}
	for _, tenant := range slices.Compact(slices.Sorted(slices.Values(w.tenants))) {
		for _, root := range s.Root {
			roots = append(roots, vertex{tenant, strings.ToLower(root)})
		}
	}
	for _, row := range w.side {
		if s.Roots != "" {
			roots = append(roots, vertex{row.tenant, row.src})
		}
	}
	return roots
}

func (s *scenario) totals(w world, all []vertex) map[pair]cost {
	own, aggregates := map[vertex]float64{}, map[vertex][]string{}
	for _, row := range w.side {
		if node := (vertex{row.tenant, row.src}); s.hasSide() {
			all, own[node] = append(all, node), own[node]+row.weight
			if s.AggregateColumn != "" && row.aggregate != "-" {
				aggregates[node] = append(aggregates[node], row.aggregate)
			}
		}
	}
	rows := map[pair]cost{}
	w.settle(func() bool {
		for _, node := range all {
			aggregate, weights, terms := string(s.Aggregate), map[string]float64{}, []float64(nil)
			if aggregates[node] != nil {
				aggregate = slices.Min(aggregates[node])
			}
			term := func(child string, weight float64) float64 {
				return s.round(weight * rows[pair{vertex: vertex{node.tenant, child}}].distance / 1000)
			}
			for _, arc := range w.arcs {
				if (vertex{arc.tenant, arc.src}) == node {
					weights[arc.dst], terms = weights[arc.dst]+arc.weight, append(terms, term(arc.dst, arc.weight))
				}
			}
			total := own[node]
			switch {
			case terms != nil && aggregate == "min":
				total += slices.Min(terms)
			case terms != nil && aggregate == "max":
				total += slices.Max(terms)
			default:
				for child, weight := range weights {
					total += term(child, weight)
				}
			}
			rows[pair{vertex: node}] = cost{distance: total}
		}
		return true
	})
	return rows
}

func (w world) withSide(nodes []vertex) []vertex {
	for _, row := range w.side {
		nodes = append(nodes, vertex{row.tenant, row.src})
	}
	return nodes
}

// extremes gives a node with no value one hop, as readView does.
func (s *scenario) extremes(w world, all []vertex) map[pair]cost {
	rows := map[pair]cost{}
	for _, node := range all {
		below, _ := w.relax([]vertex{node}, func(link) float64 { return 1 })
		extreme := cost{hops: 1}
		for _, row := range w.side {
			if _, reached := below[vertex{row.tenant, row.src}]; reached && !row.blank &&
				(extreme.hops == 1 || (row.weight > extreme.distance) == (s.Aggregate == sqlgen.Greatest)) {
				extreme = cost{distance: row.weight}
			}
		}
		rows[pair{vertex: node}] = extreme
	}
	return rows
}

func (s *scenario) derivations(w world) map[pair]cost {
	rows := map[pair]cost{}
	w.settle(func() (changed bool) {
		for _, rule := range w.arcs {
			inputs, ready := 0.0, true
			for _, input := range w.side {
				if input.tenant != rule.tenant || input.dst != rule.src {
					continue
				}
				made, known := rows[pair{vertex: vertex{input.tenant, input.src}}]
				if ready = ready && known; s.Combine == sqlgen.Max {
					inputs = max(inputs, made.distance)
				} else {
					inputs += made.distance
				}
			}
			head := pair{vertex: vertex{rule.tenant, rule.dst}}
			if best, known := rows[head]; ready && (!known || rule.weight+inputs < best.distance) {
				rows[head], changed = cost{distance: rule.weight + inputs}, true
			}
		}
		return changed
	})
	return rows
}
