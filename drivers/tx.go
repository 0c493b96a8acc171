package drivers

import (
	"context"
	"database/sql"
	"errors"
)

// Access is what a transaction is for.
type Access int

const (
	// Read sees one snapshot.
	Read Access = iota
	// Write sees all that was committed before each of its statements.
	Write
	// Trial writes, with foreign keys enforced, and is then rolled back.
	Trial
)

// Tx is a transaction. It keeps the connection itself, which COPY needs and sql.Tx hides.
type Tx struct {
	Driver
	conn *session
}

// Transact runs work in one transaction, and commits if it succeeds.
func Transact(ctx context.Context, db *sql.DB, d Driver, access Access, work func(*Tx) error) (err error) {
	defer func() { err = Describe(ctx, err) }()
	conn, err := db.Conn(ctx)
	if err != nil {
		return err
	}
	tx, committed := &Tx{d, &session{conn: conn, dialect: d.Dialect()}}, false
	defer func() { tx.conn.release(ctx, committed) }()
	if err := tx.conn.begin(ctx, db, access); err != nil {
		return err
	}
	if err := work(tx); err != nil || access == Trial {
		return err
	}
	err = tx.conn.commit(ctx, access)
	committed = err == nil
	return err
}

// Lost reports whether the database has ended the transaction by itself, as SQLite does for
// ON CONFLICT ROLLBACK, RAISE(ROLLBACK) or a full disk. Every later statement fails with failure.ErrLost.
func (tx *Tx) Lost() bool { return tx.conn.lost != nil }

// Exec runs statements in order.
func (tx *Tx) Exec(ctx context.Context, statements ...string) error {
	for _, statement := range statements {
		if _, err := tx.conn.ExecContext(ctx, statement); err != nil {
			return err
		}
	}
	return nil
}

// Attempt runs work so that its failure leaves the transaction usable, unless it is Lost.
func (tx *Tx) Attempt(ctx context.Context, work func() error) error {
	if err := tx.Exec(ctx, "SAVEPOINT attempt"); err != nil {
		return err
	}
	switch err := work(); {
	case err == nil:
		return tx.Exec(ctx, "RELEASE attempt")
	case tx.Lost():
		return err
	default:
		return errors.Join(err, tx.Exec(ctx, "ROLLBACK TO attempt", "RELEASE attempt"))
	}
}

// Row scans a query's first row. The targets are those of sql.Rows.Scan.
func (tx *Tx) Row(ctx context.Context, query string, targets ...any) error {
	return tx.conn.run(func(conn *sql.Conn) error {
		return conn.QueryRowContext(ctx, query, tx.conn.queryOptions...).Scan(targets...)
	})
}

// Each scans a query's rows one by one, and calls visit after each.
func (tx *Tx) Each(ctx context.Context, query string, visit func() error, targets ...any) error {
	return tx.conn.run(func(conn *sql.Conn) (err error) {
		rows, err := conn.QueryContext(ctx, query, tx.conn.queryOptions...)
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
	})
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

// columnsOf returns the names of a query's columns, and reads no row.
func (tx *Tx) columnsOf(ctx context.Context, query string) (names []string, err error) {
	err = tx.conn.run(func(conn *sql.Conn) error {
		rows, err := conn.QueryContext(ctx, "SELECT * FROM ("+query+"\n) AS q LIMIT 0", tx.conn.queryOptions...)
		if err != nil {
			return err
		}
		names, err = rows.Columns()
		return errors.Join(err, rows.Err(), rows.Close())
	})
	return names, err
}
