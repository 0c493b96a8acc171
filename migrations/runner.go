package migrations

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/golang-migrate/migrate/v4"
	"github.com/golang-migrate/migrate/v4/database"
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
	// Table records the version. The default is the URL's x-migrations-table, or else schema_migrations.
	Table string
	// LockTimeout limits the wait for another run, after which the error is views.ErrRetry. The
	// default is PostgreSQL's lock_timeout or else 15 seconds, and on SQLite 10 seconds.
	LockTimeout time.Duration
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
	table    naming.Name
	sequence sequence
	files    source.Driver
	migrator drivers.Migrator
}

// Open checks the folder, connects to a postgres:// URL or an existing SQLite
// file, and creates the version table if it is missing. It refuses a table that
// is not golang-migrate's. On PostgreSQL it waits for a run that is under way.
func Open(ctx context.Context, location string, o RunOptions) (*Runner, error) {
	if o.Dir == "" {
		return nil, errNoDir
	} else if o.LockTimeout < 0 {
		return nil, fmt.Errorf("cannot wait for %s; give --lock-timeout a time above 0, such as 5m", o.LockTimeout)
	}
	existing, err := readFolder(o.Dir, "")
	if err != nil {
		return nil, err
	}
	r := &Runner{options: o}
	if r.sequence, err = newSequence(o.Dir, existing); err != nil {
		return nil, err
	}
	if r.files, err = iofs.New(os.DirFS(o.Dir), "."); err != nil {
		return nil, fmt.Errorf("reading %s: %w", o.Dir, err)
	}
	db, driver, err := drivers.Open(ctx, location)
	if err != nil {
		return nil, err
	}
	dialect := driver.Dialect()
	if existing.dialect != "" && existing.dialect != dialect {
		return nil, errors.Join(fmt.Errorf("%s holds migrations for %s, and the database is %s; check --dir and --db", o.Dir, existing.dialect, dialect), db.Close())
	}
	if r.table, err = versionTable(location, o.Table, dialect); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	options := drivers.MigratorOptions{Table: r.table, LockTimeout: o.LockTimeout, LockKey: database.GenerateAdvisoryLockId}
	if r.migrator, err = drivers.OpenMigrator(ctx, db, driver, options); err != nil {
		return nil, errors.Join(r.tableError(err), db.Close())
	}
	return r, nil
}

func versionTable(location, given string, dialect sqlgen.Dialect) (naming.Name, error) {
	inURL := drivers.MigrationsTable(location)
	name := naming.Parse(cmp.Or(given, inURL, defaultTable))
	if dialect == sqlgen.SQLite && given != "" {
		name = naming.Name{Name: given}
	}
	if inURL != "" && naming.Parse(inURL) != name {
		return naming.Name{}, fmt.Errorf("--table names %s, and the URL's x-migrations-table names %s; leave one out", given, inURL)
	}
	return name, nil
}

// Up applies every pending migration, each in its own transaction. A cancelled context
// stops the file that is running and rolls it back. After an error, State says how far it got.
func (r *Runner) Up(ctx context.Context) (State, error) {
	return r.run(ctx, source.Up, func(m *migrate.Migrate, _ int) error { return m.Up() })
}

// Down undoes the last steps migrations, or all of them if there are fewer.
func (r *Runner) Down(ctx context.Context, steps int) (State, error) {
	if steps < 1 {
		return State{}, fmt.Errorf("cannot go down %d steps; give 1 or more", steps)
	}
	return r.run(ctx, source.Down, func(m *migrate.Migrate, done int) error { return m.Steps(done - steps) })
}

// run calls move, with the number of steps that are done, until no other run comes between two of them.
func (r *Runner) run(ctx context.Context, direction source.Direction, move func(m *migrate.Migrate, done int) error) (State, error) {
	p := &progress{ctx: ctx, migrator: r.migrator, version: drivers.Version{Number: drivers.NoVersion}}
	err := drivers.ErrOvertaken
	for errors.Is(err, drivers.ErrOvertaken) {
		err = r.migrator.Hold(ctx, func(found drivers.Version) error {
			p.version = found
			m, err := migrate.NewWithInstance("iofs", r.files, "sqlreach", p)
			if err != nil {
				return err
			}
			// A file that it has read ahead stays open if the run stops.
			m.PrefetchMigrations = 0
			return move(m, len(p.finished))
		})
	}
	state := r.state(p.version)
	for _, done := range p.finished {
		if name := r.sequence.file(done.version(), direction); name != "" {
			state.Ran = append(state.Ran, name)
		}
	}
	switch {
	case err == nil, errors.Is(err, migrate.ErrNoChange), errors.As(err, new(migrate.ErrShortLimit)):
		return state, nil
	case errors.Is(err, fs.ErrNotExist) && p.version.Number == drivers.NoVersion && direction == source.Down:
		return state, nil
	default:
		return state, r.explain(err, p, direction)
	}
}

// Version is VersionContext without a context.
func (r *Runner) Version() (State, error) { return r.VersionContext(context.Background()) }

// VersionContext reports where the database stands. If another run is in a file, it waits for that run.
func (r *Runner) VersionContext(ctx context.Context) (State, error) {
	found, err := r.migrator.Version(ctx)
	if err != nil {
		return State{}, r.tableError(err)
	}
	return r.state(found), nil
}

// Force is ForceContext without a context.
func (r *Runner) Force(version int) (State, error) {
	return r.ForceContext(context.Background(), version)
}

// ForceContext records a version as applied and clean, and runs nothing. The
// version -1 means none, and so does 0 unless a file has that number.
func (r *Runner) ForceContext(ctx context.Context, version int) (State, error) {
	if !slices.Contains(r.sequence.versions, version) {
		if version != 0 && version != drivers.NoVersion {
			return State{}, fmt.Errorf("%s has no migration %d; give the version of one of its files, or 0 for none", r.options.Dir, version)
		}
		version = drivers.NoVersion
	}
	if err := r.migrator.Force(ctx, version); err != nil {
		return State{}, r.tableError(err)
	}
	return r.state(drivers.Version{Number: version}), nil
}

// Close releases the connection.
func (r *Runner) Close() error { return errors.Join(r.files.Close(), r.migrator.Close()) }

func (r *Runner) state(v drivers.Version) State {
	return State{Version: v.Number, Dirty: v.Dirty, Pending: len(r.sequence.after(v.Number)), Ran: []string{}}
}
