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

	"github.com/sqlreach/sqlreach/internal/naming"
)

var (
	urlScheme        = regexp.MustCompile(`^([A-Za-z][\w+:-]*)://`)
	connectionString = regexp.MustCompile(`(?i)(^|[\s?&])(password|host|dbname)\s*=|^[^@]*:[^@]*@|^(jdbc|postgres(ql)?(\+\w+)?):|^[\w.-]+:\d+(/\w*)?$`)
)

// sqlitePath returns the file that a location names. It puts the location in an error only if that is plainly a path.
func sqlitePath(location string) (string, error) {
	const advice = "give a postgres://user@host/database URL or the path of a SQLite file"
	switch scheme := urlScheme.FindStringSubmatch(location); {
	case location == "":
		return "", errors.New("no database is named; " + advice)
	case sqliteScheme.MatchString(location):
	case scheme != nil:
		return "", fmt.Errorf("the URL scheme %q is not supported; %s", scheme[1], advice)
	case connectionString.MatchString(location):
		return "", errors.New("the database looks like a connection string but is not a URL; " + advice)
	}
	parsed, err := parseSQLiteURL(location)
	return parsed.path, err
}

// CreateFile makes an empty SQLite file if the location names one that is missing.
func CreateFile(location string) (created bool, err error) {
	path, notAFile := sqlitePath(location)
	if notAFile != nil {
		return false, nil // Open says what is wrong, if anything is.
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return false, nil
	} else if err != nil {
		return false, fmt.Errorf("creating the database: %w; check that its folder exists and is writable", err)
	}
	return true, file.Close()
}

// RemoveEmptyFile undoes CreateFile, unless something was written.
func RemoveEmptyFile(location string) error {
	path, err := sqlitePath(location)
	if info, statErr := os.Stat(path); statErr != nil || info.Size() > 0 {
		return err
	}
	return os.Remove(path)
}

// Open connects to a PostgreSQL URL, or to a SQLite file that exists by its path or its URL.
func Open(ctx context.Context, location string) (*sql.DB, Driver, error) {
	if postgresScheme.MatchString(location) {
		db, err := openPostgres(ctx, location)
		return db, Postgres{}, err
	}
	path, err := sqlitePath(location)
	if err != nil {
		return nil, nil, err
	}
	db, err := openSQLite(ctx, path)
	return db, SQLite{}, err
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

// MigrationsTable returns the version table that a URL names for golang-migrate by
// x-migrations-table, spelt as for naming.Parse. It is empty if the location names none.
func MigrationsTable(location string) string {
	// Open reports a bad URL.
	if !postgresScheme.MatchString(location) {
		parsed, _ := parseSQLiteURL(location)
		return naming.Name{Name: parsed.migrationsTable}.String()
	}
	parsed, _ := parsePostgresURL(location)
	return parsed.migrationsTable
}

// File returns the path that a location names, or "" if that is no SQLite file.
func File(location string) string {
	if postgresScheme.MatchString(location) {
		return ""
	}
	parsed, _ := parseSQLiteURL(location) // Open reports a bad URL.
	return parsed.path
}
