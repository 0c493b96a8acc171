package steps

import (
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/sqltext"
)

// declareRelation reads "@name (keys) (values);". A template that is used twice declares its relations twice.
func (p *parser) declareRelation(storage Storage) (err error) {
	name := p.next()
	if !name.isA(sqltext.At) {
		return mistake(name, "expected @name here")
	}
	r := &Relation{Name: name.name(), Storage: storage}
	if r.Key, err = p.columns(nil); err != nil {
		return err
	}
	if r.Values, err = p.columns(r.Key); err != nil {
		return err
	}
	switch known, index := p.program.lookup(r.Name); {
	case len(r.Columns()) == 0:
		return mistake(name, name.Text, "needs a column")
	case r.stored() && len(r.Key) == 0:
		return mistake(name, name.Text, "is a table, and needs a key")
	case known == nil && storage == Result && len(p.program.With(Result)) > 0:
		return mistake(name, "a program has one RESULT")
	case known == nil:
		p.program.Relations = append(p.program.Relations, r)
	case index != nil || known.Storage != storage || !slices.Equal(known.Key, r.Key) || !slices.Equal(known.Values, r.Values):
		return mistake(name, name.Text, "is already declared as something else")
	}
	return p.expect(";")
}

// declareIndex reads "@name ON @table (columns) [WHERE condition];".
func (p *parser) declareIndex() (err error) {
	name := p.next()
	if !name.isA(sqltext.At) {
		return mistake(name, "expected @name here")
	} else if known, _ := p.program.lookup(name.name()); known != nil {
		return mistake(name, name.Text, "is already declared")
	} else if err := p.expect("ON"); err != nil {
		return err
	}
	table := p.next()
	r, through, err := p.relation(table)
	if err != nil {
		return err
	} else if through != nil || (r.Storage != Table && r.Storage != Result) {
		return mistake(table, "only a TABLE or the RESULT has indexes")
	}
	index := &Index{Name: name.name(), Relation: r}
	if index.Columns, err = p.columns(nil); err != nil {
		return err
	} else if index.Columns == nil || slices.ContainsFunc(index.Columns, func(c Column) bool { return !r.has(c.Name) }) {
		return mistake(p.last, "expected columns of", table.Text)
	}
	r.Indexes = append(r.Indexes, index)
	if !p.accept("WHERE") {
		return p.expect(";")
	}
	where, err := p.read(p.expression, ";")
	if err == nil && (where.has("OR") || where.holds(func(n node) bool { return n.form > cases })) {
		// Queries repeat the predicate beside their own conditions.
		return mistake(name, "the predicate of an index is plain SQL, with any OR in parentheses")
	} else if err == nil {
		index.Where = printed(where, nil)
	}
	return err
}

// columns reads "(name [REAL | NODE | RULE], ...)", where no name may be one of the others.
func (p *parser) columns(others []Column) ([]Column, error) {
	list := p.next()
	if list.form != group {
		return nil, mistake(list, "expected a list of columns in parentheses")
	}
	var columns []Column
	for _, item := range list.inner.items() {
		column := Column{Name: item.at(0).Text, Real: len(item) == 2 && item[1].is("REAL")}
		if len(item) == 2 && item[1].is("NODE", "RULE") {
			column.Space = strings.ToLower(item[1].Text)
		}
		if !isName(item.at(0)) || (len(item) > 1 && !column.Real && column.Space == "") {
			return nil, mistake(list, "a column is a name in small letters, and then REAL, NODE, RULE or nothing")
		} else if slices.ContainsFunc(slices.Concat(others, columns), func(c Column) bool { return c.Name == column.Name }) {
			return nil, mistake(item[0], "the column", column.Name, "stands twice")
		}
		columns = append(columns, column)
	}
	return columns, nil
}

// relation resolves @name.
func (p *parser) relation(n node) (*Relation, *Index, error) {
	if !n.isA(sqltext.At) {
		return nil, nil, mistake(n, "expected @name here")
	}
	r, index := p.program.lookup(n.name())
	if r == nil {
		return nil, nil, mistake(n, n.Text, "is not declared")
	}
	return r, index, nil
}
