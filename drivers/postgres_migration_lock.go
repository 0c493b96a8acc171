package drivers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/sqlreach/sqlreach/internal/failure"
)

// ErrMigrationLock is a wait for another run that took too long.
var ErrMigrationLock = errors.New("timed out waiting for the migration lock")

// defaultLockTimeout is golang-migrate's.
const defaultLockTimeout = 15 * time.Second

// migrationLock is golang-migrate's advisory lock on a version table, under every key that it may have.
type migrationLock struct {
	keys    []string
	timeout time.Duration
}

// golang-migrate makes its key from the database's name if it is handed a connection, and
// from the URL's path if it is handed a URL. A pooler may know the database by another name.
func newMigrationLock(o MigratorOptions, actual, asked string, sessionTimeout time.Duration) (migrationLock, error) {
	l := migrationLock{timeout: cmp.Or(o.LockTimeout, sessionTimeout, defaultLockTimeout)}
	for _, name := range []string{actual, "/" + actual, "/" + asked, "/"} {
		key, err := o.LockKey(name, o.Table.Schema, o.Table.Name)
		if err != nil {
			return l, err
		}
		l.keys = append(l.keys, key)
	}
	return l, nil
}

// call is a query that applies a function to each key, with a separator between the calls.
func (l migrationLock) call(function, separator string) string {
	return "SELECT " + function + "(" + strings.Join(l.keys, ")"+separator+function+"(") + ")"
}

// begin starts a transaction that holds the lock. It polls: a statement that waits would take
// a connection of the pool, and deadlock with the holder's CREATE INDEX CONCURRENTLY.
func (l migrationLock) begin(ctx context.Context, p pinned) (*Tx, error) {
	for start, reported := time.Now(), false; ; {
		var taken bool
		var holder string
		tx := p.tx()
		err := tx.conn.begin(ctx, p.db, Write)
		if err == nil {
			err = tx.Row(ctx, l.call("pg_try_advisory_xact_lock", " AND "), &taken)
		}
		if err == nil && taken {
			return tx, nil
		} else if err == nil {
			err = tx.Row(ctx, l.holders(), &holder)
		}
		if p.rollback(ctx); err == nil {
			err = pauseBetweenTries(ctx)
		}
		switch waited := time.Since(start); {
		case err != nil:
			return nil, Describe(ctx, err)
		case waited >= l.timeout:
			return nil, failure.As(failure.ErrRetry, fmt.Errorf("%w after %s, behind %s; "+
				"try again when that run ends, or wait longer with --lock-timeout", ErrMigrationLock, l.timeout, cmp.Or(holder, "another session")))
		case waited >= quietWait && holder != "" && !reported:
			reportWait(ctx, fmt.Sprintf("waiting up to %s for the lock of another migration run, behind %s", l.timeout, holder))
			reported = true
		}
	}
}

func (l migrationLock) holders() string {
	return `SELECT coalesce(string_agg(DISTINCT CASE WHEN pid IS NULL THEN 'a prepared transaction' ELSE 'process ' || pid::text || ' (' ||
			concat_ws(', ', 'user ' || usename::text, 'application ' || nullif(application_name, ''), 'from ' || host(client_addr)) || ')' END, ' and '), '')
		FROM pg_locks LEFT JOIN pg_stat_activity USING (pid)
		WHERE locktype = 'advisory' AND granted AND pid IS DISTINCT FROM pg_backend_pid()
			AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
			AND classid = 0 AND objsubid = 1 AND objid::bigint IN (` + strings.Join(l.keys, ", ") + ")"
}

func pauseBetweenTries(ctx context.Context) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(100 * time.Millisecond):
		return nil
	}
}
