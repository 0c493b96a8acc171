package audit

import (
	"context"
	"database/sql/driver"
	"slices"

	"github.com/sqlreach/sqlreach/internal/oracle"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// column takes a number from a row of the oracle's, or the id of a key in a space.
type column[Row any] struct {
	name  string
	value func(Row) driver.Value
	space *keySpace
	key   func(Row) oracle.Node
}

func numberColumn[Row any, N oracle.Number](name string, number func(Row) N) column[Row] {
	return column[Row]{name: name, value: func(r Row) driver.Value { return number(r) }}
}

func keyColumn[Row any](name string, space *keySpace, key func(Row) oracle.Node) column[Row] {
	return column[Row]{name: name, space: space, key: key}
}

// from gives the column's keys the entries of a list.
func (c column[Row]) from(name string, entries []driver.Value, none driver.Value) column[Row] {
	return column[Row]{name: name, value: func(r Row) driver.Value {
		if key := c.key(r); key != oracle.None {
			return entries[key]
		}
		return none
	}}
}

// load writes rows to one of the view's tables, with the tenant and the keys that it carries.
func load[Row any](ctx context.Context, g *Graph, part string, next func() (_ Row, more bool, _ error), given ...column[Row]) error {
	var columns []column[Row]
	if g.View.Sharded() {
		var tenant cell
		if err := g.Tx.Row(ctx, "SELECT "+g.asLoaded("tenant")+" FROM "+g.View.Object("graph")+" WHERE "+g.owned("tenant"), &tenant); err != nil {
			return err
		}
		value := tenant.value()
		columns = append(columns, column[Row]{name: "tenant", value: func(Row) driver.Value { return value }})
	}
	for _, c := range given {
		if c.space != nil {
			c = c.from(c.name, c.space.idValues(), g.noParent().value())
		}
		columns = append(columns, c)
	}
	keys := map[string][]driver.Value{}
	for _, carried := range g.View.Carried {
		if part != g.View.Result {
			break
		}
		c := given[slices.IndexFunc(given, func(c column[Row]) bool { return c.name == carried.ID })]
		_, from := carried.From()
		values, known := keys[c.space.part+from]
		if !known {
			var err error
			if values, err = g.readKeyValues(ctx, c.space, from); err != nil {
				return err
			}
			keys[c.space.part+from] = values
		}
		columns = append(columns, c.from(carried.Column, values, nil))
	}
	names, values := make([]string, len(columns)), make([]driver.Value, len(columns))
	for i, c := range columns {
		names[i] = c.name
	}
	return g.Tx.LoadPart(ctx, g.View, part, names, func() ([]driver.Value, error) {
		row, more, err := next()
		if !more {
			return nil, err
		}
		for i, c := range columns {
			values[i] = c.value(row)
		}
		return values, err
	})
}

// each gives the rows of a list to load.
func each[Row any](rows []Row) func() (Row, bool, error) {
	return func() (row Row, more bool, _ error) {
		if more = len(rows) > 0; more {
			row, rows = rows[0], rows[1:]
		}
		return row, more, nil
	}
}

func (s *keySpace) idValues() []driver.Value {
	ids := make([]driver.Value, len(s.ids))
	for i, id := range s.ids {
		ids[i] = id.value()
	}
	return ids
}

// readKeyValues reads one column of every key, in order of id.
func (g *Graph) readKeyValues(ctx context.Context, space *keySpace, column string) (values []driver.Value, err error) {
	var key cell
	err = g.Tx.Each(ctx, g.eachKey(space, g.asLoaded(column)), func() error { values = append(values, key.value()); return nil }, &key)
	return values, err
}

// asLoaded gives a key in the form in which a load takes it back.
func (g *Graph) asLoaded(column string) string {
	if g.View.Dialect == sqlgen.Postgres {
		return "format('%s', " + column + ")"
	}
	return "+" + column
}
