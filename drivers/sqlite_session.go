package drivers

import (
	"context"
	"database/sql"
	"fmt"
)

func sqliteBegin(access Access) string {
	if access == Read {
		return "BEGIN"
	}
	// A reader that turns writer fails at once when another writes; this waits.
	return "BEGIN IMMEDIATE"
}

// beginSQLite takes the transaction's lock, so that only its commit can wait again.
func (s *session) beginSQLite(ctx context.Context, access Access) error {
	if access == Trial {
		// A write is tried as a careful client runs it. The setting cannot change within a transaction.
		var enforced bool
		if err := s.conn.QueryRowContext(ctx, "PRAGMA foreign_keys").Scan(&enforced); err != nil {
			return err
		}
		if !enforced {
			s.restore = append(s.restore, "PRAGMA foreign_keys = off")
			if _, err := s.conn.ExecContext(ctx, "PRAGMA foreign_keys = on"); err != nil {
				return err
			}
		}
	}
	if err := awaitFile(ctx, s.conn, sqliteBegin(access)); err != nil {
		return err
	} else if access == Read {
		return awaitFile(ctx, s.conn, readSchema)
	}
	// A full cache would wait for readers within each statement, unseen. Without a timeout it grows instead.
	var patience int
	if err := s.conn.QueryRowContext(ctx, "PRAGMA busy_timeout").Scan(&patience); err != nil {
		return err
	}
	s.restore = append(s.restore, fmt.Sprint("PRAGMA busy_timeout = ", patience))
	_, err := s.conn.ExecContext(ctx, "PRAGMA busy_timeout = 0")
	return err
}

// commitSQLite waits for readers with the connection's own timeout.
func (s *session) commitSQLite(ctx context.Context) error {
	for _, statement := range s.restore {
		if _, err := s.ExecContext(ctx, statement); err != nil {
			return err
		}
	}
	return s.run(func(conn *sql.Conn) error { return awaitFile(ctx, conn, "COMMIT") })
}

// readSchema takes a reader's lock, and fails if the file is no database.
const readSchema = "SELECT 1 FROM sqlite_master LIMIT 1"
