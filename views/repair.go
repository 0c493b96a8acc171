package views

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// Repair reinstalls a view from its stored definition and recomputes it. It
// follows tables and columns that were renamed, and upgrades an older format.
func (db *DB) Repair(ctx context.Context, name string) (Built, error) {
	var built Built
	err := db.with(ctx, drivers.Write, name, func(v installed) (err error) {
		built, err = v.repair(ctx)
		return err
	})
	return built, err
}

func (v installed) repair(ctx context.Context) (Built, error) {
	sources, err := drivers.Sources(ctx, v.tx, v.View)
	if err != nil {
		return Built{}, err
	}
	schema, err := drivers.Reinspect(ctx, v.tx, v.View, sources)
	if err != nil {
		return Built{}, fmt.Errorf("view %s cannot be repaired until its tables fit it again, but it can be dropped: %w", v.Label, err)
	}
	script, err := sqlgen.Generate(drivers.Current(v.View, sources), v.Dialect, &schema)
	if err != nil {
		return Built{}, err
	}
	missing, err := v.missingObjects(ctx)
	if err != nil {
		return Built{}, err
	}
	fresh := installed{drivers.NewView(script.Manifest), v.tx, v.progress}
	fresh.Label = v.Label
	if err := fresh.run(ctx, script, sqlgen.Lock); err != nil {
		return Built{}, err
	}
	if !v.canKeepStorage(script.Manifest, missing) {
		return v.replace(ctx, v.Outline, func() (Built, error) { return fresh.install(ctx, script) })
	}
	// Keeping the tables keeps the grants, the user's dependent views and the readers.
	if slices.ContainsFunc(sources, func(s drivers.Source) bool { return !s.Attached }) {
		if err := v.tx.Exec(ctx, v.Detach()...); err != nil {
			return Built{}, err
		}
		if err := fresh.run(ctx, script, sqlgen.Source); err != nil {
			return Built{}, err
		}
	}
	if err := fresh.run(ctx, script, sqlgen.Logic); err != nil {
		return Built{}, err
	}
	return fresh.rebuild(ctx, nil)
}

func (v installed) canKeepStorage(fresh sqlgen.Manifest, missing []sqlgen.Object) bool {
	old, now := v.Schema, fresh.Schema
	sameKeys := old.Declared || (old.Key == now.Key && old.Tenant == now.Tenant && old.Rule == now.Rule)
	return v.Dialect == sqlgen.Postgres && v.Format == fresh.Format && v.Scale == fresh.Scale && v.Real == fresh.Real &&
		sameKeys && old.Distributed == now.Distributed &&
		!slices.ContainsFunc(missing, v.isStorage)
}

// isStorage reports whether only a new installation can bring an object back.
func (v installed) isStorage(o sqlgen.Object) bool {
	return o.Type != "function" && !v.hasSource(func(role catalog.Role) bool { return o.Part == role.Reader() })
}

// replace drops a view, installs another in its place and gives back the rights to read it.
func (v installed) replace(ctx context.Context, next catalog.Outline, install func() (Built, error)) (Built, error) {
	grants, err := v.tx.Grants(ctx, v.tx, v.View)
	if err != nil {
		return Built{}, err
	}
	if err := v.uninstall(ctx); err != nil {
		return Built{}, err
	}
	built, err := install()
	if err != nil {
		return Built{}, err
	}
	if !next.Paths {
		grants = slices.DeleteFunc(grants, func(grant string) bool { return strings.Contains(grant, "__path") })
	}
	return built, v.tx.Exec(ctx, grants...)
}
