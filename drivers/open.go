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
)

var (
	urlScheme        = regexp.MustCompile(`^([A-Za-z][A-Za-z0-9+:-]*)://`)
	connectionString = regexp.MustCompile(`(?i)(^|[\s?&])(password|host|dbname)\s*=|^[^@]*:[^@]*@|^(sqlite3?|file|postgres(ql)?):|^[\w.-]+:\d+(/\w*)?$`)
)

// CreateFile makes an empty SQLite file if the location names one that is missing.
func CreateFile(location string) (created bool, err error) {
	if location == "" || urlScheme.MatchString(location) || connectionString.MatchString(location) {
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
	case scheme != nil && (scheme[1] == "postgres" || scheme[1] == "postgresql"):
		db, err := openPostgres(ctx, location)
		return db, Postgres{}, err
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
	var version string
	first := db.QueryRowContext(ctx, "SELECT version()").Scan(&version)
	if first == nil && strings.HasPrefix(version, "PostgreSQL") {
		return Postgres{}, nil
	}
	second := db.QueryRowContext(ctx, "SELECT sqlite_version()").Scan(&version)
	if second != nil {
		return nil, fmt.Errorf("the database answers neither as PostgreSQL nor as SQLite: %w", errors.Join(first, second))
	}
	return SQLite{}, nil
}
