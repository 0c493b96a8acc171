package drivers

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/jackc/pgx/v5"

	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/naming"
)

type postgresMigrator struct {
	pinned
	table versionTable
	lock  migrationLock
	// pooled is set where the next transaction may get another session.
	pooled          bool
	lockedInSession bool
	// guard is the connection whose transaction holds the lock for a pooled run.
	guard *pinned
}

func openPostgresMigrator(ctx context.Context, p pinned, o MigratorOptions) (Migrator, error) {
	var schema sql.NullString
	var database, asked string
	var process, announced uint32
	var lockTimeout int64
	err := p.transact(ctx, Write, func(tx *Tx) error {
		return tx.Row(ctx, "SELECT current_schema(), current_database(), pg_backend_pid(), setting::bigint FROM pg_settings WHERE name = 'lock_timeout'",
			&schema, &database, &process, &lockTimeout)
	})
	withPgx(p.conn, func(conn *pgx.Conn) { asked, announced = conn.Config().Database, conn.PgConn().PID() })
	if err != nil {
		return nil, err
	}
	if o.Table.Schema = cmp.Or(o.Table.Schema, schema.String); o.Table.Schema == "" {
		return nil, errors.New("the search path holds no schema that exists")
	}
	name := o.Table.SQL()
	// A pooler makes up the process id that it announces.
	m := &postgresMigrator{pinned: p, pooled: process != announced, table: versionTable{
		name: o.Table,
		describe: `SELECT attname, format_type(atttypid, atttypmod), attnotnull, atthasdef OR attidentity <> '', relkind IN ('r', 'p')
			FROM pg_attribute JOIN pg_class c ON c.oid = attrelid
			WHERE attrelid = to_regclass(` + naming.PostgresLiteral(name) + `) AND attnum > 0 AND NOT attisdropped ORDER BY attnum`,
		create: "CREATE TABLE " + name + " (version bigint not null primary key, dirty boolean not null)",
		clear:  "TRUNCATE " + name,
	}}
	if m.lock, err = newMigrationLock(o, database, asked, time.Duration(lockTimeout)*time.Millisecond); err != nil {
		return nil, err
	}
	return m, m.locked(ctx, func(tx *Tx) error { return m.table.ensure(ctx, tx) })
}

// locked runs work in one transaction that holds the lock.
func (m *postgresMigrator) locked(ctx context.Context, work func(*Tx) error) error {
	tx, err := m.lock.begin(ctx, m.pinned)
	if err != nil {
		return err
	}
	return m.finish(ctx, tx, work(tx))
}

func (m *postgresMigrator) read(ctx context.Context) (v Version, err error) {
	// A snapshot from before another run's TRUNCATE would show no version.
	err = m.transact(ctx, Write, func(tx *Tx) error {
		v, err = m.table.read(ctx, tx)
		return err
	})
	return v, err
}

func (m *postgresMigrator) Version(ctx context.Context) (Version, error) {
	v, err := m.read(ctx)
	if err != nil || !v.Dirty {
		return v, err
	}
	err = m.locked(ctx, func(tx *Tx) error {
		v, err = m.table.read(ctx, tx)
		return err
	})
	return v, err
}

func (m *postgresMigrator) Force(ctx context.Context, version int) error {
	return m.locked(ctx, func(tx *Tx) error { return m.table.force(ctx, tx, version) })
}

func (m *postgresMigrator) Hold(ctx context.Context, work func(Version) error) error {
	hold := m.holdInSession
	if m.pooled {
		hold = m.holdInGuard
	}
	defer m.release(ctx)
	if err := hold(ctx); err != nil {
		return err
	}
	v, err := m.read(ctx)
	if err != nil {
		return err
	}
	return work(v)
}

// holdInSession ties the lock to the session that runs the files, so that it outlasts a killed client as long as its file does.
func (m *postgresMigrator) holdInSession(ctx context.Context) error {
	return m.locked(ctx, func(*Tx) error {
		m.lockedInSession = true
		return m.exec(ctx, m.lock.call("pg_advisory_lock", ", "))
	})
}

// holdInGuard keeps a second transaction open, since a session's lock would stay behind in the pool.
func (m *postgresMigrator) holdInGuard(ctx context.Context) error {
	conn, err := m.db.Conn(ctx)
	if err != nil {
		return Describe(ctx, err)
	}
	m.guard = &pinned{m.db, conn, m.driver}
	if _, err := m.lock.begin(ctx, *m.guard); err != nil {
		return err
	}
	// Being a simple query, this also drops the last snapshot, for which CREATE INDEX CONCURRENTLY would wait.
	err = m.guard.exec(ctx, `SELECT set_config(name, '0', true) FROM pg_settings
		WHERE name IN ('idle_in_transaction_session_timeout', 'transaction_timeout')`)
	if err == nil {
		err = m.awaitSecondConnection(ctx)
	}
	return Describe(ctx, err)
}

// release cannot fail to free the lock: a connection that is lost holds none.
func (m *postgresMigrator) release(ctx context.Context) {
	if m.lockedInSession {
		_ = m.exec(ctx, m.lock.call("pg_advisory_unlock", ", "))
	}
	if m.guard != nil {
		m.guard.rollback(ctx)
		_ = m.guard.conn.Close()
	}
	m.lockedInSession, m.guard = false, nil
}

// awaitSecondConnection keeps a run from waiting for the connection that its own guard has.
func (m *postgresMigrator) awaitSecondConnection(ctx context.Context) error {
	limit := min(m.lock.timeout, 10*time.Second)
	limited, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	_, err := m.conn.ExecContext(limited, "SELECT 1")
	if err != nil && ctx.Err() == nil && limited.Err() != nil {
		return failure.As(failure.ErrRetry, fmt.Errorf("the pooler gave no second connection in %s, and a run needs one for its lock "+
			"and one for its files; raise the pool's size, or connect to the server directly", limit))
	}
	return err
}

func (m *postgresMigrator) Apply(ctx context.Context, from, to int, script string) (Version, error) {
	if m.guard != nil {
		if err := m.guard.exec(ctx, "SELECT 1"); err != nil {
			return Version{Number: from}, failure.As(failure.ErrRetry, fmt.Errorf("the connection that held the lock was lost: %w; migrate again", err))
		}
	}
	return m.applyInSteps(ctx, m.table, from, to, func() *FileError { return m.run(ctx, script) })
}
