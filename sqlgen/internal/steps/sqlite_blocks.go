package steps

import (
	"slices"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/internal/sqltext"
)

// A loop takes two triggers: one offers rounds, and the other runs them.
const loopHeight = 2

// place is where a step is compiled.
type place struct {
	// room is how many triggers may still nest.
	room int
	// hoisted counts the branches around the step that have no trigger of their own. The step runs only if guard holds.
	hoisted int
	guard   string
}

func (p place) below(triggers int) place { return place{room: p.room - triggers, hoisted: p.hoisted} }

// guarded evaluates a condition only where the guard holds.
func (p place) guarded(condition string) string {
	if p.guard == "" {
		return condition
	}
	return "CASE WHEN " + p.guard + " THEN " + condition + " END"
}

func (s step) nests() bool { return s.verb == branch || s.verb == while || s.verb == forEach }

// onlyRefuses reports whether a step does nothing but fail the write. Such a one needs no trigger.
func (s step) onlyRefuses() bool {
	return s.verb == refuse || (s.verb == forEach && len(s.body) == 1 && s.body[0].verb == refuse && s.body[0].sql == nil) ||
		(s.verb == branch && s.otherwise == nil && len(s.body) == 1 && s.body[0].onlyRefuses())
}

// height is the fewest triggers that some steps must nest, with every branch hoisted.
func (c *SQLite) height(body []step) (most int) {
	for _, s := range body {
		switch {
		case s.onlyRefuses():
		case s.verb == while:
			most = max(most, loopHeight+c.height(s.body))
		case s.verb == forEach:
			most = max(most, 1+c.height(s.body))
		case s.verb == branch:
			for _, inner := range slices.Concat(s.body, s.otherwise) {
				if own := c.height([]step{inner}); inner.nests() && !inner.onlyRefuses() {
					most = max(most, own)
				} else {
					most = max(most, 1+own)
				}
			}
		case s.relation != nil:
			most = max(most, c.heightOfWrite(s))
		}
	}
	return most
}

// heightOfWrite counts a trigger for a deletion row by row, and one for a change feed.
func (c *SQLite) heightOfWrite(s step) (triggers int) {
	if s.verb == remove && len(s.relation.Key) > 1 && s.relation.lasts() {
		triggers++
	}
	if c.target.Records && s.relation.Storage == Result {
		triggers++
	}
	return triggers
}

// searches reports whether a step holds a recursive query.
func (s step) searches() bool {
	return s.sql.holds(func(n node) bool { return n.is("RECURSIVE") }) || slices.ContainsFunc(slices.Concat(s.body, s.otherwise), step.searches)
}

// setAside gives each long run of steps before a recursive query a trigger of its own. A trigger's cursors stay open
// to its end, and such a query opens its own anew for every row, at a cost that grows with those that are open.
func (c *SQLite) setAside(body []step, at place) (kept []step) {
	const longRun = 4
	for {
		run := slices.IndexFunc(body, step.searches)
		if run < 0 {
			return append(kept, body...)
		}
		if run >= longRun && c.height(body[:run]) < at.room-1 {
			kept = append(kept, step{verb: branch, sql: fragment{{Token: sqltext.Token{Text: "true"}}}, body: body[:run]})
		} else {
			kept = append(kept, body[:run]...)
		}
		kept, body = append(kept, body[run]), body[run+1:]
	}
}

// refuse joins the conditions around a refusal.
func (c *SQLite) refuse(s step, conditions []string) string {
	if s.verb == forEach {
		conditions = append(conditions, "EXISTS "+subquery(printed(s.sql, c)))
	} else if s.sql != nil {
		conditions = append(conditions, conjunct(s.sql, c))
	}
	if s.verb != refuse {
		inner := s.body[0]
		inner.sql = withEstimates(inner.sql)
		return c.refuse(inner, conditions)
	} else if conditions == nil {
		return c.target.Refuse(s.reason, "") + ";"
	}
	// CASE keeps to the order, in which the cheap condition comes first.
	all := conditions[len(conditions)-1]
	for _, outer := range slices.Backward(conditions[:len(conditions)-1]) {
		all = place{guard: outer}.guarded(all)
	}
	return c.target.Refuse(s.reason, "") + "\nWHERE " + all + ";"
}

// nested compiles a branch or a loop, given its condition or query.
func (c *SQLite) nested(s step, sql string, at place) string {
	switch {
	case s.onlyRefuses():
		return c.refuse(s, nil)
	case s.verb == while:
		when := conjunct(s.sql, c)
		enter := c.enter(Block{Parameters: c.scope, Loop: true, Arms: []Arm{{"round", when, c.block(s.body, at.below(loopHeight))}}})
		return enter + " VALUES (" + at.guarded("0") + c.arguments() + ");\n" +
			enter + " SELECT value" + c.arguments() + " FROM json_each('" + offers + "')\nLIMIT -((" + at.guarded(when) + ") IS TRUE);"
	case s.verb == forEach:
		outer, arguments, limit := c.scope, c.arguments(), ""
		c.scope = slices.Concat(outer, s.names)
		enter := c.enter(Block{Parameters: c.scope, Arms: []Arm{{"each", "NEW.go", c.block(s.body, at.below(1))}}})
		if c.scope = outer; at.guard != "" {
			limit = "\nLIMIT -(" + at.guard + ")"
		}
		return enter + "\nSELECT 1" + arguments + ", * FROM " + subquery(sql) + limit + ";"
	case c.height(slices.Concat(s.body, s.otherwise)) >= at.room:
		return c.hoist(s, sql, at)
	}
	arms := []Arm{{"then", "NEW.go", c.block(s.body, at.below(1))}}
	if s.otherwise != nil {
		arms, sql = append(arms, Arm{"else", "NOT NEW.go", c.block(s.otherwise, at.below(1))}), "("+sql+") IS TRUE"
	}
	return c.enter(Block{Parameters: c.scope, Arms: arms}) + " VALUES (" + at.guarded(sql) + c.arguments() + ");"
}

// After its first round, a loop offers each of these powers of four more. One that gets to the last will never end.
const (
	offers    = "[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14]"
	LastOffer = 14
)

// hoist compiles a branch that has no room for a trigger around all of it. A variable remembers the way that it took.
// The steps that need the room then stand at the branch's own depth, and each run of others has a trigger.
func (c *SQLite) hoist(s step, condition string, at place) string {
	name := "branch" + strconv.Itoa(at.hoisted+1)
	if !slices.Contains(c.Variables, name) {
		c.Variables = append(c.Variables, name)
	}
	parts := []string{"UPDATE " + c.target.Object("run") + " SET " + name + " = " + at.guarded("("+condition+") IS TRUE") + ";"}
	for way, body := range [][]step{s.body, s.otherwise} {
		inner := place{at.room, at.hoisted + 1, c.variable(name) + " IS " + strconv.Itoa(1-way)}
		for len(body) > 0 {
			run := slices.IndexFunc(body, func(s step) bool { return c.height([]step{s}) >= at.room })
			if run < 0 {
				run = len(body)
			}
			if run == 0 {
				parts, body = append(parts, c.block(body[:1], inner)), body[1:]
				continue
			}
			enter := c.enter(Block{Parameters: c.scope, Arms: []Arm{{"then", "NEW.go", c.block(body[:run], inner.below(1))}}})
			parts, body = append(parts, enter+" VALUES ("+inner.guard+c.arguments()+");"), body[run:]
		}
	}
	return strings.Join(parts, "\n")
}
