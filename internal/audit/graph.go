// Package audit connects an installed view with the oracle: it compares the
// two, fills a view from the oracle, and reads a graph for drawing.
package audit

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/oracle"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// Tenant is a tenant as SQL and as JSON. A view without tenants has the zero Tenant.
type Tenant struct{ Literal, JSON string }

// Graph is one tenant's part of a view, within a transaction.
type Graph struct {
	Tx     *drivers.Tx
	View   drivers.View
	Tenant Tenant
	// Progress is told how many of the graph's sources are done.
	Progress func(done, total int)

	nodes, rules keySpace
}

// Tenants lists the distinct values that a query gives for its column "tenant".
func Tenants(ctx context.Context, tx *drivers.Tx, view drivers.View, query string) ([]Tenant, error) {
	if !view.Tenanted() {
		return []Tenant{{}}, nil
	}
	var tenants []Tenant
	var t Tenant
	err := tx.Each(ctx, fmt.Sprintf("SELECT %s, %s FROM (SELECT DISTINCT tenant FROM (%s) AS t WHERE tenant IS NOT NULL) AS t ORDER BY tenant",
		tx.KeyLiteral("tenant"), tx.KeyJSON("tenant"), query), func() error { tenants = append(tenants, t); return nil }, &t.Literal, &t.JSON)
	return tenants, err
}

// AllTenants lists those of the view and those of the user's tables.
func AllTenants(ctx context.Context, tx *drivers.Tx, view drivers.View, sources []drivers.Source) ([]Tenant, error) {
	query := "SELECT tenant FROM " + view.Object("node")
	for _, source := range sources {
		query += " UNION SELECT " + naming.Ident(source.Tenant) + " FROM " + source.Table.SQL()
	}
	return Tenants(ctx, tx, view, query)
}

// owned is the condition that a row with a tenant column is this tenant's.
func (g *Graph) owned(column string) string {
	if !g.View.Tenanted() {
		return "true"
	}
	return column + " = " + g.Tenant.Literal
}

// holds is the condition that a row of a private table, with a node in the given column, is this tenant's.
func (g *Graph) holds(column string) string {
	if g.View.Tenanted() && !g.View.Sharded() {
		return column + " IN (SELECT id FROM " + g.View.Object("node") + " WHERE " + g.owned("tenant") + ")"
	}
	return g.owned("tenant")
}

func (g *Graph) scale() oracle.Scale { return oracle.Scale(g.View.Scale) }

func (g *Graph) advance(done, total int) {
	if g.Progress != nil {
		g.Progress(done, total)
	}
}

// keySpace numbers the keys of nodes, or of rules: first those that the view knows, in order of id.
type keySpace struct {
	part string
	ids  []int64
	// strangers numbers the keys that the view lacks, by their JSON.
	strangers map[string]oracle.Node
	unknown   []string
	// named marks the keys that the user's rows hold.
	named []bool
}

func (g *Graph) readKeys(ctx context.Context) error {
	g.nodes, g.rules = keySpace{part: "node"}, keySpace{part: "rule"}
	spaces := []*keySpace{&g.nodes}
	if g.View.Definition.Kind == sqlgen.Derivation {
		spaces = append(spaces, &g.rules)
	}
	for _, space := range spaces {
		var id cell
		err := g.Tx.Each(ctx, "SELECT id FROM "+g.View.Object(space.part)+" WHERE "+g.owned("tenant"),
			func() error { space.ids = append(space.ids, id.integer); return nil }, &id)
		if err != nil {
			return err
		}
		slices.Sort(space.ids)
		space.named, space.strangers = make([]bool, len(space.ids)), map[string]oracle.Node{}
	}
	return nil
}

func (s *keySpace) len() int { return len(s.named) }

// find returns the number of an id, or None.
func (s *keySpace) find(id int64) oracle.Node {
	// Ids mostly count up without gaps.
	if len(s.ids) > 0 {
		if guess := id - s.ids[0]; guess >= 0 && guess < int64(len(s.ids)) && s.ids[guess] == id {
			return oracle.Node(guess)
		}
	}
	if i, found := slices.BinarySearch(s.ids, id); found {
		return oracle.Node(i)
	}
	return oracle.None
}

// name marks a key of the user's, given its id or else its JSON. With neither it is NULL.
func (s *keySpace) name(id cell, key sql.NullString) oracle.Node {
	node, known := s.strangers[key.String]
	switch {
	case id.isInteger:
		node = s.find(id.integer)
	case !key.Valid:
		return oracle.None
	case !known:
		node = oracle.Node(s.len())
		s.strangers[key.String], s.unknown, s.named = node, append(s.unknown, key.String), append(s.named, true)
	}
	s.named[node] = true
	return node
}

func (s *keySpace) allNamed() []oracle.Node {
	var nodes []oracle.Node
	for node, named := range s.named {
		if named {
			nodes = append(nodes, oracle.Node(node))
		}
	}
	return nodes
}

// key returns a node's key as JSON, and null for None.
func (g *Graph) key(ctx context.Context, space *keySpace, node oracle.Node) (string, error) {
	if node == oracle.None {
		return "null", nil
	} else if int(node) >= len(space.ids) {
		return space.unknown[int(node)-len(space.ids)], nil
	}
	var key string
	err := g.Tx.Row(ctx, fmt.Sprintf("SELECT coalesce(%s, 'null') FROM %s WHERE id = %d AND %s",
		g.Tx.KeyJSON("key"), g.View.Object(space.part), space.ids[node], g.owned("tenant")), &key)
	return key, err
}

// refusal words an error of the oracle as the triggers would, and names a cycle's nodes.
func (g *Graph) refusal(ctx context.Context, err error) error {
	const longestCycle = 50
	cycle, isCycle := errors.AsType[oracle.CycleError](err)
	switch {
	case isCycle:
		if g.View.Definition.Reverse || g.View.Definition.AtMost {
			slices.Reverse(cycle)
		}
		var keys []string
		for _, node := range cycle[:min(len(cycle), longestCycle)] {
			key, err := g.key(ctx, &g.nodes, node)
			if err != nil {
				return err
			}
			keys = append(keys, Plain(key))
		}
		if len(cycle) > longestCycle {
			keys = append(keys, "...")
		}
		err = failure.Refusal(g.View.Name.Name, failure.ErrCycle, "the rows hold "+g.forbiddenCycle()+"; change or delete one of its rows: "+strings.Join(keys, " -> "))
	case errors.Is(err, oracle.ErrOverflow):
		err = failure.Refusal(g.View.Name.Name, failure.ErrOverflow, err.Error()+"; use smaller numbers or a smaller scale")
	case errors.Is(err, oracle.ErrWeight):
		err = failure.Refusal(g.View.Name.Name, failure.ErrWeight, err.Error()+"; correct the row")
	}
	return g.Tenant.Blame(err)
}

func (g *Graph) forbiddenCycle() string {
	switch d := g.View.Definition; {
	case d.Acyclic || d.Kind == sqlgen.Rollup:
		return "a cycle, and the graph must be acyclic"
	case d.Kind == sqlgen.Schedule:
		return "a cycle of constraints that no schedule satisfies"
	default:
		return "a negative cycle"
	}
}

// Blame says in an error which tenant it is about.
func (t Tenant) Blame(err error) error {
	if err == nil || t.JSON == "" {
		return err
	}
	return fmt.Errorf("tenant %s: %w", Plain(t.JSON), err)
}
