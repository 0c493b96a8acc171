package steps

import (
	"slices"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/internal/sqltext"
)

func (p *parser) query(sql fragment) (fragment, error) {
	if !sql.isQuery() {
		return nil, mistake(sql.at(0), "expected SELECT or WITH here")
	}
	return p.constructs(sql)
}

func (p *parser) expression(sql fragment) (fragment, error) {
	if sql.has(",", "SELECT") {
		return nil, mistake(sql[0], "expected one expression here; put a query in parentheses")
	}
	return p.constructs(sql)
}

// constructs finds, at every depth, all that is not plain SQL.
func (p *parser) constructs(sql fragment) (fragment, error) {
	found := make(fragment, 0, len(sql))
	for i := 0; i < len(sql); {
		n, length, err := p.construct(sql.at(i-1), sql[i:])
		if err != nil {
			return nil, err
		}
		if n.inner, err = p.constructs(n.inner); err != nil {
			return nil, err
		}
		found, i = append(found, n), i+length
	}
	return found, nil
}

// construct returns the node that some SQL starts with, and how many nodes went into it.
func (p *parser) construct(previous node, sql fragment) (n node, length int, err error) {
	n, second := sql[0], sql.at(1)
	switch {
	case n.isA(sqltext.Colon):
		if n.form = variable; !slices.Contains(p.scope, n.name()) && !slices.Contains(p.program.Variables, n.name()) {
			err = mistake(n, n.Text, "is set by no earlier LET and no enclosing FOR")
		}
		return n, 1, err
	case n.isA(sqltext.At):
		n.form = scan
		return n, 3, p.aliased(&n, sql)
	case n.is("ANY", "COUNT") && second.isA(sqltext.At):
		return p.measure(n, second)
	case n.is("EXISTS") && second.form == group:
		n.form, n.inner, n.closing = exists, second.inner, second.closing
		return n, 2, nil
	case n.form == group && membership(sql[1:]) > 0:
		return p.member(previous, sql)
	case membership(sql) > 0:
		return n, 0, mistake(n, "IN @relation needs its key in parentheses before it")
	case joinWords(sql) > 0 && sql.at(joinWords(sql)).isA(sqltext.At):
		return p.join(sql)
	case startsStep(n):
		return n, 0, mistake(n, n.Text, "starts a step, and cannot stand within SQL")
	default:
		return n, 1, nil
	}
}

// aliased reads "@name AS alias" into a node.
func (p *parser) aliased(n *node, sql fragment) (err error) {
	if n.relation, n.index, err = p.relation(sql[0]); err != nil {
		return err
	}
	if !sql.at(1).is("AS") || !sql.at(2).isA(sqltext.Word) || endsCondition(sql[2:]) || sql[2].is("ON") {
		return mistake(sql[0], sql[0].Text, "needs AS and an alias")
	}
	n.alias = sql[2].Text
	return nil
}

func (p *parser) measure(n, name node) (_ node, length int, err error) {
	if n.relation, _, err = p.relation(name); err == nil && n.relation.stored() {
		err = mistake(name, n.Text, "takes scratch, and", name.Text, "is a table; use a query")
	}
	if n.is("ANY") {
		n.form = nonEmpty
	} else {
		n.form = count
	}
	return n, 2, err
}

// membership is the length of "[NOT] IN @name" at the start of some SQL, or 0.
func membership(sql fragment) int {
	switch {
	case sql.at(0).is("IN") && sql.at(1).isA(sqltext.At):
		return 2
	case sql.at(0).is("NOT") && sql.at(1).is("IN") && sql.at(2).isA(sqltext.At):
		return 3
	default:
		return 0
	}
}

func (p *parser) member(previous node, sql fragment) (n node, length int, err error) {
	n, length = sql[0], 1+membership(sql[1:])
	name := sql[length-1]
	n.form, n.negated = member, sql[1].is("NOT")
	if n.relation, n.index, err = p.relation(name); err != nil {
		return n, 0, err
	}
	tuple := n.inner.items()
	switch {
	case previous.Text != "" && !previous.is(",", "SELECT", "WHERE", "HAVING", "ON", "WHEN", "THEN", "ELSE", "AND", "OR", "NOT"):
		err = mistake(n, "IN @relation needs its whole key in parentheses, with no function or operator before them")
	case n.index != nil:
		err = mistake(name, name.Text, "is an index; IN tests the key of a relation")
	case len(tuple) == 0 || len(tuple) > len(n.relation.Key) || slices.ContainsFunc(tuple, func(f fragment) bool { return f == nil }):
		err = mistake(n, "the key of", name.Text, "has", strconv.Itoa(len(n.relation.Key)), "columns")
	case captured(n.inner, n.relation):
		err = mistake(n, "the look-up in", name.Text, "would take this key for its own; give each column an alias other than", memberAlias)
	}
	return n, length, err
}

// captured reports whether SQL would change its meaning inside the subquery that looks a key up in a relation.
func captured(sql fragment, r *Relation) bool {
	for i, n := range sql {
		qualifies, qualified := sql.at(i+1).is("."), sql.at(i-1).is(".")
		name := strings.ToLower(strings.Trim(n.Text, `"`))
		if (qualifies && name == memberAlias) || (!qualifies && !qualified && r.has(name)) || captured(n.inner, r) {
			return true
		}
	}
	return false
}

// joinWords is the length of the words up to and including JOIN at the start of some SQL, or 0.
func joinWords(sql fragment) int {
	length := 0
	for sql.at(length).is("NATURAL", "LEFT", "RIGHT", "FULL", "OUTER", "INNER", "CROSS") {
		length++
	}
	if !sql.at(length).is("JOIN") {
		return 0
	}
	return length + 1
}

// endsCondition reports whether some SQL starts with the clause that follows an ON condition.
func endsCondition(sql fragment) bool {
	return joinWords(sql) > 0 || sql.at(0).is(",") || sql.at(0).is(clauses...)
}

// clauses lists the words that can follow a FROM.
var clauses = []string{"WHERE", "GROUP", "HAVING", "WINDOW", "ORDER", "LIMIT", "OFFSET", "FETCH", "UNION", "INTERSECT", "EXCEPT"}

func (p *parser) join(sql fragment) (n node, length int, err error) {
	n, words := sql[0], sql[:joinWords(sql)]
	name, on := sql[len(words)], len(words)+3
	switch conditional := sql.at(on).is("ON", "USING"); {
	case words.has("NATURAL", "RIGHT", "FULL"):
		return n, 0, mistake(n, "joins run in the order written; use JOIN, LEFT JOIN or CROSS JOIN")
	case words.has("CROSS") && conditional:
		return n, 0, mistake(n, "CROSS JOIN takes no condition; use JOIN")
	case words.has("CROSS"):
		// Only the relation is special here, and it is read next.
		n.Text = "CROSS JOIN"
		return n, len(words), nil
	}
	if err := p.aliased(&n, sql[len(words):]); err != nil {
		return n, 0, err
	}
	length = on + 1
	for length < len(sql) && !endsCondition(sql[length:]) {
		length++
	}
	if !sql.at(on).is("ON") || length == on+1 {
		return n, 0, mistake(name, "JOIN", name.Text, "needs ON and a condition")
	}
	n.form, n.outer, n.inner = join, words.has("LEFT"), sql[on+1:length]
	return n, length, nil
}
