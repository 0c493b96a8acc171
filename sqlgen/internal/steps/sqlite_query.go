package steps

import "slices"

// join says CROSS JOIN, which SQLite never reorders.
func (c *SQLite) join(n node) string {
	kind := "CROSS JOIN "
	if n.outer {
		kind = "LEFT JOIN "
	}
	return kind + c.scan(n.relation, n.index, n.alias) + " ON " + printed(n.inner, c)
}

func (c *SQLite) exists(n node) string { return enclosed(n, "EXISTS (", "", c) }

func (c *SQLite) member(r *Relation, tuple []string) string {
	return "EXISTS (SELECT 1 FROM " + c.target.Object(r.Name) + " AS " + memberAlias + " WHERE " + keyEquals(r, tuple) + ")"
}

func (c *SQLite) nonEmpty(r *Relation) string {
	return "EXISTS (SELECT 1 FROM " + c.target.Object(r.Name) + ")"
}

func (c *SQLite) count(r *Relation) string {
	return "(SELECT count(*) FROM " + c.target.Object(r.Name) + ")"
}

func (c *SQLite) scan(r *Relation, index *Index, alias string) string {
	if index != nil && index.Where != "" {
		return "(SELECT * FROM " + c.target.Object(r.Name) + " WHERE " + index.Where + ") AS " + alias
	}
	if index.rivalsKey() {
		return c.target.Object(r.Name) + " AS " + alias + " INDEXED BY " + c.target.Object(index.Name)
	}
	return c.target.Object(r.Name) + " AS " + alias
}

func (c *SQLite) variable(name string) string {
	if slices.Contains(c.scope, name) {
		return "NEW." + name
	}
	return "(SELECT " + name + " FROM " + c.target.Object("run") + ")"
}
