package views

import (
	"context"
	"errors"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views/internal/audit"
)

// Refreshed is the outcome of a refresh.
type Refreshed struct {
	Name string `json:"name"`
	// Applied counts the pending notes that were taken.
	Applied int64 `json:"applied"`
	// Rebuilt is set when starting afresh was cheaper than applying them.
	Rebuilt bool `json:"rebuilt"`
}

// Refresh applies a view's pending changes as one batch. If they cannot be
// applied, the view and the changes stay as they are. Each tenant has its own
// transaction, so one that fails does not hold up the others.
func (db *DB) Refresh(ctx context.Context, name string) (Refreshed, error) {
	var result Refreshed
	var view drivers.View
	var tenants []audit.Tenant
	err := db.attached(ctx, drivers.Read, name, func(v installed) (err error) {
		view, result.Name = v.View, v.Label
		if v.Definition.Mode != sqlgen.Deferred {
			tenants = []audit.Tenant{{}}
			return nil
		}
		if pending, err := v.tx.Strings(ctx, "SELECT 'busy' FROM "+v.Object("log")+" LIMIT 1"); err != nil || pending == nil {
			return err
		}
		tenants, err = noted(ctx, v.tx, v.View)
		return err
	})
	// Until they are staged, notes may not know their tenants. On Citus they all do.
	if err == nil && tenants != nil && view.Staged() && view.Definition.Mode == sqlgen.Deferred && view.Tenanted() && !view.Schema.Distributed {
		err = db.transact(ctx, drivers.Write, func(tx *drivers.Tx) (err error) {
			if tenants, err = nil, tx.Exec(ctx, view.Staging()); err == nil {
				tenants, err = noted(ctx, tx, view)
			}
			return err
		})
	}
	failures := []error{err}
	for _, tenant := range tenants {
		var step Refreshed
		err := db.transact(ctx, drivers.Write, func(tx *drivers.Tx) (err error) {
			step, err = installed{view, tx, db.progress}.refresh(ctx, tenant)
			return err
		})
		if err == nil {
			result.Applied, result.Rebuilt = result.Applied+step.Applied, step.Rebuilt
		} else if failures = append(failures, tenant.Blame(withoutWrite(err))); !failure.Refused(err) {
			break
		}
	}
	return result, errors.Join(failures...)
}

// noted lists the tenants that have pending changes. It is not nil.
func noted(ctx context.Context, tx *drivers.Tx, view drivers.View) ([]audit.Tenant, error) {
	tenants, err := audit.Tenants(ctx, tx, view, "SELECT tenant FROM "+view.Object("log"))
	return append([]audit.Tenant{}, tenants...), err
}

func (v installed) refresh(ctx context.Context, tenant audit.Tenant) (result Refreshed, err error) {
	notes, only := v.Object("log"), (*audit.Tenant)(nil)
	if tenant.Literal != "" {
		notes, only = notes+" WHERE tenant = "+tenant.Literal, &tenant
	}
	if result.Applied, err = v.tx.Count(ctx, "SELECT count(*) FROM "+notes); err != nil {
		return result, err
	}
	// One note of a query's table may stand for any number of pairs.
	pairs := result.Applied
	if v.Staged() && v.Definition.Mode == sqlgen.Deferred && !v.Tenanted() {
		if err = v.tx.Exec(ctx, v.Staging()); err == nil {
			pairs, err = v.count(ctx, "log")
		}
		if err != nil {
			return result, err
		}
	}
	if result.Rebuilt, err = v.rebuildIsCheaper(ctx, pairs); err == nil && result.Rebuilt {
		_, err = v.rebuild(ctx, nil, false)
	}
	// An immediate view is deferred until its refresh is called.
	if err != nil || (result.Rebuilt && v.Definition.Mode == sqlgen.Deferred) {
		return result, err
	}
	return result, v.namingCycles(ctx, only, func() error { return v.call(ctx, "refresh", tenant.Literal) }, nil)
}

// rebuildIsCheaper applies only to all pairs that are found in Go: a rebuild would move the parents of a tree.
func (v installed) rebuildIsCheaper(ctx context.Context, notes int64) (bool, error) {
	const fewNotes, arcsPerChange = 64, 32
	if notes <= fewNotes || v.Tenanted() || !v.Adopts() || !v.Outline.Paths || v.Outline.Rooted {
		return false, nil
	}
	changes, err := v.tx.Count(ctx, "SELECT count(*) FROM (SELECT DISTINCT src, dst FROM "+v.Object("log")+") AS noted")
	if err != nil {
		return false, err
	}
	arcs, err := v.count(ctx, "arc")
	return changes > fewNotes && changes*arcsPerChange > arcs, err
}
