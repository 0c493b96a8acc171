package steps

import (
	"slices"
	"strings"
)

// leading returns the columns that a table has ahead of its own, and their values in the graph at hand.
// The public view searches by the constant live, which is how its guard comes to run.
func (c *SQLite) leading(r *Relation) (columns, values []string) {
	if r.Storage == Result {
		columns, values = append(columns, "live"), append(values, "1")
	}
	if r.stored() && c.target.Tenant {
		columns, values = append(columns, "tenant"), append(values, "NEW.tenant")
	}
	return columns, values
}

// filter puts the leading columns before a condition on a relation. The alias is empty or ends in a dot.
func (c *SQLite) filter(r *Relation, alias, condition string) string {
	parts, values := c.leading(r)
	for i := range parts {
		parts[i] = alias + parts[i] + " = " + values[i]
	}
	if condition != "" {
		parts = append(parts, condition)
	}
	return strings.Join(parts, " AND ")
}

// through names an index that another would otherwise rival.
func (c *SQLite) through(index *Index) string {
	if index.rivalsKey() || (index != nil && index.Where != "") {
		return " INDEXED BY " + c.target.Object(index.Name)
	}
	return ""
}

// join says CROSS JOIN, which SQLite never reorders.
func (c *SQLite) join(n node) string {
	kind := "CROSS JOIN "
	if n.outer {
		kind = "LEFT JOIN "
	}
	own := c.filter(n.relation, n.alias+".", "")
	if own == "" || (n.index != nil && n.index.Where != "") {
		return kind + c.scan(n.relation, n.index, n.alias) + " ON " + printed(n.inner, c)
	}
	return kind + c.target.Object(n.relation.Name) + " AS " + n.alias + c.through(n.index) +
		"\n  ON " + own + " AND " + conjunct(n.inner, c)
}

func (c *SQLite) exists(n node) string { return enclosed(n, "EXISTS (", "", c) }

func (c *SQLite) member(r *Relation, tuple []string) string {
	return "EXISTS (SELECT 1 FROM " + c.target.Object(r.Name) + " AS " + memberAlias +
		" WHERE " + c.filter(r, memberAlias+".", keyEquals(r, tuple)) + ")"
}

func (c *SQLite) nonEmpty(r *Relation) string {
	return "EXISTS (SELECT 1 FROM " + c.target.Object(r.Name) + ")"
}

func (c *SQLite) count(r *Relation) string {
	return "(SELECT count(*) FROM " + c.target.Object(r.Name) + ")"
}

func (c *SQLite) scan(r *Relation, index *Index, alias string) string {
	table, predicate := c.target.Object(r.Name), ""
	if index != nil {
		predicate = index.Where
	}
	if filter := c.filter(r, "", predicate); filter != "" {
		return "(SELECT " + Names(r.Columns()) + " FROM " + table + c.through(index) + " WHERE " + filter + ") AS " + alias
	}
	return table + " AS " + alias + c.through(index)
}

func (c *SQLite) variable(name string) string {
	if slices.Contains(c.scope, name) {
		return "NEW." + name
	}
	return "(SELECT " + name + " FROM " + c.target.Object("run") + ")"
}
