package oracle

import "slices"

// Rule makes Head from all its inputs. An input may be listed more than once.
type Rule struct {
	Head   Node
	Cost   int64
	Inputs []Node
}

// Underivable is the cost of a node that no rules make.
const Underivable = unreached

// Price is what a rule costs, given the costs of the nodes. It stops just past Limit.
func (r Rule) Price(costs []int64, combine Aggregate) int64 {
	var inputs int64
	for _, input := range r.Inputs {
		switch cost := costs[input]; {
		case cost == Underivable:
			return Underivable
		case combine == Max:
			inputs = max(inputs, cost)
		default:
			inputs = min(inputs+cost, Limit+1)
		}
	}
	return min(r.Cost+inputs, Limit+1)
}

// Derive returns each node's least cost and the place of a rule that attains it, by Knuth's generalisation of
// Dijkstra's algorithm. Those rules form no cycle.
func Derive(nodes int, rules []Rule, combine Aggregate) (costs []int64, chosen []int, err error) {
	costs, chosen = filled[int64](nodes, Underivable), slices.Repeat([]int{-1}, nodes)
	lacking, needing := make([]int, len(rules)), make([][]int, nodes)
	// An entry names a rule.
	var waiting heap
	for i, rule := range rules {
		for _, input := range rule.Inputs {
			needing[input] = append(needing[input], i)
		}
		if lacking[i] = len(rule.Inputs); lacking[i] == 0 {
			waiting.push(entry{cost: rule.Cost, node: Node(i)})
		}
	}
	for len(waiting) > 0 {
		e := waiting.pop()
		head := rules[e.node].Head
		if costs[head] != Underivable {
			continue
		}
		costs[head], chosen[head] = e.cost, int(e.node)
		for _, i := range needing[head] {
			if lacking[i]--; lacking[i] == 0 {
				waiting.push(entry{cost: rules[i].Price(costs, combine), node: Node(i)})
			}
		}
	}
	if slices.Contains(costs, Limit+1) {
		return nil, nil, ErrOverflow
	}
	return costs, chosen, nil
}
