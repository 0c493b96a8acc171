package drivers

import (
	"cmp"
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/sqlreach/sqlreach/internal/naming"
)

// sqliteMigrator has no lock but the file's. It commits a migration together with
// its version, so two runs take turns, and each file runs once.
type sqliteMigrator struct {
	pinned
	table versionTable
}

func openSQLiteMigrator(ctx context.Context, p pinned, o MigratorOptions) (Migrator, error) {
	name, literal := o.Table.SQL(), naming.Literal(o.Table.Name)
	m := &sqliteMigrator{p, versionTable{
		name: o.Table,
		describe: `SELECT lower(c.name), c.type, c."notnull", c.dflt_value IS NOT NULL OR c.hidden > 0 OR (c.pk > 0 AND lower(c.type) = 'integer'), t.type = 'table'
			FROM pragma_table_list(` + literal + `) AS t, pragma_table_xinfo(t.name, t.schema) AS c WHERE t.schema = 'main' ORDER BY c.cid`,
		create: "CREATE TABLE " + name + " (version uint64,dirty bool); CREATE UNIQUE INDEX IF NOT EXISTS version_unique ON " + name + " (version)",
		clear:  "DELETE FROM " + name,
	}}
	if o.LockTimeout > 0 {
		if err := m.exec(ctx, fmt.Sprint("PRAGMA busy_timeout = ", min(o.LockTimeout.Milliseconds(), math.MaxInt32))); err != nil {
			return nil, err
		}
	}
	_, err := m.read(ctx, Read)
	if errors.Is(err, errNoVersionTable) {
		err = m.transact(ctx, Write, func(tx *Tx) error { return m.table.ensure(ctx, tx) })
	}
	return m, err
}

func (m *sqliteMigrator) read(ctx context.Context, access Access) (v Version, err error) {
	err = m.transact(ctx, access, func(tx *Tx) error {
		v, err = m.table.read(ctx, tx)
		return err
	})
	return v, err
}

func (m *sqliteMigrator) Version(ctx context.Context) (Version, error) {
	v, err := m.read(ctx, Read)
	if err != nil || !v.Dirty {
		return v, err
	}
	// golang-migrate commits the mark first, and may be in its file now.
	if settled, err := m.read(ctx, Write); err == nil || !strings.Contains(err.Error(), "readonly database") {
		return settled, err
	}
	return v, nil
}

func (m *sqliteMigrator) Force(ctx context.Context, version int) error {
	return m.transact(ctx, Write, func(tx *Tx) error { return m.table.force(ctx, tx, version) })
}

func (m *sqliteMigrator) Hold(ctx context.Context, work func(Version) error) error {
	v, err := m.Version(ctx)
	if err != nil {
		return err
	}
	return work(v)
}

func (m *sqliteMigrator) Apply(ctx context.Context, from, to int, script string) (Version, error) {
	markFailed := func() error {
		ctx := context.WithoutCancel(ctx)
		return m.transact(ctx, Write, func(tx *Tx) error { return m.table.start(ctx, tx, from, to) })
	}
	var started, committed bool
	err := m.transact(ctx, Write, func(tx *Tx) (err error) {
		if err := m.table.start(ctx, tx, from, to); err != nil {
			return err
		}
		started = true
		if endsTransaction.MatchString(script) {
			// The file's own COMMIT has to wait for readers.
			m.restore(ctx, tx)
		}
		if committed, err = m.run(ctx, script); err != nil {
			return err
		}
		return m.table.write(ctx, tx, Version{Number: to})
	})
	failed := &FileError{Err: err}
	switch {
	case err == nil:
		return Version{Number: to}, nil
	case !started:
		return Version{Number: from}, err
	case committed:
		failed.Kept = KeptPart
		// The mark is committed already, unless the file began with a ROLLBACK.
		_ = markFailed()
	case strings.Contains(err.Error(), "cannot start a transaction within a transaction"):
		return m.applyInSteps(ctx, m.table, from, to, func() *FileError { return m.runBare(ctx, script) })
	case failed.harmless(ctx) || markFailed() != nil:
		return Version{Number: from}, failed
	}
	return Version{Number: to, Dirty: true}, failed
}

// runBare runs a file that begins its own transactions.
func (m *sqliteMigrator) runBare(ctx context.Context, script string) *FileError {
	// Such a file often ends by turning foreign keys on. The next could not turn them off
	// inside its transaction, and its DROP TABLE would delete the rows that refer to the table.
	enforced, err := m.tx().Count(ctx, "PRAGMA foreign_keys")
	if err != nil {
		return &FileError{KeptNothing, Describe(ctx, err)}
	}
	defer func() { _ = m.exec(ctx, fmt.Sprint("PRAGMA foreign_keys = ", enforced)) }() // It takes no lock.
	committed, err := m.run(ctx, script)
	switch err = m.finish(ctx, m.tx(), err); {
	case err == nil:
		return nil
	case committed:
		return &FileError{KeptPart, err}
	default:
		return &FileError{KeptNothing, err}
	}
}

// run reports whether the script committed a write by itself. After a success a transaction is open.
func (m *sqliteMigrator) run(ctx context.Context, script string) (committed bool, err error) {
	err = m.conn.Raw(func(raw any) error {
		conn := raw.(interface {
			driver.ExecerContext
			RegisterCommitHook(func() int)
			RegisterAuthorizer(func(int, string, string, string) int)
		})
		conn.RegisterCommitHook(func() int { committed = true; return 0 })
		defer conn.RegisterCommitHook(nil)
		// The driver can miss an interrupt that comes between two statements.
		conn.RegisterAuthorizer(func(int, string, string, string) int {
			const allow, deny = 0, 1
			if ctx.Err() != nil {
				return deny
			}
			return allow
		})
		defer conn.RegisterAuthorizer(nil)
		if _, err := conn.ExecContext(ctx, script, nil); err != nil {
			return cmp.Or(ctx.Err(), err)
		}
		return nil
	})
	if err == nil {
		// Unlike BEGIN, this works whether or not the script has ended the transaction.
		err = m.exec(ctx, "SAVEPOINT after_script")
	}
	return committed, err
}
