// Package query reads the outline of a SELECT that stands in for a table, and plans how to keep its rows.
//
// The outline is the selects, their tables and the equalities that join those. Expressions are only searched for the
// columns that they name and for what could change with no write. The database judges the rest.
package query

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/sqltext"
)

// The limits on the size of a query.
const (
	mostBytes   = 16 << 10
	mostSelects = 16
	// mostJoined counts the tables and functions of one select, and mostTables the tables of all.
	mostJoined = 8
	mostTables = 32
	// mostEqualities counts those of one join.
	mostEqualities = 8
)

// Query is one or more selects, whose rows are taken together.
type Query struct {
	Selects []*Select
	// Distinct is set by UNION or DISTINCT, which drop repeated rows.
	Distinct bool
}

// Select reads one table, and joins others to it.
type Select struct {
	Outputs []Output
	Items   []*Item
	Where   Expr
}

// Output is a column of the result. It has no Name if the query gives none.
type Output struct {
	Expr Expr
	Name string
	// Aliased is the expression with its alias.
	Aliased Expr
}

// Item is a table, or else a function that unfolds a column.
type Item struct {
	Table naming.Name
	Alias string
	// Left is set when a row with no partner here is kept.
	Left bool
	On   Expr
	// Call is a function's name, its arguments and all up to its ON.
	Call, Arguments Expr

	// joiner stands before the item. named is the table's name, which hasAlias says is followed by another.
	joiner, named Expr
	hasAlias      bool
}

// IsTable tells a table from a function.
func (i *Item) IsTable() bool { return i.Call == nil }

// Parse refuses what cannot be maintained. Its errors name the clause, and follow the name of an option.
func Parse(text string) (*Query, error) {
	if len(text) > mostBytes {
		return nil, fmt.Errorf("is longer than %d bytes; shorten it, or move an expression into a generated column", mostBytes)
	}
	tokens, err := scan(text)
	if err != nil {
		return nil, err
	}
	if tokens.endsIn(";") {
		tokens = tokens[:len(tokens)-1]
	}
	if slices.ContainsFunc(tokens, func(t token) bool { return t.is(";") }) {
		return nil, errors.New("holds several statements; join the selects with UNION ALL")
	}
	q, tables := &Query{}, 0
	for i, branch := range tokens.split("UNION") {
		if i > 0 {
			if q.Distinct = q.Distinct || !branch.at(0).is("ALL"); branch.at(0).is("ALL", "DISTINCT") {
				branch = branch[1:]
			}
		}
		s, err := q.parseSelect(branch.bare())
		if err != nil {
			return nil, err
		}
		q.Selects, tables = append(q.Selects, s), tables+len(s.tables())
		if first := q.Selects[0]; len(s.Outputs) != len(first.Outputs) {
			return nil, fmt.Errorf("SELECT %d has %d columns and the first has %d; give each the same", i+1, len(s.Outputs), len(first.Outputs))
		}
	}
	if len(q.Selects) > mostSelects || tables > mostTables {
		return nil, fmt.Errorf("has more than %d selects, or names a table more than %d times; split it into several views", mostSelects, mostTables)
	}
	return q, nil
}

const repeatsAreHarmless = "return the rows one by one: repeated rows are allowed, and a rollup adds them up"

// clauses has the advice for each clause that a select may not have.
var clauses = map[string]string{
	"GROUP":     "GROUP BY is not supported; " + repeatsAreHarmless,
	"HAVING":    "HAVING is not supported; test each row in WHERE",
	"WINDOW":    "WINDOW is not supported; " + storeIt,
	"ORDER":     "ORDER BY is not supported; remove it, and order the rows when you read the view",
	"LIMIT":     "LIMIT is not supported; choose the rows in WHERE",
	"OFFSET":    "OFFSET is not supported; choose the rows in WHERE",
	"FETCH":     "FETCH is not supported; choose the rows in WHERE",
	"FOR":       "FOR UPDATE and its like are not supported; remove the clause",
	"INTO":      "INTO is not supported; remove it",
	"INTERSECT": "INTERSECT is not supported; JOIN the two tables",
	"EXCEPT":    "EXCEPT is not supported; " + antiJoin,
	"UNION":     "a UNION in parentheses is not supported; remove the parentheses",
}

func (q *Query) parseSelect(e Expr) (*Select, error) {
	if i := e.find(func(i int) bool { return clauses[e[i].keyword] != "" }); i < len(e) && !e[0].is("WITH") {
		return nil, errors.New(clauses[e[i].keyword])
	}
	switch {
	case e.at(0).is("WITH"):
		return nil, errors.New("WITH is not supported; join the tables in the SELECT itself, and leave the recursion to the view")
	case e.at(0).is("VALUES"):
		return nil, errors.New("VALUES is not supported; put the rows in a table")
	case !e.at(0).is("SELECT"):
		return nil, errors.New("must be SELECT columns FROM table, or several of those joined by UNION ALL")
	case e.at(1).is("DISTINCT") && e.at(2).is("ON"):
		return nil, errors.New("DISTINCT ON is not supported; mark the chosen row in a column, and test that in WHERE")
	case e.at(1).is("DISTINCT", "ALL"):
		q.Distinct, e = q.Distinct || e[1].is("DISTINCT"), e[1:]
	}
	from, where := e.find(func(i int) bool { return e[i].is("FROM") && (i <= 1 || !e[i-1].is("DISTINCT")) }), e.index("WHERE")
	if from >= where {
		return nil, errors.New("a SELECT has no FROM; put fixed rows in a table, and select from that")
	}
	s := &Select{}
	for _, aliased := range e[1:from].split(",") {
		s.Outputs = append(s.Outputs, newOutput(aliased))
	}
	if where < len(e) {
		if s.Where = e[where+1:]; len(s.Where) == 0 {
			return nil, errors.New("WHERE has no condition; add one, or remove it")
		}
	}
	if err := s.parseItems(e[from+1 : where]); err != nil {
		return nil, err
	}
	for _, expr := range s.Expressions() {
		if err := expr.check(); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// typeEnds are the last words of types, intervals and phrases, which an alias without AS could be taken for.
var typeEnds = strings.Fields("PRECISION VARYING ZONE YEAR MONTH DAY HOUR MINUTE SECOND UNKNOWN")

func newOutput(e Expr) Output {
	n := len(e) - 1
	switch last, before := e.at(n), e.at(n-1); {
	case before.is("AS"):
		return Output{Expr: e[:n-1], Aliased: e}.named(last)
	case last.isName() && !last.is(typeEnds...) && before.endsOperand() && !before.is("ZONE"):
		return Output{Expr: e[:n], Aliased: e}.named(last)
	}
	output := Output{Expr: e, Aliased: e}
	if column, plain := e[:e.index("::")].column(); plain {
		output.Name = column.Name
	}
	return output
}

func (o Output) named(alias token) Output {
	if o.Name = alias.name(); alias.Class == sqltext.String {
		o.Name = alias.Value()
	}
	return o
}

var joinWords = []string{",", "JOIN", "INNER", "LEFT", "OUTER", "CROSS", "RIGHT", "FULL", "NATURAL", "LATERAL"}

func (s *Select) parseItems(e Expr) error {
	for {
		start := e.find(func(i int) bool { return !e[i].is(joinWords...) })
		item, rest := &Item{joiner: e[:start]}, e[start:]
		// left() and right() are functions as well.
		end := rest.find(func(i int) bool {
			return rest[i].is(joinWords...) && (!rest[i].is("LEFT", "RIGHT") || !rest.at(i+1).is("("))
		})
		if err := item.parse(rest[:end], s.Items == nil); err != nil {
			return err
		}
		if item.Alias != "" && slices.ContainsFunc(s.Items, func(other *Item) bool { return strings.EqualFold(other.Alias, item.Alias) }) {
			return fmt.Errorf("FROM names %s twice; give one an alias", item.Alias)
		}
		if s.Items, e = append(s.Items, item), rest[end:]; len(s.Items) > mostJoined {
			return fmt.Errorf("a SELECT joins more than %d tables and functions; store a column nearer to where it is needed", mostJoined)
		} else if len(e) == 0 {
			return nil
		}
	}
}

// unfolders lists the functions that give a row for each part of a value.
var unfolders = strings.Fields(`unnest generate_subscripts string_to_table regexp_split_to_table json_each jsonb_each json_tree jsonb_tree
	json_each_text jsonb_each_text json_array_elements jsonb_array_elements json_array_elements_text jsonb_array_elements_text
	json_object_keys jsonb_object_keys jsonb_path_query`)

const joinOn = "write JOIN table ON table.column = earlier.column"

func (i *Item) parse(e Expr, first bool) error {
	on := e.index("ON")
	if on < len(e) {
		if i.On = e[on+1:]; len(i.On) == 0 || first {
			return errors.New("ON needs a JOIN before it and a condition after it; " + joinOn)
		}
	}
	e, i.Left = e[:on], i.joiner.index("LEFT") < len(i.joiner)
	switch {
	case i.joiner.index("RIGHT", "FULL") < len(i.joiner):
		return errors.New("RIGHT JOIN and FULL JOIN are not supported; put the other table first and write LEFT JOIN, with UNION ALL for both sides")
	case i.joiner.index("NATURAL") < len(i.joiner), e.index("USING") < len(e):
		return errors.New("NATURAL and USING are not supported; " + joinOn)
	case e.at(0).is("("):
		return errors.New("a subquery or a join in parentheses is not supported in FROM; name the tables one after the other, and " + joinOn)
	case !e.at(0).isName() || (first && len(i.joiner) > 0):
		return fmt.Errorf("FROM or JOIN is followed by %q; name a table", e.at(0).Text)
	case e.at(1).is("("):
		return i.parseCall(e, first)
	}
	if i.named, i.Table.Name = e[:1], e[0].name(); e.at(1).is(".") && e.at(2).isName() {
		i.named, i.Table = e[:3], naming.Name{Schema: e[0].name(), Name: e[2].name()}
	}
	rest := e[len(i.named):]
	if i.Alias, i.hasAlias = i.Table.Name, len(rest) > 0; rest.at(0).is("AS") && len(rest) > 1 {
		rest = rest[1:]
	}
	if rest.at(0).isName() {
		i.Alias, rest = rest[0].name(), rest[1:]
	}
	switch {
	case len(rest) > 0:
		return fmt.Errorf("%q after the table %s is not supported; give only a table and its alias", rest, i.Table)
	case !first && (i.On == nil || !i.joiner.endsIn("JOIN")):
		return fmt.Errorf("%s is joined without ON; %s", i.Table, joinOn)
	}
	return nil
}

func (i *Item) parseCall(e Expr, first bool) error {
	if first || !slices.Contains(unfolders, e[0].name()) {
		return fmt.Errorf("%s() is not supported in FROM; start with a table, and unfold its column with unnest, jsonb_array_elements or json_each", e[0].Text)
	}
	i.Call, i.Arguments, i.Alias = e, e.enclosed(1), e[0].name()
	rest := e[len(i.Arguments)+3:]
	for rest.at(0).is("WITH", "ORDINALITY", "AS") {
		rest = rest[1:]
	}
	if rest.at(0).isName() {
		i.Alias, rest = rest[0].name(), rest[1:]
	}
	if rest.at(0).is("(") && !slices.ContainsFunc(rest.enclosed(0), func(t token) bool { return t.Class != sqltext.Word && !t.isName() && !t.is(",") }) {
		rest = rest[len(rest.enclosed(0))+2:]
	}
	if len(rest) > 0 {
		return fmt.Errorf("%q after %s() is not supported; give only an alias and names for its columns", rest, e[0].Text)
	}
	return nil
}

func (s *Select) tables() []*Item {
	return slices.DeleteFunc(slices.Clone(s.Items), func(i *Item) bool { return !i.IsTable() })
}

// Expressions lists the outputs, the arguments and the conditions.
func (s *Select) Expressions() (all []Expr) {
	for _, output := range s.Outputs {
		all = append(all, output.Expr)
	}
	for _, item := range s.Items {
		if !item.IsTable() {
			all = append(all, item.Arguments)
		}
		if item.On != nil {
			all = append(all, item.On)
		}
	}
	if s.Where != nil {
		all = append(all, s.Where)
	}
	return all
}
