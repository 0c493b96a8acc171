package steps

import (
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/internal/sqltext"
)

type parser struct {
	program *Program
	rules   Rules
	// rest is what has not been read yet, and last the node before it.
	rest fragment
	last node
	// scope lists the loop variables in force, and looped all that were met.
	scope, looped []string
}

// compilerNames are taken by the compilers' own variables.
var compilerNames = []string{"written", "row", "go"}

// Parse reads a program. Relations are declared, and variables set, before their first use. Its errors are *Error.
func Parse(source string, rules Rules) (*Program, error) {
	p := parser{program: &Program{Variables: append([]string{"how", "size"}, counters...)}, rules: rules}
	var err error
	if p.rest, err = nest(source); err == nil {
		p.program.body, err = p.block()
	}
	if err == nil && len(p.rest) > 0 {
		err = mistake(p.rest[0], "this", p.rest[0].Text, "closes nothing")
	}
	if err != nil {
		return nil, located(err, source)
	}
	return p.program, nil
}

// Query is one query over a program's relations, for use outside its steps.
type Query struct{ sql fragment }

// ParseQuery reads a query that may use the given variables, and none of the program's. Its errors are *Error.
func (p *Program) ParseQuery(source string, variables ...string) (Query, error) {
	reader := parser{program: &Program{Relations: p.Relations}, scope: variables}
	sql, err := nest(source)
	if err == nil {
		sql, err = reader.query(sql)
	}
	return Query{sql}, located(err, source)
}

func located(err error, source string) error {
	if e, ok := errors.AsType[*Error](err); ok {
		e.Line = 1 + strings.Count(source[:e.Offset], "\n")
	}
	return err
}

// next reads one node. Past the end it is an empty one, at the place of the last.
func (p *parser) next() node {
	if len(p.rest) == 0 {
		return node{Token: sqltext.Token{Offset: p.last.Offset}}
	}
	p.last, p.rest = p.rest[0], p.rest[1:]
	return p.last
}

func (p *parser) accept(word string) bool {
	found := p.rest.at(0).is(word)
	if found {
		p.next()
	}
	return found
}

func (p *parser) expect(words ...string) error {
	for _, word := range words {
		if after := p.last; !p.accept(word) {
			return mistake(after, "expected", word, "here")
		}
	}
	return nil
}

// until reads the SQL before a keyword, and the keyword.
func (p *parser) until(closer string) (fragment, error) {
	end := slices.IndexFunc(p.rest, func(n node) bool { return n.is(";", "THEN", "LOOP", "ELSE", "END") || startsStep(n) })
	if end < 0 {
		end = len(p.rest)
	}
	sql := p.rest[:end]
	for range sql {
		p.next()
	}
	if len(sql) == 0 {
		return nil, mistake(p.last, "expected SQL here")
	}
	return sql, p.expect(closer)
}

var stepWords = strings.Fields("TABLE RESULT EXTERNAL SCRATCH WORK INDEX FILL MERGE ADD INSERT UPDATE PUT DELETE CLEAR LET REFUSE IF WHILE FOR")

// startsStep looks for capitals, so that a column may be called result.
func startsStep(n node) bool { return n.isA(sqltext.Word) && slices.Contains(stepWords, n.Text) }

// block reads steps up to ELSE, END or the end of the text.
func (p *parser) block() (body []step, err error) {
	for len(p.rest) > 0 && !p.rest[0].is("ELSE", "END") {
		head := p.next()
		s := step{verb: verb(head.Text), comments: head.gap.comments}
		switch head.Text {
		case string(Table), string(Result), string(External), string(Scratch), string(Work):
			err = p.declareRelation(Storage(head.Text))
		case "INDEX":
			err = p.declareIndex()
		default:
			err = p.step(head, &s)
			body = append(body, s)
		}
		if err != nil {
			return nil, err
		}
	}
	return body, nil
}

func (p *parser) step(head node, s *step) error {
	if (s.verb == fill || s.verb == "MERGE") && p.accept("LEAST") {
		s.verb += " LEAST"
	}
	switch s.verb {
	case fill, fillLeast, mergeLeast, add, insert, update, put, remove:
		return p.write(s)
	case empty:
		return p.clear(s)
	case let:
		return p.let(s)
	case refuse:
		return p.refuse(s)
	case branch, while:
		return p.conditional(head, s)
	case forEach:
		return p.forEach(head, s)
	default:
		return mistake(head, strconv.Quote(head.Text), "starts no step")
	}
}

func (p *parser) write(s *step) error {
	target := p.next()
	r, index, err := p.relation(target)
	if err != nil {
		return err
	}
	if s.relation = r; s.verb == update && p.rest.at(0).form == group {
		if s.relation, err = p.someValues(r); err != nil {
			return err
		}
	}
	if s.sql, err = p.read(p.query, ";"); err != nil {
		return err
	}
	switch forTables := slices.Contains([]verb{insert, update, put, remove}, s.verb); {
	case index != nil:
		return mistake(target, target.Text, "is an index; write to its table")
	case forTables && !r.stored():
		return mistake(target, target.Text, "is scratch; write it with FILL, ADD or MERGE LEAST")
	case !forTables && r.stored() && (s.verb != add || r.Storage != Work):
		return mistake(target, target.Text, "is a table; write it with INSERT, UPDATE, PUT or DELETE")
	case (s.verb == fillLeast || s.verb == mergeLeast) && len(r.Key) == 0:
		return mistake(target, target.Text, "has no key to keep the least row of")
	case s.verb == update && len(r.Values) == 0:
		return mistake(target, target.Text, "has no values to update")
	case s.verb == put && r.Storage == Result:
		return mistake(target, "PUT cannot count the result's rows; use UPDATE and INSERT")
	case (s.verb == fill || s.verb == fillLeast) && s.sql.holds(func(n node) bool { return n.relation == r }):
		return mistake(target, "FILL reads", target.Text+", which SQLite empties first; fill another relation")
	default:
		return nil
	}
}

// someValues reads the columns that an UPDATE is confined to.
func (p *parser) someValues(r *Relation) (*Relation, error) {
	named, err := p.columns(r.Key)
	if err != nil {
		return nil, err
	}
	part := *r
	part.Values, part.partial = nil, true
	for _, column := range named {
		i := slices.IndexFunc(r.Values, func(c Column) bool { return c.Name == column.Name })
		if i < 0 {
			return nil, mistake(p.last, "@"+r.Name, "has no value", column.Name)
		}
		part.Values = append(part.Values, r.Values[i])
	}
	if part.Values == nil {
		return nil, mistake(p.last, "expected values of", "@"+r.Name)
	}
	return &part, nil
}

func (p *parser) clear(s *step) (err error) {
	target := p.next()
	if s.relation, _, err = p.relation(target); err != nil {
		return err
	} else if s.relation.Storage != Work {
		return mistake(target, "CLEAR takes a WORK relation, and", target.Text, "is none")
	}
	return p.expect(";")
}

// read takes the SQL before a keyword as a query or as an expression.
func (p *parser) read(as func(fragment) (fragment, error), closer string) (fragment, error) {
	sql, err := p.until(closer)
	if err != nil {
		return nil, err
	}
	return as(sql)
}

// names reads the variables before = or IN, none of which may be among those taken.
func (p *parser) names(closer string, taken []string) ([]string, error) {
	var names []string
	for more := true; more; more = p.accept(",") {
		n := p.next()
		if !isName(n) {
			return nil, mistake(n, "expected the name of a variable, in small letters")
		} else if slices.Contains(slices.Concat(names, taken, compilerNames, p.rules.Reserved), n.Text) {
			return nil, mistake(n, "the name", n.Text, "is taken; choose another")
		}
		names = append(names, n.Text)
	}
	return names, p.expect(closer)
}

// isName wants small letters, since neither database tells names apart by case.
func isName(n node) bool { return n.isA(sqltext.Word) && n.Text == strings.ToLower(n.Text) }

func (p *parser) let(s *step) (err error) {
	if s.names, err = p.names("=", p.looped); err != nil {
		return err
	}
	as := p.expression
	if p.rest.isQuery() || len(s.names) > 1 {
		as = p.query
	}
	s.sql, err = p.read(as, ";")
	for _, name := range s.names {
		if !slices.Contains(p.program.Variables, name) {
			p.program.Variables = append(p.program.Variables, name)
		}
	}
	return err
}

func (p *parser) refuse(s *step) (err error) {
	reason := p.next()
	wanted, known := p.rules.Reasons[reason.Text]
	if s.reason = reason.Text; !known {
		return mistake(reason, strconv.Quote(reason.Text), "is no reason to refuse a write")
	}
	if p.rest.at(0).form == group {
		if s.arguments, err = p.constructs(p.next().inner); err != nil {
			return err
		}
	}
	if len(s.arguments.items()) != wanted {
		return mistake(reason, "the reason", reason.Text, "takes", strconv.Itoa(wanted), "arguments")
	}
	if !p.accept("IF") {
		return p.expect(";")
	}
	s.sql, err = p.read(p.expression, ";")
	return err
}

func (p *parser) conditional(head node, s *step) (err error) {
	opener, closer := "THEN", "IF"
	if s.verb == while {
		opener, closer = "LOOP", "LOOP"
	}
	if s.sql, err = p.read(p.expression, opener); err != nil {
		return err
	}
	return p.nested(head, s, closer)
}

func (p *parser) forEach(head node, s *step) (err error) {
	if s.names, err = p.names("IN", slices.Concat(p.scope, p.program.Variables)); err != nil {
		return err
	}
	if s.sql, err = p.read(p.query, "LOOP"); err != nil {
		return err
	}
	outer := p.scope
	p.scope, p.looped = slices.Concat(outer, s.names), append(p.looped, s.names...)
	err = p.nested(head, s, "LOOP")
	p.scope = outer
	return err
}

// nested reads the steps within a branch or a loop, and its end.
func (p *parser) nested(head node, s *step, closer string) (err error) {
	if s.body, err = p.arm(); err == nil && s.verb == branch && p.accept("ELSE") {
		s.otherwise, err = p.arm()
	}
	if err != nil {
		return err
	}
	if !p.accept("END") || !p.accept(closer) {
		return mistake(head, "this", head.Text, "lacks its END", closer)
	}
	return p.expect(";")
}

// arm wants at least one step, as a SQLite trigger does.
func (p *parser) arm() ([]step, error) {
	opener := p.last
	body, err := p.block()
	if err == nil && body == nil {
		err = mistake(opener, "expected a step after", opener.Text)
	}
	return body, err
}
