package drivers

import "context"

func (SQLite) begin(access Access) string {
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
			s.restore = "PRAGMA foreign_keys = off"
			if _, err := s.conn.ExecContext(ctx, "PRAGMA foreign_keys = on"); err != nil {
				return err
			}
		}
	}
	if err := AwaitFile(ctx, s.conn, SQLite{}.begin(access)); err != nil || access != Read {
		return err
	}
	return AwaitFile(ctx, s.conn, readSchema)
}

// readSchema takes a reader's lock, and fails if the file is no database.
const readSchema = "SELECT 1 FROM sqlite_master LIMIT 1"
