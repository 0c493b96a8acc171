package views

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/drivers"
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
	err := db.transact(ctx, drivers.Write, func(tx *drivers.Tx) error {
		resolved, err := definition.Resolve()
		if err == nil {
			built, err = db.create(ctx, tx, resolved)
		}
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

func (db *DB) create(ctx context.Context, tx *drivers.Tx, resolved sqlgen.Resolved) (Built, error) {
	view, script, err := drivers.Generate(ctx, tx, resolved)
	if err != nil {
		return Built{}, err
	}
	v := installed{view, tx, db.progress}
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
