package audit

import (
	"context"
	"iter"

	"github.com/sqlreach/sqlreach/internal/oracle"
)

// pairing is how the oracle computes a table of pairs.
type pairing struct {
	graph    func(nodes int, arcs []oracle.Arc) *oracle.Graph
	solve    func(*oracle.Graph, context.Context, []oracle.Node) iter.Seq2[oracle.Paths, error]
	measures []measure
}

// measure is a column of numbers.
type measure struct {
	column string
	scaled bool
	of     func(oracle.Reach) cell
}

func integerCell(number int64) cell { return cell{integer: number, isInteger: true} }

func distanceOf(r oracle.Reach) cell { return integerCell(r.Distance) }
func hopsOf(r oracle.Reach) cell     { return integerCell(int64(r.Hops)) }

var distanceAndHops = []measure{{"distance", true, distanceOf}, {"hops", false, hopsOf}}

func (g *Graph) shortestPaths() pairing {
	d, check := g.View.Definition, g.check()
	p := pairing{oracle.NewGraph, (*oracle.Graph).ShortestPaths, distanceAndHops}
	if !check.rooted && (check.unweighted || d.Weight+d.ReverseWeight == "") {
		p.measures = p.measures[1:]
	}
	if d.Within != "" {
		p.solve = func(graph *oracle.Graph, ctx context.Context, sources []oracle.Node) iter.Seq2[oracle.Paths, error] {
			return graph.NearPaths(ctx, sources, g.scale().AtMost(d.Within.String()))
		}
	}
	return p
}

func (g *Graph) quantities() pairing {
	return pairing{oracle.NewSummed, func(graph *oracle.Graph, ctx context.Context, sources []oracle.Node) iter.Seq2[oracle.Paths, error] {
		return graph.Quantities(ctx, sources, g.scale())
	}, []measure{{"quantity", true, distanceOf}, {"terms", false, hopsOf}}}
}

func (g *Graph) capacities() pairing {
	return pairing{oracle.NewWidest, (*oracle.Graph).Capacities, []measure{{"capacity", true, func(r oracle.Reach) cell {
		if r.Distance == oracle.Unlimited {
			return cell{}
		}
		return integerCell(r.Distance)
	}}}}
}
