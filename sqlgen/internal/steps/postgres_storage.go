package steps

import (
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
)

// turn leads the key of a work relation. It is new for each use, so that no search meets the dead rows of another.
const turn = "turn"

func turnOf(r *Relation) string { return r.Name + "_" + turn }

// leading lists the columns that a table has ahead of its own, and their values in the run at hand.
func (c *Postgres) leading(r *Relation) (columns, values []string) {
	if c.target.Tenant {
		columns, values = append(columns, Tenant), append(values, "_tenant")
	}
	if r.Storage == Work {
		columns, values = append(columns, turn), append(values, turnOf(r))
	}
	return columns, values
}

// Tables lists those that the program needs besides its result, with every column but the tenant.
func (c *Postgres) Tables() []*Relation {
	tables := c.program.With(Table, Work)
	for i, r := range tables {
		if r.Storage == Work {
			tables[i] = &Relation{Name: r.Name, Storage: Work, Key: slices.Concat([]Column{{Name: turn}}, r.Key), Values: r.Values}
		}
	}
	return tables
}

// Type returns the SQL type of a column's values.
func (*Postgres) Type(c Column) string {
	if c.Real {
		return "double precision"
	}
	return "bigint"
}

// Predicate returns the condition that a query must repeat to use an index. By default it holds for every row: an
// index that only its own queries can use leaves the planner no wrong choice on an empty table.
func (c *Postgres) Predicate(i *Index) string {
	if i.Where != "" {
		return i.Where
	}
	integer := i.Relation.Key[0]
	if c.target.OnKeys {
		integer = i.Relation.Values[0]
	}
	always := catalog.Always(integer.Name, slices.Index(i.Relation.Indexes, i))
	if i.Relation.Storage == Result && c.target.Readers != "" {
		return "(" + always + " OR " + c.target.Readers + ")"
	}
	return always
}

// Columns lists an index's columns. Where the primary key would be its
// rival, it holds an expression instead, which only its own queries use.
func (*Postgres) Columns(i *Index) string {
	columns := slices.Clone(i.Columns)
	if i.rivalsKey() {
		leader := &columns[slices.IndexFunc(columns, i.leadsKey)]
		leader.Name = "(" + leader.Name + " + 0)"
	}
	return Names(columns)
}

// Insert returns the statement, without its end, that adds the rows of a FROM item called q to a table.
func (c *Postgres) Insert(r *Relation, from string) string {
	leading, given := c.leading(r)
	columns, values, gap := strings.Join(append(leading, Names(r.Columns())), ", "), strings.Join(append(given, "q.*"), ", "), " "
	for _, key := range c.carried(r, r.Columns()) {
		columns, values, gap = columns+", "+key.Column, values+",\n  "+c.keyOf(key), "\n"
	}
	return "INSERT INTO " + c.target.Object(r.Name) + " (" + columns + ")\nSELECT " + values + gap + "FROM " + from
}

// carried lists the keys that a relation carries for some of its columns.
func (c *Postgres) carried(r *Relation, columns []Column) []catalog.Carried {
	return slices.DeleteFunc(slices.Clone(c.target.Carried), func(key catalog.Carried) bool {
		return r.Storage != Result || !slices.ContainsFunc(columns, func(column Column) bool { return column.Name == key.ID })
	})
}

func (c *Postgres) keyOf(key catalog.Carried) string {
	part, column := key.From()
	keys := &Relation{Name: part, Storage: Table}
	return "(SELECT " + column + " FROM " + c.target.Object(keys.Name) + " WHERE " + c.filter(keys, nil, "id = q."+key.ID) + ")"
}
