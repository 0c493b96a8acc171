package steps

import (
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/sqltext"
)

// filter puts the leading columns and the index's predicate before a condition on a table.
func (c *Postgres) filter(r *Relation, index *Index, condition string) string {
	parts, values := c.leading(r)
	for i := range parts {
		parts[i] += " = " + values[i]
	}
	if index != nil {
		parts = append(parts, c.Predicate(index))
	}
	if condition != "" {
		parts = append(parts, condition)
	}
	return strings.Join(parts, " AND ")
}

// fenced writes a subquery that the planner cannot merge with the query around it.
func fenced(selection, condition string) string {
	const longestLine = 100
	if len(selection)+len(condition) > longestLine || strings.Contains(condition, "\n") {
		return subquery(selection + "\nWHERE " + condition + " OFFSET 0")
	}
	return "(" + selection + " WHERE " + condition + " OFFSET 0)"
}

func (c *Postgres) join(n node) string {
	kind := "JOIN "
	if n.outer {
		kind = "LEFT JOIN "
	}
	var rows string
	switch {
	case !n.relation.stored():
		return kind + c.scan(n.relation, nil, n.alias) + " ON " + printed(n.inner, c)
	case n.index.rivalsKey():
		rows = fenced("SELECT * FROM "+c.scan(n.relation, n.index, n.alias), printed(n.inner, c))
	default:
		rows = fenced("SELECT * FROM "+c.target.Object(n.relation.Name)+" AS "+n.alias, c.filter(n.relation, n.index, conjunct(n.inner, c)))
	}
	return kind + "LATERAL " + rows + " AS " + n.alias + " ON true"
}

func (c *Postgres) member(r *Relation, tuple []string) string {
	if r.stored() {
		return "EXISTS " + fenced("SELECT 1 FROM "+c.target.Object(r.Name)+" AS "+memberAlias, c.filter(r, nil, keyEquals(r, tuple)))
	}
	// IS TRUE keeps the test a hashed subplan; a semi-join might be a nested loop.
	return "(((" + strings.Join(tuple, ", ") + ") IN (SELECT * FROM unnest(" + each(r.Key[:len(tuple)], r.Name+"_%s", ", ") + "))) IS TRUE)"
}

// exists is fenced, which keeps it a lookup per row.
func (c *Postgres) exists(n node) string {
	if n.inner.at(0).is("SELECT") && n.inner.at(1).is("1") {
		if test, simple := arraySearch(n.inner[2:]); simple {
			return test
		}
	}
	if n.inner.has("OFFSET") {
		return enclosed(n, "EXISTS (", "", c)
	}
	return enclosed(n, "EXISTS (", " OFFSET 0", c)
}

// arraySearch tests for a row "FROM @scratch AS a WHERE a.column = 1", or < or > a number, with no query, which is far cheaper.
func arraySearch(sql fragment) (test string, simple bool) {
	sign := ""
	if sql.at(7).is("-") {
		sign, sql = "-", slices.Concat(sql[:7], sql[8:])
	}
	if len(sql) != 8 {
		return "", false
	}
	rows, alias, column, operator, constant := sql[1], sql[3], sql[5], sql[6], sql[7]
	if !sql[0].is("FROM") || rows.form != scan || rows.relation.stored() || !sql[2].is("WHERE") ||
		!alias.is(rows.alias) || !sql[4].is(".") || !rows.relation.has(column.Text) || !operator.is("=", ">", "<") || !constant.isA(sqltext.Number) {
		return "", false
	}
	mirrored := strings.NewReplacer(">", "<", "<", ">").Replace(operator.Text)
	return "(" + sign + constant.Text + " " + mirrored + " ANY (" + rows.relation.Name + "_" + column.Text + ")) IS TRUE", true
}

func (c *Postgres) nonEmpty(r *Relation) string {
	return "(" + r.Name + "_" + r.Columns()[0].Name + " IS NOT NULL)"
}

func (c *Postgres) count(r *Relation) string {
	return "coalesce(cardinality(" + r.Name + "_" + r.Columns()[0].Name + "), 0)::bigint"
}

func (c *Postgres) scan(r *Relation, index *Index, alias string) string {
	if !r.stored() {
		return "unnest(" + each(r.Columns(), r.Name+"_%s", ", ") + ") AS " + alias + " (" + Names(r.Columns()) + ")"
	}
	filter, columns := c.filter(r, index, ""), "*"
	if filter == "" {
		return c.target.Object(r.Name) + " AS " + alias
	}
	if r.Storage == Work {
		columns = Names(r.Columns())
	} else if index.rivalsKey() {
		columns = each(r.Key[:1], "%[1]s + 0 AS %[1]s, ", "") + Names(r.Columns()[1:])
	}
	return "(SELECT " + columns + " FROM " + c.target.Object(r.Name) + " WHERE " + filter + ") AS " + alias
}

func (c *Postgres) variable(name string) string { return "_" + name }
