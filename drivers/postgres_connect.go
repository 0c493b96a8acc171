package drivers

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgconn/ctxwatch"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"
)

// FromPool borrows connections from a pool. Closing the result leaves the pool open.
func FromPool(pool *pgxpool.Pool) *sql.DB { return stdlib.OpenDBFromPool(pool) }

func openPostgres(ctx context.Context, location string) (*sql.DB, error) {
	// Both parsers quote their input, which holds the password.
	const malformed = "the PostgreSQL URL is malformed; write postgres://user:password@host:port/database, and percent-encode @, /, # or ? in a password"
	parsed, err := url.Parse(location)
	if err != nil || parsed.Fragment != "" || (parsed.User == nil && strings.Contains(parsed.Path+parsed.RawQuery, "@") && parsed.Port() != "") {
		return nil, errors.New(malformed)
	}
	config, err := pgx.ParseConfig(location)
	if cause := errors.Unwrap(err); cause != nil {
		return nil, fmt.Errorf("the PostgreSQL URL is not valid: %w", cause)
	} else if err != nil {
		return nil, errors.New(malformed)
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 10 * time.Second
	}
	// Most statements run once, and those that repeat may follow a change of schema.
	config.DefaultQueryExecMode = pgx.QueryExecModeDescribeExec
	// Stop the server's work on an interrupt, and not only our wait for it.
	config.BuildContextWatcherHandler = func(conn *pgconn.PgConn) ctxwatch.Handler {
		return &pgconn.CancelRequestContextWatcherHandler{Conn: conn, DeadlineDelay: 3 * time.Second}
	}
	db := stdlib.OpenDB(*config)
	if err := db.PingContext(ctx); err != nil {
		return nil, errors.Join(fmt.Errorf("%w; check the URL and that the server is running", err), db.Close())
	}
	return db, nil
}

func (Postgres) begin(access Access) string {
	if access == Read {
		// A policy must raise an error where it would hide rows from a check.
		return "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL row_security = off; SET LOCAL jit = off; SET LOCAL extra_float_digits = 1"
	}
	return "BEGIN ISOLATION LEVEL READ COMMITTED"
}
