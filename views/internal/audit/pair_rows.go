package audit

import (
	"context"
	"database/sql/driver"

	"github.com/sqlreach/sqlreach/internal/oracle"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// pairRows turns the oracle's paths into rows of the table of pairs.
type pairRows struct {
	names   []string
	columns []func(oracle.Node, oracle.Reach) driver.Value
	values  []driver.Value
}

func (p *pairRows) add(name string, column func(oracle.Node, oracle.Reach) driver.Value) {
	p.names, p.columns, p.values = append(p.names, name), append(p.columns, column), append(p.values, nil)
}

// addNode adds a column that holds, for the node in the column "of", its entry in a list.
func (p *pairRows) addNode(name, of string, nodes []driver.Value, none driver.Value) {
	p.add(name, func(src oracle.Node, r oracle.Reach) driver.Value {
		switch {
		case of == "src":
			return nodes[src]
		case of == "dst":
			return nodes[r.Node]
		case r.Parent == oracle.None:
			return none
		default:
			return nodes[r.Parent]
		}
	})
}

// row reuses its result.
func (p *pairRows) row(src oracle.Node, r oracle.Reach) []driver.Value {
	for i, column := range p.columns {
		p.values[i] = column(src, r)
	}
	return p.values
}

func (g *Graph) newPairRows(ctx context.Context) (*pairRows, error) {
	p, ids := &pairRows{}, make([]driver.Value, len(g.nodes.ids))
	for i, id := range g.nodes.ids {
		ids[i] = id.value()
	}
	if g.View.Sharded() {
		var tenant cell
		if err := g.Tx.Row(ctx, "SELECT "+g.asLoaded("tenant")+" FROM "+g.View.Object("graph")+" WHERE "+g.owned("tenant"), &tenant); err != nil {
			return nil, err
		}
		value := tenant.value()
		p.add("tenant", func(oracle.Node, oracle.Reach) driver.Value { return value })
	}
	p.addNode("src", "src", ids, nil)
	p.addNode("dst", "dst", ids, nil)
	p.add("hops", func(_ oracle.Node, r oracle.Reach) driver.Value { return int64(r.Hops) })
	if g.hasDistance() {
		p.add("distance", func(_ oracle.Node, r oracle.Reach) driver.Value { return r.Distance })
	}
	if g.check().rooted {
		p.addNode("parent", "parent", ids, g.noParent().value())
	}
	if g.View.Carried == nil {
		return p, nil
	}
	var keys []driver.Value
	var key cell
	err := g.Tx.Each(ctx, g.eachKey(&g.nodes, g.asLoaded("key")), func() error { keys = append(keys, key.value()); return nil }, &key)
	for _, carried := range g.View.Carried {
		p.addNode(carried.Column, carried.ID, keys, nil)
	}
	return p, err
}

// asLoaded gives a key in the form in which a load takes it back.
func (g *Graph) asLoaded(column string) string {
	if g.View.Dialect == sqlgen.Postgres {
		return "format('%s', " + column + ")"
	}
	return "+" + column
}
