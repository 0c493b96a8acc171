package steps

import (
	"fmt"
	"slices"
	"strings"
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
	for _, r := range c.program.Relations {
		if r.Stored() {
			continue
		}
		var arrays []string
		for _, column := range r.Columns() {
			arrays = append(arrays, fmt.Sprintf("%s_%s %s[];", r.Name, column.Name, PostgresType(column)))
		}
		lines = append(lines, strings.Join(arrays, " "))
	}
	return strings.Join(lines, "\n"), body
}

// PostgresType returns the SQL type of a column.
func PostgresType(column Column) string {
	if column.Real {
		return "double precision"
	}
	return "bigint"
}

func (c *Postgres) block(body []step) string { return layout(body, c.step) }

func (c *Postgres) step(s step) string {
	sql := c.Query(s.sql)
	switch s.verb {
	case let:
		if isQuery(sql) {
			return sql + "\nINTO _" + strings.Join(s.names, ", _") + ";"
		}
		return c.variable(s.names[0]) + " := " + sql + ";"
	case refuse:
		raise := c.target.Refuse(s.names[0], c.Query(s.names[1]))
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
		if s.relation.Stored() {
			return c.unlessIdle(s, c.write(s, sql)+c.tally(s))
		}
		return c.fill(s, sql)
	}
}

func (c *Postgres) fill(s step, sql string) string {
	r := s.relation
	all := r.Columns()
	if s.verb == mergeLeast {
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

func (c *Postgres) write(s step, sql string) string {
	r, table := s.relation, c.target.Object(s.relation.Name)
	tenantColumn, tenantValue := "", ""
	if c.target.Tenant {
		tenantColumn, tenantValue = "tenant, ", "_tenant, "
	}
	given := r.Columns()
	if s.verb == remove {
		given = r.Key
	}
	rows := subquery(sql) + " AS q (" + Names(given) + ")"
	if s.verb == insert || s.verb == put {
		text := "INSERT INTO " + table + " (" + tenantColumn + Names(given) + ")\nSELECT " + tenantValue + "q.* FROM " + rows
		switch {
		case s.verb == insert:
			return text + ";"
		case len(r.Values) == 0:
			return text + "\nON CONFLICT DO NOTHING;"
		}
		return text + "\nON CONFLICT (" + tenantColumn + Names(r.Key) + ") DO UPDATE SET " + each(r.Values, "%[1]s = excluded.%[1]s", ", ") + ";"
	}

	head := "DELETE FROM " + table + " AS t\nUSING "
	match := c.filter(r, nil, each(r.Key, "t.%[1]s = q.%[1]s", " AND "))
	if s.verb == update {
		head = "UPDATE " + table + " AS t SET " + each(r.Values, "%[1]s = q.%[1]s", ", ") + "\nFROM "
		match += " AND (" + each(r.Values, "t.%s", ", ") + ") IS DISTINCT FROM (" + each(r.Values, "q.%s", ", ") + ")"
	}
	return head + rows + "\nCROSS JOIN LATERAL (SELECT t.ctid FROM " + table + " AS t WHERE " + match + " OFFSET 0) AS hit\nWHERE t.ctid = hit.ctid;"
}

func (c *Postgres) tally(s step) string {
	variable, sign := s.counter()
	if variable == "" {
		return ""
	}
	text := fmt.Sprintf("\nGET DIAGNOSTICS _written = ROW_COUNT; _%[1]s := _%[1]s + _written;", variable)
	if sign != "" {
		text += " _size := _size " + sign + " _written;"
	}
	return text
}

// filter puts the tenant and the index's predicate before a condition on a table.
func (c *Postgres) filter(r *Relation, index *Index, condition string) string {
	var parts []string
	if c.target.Tenant {
		parts = append(parts, "tenant = _tenant")
	}
	if index != nil {
		parts = append(parts, r.Predicate(*index))
	}
	if condition != "" {
		parts = append(parts, condition)
	}
	return strings.Join(parts, " AND ")
}

func (c *Postgres) join(kind string, r *Relation, index *Index, alias, on string) string {
	if !r.Stored() {
		return kind + " " + c.scan(r, nil, alias) + " ON " + on
	}
	if index != nil && r.rivalsKey(*index) {
		return fmt.Sprintf("%s LATERAL (SELECT * FROM %s WHERE %s OFFSET 0) AS %s ON true", kind, c.scan(r, index, alias), on, alias)
	}
	return fmt.Sprintf("%s LATERAL (SELECT * FROM %s AS %s WHERE %s OFFSET 0) AS %[3]s ON true",
		kind, c.target.Object(r.Name), alias, c.filter(r, index, on))
}

func (c *Postgres) member(r *Relation, tuple []string, negated bool) string {
	// IS TRUE keeps the test a hashed subplan; a semi-join might be a nested loop.
	test := fmt.Sprintf("(((%s) IN (SELECT * FROM unnest(%s))) IS TRUE)",
		strings.Join(tuple, ", "), each(r.Key[:len(tuple)], r.Name+"_%s", ", "))
	if r.Stored() {
		test = fmt.Sprintf("EXISTS (SELECT 1 FROM %s AS m WHERE %s OFFSET 0)",
			c.target.Object(r.Name), c.filter(r, nil, keyEquals(r, tuple)))
	}
	if negated {
		return "NOT " + test
	}
	return test
}

func (c *Postgres) nonEmpty(r *Relation) string {
	return "(" + r.Name + "_" + r.Columns()[0].Name + " IS NOT NULL)"
}

func (c *Postgres) count(r *Relation) string {
	return "coalesce(cardinality(" + r.Name + "_" + r.Columns()[0].Name + "), 0)::bigint"
}

func (c *Postgres) scan(r *Relation, index *Index, alias string) string {
	if !r.Stored() {
		return "unnest(" + each(r.Columns(), r.Name+"_%s", ", ") + ") AS " + alias + " (" + Names(r.Columns()) + ")"
	}
	if filter := c.filter(r, index, ""); filter != "" {
		columns := "*"
		if index != nil && r.rivalsKey(*index) {
			columns = each(r.Key[:1], "%[1]s + 0 AS %[1]s, ", "") + Names(r.Columns()[1:])
		}
		return "(SELECT " + columns + " FROM " + c.target.Object(r.Name) + " WHERE " + filter + ") AS " + alias
	}
	return c.target.Object(r.Name) + " AS " + alias
}

func (c *Postgres) variable(name string) string { return "_" + name }
