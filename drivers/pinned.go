package drivers

import (
	"context"
	"database/sql"
)

// pinned is a connection that is kept over many transactions, as a session's locks and settings belong to it.
type pinned struct {
	db     *sql.DB
	conn   *sql.Conn
	driver Driver
}

// Close also closes the pool.
func (p pinned) Close() error {
	_ = p.conn.Close() // It fails only if the connection is gone already.
	return p.db.Close()
}

// exec runs a short statement that an interrupt must not cut.
func (p pinned) exec(ctx context.Context, statement string) error {
	_, err := p.conn.ExecContext(context.WithoutCancel(ctx), statement)
	return err
}

func (p pinned) tx() *Tx { return &Tx{p.driver, &session{conn: p.conn, dialect: p.driver.Dialect()}} }

// transact is Transact on this connection.
func (p pinned) transact(ctx context.Context, access Access, work func(*Tx) error) error {
	tx := p.tx()
	err := tx.conn.begin(ctx, p.db, access)
	if err == nil {
		err = work(tx)
	}
	return p.finish(ctx, tx, err)
}

// finish commits a transaction, or rolls it back if its work failed.
func (p pinned) finish(ctx context.Context, tx *Tx, err error) error {
	if err == nil {
		err = tx.conn.commit(ctx, Write)
	}
	if err != nil {
		p.rollback(ctx)
		p.restore(ctx, tx)
	}
	return Describe(ctx, err)
}

// restore undoes the settings that a transaction began with.
func (p pinned) restore(ctx context.Context, tx *Tx) {
	for _, statement := range tx.conn.restore {
		_ = p.exec(ctx, statement) // It takes no lock, and so fails only on a lost connection.
	}
}

// rollback closes a connection that cannot roll back.
func (p pinned) rollback(ctx context.Context) { undo(ctx, p.conn, "ROLLBACK") }
