package views

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/naming"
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
	if err := v.tx.Exec(ctx, v.Uninstall()...); err != nil || !v.Guarded() {
		return v.inUse(err)
	}
	return drivers.DropEmptyStatistics(ctx, v.tx)
}

func (v installed) inUse(err error) error {
	const dependentsExist = "2BP01"
	if failure.SQLState(err) == dependentsExist {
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
	taken := v.checkNamesAreFree(ctx, nil)
	if taken == nil {
		return v.install(ctx, script)
	} else if !errors.Is(taken, errNameInUse) {
		return Built{}, taken
	}
	// It may be in use by leftovers, as in a database that was loaded from a list of tables.
	built, err := v.install(ctx, script.Repeatable())
	if err != nil && strings.Contains(err.Error(), ": name: ") {
		err = taken
	}
	return built, err
}

var errNameInUse = fmt.Errorf("a name %w", ErrExists)

// replace installs another definition in the view's place.
func (v installed) replace(ctx context.Context, resolved sqlgen.Resolved) (Built, error) {
	view, script, err := drivers.Successor(ctx, v.tx, v.View, resolved)
	if err != nil {
		return Built{}, err
	}
	next := installed{view, v.tx, v.progress}
	if err := next.checkNamesAreFree(ctx, v.Objects); err != nil {
		return Built{}, err
	}
	return next.install(ctx, script.Replacing(v.Manifest))
}

// checkNamesAreFree passes over the objects that a replacement frees.
func (v installed) checkNamesAreFree(ctx context.Context, freed []sqlgen.Object) error {
	// In PostgreSQL an index is in the schema of its table.
	taken := map[string][]string{}
	for _, object := range slices.Concat([]sqlgen.Object{{Type: "view", Part: naming.Manifest}}, v.Objects) {
		name := v.Name.Part(object.Part)
		if i := slices.IndexFunc(v.Outline.Sources, func(s catalog.Source) bool { return slices.Contains(s.Indexes(), object.Part) }); i >= 0 {
			name.Schema = v.Schema.Tables[i].Table.Schema
		}
		if taken[name.Schema] == nil {
			names, err := v.tx.Objects(ctx, v.tx, name.Schema)
			if taken[name.Schema] = names; err != nil {
				return err
			}
		}
		switch {
		case slices.Contains(freed, object) || !slices.ContainsFunc(taken[name.Schema], func(other string) bool {
			return other == name.Name || (v.Dialect == sqlgen.SQLite && strings.EqualFold(other, name.Name))
		}):
		case object.Part == naming.Manifest:
			return failure.As(ErrExists, fmt.Errorf("view %s already exists; drop it first, or choose another name", v.Label))
		case name.Schema != v.Name.Part(object.Part).Schema:
			return failure.As(errNameInUse, fmt.Errorf("the name %q is in use in schema %s, where the view's index on its table must go, "+
				"as by a view of the same name in another schema; choose another name for the view", name.Name, name.Schema))
		default:
			return failure.As(errNameInUse, fmt.Errorf("the name %q is in use in the database; choose another name for the view", name.Name))
		}
	}
	return nil
}

func (v installed) run(ctx context.Context, script sqlgen.Script, stages ...sqlgen.Stage) error {
	for _, statement := range script.Statements {
		if !slices.Contains(stages, statement.Stage) {
			continue
		}
		switch err := v.tx.Exec(ctx, statement.SQL); {
		case err == nil:
		case strings.Contains(err.Error(), `": name: `):
			return failure.As(ErrExists, err)
		case statement.Stage == sqlgen.Source && v.Definition.Where != "" && v.Outline.Feeds[0].Query == nil && failure.Rejected(err) && !failure.Forbidden(err):
			return fmt.Errorf("where is refused: %w; it must be a condition on the row's own columns that only a write can change", err)
		case v.Definition.Root != nil && drivers.IsBadValue(err):
			return fmt.Errorf("a root is not of the keys' type; give a key that the table could hold: %w", err)
		default:
			return v.inUse(err)
		}
	}
	return nil
}

// install leaves out the Prepare stage, whose work Inspect and the transaction have done.
func (v installed) install(ctx context.Context, script sqlgen.Script) (Built, error) {
	if err := v.run(ctx, script, sqlgen.Remove, sqlgen.Lock, sqlgen.Storage, sqlgen.Changes, sqlgen.Source, sqlgen.Logic); err != nil {
		return Built{}, err
	}
	newTables := slices.ContainsFunc(script.Statements, func(s sqlgen.Statement) bool { return s.Stage == sqlgen.Storage })
	built, err := v.rebuild(ctx, func() error { return v.run(ctx, script, sqlgen.Index, sqlgen.Statistics) }, newTables)
	return built, v.adviseOnLoop(err)
}

// adviseOnLoop offers a way for tables that mark a root by making it its own parent.
func (v installed) adviseOnLoop(err error) error {
	if !errors.Is(err, ErrCycle) || !strings.Contains(v.Outline.Cycle, "acyclic") {
		return err
	}
	message, _, _ := strings.Cut(err.Error(), " (SQLSTATE")
	before, node, _ := strings.Cut(message, " -> ")
	if !strings.HasSuffix(before, ": "+node) {
		return err
	}
	edges := v.Outline.Feeds[0]
	return fmt.Errorf("%w; if a row that refers to itself marks a root, keep the data and every node: select nullif(%s, %s) in a query, "+
		"or add it as a generated column, or the other way round if %[3]s is the parent, and name it in the parent's place", err, edges.Src, edges.Dst)
}
