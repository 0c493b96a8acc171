package migrations

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"

	"github.com/golang-migrate/migrate/v4"
	"github.com/golang-migrate/migrate/v4/database"
	"github.com/golang-migrate/migrate/v4/database/pgx/v5"
	"github.com/golang-migrate/migrate/v4/database/sqlite3"
	"github.com/golang-migrate/migrate/v4/source"
	"github.com/golang-migrate/migrate/v4/source/iofs"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen"
)

const defaultTable = "schema_migrations"

// RunOptions says which migrations a Runner runs.
type RunOptions struct {
	// Dir holds files in golang-migrate's format, the user's own among them.
	Dir string
	// Table records the version. The default is golang-migrate's, schema_migrations.
	Table string
}

// State is where a database stands in a folder of migrations.
type State struct {
	// Version is that of the last migration applied, or -1 if there is none.
	Version int `json:"version"`
	// Dirty is set when a migration failed or was cut short. Force clears it.
	Dirty bool `json:"dirty"`
	// Pending counts the migrations after Version.
	Pending int `json:"pending"`
	// Ran names the files that this call ran, in order. It is empty when there was nothing to do.
	Ran []string `json:"ran"`
}

// Runner runs a folder through golang-migrate. It is not for concurrent use.
type Runner struct {
	options  RunOptions
	sequence sequence
	progress *progress
	migrate  *migrate.Migrate
}

// Open checks the folder, connects to a postgres:// URL or an existing SQLite
// file, and creates the version table if it is missing.
func Open(ctx context.Context, location string, o RunOptions) (*Runner, error) {
	if o.Dir == "" {
		return nil, errNoDir
	}
	existing, err := readFolder(o.Dir, "")
	if err != nil {
		return nil, err
	}
	steps, err := newSequence(o.Dir, existing)
	if err != nil {
		return nil, err
	}
	files, err := iofs.New(os.DirFS(o.Dir), ".")
	if err != nil {
		return nil, fmt.Errorf("reading %s: %w; give each migration a version of its own", o.Dir, err)
	}
	db, driver, err := drivers.Open(ctx, location)
	if err != nil {
		return nil, err
	}
	dialect := driver.Dialect()
	if existing.dialect != "" && existing.dialect != dialect {
		return nil, errors.Join(fmt.Errorf("%s holds migrations for %s, and the database is %s; check --dir and --db", o.Dir, existing.dialect, dialect), db.Close())
	}
	target, err := migrationDriver(db, dialect, cmp.Or(o.Table, defaultTable))
	if err != nil {
		return nil, errors.Join(versionTableError(o, err), db.Close())
	}
	r := &Runner{options: o, sequence: steps, progress: &progress{Driver: target}}
	if r.migrate, err = migrate.NewWithInstance("iofs", files, string(dialect), r.progress); err != nil {
		return nil, errors.Join(err, target.Close())
	}
	return r, nil
}

func migrationDriver(db *sql.DB, dialect sqlgen.Dialect, table string) (database.Driver, error) {
	if dialect == sqlgen.SQLite {
		// This driver puts the name into its SQL as it is.
		return sqlite3.WithInstance(db, &sqlite3.Config{MigrationsTable: naming.Ident(table)})
	}
	name := naming.Parse(table)
	return pgx.WithInstance(db, &pgx.Config{SchemaName: name.Schema, MigrationsTable: name.Name})
}

// Up applies every pending migration, each in its own transaction. A cancelled
// context stops it between two files. After an error, State says how far it got.
func (r *Runner) Up(ctx context.Context) (State, error) {
	return r.run(ctx, source.Up, r.migrate.Up)
}

// Down undoes the last steps migrations, or all of them if there are fewer.
func (r *Runner) Down(ctx context.Context, steps int) (State, error) {
	if steps < 1 {
		return State{}, fmt.Errorf("cannot go down %d steps; give 1 or more", steps)
	}
	return r.run(ctx, source.Down, func() error { return r.migrate.Steps(-steps) })
}

func (r *Runner) run(ctx context.Context, direction source.Direction, move func() error) (State, error) {
	p := r.progress
	*p = progress{Driver: p.Driver, interrupted: ctx.Err, version: database.NilVersion}
	err := move()
	state := r.state(p.version, p.dirty)
	for _, done := range p.finished {
		if name := r.sequence.file(max(done.from, done.to), direction); name != "" {
			state.Ran = append(state.Ran, name)
		}
	}
	switch {
	case err == nil, errors.Is(err, migrate.ErrNoChange), errors.As(err, new(migrate.ErrShortLimit)):
		return state, nil
	case errors.Is(err, fs.ErrNotExist) && p.version == database.NilVersion && direction == source.Down:
		return state, nil
	default:
		return state, r.explain(err, direction)
	}
}

// Version reports where the database stands.
func (r *Runner) Version() (State, error) {
	// Migrate.Version would hide that version -1 can be dirty.
	current, dirty, err := r.progress.Driver.Version()
	if err != nil {
		return State{}, versionTableError(r.options, err)
	}
	return r.state(current, dirty), nil
}

// Force records a version as applied and clean, and runs nothing. The version
// -1 means none, and so does 0 unless a file has that number.
func (r *Runner) Force(version int) (State, error) {
	if !slices.Contains(r.sequence.versions, version) {
		if version != 0 && version != database.NilVersion {
			return State{}, fmt.Errorf("%s has no migration %d; give the version of one of its files, or 0 for none", r.options.Dir, version)
		}
		version = database.NilVersion
	}
	if err := r.migrate.Force(version); err != nil {
		return State{}, versionTableError(r.options, err)
	}
	return r.state(version, false), nil
}

// Close releases the connection.
func (r *Runner) Close() error { return errors.Join(r.migrate.Close()) }

func (r *Runner) state(version int, dirty bool) State {
	return State{Version: version, Dirty: dirty, Pending: len(r.sequence.after(version)), Ran: []string{}}
}
