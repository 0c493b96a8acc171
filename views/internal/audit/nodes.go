package audit

import (
	"context"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/oracle"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// stored is the row that a view of nodes has for one node.
type stored struct {
	present      bool
	number, rule cell
}

// readResults runs a query for a node's id, its number and its rule.
func (g *Graph) readResults(ctx context.Context, query string, f *Findings) ([]stored, error) {
	results, s := make([]stored, g.nodes.len()), stored{present: true}
	var id cell
	err := g.Tx.Each(ctx, query, func() error {
		f.Rows++
		if node := g.nodes.find(id); node == oracle.None {
			f.note(Extra, node, node, "", g.show(s.number))
		} else {
			results[node] = s
		}
		return nil
	}, &id, &s.number, &s.rule)
	return results, err
}

// verdict is what the oracle says of one node.
type verdict struct {
	wanted, right bool
	want          cell
	// flaw says what is wrong with a row whose number is right.
	flaw string
}

func (g *Graph) judge(results []stored, f *Findings, check func(oracle.Node, stored) verdict) {
	for i, s := range results {
		node := oracle.Node(i)
		switch v := check(node, s); {
		case v.wanted && !s.present:
			f.note(Missing, node, node, g.show(v.want), "")
		case !v.wanted && s.present:
			f.note(Extra, node, node, "", g.show(s.number))
		case v.wanted && !v.right:
			f.note(Wrong, node, node, g.show(v.want), g.show(s.number))
		case v.wanted && v.flaw != "":
			f.note(Wrong, node, node, v.flaw, g.show(s.number))
		}
	}
}

func (g *Graph) show(c cell) string {
	switch {
	case c.isInteger:
		return g.scale().Text(c.integer)
	case c.isReal:
		return strconv.FormatFloat(c.float, 'g', -1, 64)
	default:
		return "no number"
	}
}

func exactly(wanted bool, want int64, s stored) verdict {
	return verdict{wanted: wanted, right: s.number.is(want), want: integerCell(want)}
}

// verifySchedule takes the earliest value of a node as minus its distance from
// a source that precedes all, along arcs that weigh minus their lag.
func (g *Graph) verifySchedule(ctx context.Context, sources []drivers.Source, f *Findings) error {
	arcs, _, err := g.readArcs(ctx, sources[0])
	if err != nil {
		return err
	}
	if !g.View.Definition.AtMost {
		for i := range arcs {
			arcs[i].Weight = -arcs[i].Weight
		}
	}
	graph, err := g.newGraph(arcs)
	if err != nil {
		return err
	}
	stable := g.View.Definition.Solution == sqlgen.Stable
	distance, err := graph.Potentials(ctx, g.nodes.allNamed(), g.span())
	if err != nil {
		return err
	}
	results, err := g.readResults(ctx, "SELECT +dst, -distance, 0 FROM "+g.rowsOf("pair", "dst")+" AND src = 0", f)
	g.judge(results, f, func(node oracle.Node, s stored) verdict {
		v := exactly(g.nodes.named[node], -distance[node], s)
		if !stable {
			return v
		}
		v.right = s.number.isInteger && -oracle.Limit <= s.number.integer && s.number.integer <= oracle.Limit
		for _, arc := range graph.From(node) {
			if after := results[arc.Dst]; after.present && after.number.integer+arc.Weight < s.number.integer {
				v.flaw = "a value that meets every constraint"
			}
		}
		return v
	})
	return err
}

// span is how far apart the values of a schedule may be. Those of a stable one may use both signs.
func (g *Graph) span() int64 {
	if g.View.Definition.Solution == sqlgen.Stable {
		return 2 * oracle.Limit
	}
	return oracle.Limit
}

func (g *Graph) verifyRollup(ctx context.Context, sources []drivers.Source, f *Findings) error {
	if g.keepsExtremes() && g.View.Real {
		return verifyExtremes(ctx, g, sources, f, parseFloat)
	} else if g.keepsExtremes() {
		return verifyExtremes(ctx, g, sources, f, g.scale().Units)
	}
	var check func(oracle.Node, stored) verdict
	if g.View.Real {
		items, err := readItems(ctx, g, sources, parseFloat)
		if err != nil {
			return err
		}
		totals, tolerances, err := oracle.FloatRollup(items)
		if err != nil {
			return err
		}
		check = func(node oracle.Node, s stored) verdict {
			right := s.number.isReal && math.Abs(s.number.float-totals[node]) <= tolerances[node]
			return verdict{wanted: g.nodes.named[node], right: right, want: cell{float: totals[node], isReal: true}}
		}
	} else {
		items, err := readItems(ctx, g, sources, g.scale().Units)
		if err != nil {
			return err
		}
		totals, err := g.scale().Rollup(items)
		if err != nil {
			return err
		}
		check = func(node oracle.Node, s stored) verdict { return exactly(g.nodes.named[node], totals[node], s) }
	}
	results, err := g.readResults(ctx, "SELECT +node, total, 0 FROM "+g.rowsOf("total", "node"), f)
	g.judge(results, f, check)
	return err
}

func parseFloat(text string) (float64, error) {
	number, err := strconv.ParseFloat(text, 64)
	if err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
		return 0, fmt.Errorf("%s is %w", text, oracle.ErrWeight)
	} else if math.Abs(number) > oracle.FloatLimit {
		return 0, oracle.ErrOverflow
	}
	return number, nil
}

func readItems[N oracle.Number](ctx context.Context, g *Graph, sources []drivers.Source, parse func(string) (N, error)) ([]oracle.Item[N], error) {
	var items []oracle.Item[N]
	grow := func() { items = append(items, make([]oracle.Item[N], g.nodes.len()-len(items))...) }
	err := g.eachRow(ctx, sources[0], func(r row) error {
		if grow(); !r.joins() || !r.weight.Valid {
			return nil
		}
		weight, err := parse(r.weight.String)
		items[r.src].Parts = append(items[r.src].Parts, oracle.Part[N]{Child: r.dst, Weight: weight})
		return err
	})
	if err == nil && len(sources) > 1 {
		err = g.eachRow(ctx, sources[1], func(r row) error {
			if grow(); r.src == oracle.None {
				return nil
			}
			return addValue(&items[r.src], r, parse)
		})
	}
	grow()
	for i := range items {
		if items[i].Aggregate == "" {
			items[i].Aggregate = oracle.Aggregate(g.View.Definition.Aggregate)
		}
	}
	return items, err
}

// addValue takes one of a node's rows. If they name several aggregates, max wins over min and min over sum.
func addValue[N oracle.Number](item *oracle.Item[N], r row, parse func(string) (N, error)) error {
	if r.aggregate.Valid {
		named := oracle.Aggregate(strings.ToLower(r.aggregate.String))
		if named != oracle.Sum && named != oracle.Min && named != oracle.Max {
			return fmt.Errorf("aggregate %q is not sum, min or max, so its node has %w", r.aggregate.String, oracle.ErrWeight)
		}
		if item.Aggregate == "" || named < item.Aggregate {
			item.Aggregate = named
		}
	}
	if !r.weight.Valid {
		return nil
	}
	value, err := parse(r.weight.String)
	item.Values = append(item.Values, value)
	return err
}
