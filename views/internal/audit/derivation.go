package audit

import (
	"context"
	"errors"
	"fmt"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/oracle"
)

func (g *Graph) verifyDerivation(ctx context.Context, sources []drivers.Source, f *Findings) error {
	rules, byKey, err := g.readRules(ctx, sources)
	if err != nil {
		return err
	}
	combine := oracle.Aggregate(g.View.Definition.Combine)
	costs, _, err := oracle.Derive(g.nodes.len(), rules, combine)
	if err != nil {
		return err
	}
	results, err := g.readResults(ctx, "SELECT +node, cost, +rule FROM "+g.rowsOf("best", "node"), f)
	var chosen []oracle.Arc
	g.judge(results, f, func(node oracle.Node, s stored) verdict {
		v := exactly(costs[node] != oracle.Underivable, costs[node], s)
		v.flaw = "a rule that attains the cost"
		for _, i := range byKey[g.rules.find(s.rule)] {
			if rule := rules[i]; v.wanted && rule.Head == node && rule.Price(costs, combine) == costs[node] {
				v.flaw = ""
				for _, input := range rule.Inputs {
					chosen = append(chosen, oracle.Arc{Src: node, Dst: input})
				}
			}
		}
		return v
	})
	_, looped := oracle.NewGraph(g.nodes.len(), chosen).BottomUp()
	if cycle, ok := errors.AsType[oracle.CycleError](looped); ok {
		f.note(Wrong, cycle[0], cycle[0], "a rule that does not lead back to its own node", g.show(results[cycle[0]].number))
	}
	return err
}

// readRules returns the rules, and the places among them of each rule key.
func (g *Graph) readRules(ctx context.Context, sources []drivers.Source) (rules []oracle.Rule, byKey map[oracle.Node][]int, err error) {
	byKey = map[oracle.Node][]int{}
	err = g.eachRow(ctx, sources[0], func(r row) error {
		if !r.joins() || !r.weight.Valid {
			return nil
		} else if negative(r.weight.String) {
			return fmt.Errorf("the negative cost %s is %w", r.weight.String, oracle.ErrWeight)
		}
		cost, err := g.scale().Units(r.weight.String)
		byKey[r.src], rules = append(byKey[r.src], len(rules)), append(rules, oracle.Rule{Head: r.dst, Cost: cost})
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	err = g.eachRow(ctx, sources[1], func(r row) error {
		if r.joins() {
			for _, i := range byKey[r.dst] {
				rules[i].Inputs = append(rules[i].Inputs, r.src)
			}
		}
		return nil
	})
	return rules, byKey, err
}
