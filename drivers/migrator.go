package drivers

import (
	"context"
	"database/sql"
	"errors"
	"regexp"
	"time"

	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// Migrator runs migration files and keeps their version as golang-migrate's own drivers do. Those take no
// context, read a busy SQLite file as empty, leave their lock in a pooler, and write to any table of the name.
type Migrator interface {
	// Version waits for a run that is under way, so as not to call it dirty.
	Version(ctx context.Context) (Version, error)
	// Force records a version as clean.
	Force(ctx context.Context, version int) error
	// Hold runs work, which may call Apply, from the version that the database has.
	Hold(ctx context.Context, work func(Version) error) error
	// Apply runs one file, and returns the version that it leaves, after an error too.
	Apply(ctx context.Context, from, to int, script string) (Version, error)
	// Close also closes the pool.
	Close() error
}

// MigratorOptions say where the version is kept.
type MigratorOptions struct {
	Table naming.Name
	// LockTimeout limits the wait for another run. Zero is the default.
	LockTimeout time.Duration
	// LockKey is golang-migrate's function, which programs that only use views need not link.
	LockKey func(database string, schemaAndTable ...string) (string, error)
}

// OpenMigrator checks the version table, or creates it. If it succeeds, it owns the pool.
func OpenMigrator(ctx context.Context, db *sql.DB, d Driver, o MigratorOptions) (Migrator, error) {
	conn, err := db.Conn(ctx)
	if err != nil {
		return nil, Describe(ctx, err)
	}
	var m Migrator
	if pinned := (pinned{db, conn, d}); d.Dialect() == sqlgen.SQLite {
		m, err = openSQLiteMigrator(ctx, pinned, o)
	} else {
		m, err = openPostgresMigrator(ctx, pinned, o)
	}
	if err != nil {
		_ = conn.Close() // The first error is the one to tell.
		return nil, Describe(ctx, err)
	}
	return m, nil
}

// ErrOvertaken is a file that did not run, because another run has changed the version.
var ErrOvertaken = errors.New("another run has changed the version")

// Kept is how much of a file stays in the database.
type Kept int

// The amounts.
const (
	KeptNothing Kept = iota
	// KeptPart follows a COMMIT in the file.
	KeptPart
	// KeptUnknown follows a statement that ran outside a transaction, or a lost connection.
	KeptUnknown
	// KeptAll is a file that ran, and whose version could not be recorded.
	KeptAll
)

// FileError is a migration file that started and was not recorded as applied.
type FileError struct {
	Kept Kept
	Err  error
}

func (e *FileError) Error() string { return e.Err.Error() }
func (e *FileError) Unwrap() error { return e.Err }

// harmless is true where the file is not at fault and left no trace, so that the version need not be dirty.
func (e *FileError) harmless(ctx context.Context) bool {
	return e.Kept == KeptNothing && (ctx.Err() != nil || errors.Is(e.Err, failure.ErrRetry))
}

// endsTransaction matches any script that may commit by itself, and some that do not.
var endsTransaction = regexp.MustCompile(`(?i)\b(commit|rollback|call)\b`)

// applyInSteps marks the version dirty, runs a file and marks it clean, each in a transaction of its own.
func (p pinned) applyInSteps(ctx context.Context, table versionTable, from, to int, run func() *FileError) (Version, error) {
	before, marked, after := Version{Number: from}, Version{Number: to, Dirty: true}, Version{Number: to}
	if err := p.transact(ctx, Write, func(tx *Tx) error { return table.start(ctx, tx, from, to) }); err != nil {
		return before, err
	}
	record := func(v Version) error {
		ctx := context.WithoutCancel(ctx)
		return p.transact(ctx, Write, func(tx *Tx) error { return table.write(ctx, tx, v) })
	}
	if failed := run(); failed != nil {
		if failed.harmless(ctx) && record(before) == nil {
			return before, failed
		}
		return marked, failed
	}
	if err := record(after); err != nil {
		return marked, &FileError{KeptAll, err}
	}
	return after, nil
}
