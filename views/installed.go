package views

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views/internal/audit"
)

// installed is a view within a transaction.
type installed struct {
	drivers.View
	tx       *drivers.Tx
	progress func(Progress)
}

// hasSource reports whether the role of one of the view's sources passes a test.
func (v installed) hasSource(test func(catalog.Role) bool) bool {
	return slices.ContainsFunc(v.Outline.Sources, func(s catalog.Source) bool { return test(s.Role) })
}

func (v installed) call(ctx context.Context, entry, argument string) error {
	return failure.Classify(v.tx.Exec(ctx, v.tx.Call(v.View, entry, argument)))
}

func (v installed) count(ctx context.Context, part string) (int64, error) {
	return v.tx.Count(ctx, "SELECT count(*) FROM "+v.Object(part)+" WHERE "+v.Live(part))
}

func (v installed) graph(tenant audit.Tenant) *audit.Graph {
	return &audit.Graph{Tx: v.tx, View: v.View, Tenant: tenant}
}

// eachGraph reports progress by tenant if there are several, and else by source.
func (v installed) eachGraph(tenants []audit.Tenant, work func(*audit.Graph) error) error {
	report := func(done, total int) { v.progress(Progress{v.Label, done, total}) }
	for i, tenant := range tenants {
		graph := v.graph(tenant)
		if len(tenants) == 1 {
			graph.Progress = report
		}
		if err := work(graph); err != nil {
			return err
		}
		if len(tenants) > 1 {
			report(i+1, len(tenants))
		}
	}
	return nil
}

// tenant finds the tenant that a user means. It is not found if it has never had a row.
func (v installed) tenant(ctx context.Context, text *string) (audit.Tenant, error) {
	switch {
	case text == nil && v.Tenanted():
		return audit.Tenant{}, fmt.Errorf("view %s has one graph per %s; name the tenant with --tenant", v.Label, v.Definition.Tenant)
	case text == nil:
		return audit.Tenant{}, nil
	case !v.Tenanted():
		return audit.Tenant{}, fmt.Errorf("view %s has no tenants; leave the tenant out", v.Label)
	}
	tenants, err := audit.Tenants(ctx, v.tx, v.View, "SELECT tenant FROM "+v.Object("graph")+" WHERE tenant IN ("+v.tx.Candidates(*text)+")")
	if err != nil && !drivers.IsBadValue(err) {
		return audit.Tenant{}, err
	} else if len(tenants) == 0 {
		return audit.Tenant{}, failure.As(errNoTenant, fmt.Errorf("view %s has no rows for tenant %q", v.Label, *text))
	}
	return tenants[0], nil
}

var errNoTenant = failure.As(ErrNotFound, errors.New("no such tenant"))

// namingCycles runs a write. SQLite's messages are fixed, so if it is refused for a
// cycle, prepare brings back the rows that were refused and the oracle names it.
func (v installed) namingCycles(ctx context.Context, only *audit.Tenant, write, prepare func() error) error {
	if v.Dialect != sqlgen.SQLite {
		return write()
	}
	refused := failure.Classify(v.tx.Attempt(ctx, write))
	if !isMisshapen(refused) || (prepare != nil && prepare() != nil) {
		return refused
	}
	sources, err := drivers.Sources(ctx, v.tx, v.View)
	if err != nil {
		return refused
	}
	tenants, err := audit.AllTenants(ctx, v.tx, v.View, sources)
	if only != nil {
		// The caller says which tenant it was.
		tenants = []audit.Tenant{{Literal: only.Literal}}
	}
	if err == nil {
		err = v.eachGraph(tenants, func(g *audit.Graph) error { return g.Verify(ctx, sources, &audit.Findings{}) })
	}
	if isMisshapen(err) {
		return err
	}
	return refused
}

// isMisshapen reports whether the graph has a cycle or a second parent, whose nodes the oracle can name.
func isMisshapen(err error) bool { return errors.Is(err, ErrCycle) || errors.Is(err, ErrParent) }
