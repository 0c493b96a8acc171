package drivers

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"fmt"
	"strings"
	"time"

	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// session is the connection of a transaction. Its methods are those of sql.Conn, but they run
// nothing once the database has ended the transaction: each statement would then commit by itself.
type session struct {
	conn    *sql.Conn
	dialect sqlgen.Dialect
	// failed is set once any statement has failed, and lost once that has ended the transaction.
	failed bool
	lost   error
	// queryOptions go before the arguments of a query, for pgx.
	queryOptions []any
	// watch, if set, reports on a statement's waits until it is stopped.
	watch func() (stop func())
	// restore gives the connection its settings back.
	restore []string
}

func (s *session) begin(ctx context.Context, db *sql.DB, access Access) error {
	if s.dialect == sqlgen.SQLite {
		return s.beginSQLite(ctx, access)
	}
	return s.beginPostgres(ctx, db, access)
}

// commit is not interrupted once it has started, which would leave the caller unsure of the outcome.
func (s *session) commit(ctx context.Context, access Access) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if s.dialect == sqlgen.SQLite {
		return s.commitSQLite(ctx)
	}
	commit := "COMMIT"
	if s.failed && access == Write {
		// PostgreSQL answers the COMMIT of a failed transaction with a rollback, and no error.
		commit = "SELECT 1; COMMIT"
	}
	_, err := s.ExecContext(context.WithoutCancel(ctx), commit)
	return err
}

// release rolls back what was not committed, and returns the connection to the pool.
func (s *session) release(ctx context.Context, committed bool) {
	if !committed {
		undo(ctx, s.conn, "ROLLBACK")
	}
	undo(ctx, s.conn, s.restore...)
	_ = s.conn.Close() // The outcome is decided.
}

// undo runs statements even after an interrupt, and closes a connection that cannot.
func undo(ctx context.Context, conn *sql.Conn, statements ...string) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Minute)
	defer cancel()
	for _, statement := range statements {
		if _, err := conn.ExecContext(ctx, statement); err != nil && !strings.Contains(err.Error(), "no transaction is active") {
			_ = conn.Raw(func(any) error { return driver.ErrBadConn })
			return
		}
	}
}

// run is the one way to the connection.
func (s *session) run(work func(*sql.Conn) error) error {
	if s.lost != nil {
		return s.lost
	}
	if s.watch != nil {
		defer s.watch()()
	}
	err := work(s.conn)
	if err != nil {
		if s.failed = true; s.lost == nil && s.ended() {
			// The cause is not wrapped, as it says nothing about a later statement.
			s.lost = fmt.Errorf("%w, after: %s", failure.ErrLost, err.Error())
		}
	}
	return err
}

// ended asks in SQL, so that it works with every driver. PostgreSQL keeps a failed transaction open.
func (s *session) ended() bool {
	if s.dialect != sqlgen.SQLite {
		return false
	}
	// This BEGIN takes no lock, and is rolled back with the rest.
	_, err := s.conn.ExecContext(context.Background(), "BEGIN")
	return err == nil
}

func (s *session) ExecContext(ctx context.Context, statement string, arguments ...any) (result sql.Result, err error) {
	err = s.run(func(conn *sql.Conn) error {
		result, err = conn.ExecContext(ctx, statement, arguments...)
		return err
	})
	return result, err
}

func (s *session) Raw(work func(driverConn any) error) error {
	return s.run(func(conn *sql.Conn) error { return conn.Raw(work) })
}

// prepared is a statement that obeys its session.
type prepared struct {
	session   *session
	statement *sql.Stmt
}

func (s *session) PrepareContext(ctx context.Context, statement string) (*prepared, error) {
	p := &prepared{session: s}
	return p, s.run(func(conn *sql.Conn) (err error) {
		p.statement, err = conn.PrepareContext(ctx, statement)
		return err
	})
}

func (p *prepared) ExecContext(ctx context.Context, arguments ...any) (result sql.Result, err error) {
	err = p.session.run(func(*sql.Conn) error {
		result, err = p.statement.ExecContext(ctx, arguments...)
		return err
	})
	return result, err
}

func (p *prepared) Close() error { return p.statement.Close() }
