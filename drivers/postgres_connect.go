package drivers

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgconn/ctxwatch"
	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/naming"
)

// FromPool borrows connections from a pool. Closing the result leaves the pool open.
func FromPool(pool *pgxpool.Pool) *sql.DB { return stdlib.OpenDBFromPool(pool) }

func openPostgres(ctx context.Context, location string) (*sql.DB, error) {
	parsed, err := parsePostgresURL(location)
	if err != nil {
		return nil, err
	}
	config := parsed.config
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 10 * time.Second
	}
	config.RuntimeParams["client_encoding"] = "UTF8"
	// One round trip and no named statement, as a pooler may give each round trip to another server connection.
	config.DefaultQueryExecMode = pgx.QueryExecModeExec
	config.BuildContextWatcherHandler = func(conn *pgconn.PgConn) ctxwatch.Handler { return canceller{conn} }
	searchPath := config.RuntimeParams["search_path"]
	db, err := connect(ctx, config)
	if err != nil && strings.Contains(err.Error(), poolerRefusal+": search_path") {
		// The role may have that path anyway.
		delete(config.RuntimeParams, "search_path")
		db, err = connect(ctx, config)
	}
	if err != nil {
		// pgx gives each address that it tried a line.
		return nil, failure.Reword(err, oneLine.Replace(err.Error())+"; "+connectAdvice(err))
	}
	if err := checkSearchPath(ctx, db, searchPath); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	if parsed.maxConnections > 0 {
		// The second one asks whom the first waits for.
		db.SetMaxOpenConns(max(parsed.maxConnections, 2))
	}
	return db, nil
}

func connect(ctx context.Context, config *pgx.ConnConfig) (*sql.DB, error) {
	db := stdlib.OpenDB(*config)
	defer watchQueue(ctx)()
	if err := db.PingContext(ctx); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

var oneLine = strings.NewReplacer(":\n\t", ": ", "\n\t", "; ")

const poolerRefusal = "unsupported startup parameter"

func connectAdvice(err error) string {
	switch state := failure.SQLState(err); {
	case state == "42704", state == "42602":
		return "that parameter is not supported, so remove it from the URL"
	case strings.Contains(err.Error(), poolerRefusal):
		return "the pooler does not pass that parameter on, so remove it from the URL or PGOPTIONS; ALTER ROLE ... SET can give a setting instead"
	case strings.HasPrefix(state, "28"):
		return "check the user and the password"
	case state != "":
		return "check the URL"
	default:
		return "check the URL and that the server is running"
	}
}

// checkSearchPath keeps work out of the wrong schema where a pooler has dropped the path that a URL asks for.
func checkSearchPath(ctx context.Context, db *sql.DB, wanted string) error {
	if wanted == "" {
		return nil
	}
	return Transact(ctx, db, Postgres{}, Read, func(tx *Tx) error {
		const schemas = "SELECT array_to_string(current_schemas(false), ', ')"
		var setting, has, wants string
		if err := tx.Row(ctx, schemas+", current_setting('search_path')", &has, &setting); err != nil || setting == wanted {
			return err
		}
		if err := tx.Exec(ctx, "SELECT set_config('search_path', "+naming.PostgresLiteral(wanted)+", true)"); err != nil {
			return err
		}
		if err := tx.Row(ctx, schemas, &wants); err != nil || strings.HasPrefix(has+", ", wants+", ") {
			return err
		}
		return fmt.Errorf("the pooler does not pass on the search path %[1]s; remove it from the URL and write the schema before each name, "+
			"or run ALTER ROLE ... SET search_path = %[1]s, or connect directly", wanted)
	})
}
