package drivers

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"strings"

	"github.com/jackc/pgx/v5"
)

var (
	urlScheme        = regexp.MustCompile(`^([A-Za-z][\w+:-]*)://`)
	sqliteScheme     = regexp.MustCompile(`(?i)^((jdbc:)?sqlite3?(\+\w+)?|file):(//)?`)
	connectionString = regexp.MustCompile(`(?i)(^|[\s?&])(password|host|dbname)\s*=|^[^@]*:[^@]*@|^(jdbc|postgres(ql)?(\+\w+)?):|^[\w.-]+:\d+(/\w*)?$`)
)

// CreateFile makes an empty SQLite file if the location names one that is missing.
func CreateFile(location string) (created bool, err error) {
	if location == "" || urlScheme.MatchString(location) || sqliteScheme.MatchString(location) || connectionString.MatchString(location) {
		return false, nil
	}
	file, err := os.OpenFile(location, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return false, nil
	} else if err != nil {
		return false, fmt.Errorf("creating the database: %w; check that its folder exists and is writable", err)
	}
	return true, file.Close()
}

// Open connects to a postgres:// URL or to a SQLite file that exists. It puts
// the location in an error only if that is plainly a path.
func Open(ctx context.Context, location string) (*sql.DB, Driver, error) {
	const advice = "give a postgres://user@host/database URL or the path of a SQLite file"
	scheme := urlScheme.FindStringSubmatch(location)
	switch {
	case location == "":
		return nil, nil, errors.New("no database is named; " + advice)
	case postgresScheme.MatchString(location):
		db, err := openPostgres(ctx, location)
		return db, Postgres{}, err
	case sqliteScheme.MatchString(location):
		// Tools disagree on where the path of such a URL starts, and on what it is relative to.
		return nil, nil, fmt.Errorf("a SQLite file is named by its path alone; remove %q and any parameters, as in db/app.db", sqliteScheme.FindString(location))
	case scheme != nil:
		return nil, nil, fmt.Errorf("the URL scheme %q is not supported; %s", scheme[1], advice)
	case connectionString.MatchString(location):
		return nil, nil, errors.New("the database looks like a connection string but is not a URL; " + advice)
	default:
		db, err := openSQLite(ctx, location)
		return db, SQLite{}, err
	}
}

// Detect asks a connection which database it is.
func Detect(ctx context.Context, db *sql.DB) (Driver, error) {
	conn, err := db.Conn(ctx)
	if err != nil {
		return nil, Describe(ctx, err)
	}
	defer func() { _ = conn.Close() }() // It was only read.
	// A query by pgx could leave a prepared statement on a pooler's connection.
	isPgx := false
	if withPgx(conn, func(*pgx.Conn) { isPgx = true }); isPgx {
		return Postgres{}, nil
	}
	var version string
	first := conn.QueryRowContext(ctx, "SELECT version()").Scan(&version)
	if first == nil && strings.HasPrefix(version, "PostgreSQL") {
		return Postgres{}, nil
	}
	second := conn.QueryRowContext(ctx, "SELECT sqlite_version()").Scan(&version)
	if second != nil {
		return nil, fmt.Errorf("the database answers neither as PostgreSQL nor as SQLite: %w", errors.Join(first, second))
	}
	return SQLite{}, nil
}
