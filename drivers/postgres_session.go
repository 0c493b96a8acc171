package drivers

import (
	"context"
	"database/sql"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
)

// ExactText makes PostgreSQL print a float or a time so that it reads back as the same key.
const ExactText = "SET LOCAL extra_float_digits = 1; SET LOCAL DateStyle = ISO"

func postgresBegin(access Access) string {
	if access == Read {
		return "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY"
	}
	return "BEGIN ISOLATION LEVEL READ COMMITTED"
}

// beginPostgres changes nothing beyond the transaction, as the connection may be the caller's or a pooler's.
func (s *session) beginPostgres(ctx context.Context, db *sql.DB, access Access) error {
	encoding := "UTF8"
	withPgx(s.conn, func(conn *pgx.Conn) {
		// Such a database converts nothing, and would only refuse to send what is not UTF-8.
		if conn.PgConn().ParameterStatus("server_encoding") == "SQL_ASCII" {
			encoding = "SQL_ASCII"
		}
		// A cached statement would outlive a change of schema, and stay behind on a pooler's connection.
		if conn.Config().DefaultQueryExecMode != pgx.QueryExecModeSimpleProtocol {
			s.queryOptions = []any{pgx.QueryExecModeDescribeExec}
		}
	})
	begin := postgresBegin(access)
	if reportsWaits(ctx) {
		defer watchQueue(ctx)()
		// Behind a pooler, only an open transaction knows its server process.
		var process int
		if _, err := s.ExecContext(ctx, begin); err != nil {
			return err
		}
		if err := s.conn.QueryRowContext(ctx, "SELECT pg_catalog.pg_backend_pid()", s.queryOptions...).Scan(&process); err != nil {
			return err
		}
		s.watch = func() func() { return watchLocks(ctx, db, process) }
		// The chain keeps the process and drops the snapshot, which must not be older than the caller's locks.
		begin = "ROLLBACK AND CHAIN"
	}
	begin += "; SET LOCAL client_encoding = " + encoding
	if access == Read {
		// A policy must raise an error where it would hide rows from a check.
		begin += "; SET LOCAL row_security = off; SET LOCAL jit = off; " + ExactText
	}
	_, err := s.ExecContext(ctx, begin)
	return err
}

// withPgx calls use if the connection is one of pgx.
func withPgx(conn *sql.Conn, use func(*pgx.Conn)) {
	_ = conn.Raw(func(raw any) error { // A closed connection fails its next statement too.
		if conn, ok := raw.(*stdlib.Conn); ok {
			use(conn.Conn())
		}
		return nil
	})
}
