package steps

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/sqltext"
)

// Postgres compiles a program to the inside of one PL/pgSQL function.
//
// Scratch relations become parallel arrays, which leave no dead rows. Every
// join to a table becomes a fenced lateral lookup, so that a plan made while
// the table was empty is still right when it is large.
type Postgres struct {
	program  *Program
	target   Target
	loopVars []string
}

// NewPostgres returns a compiler for the program.
func NewPostgres(program *Program, target Target) *Postgres {
	return &Postgres{program: program, target: target}
}

// Compile returns the function's declarations and its statements.
func (c *Postgres) Compile() (declarations, body string) {
	body = c.block(c.program.body)
	lines := []string{"_written bigint;", "_row record;"}
	// Each initial value costs a little in every transaction, so only the counters have one. An empty array is NULL.
	for _, name := range slices.Concat(c.program.Variables, c.loopVars) {
		if slices.Contains(counters, name) {
			lines = append(lines, c.variable(name)+" bigint := 0;")
		} else {
			lines = append(lines, c.variable(name)+" bigint;")
		}
	}
	firstTurn := "date_part('epoch', clock_timestamp()) * 1e6"
	for _, r := range c.program.Relations {
		if r.Storage == Work {
			lines = append(lines, turnOf(r)+" bigint := "+firstTurn+";")
			firstTurn = turnOf(r)
		}
		if r.stored() {
			continue
		}
		var arrays []string
		for _, column := range r.Columns() {
			arrays = append(arrays, fmt.Sprintf("%s_%s %s[];", r.Name, column.Name, c.Type(column)))
		}
		lines = append(lines, strings.Join(arrays, " "))
	}
	return strings.Join(lines, "\n"), body
}

// Query compiles a query that stands outside the steps.
func (c *Postgres) Query(q Query) string { return printed(q.sql, c) }

func (c *Postgres) block(body []step) string { return layout(body, c.step) }

func (c *Postgres) step(s step) string {
	sql := printed(s.sql, c)
	switch s.verb {
	case let:
		if s.sql.isQuery() {
			return sql + "\nINTO _" + strings.Join(s.names, ", _") + ";"
		}
		return c.variable(s.names[0]) + " := " + sql + ";"
	case refuse:
		raise := c.target.Refuse(s.reason, printed(s.arguments, c))
		if sql == "" {
			return raise
		}
		return "IF (" + sql + ") THEN\n" + indent(raise) + "\nEND IF;"
	case branch:
		text := "IF (" + sql + ") THEN\n" + indent(c.block(s.body))
		if s.otherwise != nil {
			text += "\nELSE\n" + indent(c.block(s.otherwise))
		}
		return text + "\nEND IF;"
	case empty:
		return fmt.Sprintf("DELETE FROM %s WHERE %s;\n%s := %[3]s + 1;", c.target.Object(s.relation.Name), c.filter(s.relation, nil, ""), turnOf(s.relation))
	case while:
		return "WHILE " + sql + " LOOP\n" + indent(c.block(s.body)) + "\nEND LOOP;"
	case forEach:
		for _, name := range s.names {
			if !slices.Contains(c.loopVars, name) {
				c.loopVars = append(c.loopVars, name)
			}
		}
		return "FOR _" + strings.Join(s.names, ", _") + " IN\n" + indent(sql) + "\nLOOP\n" + indent(c.block(s.body)) + "\nEND LOOP;"
	default:
		if s.relation.stored() {
			return c.unlessIdle(s, c.counted(s, c.write(s, sql)))
		}
		return c.fill(s, sql)
	}
}

func (c *Postgres) fill(s step, sql string) string {
	r := s.relation
	all := r.Columns()
	if s.verb == mergeLeast {
		if s.sql.has("WITH", "ORDER", "LIMIT", "OFFSET", "UNION", "INTERSECT", "EXCEPT") {
			sql = subquery(sql)
		}
		sql = "SELECT * FROM " + c.scan(r, nil, "kept") + "\nUNION ALL\n" + sql
	}
	rows := subquery(sql) + " AS q (" + Names(all) + ")"
	if s.verb == add {
		// Assigning past the end grows an array in place; concatenation would copy it.
		slot := r.Name + "_%[1]s[_written] := _row.%[1]s;"
		return "FOR _row IN SELECT * FROM " + rows + " LOOP\n" +
			indent("_written := "+c.count(r)+" + 1;\n"+each(all, slot, " ")) + "\nEND LOOP;"
	}
	if s.verb != fill {
		rows = subquery("SELECT DISTINCT ON ("+Names(r.Key)+") *\nFROM "+rows+"\nORDER BY "+Names(all)) + " AS q"
	}
	return "SELECT " + each(all, "array_agg(%s)", ", ") +
		"\nINTO " + each(all, r.Name+"_%s", ", ") + "\nFROM " + rows + ";"
}

// write lacks the end of its statement.
func (c *Postgres) write(s step, sql string) string {
	r, table := s.relation, c.target.Object(s.relation.Name)
	leading, _ := c.leading(r)
	given := r.Columns()
	if s.verb == remove {
		given = r.Key
	}
	rows := subquery(sql) + " AS q (" + Names(given) + ")"
	if s.verb == insert || s.verb == put || s.verb == add {
		text := c.Insert(r, rows)
		switch {
		case s.verb == insert:
			return text
		case s.verb == add || len(r.Values) == 0:
			return text + "\nON CONFLICT DO NOTHING"
		}
		return text + "\nON CONFLICT (" + strings.Join(append(leading, Names(r.Key)), ", ") + ") DO UPDATE SET " + each(r.Values, "%[1]s = excluded.%[1]s", ", ")
	}

	head := "DELETE FROM " + table + " AS t\nUSING "
	match := c.filter(r, nil, each(r.Key, "t.%[1]s = q.%[1]s", " AND "))
	if s.verb == update {
		head = "UPDATE " + table + " AS t SET " + each(r.Values, "%[1]s = q.%[1]s", ", ")
		for _, key := range c.carried(r, r.Values) {
			head += ",\n  " + key.Column + " = " + c.keyOf(key)
		}
		head += "\nFROM "
		match += " AND (" + each(r.Values, "t.%s", ", ") + ") IS DISTINCT FROM (" + each(r.Values, "q.%s", ", ") + ")"
	}
	found := "t.ctid"
	if s.verb == update && c.records(r) {
		found += ", t.*"
	}
	return head + rows + "\nCROSS JOIN LATERAL " + fenced("SELECT "+found+" FROM "+table+" AS t", match) + " AS hit\nWHERE t.ctid = hit.ctid"
}

func (c *Postgres) records(r *Relation) bool { return c.target.Records && r.Storage == Result }

// recorded is a write to the result that also sets _written, and adds its rows to the change feed.
func (c *Postgres) recorded(s step, write string) string {
	returned, sign := "t.*", -1
	switch s.verb {
	case insert:
		returned, sign = "*", 1
	case update:
		whole, _ := c.program.lookup(s.relation.Name)
		old := slices.Clone(whole.Values)
		for _, key := range c.carried(whole, whole.Values) {
			old = append(old, Column{Name: key.Column})
		}
		returned, sign = "t.*, "+each(old, "hit.%[1]s AS "+Former+"%[1]s", ", "), 0
	default:
	}
	return "WITH " + Written + " AS " + subquery(write+"\nRETURNING "+returned) + ", recorded AS " + subquery(c.target.Record[sign]) +
		"\nSELECT count(*) INTO _written FROM " + Written + ";" + c.target.Counted + "\n"
}

// counted ends a write, and keeps the counts of those to the result.
func (c *Postgres) counted(s step, write string) string {
	variable, sign := s.counter()
	if variable == "" {
		return write + ";"
	}
	text := write + ";\nGET DIAGNOSTICS _written = ROW_COUNT; "
	if c.records(s.relation) {
		text = c.recorded(s, write)
	}
	text += fmt.Sprintf("_%[1]s := _%[1]s + _written;", variable)
	if sign != "" {
		text += " _size := _size " + sign + " _written;"
	}
	return text
}

// unlessIdle skips a write that would find no row in its one array. Starting a statement costs more than the test.
func (c *Postgres) unlessIdle(s step, write string) string {
	from := slices.IndexFunc(s.sql, func(n node) bool { return n.is("FROM") })
	rows := s.sql.at(from + 1)
	if !s.sql[0].is("SELECT") || rows.form != scan || rows.relation.stored() || !rowByRow(s.sql[1:from]) {
		return write
	}
	test, simple := c.nonEmpty(rows.relation), len(s.sql) == from+2
	if !simple {
		test, simple = arraySearch(s.sql[from:])
	}
	if !simple {
		return write
	}
	return "IF " + test + " THEN\n" + indent(write) + "\nEND IF;"
}

// rowByRow reports whether a select list surely gives no row for no input. A call might be an aggregate.
func rowByRow(list fragment) bool {
	for i, n := range list {
		calls := n.form == group && list.at(i-1).isA(sqltext.Word) && !list.at(i-1).is("CAST")
		if calls || n.is("UNION", "EXCEPT") || n.relation != nil || !rowByRow(n.inner) {
			return false
		}
	}
	return true
}
