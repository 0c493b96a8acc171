package views

import (
	"context"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views/internal/audit"
)

// Rebuild computes a view afresh. Readers see the old rows until it is done.
func (db *DB) Rebuild(ctx context.Context, name string) (Built, error) {
	var built Built
	err := db.attached(ctx, drivers.Write, name, func(v installed) (err error) {
		built, err = v.rebuild(ctx, nil, false)
		return err
	})
	return built, err
}

// rebuild computes a view afresh, and calls filled once the rows are in. With newTables, nobody else can see those yet.
// The rows are found in Go on all cores, which is far faster than SQL. On Citus the workers find them, and a forest
// needs no search.
func (v installed) rebuild(ctx context.Context, filled func() error, newTables bool) (Built, error) {
	manner := func(m catalog.Manner) func() error {
		return func() error { return v.build(ctx, m) }
	}
	steps := []func() error{func() error { return v.namingCycles(ctx, nil, manner(catalog.Rebuild), nil) }, filled}
	if v.Adopts() {
		steps = []func() error{func() error { return v.load(ctx) }, filled, manner(catalog.Adopt)}
		if load := steps[0]; newTables {
			steps[0] = func() error { return drivers.WithoutIndexes(ctx, v.tx, v.View, load) }
		}
	}
	for _, step := range steps {
		if step == nil {
			continue
		}
		if err := step(); err != nil {
			return Built{}, withoutWrite(err)
		}
	}
	rows, err := v.size(ctx)
	return Built{v.Label, v.Definition.Kind, rows}, err
}

func (v installed) build(ctx context.Context, manner catalog.Manner) error {
	switch {
	case manner == catalog.Rebuild:
		return v.call(ctx, "rebuild", "")
	case v.Format == 1:
		return v.call(ctx, "rebuild", strconv.Itoa(int(manner)))
	default:
		return v.call(ctx, "build", strconv.Itoa(int(manner)))
	}
}

// load lets the SQL make the private copy, and fills the other tables from that.
func (v installed) load(ctx context.Context) error {
	if err := v.namingCycles(ctx, nil, func() error { return v.build(ctx, catalog.Stage) }, nil); err != nil {
		return err
	}
	staged := "SELECT tenant FROM " + v.Object("graph")
	if v.Dialect == sqlgen.Postgres {
		if err := v.tx.Exec(ctx, drivers.ExactText); err != nil {
			return err
		}
		// A tenant that appeared since the staging has its rows already.
		staged += " WHERE starts_with(writer, pg_current_xact_id()::text || ' ')"
	}
	tenants, err := audit.Tenants(ctx, v.tx, v.View, staged)
	if err != nil {
		return err
	}
	return v.eachGraph(tenants, func(g *audit.Graph) error { return g.Fill(ctx) })
}

// size is the number of rows by the view's own count.
func (v installed) size(ctx context.Context) (int64, error) {
	return v.tx.Count(ctx, "SELECT CAST(coalesce(sum(size), 0) AS bigint) FROM "+v.Object(v.sizes()))
}

// sizes is the part that holds each graph's count.
func (v installed) sizes() string {
	switch {
	case v.Dialect == sqlgen.Postgres:
		return "size"
	case v.Tenanted() || v.Forest():
		return "graph"
	default:
		return "run"
	}
}

// withoutWrite rewords a refusal for rows that were there already.
func withoutWrite(err error) error {
	if !isMisshapen(err) {
		return err
	}
	return failure.Reword(err, strings.NewReplacer("this write would close a", "the rows hold a", "this write would give", "the rows give").Replace(err.Error()))
}
