package sqlgen

import "fmt"

// refusal returns the SQLSTATE and the text with which a write fails. The word
// after the view's name is the class that package views turns into an error.
func (p *plan) refusal(reason string) (code, message string) {
	var text string
	switch reason {
	case "cycle":
		code, text = "SR001", "cycle: this write would close a "+p.forbiddenCycle()
	case "limit":
		code, text = "SR002", fmt.Sprintf("limit: the view would pass max-rows (%d); raise max-rows, "+
			"narrow the graph with where or tenant, or use kind tree, which keeps only the rows of chosen roots", p.MaxRows)
	case "overflow":
		code, text = "SR003", "overflow: a result would be out of range, "+p.advice()
	case "huge":
		code, text = "SR003", "overflow: a weight or value is out of range, "+p.advice()
	case "number":
		code, text = "SR004", "weight: a weight or value is NaN, infinite or text; store a finite number, or NULL for none"
	case "fraction":
		code, text = "SR004", "weight: a weight or value is a fraction, and the scale is 0; store a whole number, or recreate the view with a larger scale"
	case "negative":
		code, text = "SR004", "weight: the cost of a rule is negative; store 0 or more"
	case "aggregate":
		code, text = "SR004", "weight: the aggregate of a node must be sum, min, max or NULL"
	case "snapshot":
		text = "retry: the view is newer than this transaction's snapshot"
	case "truncate":
		text = "isolation: with tenant, TRUNCATE needs READ COMMITTED; use that level, or DELETE"
	default:
		text = "damaged: its own tables have lost rows; run sqlreach repair"
	}
	return code, fmt.Sprintf(`sqlreach view "%s": %s`, p.view.Name, text)
}

func (p *plan) forbiddenCycle() string {
	switch {
	case p.Acyclic || p.Kind == Rollup:
		return "cycle, and the graph must be acyclic"
	case p.Schedule:
		return "cycle of constraints that no schedule satisfies"
	default:
		return "negative cycle"
	}
}

func (p *plan) advice() string {
	if p.Real {
		return "beyond 1e150; use smaller numbers"
	}
	return fmt.Sprintf("beyond 2^61 units at scale %d; use smaller numbers or a smaller scale", p.Scale)
}

// Message returns a refusal's text as a literal.
func (p *plan) Message(reason string) string {
	_, message := p.refusal(reason)
	return p.literal(message)
}

// Refuse returns the statement that fails the write for a reason that names no nodes.
func (p *plan) Refuse(reason string) string { return p.refuse(reason, "") }

// refuse returns the statement that fails the write. Only PostgreSQL can
// compute a message, so only there does it name a cycle's nodes.
func (p *plan) refuse(reason, arguments string) string {
	if !p.Postgres {
		return "SELECT RAISE(ABORT, " + p.Message(reason) + ")"
	}
	code, _ := p.refusal(reason)
	nodes := ""
	if arguments != "" {
		nodes = fmt.Sprintf("\n  || coalesce(': ' || %s(%s%s), '')", p.object("cycle"), pick(p.Tenant, "_tenant, ", ""), arguments)
	}
	return fmt.Sprintf("RAISE SQLSTATE '%s' USING MESSAGE = %s%s;", code, p.Message(reason), nodes)
}
