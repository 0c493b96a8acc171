// Package audit connects an installed view with the oracle: it compares the
// two, fills a view from the oracle, and reads a graph for drawing.
package audit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/oracle"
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
	query := "SELECT tenant FROM " + view.Keys("node") + " AS k"
	if view.Sharded() {
		// Readers see its rows even if their keys are lost.
		query += " UNION SELECT DISTINCT tenant FROM " + view.Object(view.Result) + " WHERE " + view.Live(view.Result)
	}
	for _, feed := range drivers.Feeds(view, sources) {
		query += " UNION SELECT " + naming.Ident(feed.Tenant) + " FROM " + feed.Rows()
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

// keyed is owned for a search by key. The alias is empty or ends in a dot.
func (g *Graph) keyed(alias string) string {
	return g.View.Keyed(alias) + " AND " + g.owned(alias+"tenant")
}

// rowsOf follows FROM, and gives this tenant's rows of a private table that has a node in the given column.
func (g *Graph) rowsOf(part, column string) string {
	owned := g.owned("tenant")
	if g.View.Tenanted() && !g.View.Sharded() {
		owned = column + " IN (SELECT id FROM " + g.View.Object("node") + " WHERE " + owned + ")"
	}
	return g.View.Object(part) + " AS p WHERE " + g.View.Live(part) + " AND " + owned
}

// noParent is what a root has for one.
func (g *Graph) noParent() cell { return cell{isInteger: g.View.Format == 1} }

func (g *Graph) scale() oracle.Scale { return oracle.Scale(g.View.Scale) }

func (g *Graph) advance(done, total int) {
	if g.Progress != nil {
		g.Progress(done, total)
	}
}

// refusal words an error of the oracle as the triggers would, and names a cycle's nodes.
func (g *Graph) refusal(ctx context.Context, err error) error {
	const longestCycle = 50
	cycle, isCycle := errors.AsType[oracle.CycleError](err)
	child, hasTwo := errors.AsType[oracle.ParentError](err)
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
			keys = append(keys, g.plain(key))
		}
		if len(cycle) > longestCycle {
			keys = append(keys, "...")
		}
		err = failure.Refusal(g.View.Name.Name, failure.ErrCycle, "the rows hold a "+g.View.Outline.Cycle+"; change or delete one of its rows: "+strings.Join(keys, " -> "))
	case hasTwo:
		key, keyErr := g.key(ctx, &g.nodes, oracle.Node(child))
		err = cmp.Or(keyErr, failure.Refusal(g.View.Name.Name, failure.ErrParent, "the rows "+failure.SecondParent+": "+g.plain(key)))
	case errors.Is(err, oracle.ErrOverflow):
		err = failure.Refusal(g.View.Name.Name, failure.ErrOverflow, err.Error()+"; "+failure.Smaller(g.View.Scale))
	case errors.Is(err, oracle.ErrWeight):
		err = failure.Refusal(g.View.Name.Name, failure.ErrWeight, err.Error()+"; correct the row")
	}
	return g.Tenant.Blame(err)
}

// Blame says in an error which tenant it is about.
func (t Tenant) Blame(err error) error {
	if err == nil || t.JSON == "" {
		return err
	}
	return fmt.Errorf("tenant %s: %w", Plain(t.JSON), err)
}
