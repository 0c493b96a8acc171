package drivers

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/sqlreach/sqlreach/internal/failure"
)

// Access is what a transaction is for.
type Access int

const (
	// Read sees one snapshot.
	Read Access = iota
	// Write sees all that was committed before each of its statements.
	Write
	// Trial writes and is then rolled back.
	Trial
)

// Tx is a transaction. It keeps the connection itself, which COPY needs and sql.Tx hides.
type Tx struct {
	Driver
	conn *sql.Conn
}

// Transact runs work in one transaction, and commits if it succeeds.
func Transact(ctx context.Context, db *sql.DB, d Driver, access Access, work func(*Tx) error) (err error) {
	defer func() { err = failure.Classify(describe(ctx, err)) }()
	conn, err := db.Conn(ctx)
	if err != nil {
		return err
	}
	tx, committed := &Tx{d, conn}, false
	defer func() {
		if !committed {
			tx.abandon(ctx)
		}
		_ = conn.Close() // The outcome is decided.
	}()
	if err := tx.Exec(ctx, d.begin(access)); err != nil {
		return err
	}
	if err := work(tx); err != nil || access == Trial {
		return err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	// An interrupted commit would leave the caller unsure of the outcome.
	err = tx.Exec(context.WithoutCancel(ctx), "COMMIT")
	committed = err == nil
	return err
}

// abandon rolls back, and keeps a connection that cannot out of the pool.
func (tx *Tx) abandon(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Minute)
	defer cancel()
	if err := tx.Exec(ctx, "ROLLBACK"); err != nil && !strings.Contains(err.Error(), "no transaction is active") {
		_ = tx.conn.Raw(func(any) error { return driver.ErrBadConn })
	}
}

// describe adds what a driver's message leaves out.
func describe(ctx context.Context, err error) error {
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil && !errors.Is(err, ctx.Err()):
		return fmt.Errorf("%w: %w", ctx.Err(), err)
	case strings.Contains(err.Error(), "database is locked"):
		return fmt.Errorf("%w: another program has a transaction open on the file; try again when it ends", err)
	case strings.Contains(err.Error(), "readonly database"):
		return fmt.Errorf("%w: the file and its folder must be writable; check their permissions", err)
	case strings.Contains(err.Error(), "file is not a database"):
		return fmt.Errorf("%w; name a SQLite file, which sqlreach import can make from an edge list", err)
	default:
		return withDetail(err)
	}
}

// Exec runs statements in order.
func (tx *Tx) Exec(ctx context.Context, statements ...string) error {
	for _, statement := range statements {
		if _, err := tx.conn.ExecContext(ctx, statement); err != nil {
			return err
		}
	}
	return nil
}

// Attempt runs work so that its failure leaves the transaction usable.
func (tx *Tx) Attempt(ctx context.Context, work func() error) error {
	if err := tx.Exec(ctx, "SAVEPOINT attempt"); err != nil {
		return err
	}
	if err := work(); err != nil {
		return errors.Join(err, tx.Exec(ctx, "ROLLBACK TO attempt", "RELEASE attempt"))
	}
	return tx.Exec(ctx, "RELEASE attempt")
}

// Row scans a query's first row. The targets are those of sql.Rows.Scan.
func (tx *Tx) Row(ctx context.Context, query string, targets ...any) error {
	return tx.conn.QueryRowContext(ctx, query).Scan(targets...)
}

// Each scans a query's rows one by one, and calls visit after each.
func (tx *Tx) Each(ctx context.Context, query string, visit func() error, targets ...any) (err error) {
	rows, err := tx.conn.QueryContext(ctx, query)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, rows.Close()) }()
	for rows.Next() {
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		if err := visit(); err != nil {
			return err
		}
	}
	return rows.Err()
}

// Strings returns a query's one column.
func (tx *Tx) Strings(ctx context.Context, query string) ([]string, error) {
	var values []string
	var value string
	err := tx.Each(ctx, query, func() error { values = append(values, value); return nil }, &value)
	return values, err
}

// Count returns a query's one number.
func (tx *Tx) Count(ctx context.Context, query string) (int64, error) {
	var count int64
	err := tx.Row(ctx, query, &count)
	return count, err
}
