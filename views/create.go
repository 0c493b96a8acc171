package views

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/audit"
	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// Built describes a view that was just computed from scratch.
type Built struct {
	Name string      `json:"name"`
	Kind sqlgen.Kind `json:"kind"`
	Rows int64       `json:"rows"`
}

// Inspect checks a definition against the database, and returns what sqlgen.Generate needs to know of it.
func (db *DB) Inspect(ctx context.Context, definition Definition) (sqlgen.Schema, error) {
	var schema sqlgen.Schema
	if err := definition.Validate(); err != nil {
		return schema, err
	}
	err := db.transact(ctx, drivers.Read, func(tx *drivers.Tx) (err error) {
		schema, err = drivers.Inspect(ctx, tx, definition)
		return err
	})
	return schema.Portable(), err
}

// Create installs and fills a view, in one transaction.
func (db *DB) Create(ctx context.Context, definition Definition) (Built, error) {
	var built Built
	err := db.transact(ctx, drivers.Write, func(tx *drivers.Tx) (err error) {
		built, err = db.create(ctx, tx, definition)
		return err
	})
	return built, err
}

// Drop removes all that Create made, and nothing of the user's.
func (db *DB) Drop(ctx context.Context, name string) error {
	return db.with(ctx, drivers.Write, name, func(v installed) error { return v.uninstall(ctx) })
}

func (v installed) uninstall(ctx context.Context) error {
	err := v.tx.Exec(ctx, v.Uninstall()...)
	if err != nil && strings.Contains(err.Error(), "other objects depend on it") {
		return fmt.Errorf("view %s is in use; drop what depends on it first: %w", v.Label, err)
	}
	return err
}

func (db *DB) create(ctx context.Context, tx *drivers.Tx, definition Definition) (Built, error) {
	if err := definition.Validate(); err != nil {
		return Built{}, err
	}
	schema, err := drivers.Inspect(ctx, tx, definition)
	if err != nil {
		return Built{}, err
	}
	script, err := sqlgen.Generate(definition, tx.Dialect(), &schema)
	if err != nil {
		return Built{}, err
	}
	v := installed{drivers.NewView(script.Manifest), tx, db.progress}
	if err := v.checkNamesAreFree(ctx); err != nil {
		return Built{}, err
	}
	return v.install(ctx, script)
}

func (v installed) checkNamesAreFree(ctx context.Context) error {
	taken, err := v.tx.Objects(ctx, v.tx, v.Name.Schema)
	if err != nil {
		return err
	}
	isTaken := func(part string) bool {
		name := v.Name.Part(part).Name
		return slices.ContainsFunc(taken, func(other string) bool {
			return other == name || (v.Dialect == sqlgen.SQLite && strings.EqualFold(other, name))
		})
	}
	if isTaken("sqlreach") {
		return failure.As(ErrExists, fmt.Errorf("view %s already exists; drop it first, or choose another name", v.Label))
	}
	for _, object := range v.Objects {
		if isTaken(object.Part) {
			return failure.As(ErrExists, fmt.Errorf("the name %q is in use in the database; choose another name for the view", v.Name.Part(object.Part).Name))
		}
	}
	return nil
}

func (v installed) run(ctx context.Context, script sqlgen.Script, stages ...sqlgen.Stage) error {
	for _, statement := range script.Statements {
		if !slices.Contains(stages, statement.Stage) {
			continue
		}
		if err := v.tx.Exec(ctx, statement.SQL); err != nil {
			if statement.Stage == sqlgen.Source && v.Definition.Where != "" && ctx.Err() == nil {
				return fmt.Errorf("where must be a condition on the row's own columns that only a write can change: %w", err)
			}
			if v.Definition.Root != nil && drivers.IsBadValue(err) {
				return fmt.Errorf("a root is not of the keys' type; give a key that the table could hold: %w", err)
			}
			return err
		}
	}
	return nil
}

// install leaves out the Prepare stage, whose work Inspect and the transaction have done.
func (v installed) install(ctx context.Context, script sqlgen.Script) (Built, error) {
	if err := v.run(ctx, script, sqlgen.Lock, sqlgen.Storage, sqlgen.Source, sqlgen.Logic); err != nil {
		return Built{}, err
	}
	return v.rebuild(ctx, func() error { return v.run(ctx, script, sqlgen.Index) })
}

// rebuild computes a view afresh, and calls filled once the rows are in.
// Paths are found in Go on all cores, which is far faster than SQL.
func (v installed) rebuild(ctx context.Context, filled func() error) (Built, error) {
	manner := func(m catalog.Manner) func() error {
		return func() error { return v.call(ctx, "rebuild", strconv.Itoa(int(m))) }
	}
	steps := []func() error{func() error { return v.namingCycles(ctx, nil, manner(catalog.Rebuild), nil) }, filled}
	if v.hasPairs() && !v.Schema.Distributed {
		steps = []func() error{
			func() error { return v.namingCycles(ctx, nil, manner(catalog.Stage), nil) },
			func() error { return v.fill(ctx) }, filled, manner(catalog.Adopt),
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

func (v installed) fill(ctx context.Context) error {
	staged := "SELECT tenant FROM " + v.Object("graph")
	if v.Sharded() {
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
	part := "size"
	if v.Dialect == sqlgen.SQLite {
		if part = "run"; v.Tenanted() {
			part = "graph"
		}
	}
	return v.tx.Count(ctx, "SELECT CAST(coalesce(sum(size), 0) AS bigint) FROM "+v.Object(part))
}

// withoutWrite rewords a refusal for rows that were there already.
func withoutWrite(err error) error {
	if !errors.Is(err, ErrCycle) {
		return err
	}
	return failure.Reword(err, strings.Replace(err.Error(), "this write would close a", "the rows hold a", 1))
}
