package audit

import (
	"context"
	"slices"

	"github.com/sqlreach/sqlreach/internal/oracle"
)

func (g *Graph) fillDerivation(ctx context.Context) error {
	arcs, err := g.copied(ctx, "arc", &g.rules, &g.nodes)
	if err != nil {
		return err
	}
	needs, err := g.copied(ctx, "input", &g.nodes, &g.rules)
	if err != nil {
		return err
	}
	inputs := make([][]oracle.Node, g.rules.len())
	for _, need := range needs {
		inputs[need.Dst] = append(inputs[need.Dst], slices.Repeat([]oracle.Node{need.Src}, int(need.Weight))...)
	}
	rules := make([]oracle.Rule, len(arcs))
	for i, arc := range arcs {
		rules[i] = oracle.Rule{Head: arc.Dst, Cost: arc.Weight, Inputs: inputs[arc.Src]}
	}
	combine := oracle.Aggregate(g.View.Definition.Combine)
	costs, chosen, err := oracle.Derive(g.nodes.len(), rules, combine)
	if err != nil {
		return err
	}

	// Each is an arc from a rule to its head, and weighs all that the rule costs.
	var priced, best []oracle.Arc
	for i, arc := range arcs {
		if arc.Weight = rules[i].Price(costs, combine); arc.Weight == oracle.Underivable {
			continue
		}
		if priced = append(priced, arc); chosen[arc.Dst] == i {
			best = append(best, arc)
		}
	}
	columns := func(head string) []column[oracle.Arc] {
		return []column[oracle.Arc]{
			keyColumn(head, &g.nodes, func(a oracle.Arc) oracle.Node { return a.Dst }),
			keyColumn("rule", &g.rules, func(a oracle.Arc) oracle.Node { return a.Src }),
			numberColumn("cost", func(a oracle.Arc) int64 { return a.Weight }),
		}
	}
	if err := load(ctx, g, "price", each(priced), columns("head")...); err != nil {
		return err
	}
	return load(ctx, g, "best", each(best), columns("node")...)
}
