package testdb

import (
	"context"
	"crypto/rand"
	"errors"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/sqlreach/sqlreach/drivers"
)

var (
	shared       *Server
	sharedServer = sync.OnceValues(func() (string, error) {
		if given := os.Getenv("SQLREACH_TEST_POSTGRES"); given != "" {
			return given, nil
		}
		var err error
		if shared, err = StartServer("wal_level=logical", "full_page_writes=off", "deadlock_timeout=100ms", "max_connections=500"); err != nil {
			return "", err
		}
		return shared.URL("postgres"), nil
	})
)

// Main runs a package's tests and then removes the server and the programs that they shared.
func Main(m *testing.M) int {
	defer removePrograms()
	defer func() {
		if shared != nil {
			shared.Stop()
		}
	}()
	return m.Run()
}

// Missing skips a test for want of a program, or fails it where SQLREACH_TEST_STRICT allows no such skip.
func Missing(t testing.TB, reason string) {
	t.Helper()
	if os.Getenv("SQLREACH_TEST_STRICT") != "" {
		t.Fatal(reason)
	}
	t.Skip(reason)
}

// Data returns the path of a file of real graphs, or skips the test.
func Data(t testing.TB, name string) string {
	t.Helper()
	if os.Getenv("SQLREACH_DATA") == "" {
		t.Skip("SQLREACH_DATA does not name the folder of real graphs")
	}
	return filepath.Join(os.Getenv("SQLREACH_DATA"), name)
}

// CreateDatabase makes a database on the server at a URL, and returns its URL and a way to drop it.
func CreateDatabase(server string) (location string, drop func() error, err error) {
	name := "sqlreach_" + strings.ToLower(rand.Text())
	run := func(statement string) error {
		db, _, err := drivers.Open(context.Background(), server)
		if err != nil {
			return err
		}
		_, err = db.Exec(statement)
		return errors.Join(err, db.Close())
	}
	parsed, err := url.Parse(server)
	if err != nil {
		return "", nil, err
	}
	parsed.Path = name
	return parsed.String(), func() error { return run("DROP DATABASE " + name + " WITH (FORCE)") }, run("CREATE DATABASE " + name)
}

// Postgres returns an empty database on the shared server.
func Postgres(t testing.TB) *DB {
	t.Helper()
	server, err := sharedServer()
	if errors.Is(err, ErrNoPostgres) {
		Missing(t, err.Error())
	}
	Must(t, err)
	location, drop, err := CreateDatabase(server)
	Must(t, err)
	t.Cleanup(func() { Must(t, drop()) })
	return Connect(t, location)
}

// OwnServer starts a server that one test may stop, kill or replicate.
func OwnServer(t testing.TB, settings ...string) *Server {
	t.Helper()
	server, err := StartServer(settings...)
	if errors.Is(err, ErrNoPostgres) {
		Missing(t, err.Error())
	}
	Must(t, err)
	t.Cleanup(server.Stop)
	return server
}

// SQLite returns an empty database file.
func SQLite(t testing.TB) *DB {
	t.Helper()
	path := filepath.Join(t.TempDir(), "test.db")
	Must(t, os.WriteFile(path, nil, 0o600))
	return Connect(t, path)
}

// Each runs a test on both databases, in parallel.
func Each(t *testing.T, test func(*testing.T, *DB)) {
	t.Helper()
	t.Run("sqlite", func(t *testing.T) { t.Parallel(); test(t, SQLite(t)) })
	t.Run("postgres", func(t *testing.T) { t.Parallel(); test(t, Postgres(t)) })
}

// Must ends a test that met an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// WithSetting returns a PostgreSQL URL whose sessions start with a setting.
func WithSetting(t testing.TB, location, name, value string) string {
	t.Helper()
	parsed, err := url.Parse(location)
	Must(t, err)
	query := parsed.Query()
	query.Set(name, value)
	parsed.RawQuery = query.Encode()
	return parsed.String()
}
