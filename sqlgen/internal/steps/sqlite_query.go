package steps

import (
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
)

// Tenant is the column that tells the graphs of a table apart.
const Tenant = "tenant"

// Leading lists the columns that a table and each of its indexes have in SQLite ahead of their own.
func (r *Relation) Leading(tenant bool) (columns []string) {
	if r.Storage == Result {
		columns = append(columns, catalog.Live)
	}
	if r.lasts() && tenant {
		columns = append(columns, Tenant)
	}
	return columns
}

// leading returns them with their values in the graph at hand.
func (c *SQLite) leading(r *Relation) (columns, values []string) {
	columns = r.Leading(c.target.Tenant)
	for _, column := range columns {
		if column == catalog.Live {
			values = append(values, "1")
		} else {
			values = append(values, "NEW."+column)
		}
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

// through names the index. Without statistics, SQLite would rather read a whole graph by the start of the primary key.
func (c *SQLite) through(index *Index) string {
	if index != nil && (index.Relation.Storage != Result || !c.target.Late) {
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

// member prefers IN, which opens the table once, to EXISTS, which opens it for each row. But IN may compare by the
// collation of the tuple. Outside CASE, a miss could read the whole table in search of a NULL.
func (c *SQLite) member(r *Relation, tuple []string) string {
	if !r.lasts() && !c.target.Collated {
		return "CASE WHEN (" + strings.Join(tuple, ", ") + ") IN (SELECT " + Names(r.Key[:len(tuple)]) + " FROM " + c.target.Object(r.Name) + ") THEN 1 ELSE 0 END"
	}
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
