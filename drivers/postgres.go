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

	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// Postgres is the Driver for PostgreSQL.
type Postgres struct{}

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

func withDetail(err error) error {
	if pgErr, ok := errors.AsType[*pgconn.PgError](err); ok && pgErr.Detail != "" {
		return fmt.Errorf("%w: %s", err, pgErr.Detail)
	}
	return err
}

// IsBadValue reports whether PostgreSQL refused some text as a value of a column's type.
func IsBadValue(err error) bool {
	pgErr, ok := errors.AsType[*pgconn.PgError](err)
	return ok && strings.HasPrefix(pgErr.Code, "22")
}

// Dialect implements Driver.
func (Postgres) Dialect() sqlgen.Dialect { return sqlgen.Postgres }

func (Postgres) begin(access Access) string {
	if access == Read {
		// A policy must raise an error where it would hide rows from a check.
		return "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL row_security = off; SET LOCAL jit = off; SET LOCAL extra_float_digits = 1"
	}
	return "BEGIN ISOLATION LEVEL READ COMMITTED"
}

// Call implements Runtime.
func (Postgres) Call(view View, entry, argument string) string {
	return "SELECT " + view.Object(entry) + "(" + argument + ")"
}

// Path implements Runtime.
func (p Postgres) Path(view View, tenant, from, to string) string {
	if tenant != "" {
		tenant += ", "
	}
	return fmt.Sprintf("SELECT %s, distance::text FROM %s(%s%s, %s) ORDER BY step", p.KeyJSON("node"), view.Object("path"), tenant, from, to)
}

// Measure implements Runtime. Each run of the maintenance appends its counts to a setting.
func (Postgres) Measure(ctx context.Context, tx *Tx, view View, write func() error) (Effort, error) {
	var effort Effort
	setting := naming.PostgresLiteral(view.Name.Setting("effort"))
	if err := tx.Exec(ctx, "SELECT set_config("+setting+", '0 0 0 0', true)"); err != nil {
		return effort, err
	}
	if err := write(); err != nil {
		return effort, err
	}
	err := tx.Row(ctx, `
		SELECT sum(n) FILTER (WHERE i % 4 = 1), sum(n) FILTER (WHERE i % 4 = 2), sum(n) FILTER (WHERE i % 4 = 3), sum(n) FILTER (WHERE i % 4 = 0)
		FROM unnest(string_to_array(current_setting(`+setting+`), ' ')::bigint[]) WITH ORDINALITY AS counts (n, i)`,
		&effort.Suspects, &effort.Inserted, &effort.Updated, &effort.Deleted)
	return effort, err
}

// KeyJSON implements Spelling.
func (Postgres) KeyJSON(expression string) string { return "to_jsonb(" + expression + ")::text" }

// KeyLiteral implements Spelling.
func (Postgres) KeyLiteral(expression string) string { return "quote_literal(" + expression + ")" }

// Candidates implements Spelling. An untyped literal takes the type of the key.
func (Postgres) Candidates(text string) string { return naming.PostgresLiteral(text) }

// NumberText implements Spelling.
func (Postgres) NumberText(expression, columnType string) string {
	if t := strings.ToLower(columnType); t == "real" || t == "float4" {
		return expression + "::text"
	}
	return expression + "::numeric::text"
}
