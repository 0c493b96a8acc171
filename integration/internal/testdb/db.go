package testdb

import (
	"context"
	"database/sql"
	"errors"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

// DB is a test's database. Its methods end the test on an error, unless they return one.
type DB struct {
	T        testing.TB
	Location string
	Postgres bool
	Views    *views.DB
	// Client is one connection with no sqlreach code, so settings and transactions last between calls.
	Client *sql.Conn
}

// Connect opens a database for the length of a test.
func Connect(t testing.TB, location string) *DB {
	t.Helper()
	pool, driver, err := drivers.Open(context.Background(), location)
	Must(t, err)
	client, err := pool.Conn(context.Background())
	Must(t, err)
	library, err := views.Open(context.Background(), location)
	Must(t, err)
	// A test may have killed the server.
	t.Cleanup(func() { _ = errors.Join(client.Close(), pool.Close(), library.Close()) })
	db := &DB{t, location, driver.Dialect() == sqlgen.Postgres, library, client}
	if !db.Postgres {
		db.Exec("PRAGMA synchronous = off")
	}
	return db
}

// Session opens another client on the same database.
func (db *DB) Session() *DB { return Connect(db.T, db.Location) }

// Either returns the text for this database.
func (db *DB) Either(postgres, sqlite string) string {
	if db.Postgres {
		return postgres
	}
	return sqlite
}

// Try runs a statement.
func (db *DB) Try(statement string) error {
	_, err := db.Client.ExecContext(context.Background(), statement)
	return views.Classify(err)
}

// Exec runs statements.
func (db *DB) Exec(statements ...string) {
	db.T.Helper()
	for _, statement := range statements {
		if err := db.Try(statement); err != nil {
			db.T.Fatalf("%v\nin: %.500s", err, statement)
		}
	}
}

// Refuses expects a statement to fail with an error of a class, and returns the message.
func (db *DB) Refuses(class error, statement string) string {
	db.T.Helper()
	err := db.Try(statement)
	if err == nil || !errors.Is(err, class) {
		db.T.Fatalf("%s: got %v, want an error of class %v", statement, err, class)
	}
	return err.Error()
}

// Fails expects a statement to fail with an error that has no class, and whose message holds a text.
func (db *DB) Fails(statement, text string) {
	db.T.Helper()
	if err := db.Try(statement); err == nil || !strings.Contains(err.Error(), text) {
		db.T.Fatalf("%s: got %v, want an error with %q", statement, err, text)
	}
}

// Table returns a query's rows as text, with NULL as "-".
func (db *DB) Table(query string) [][]string {
	db.T.Helper()
	rows, err := db.Client.QueryContext(context.Background(), query)
	if err != nil {
		db.T.Fatalf("%s: %v", query, err)
	}
	defer func() { Must(db.T, errors.Join(rows.Err(), rows.Close())) }()
	columns, err := rows.Columns()
	Must(db.T, err)
	cells, targets := make([]sql.NullString, len(columns)), make([]any, len(columns))
	for i := range cells {
		targets[i] = &cells[i]
	}
	var table [][]string
	for rows.Next() {
		Must(db.T, rows.Scan(targets...))
		row := slices.Repeat([]string{"-"}, len(cells))
		for i, cell := range cells {
			if cell.Valid {
				row[i] = cell.String
			}
		}
		table = append(table, row)
	}
	return table
}

// Text returns a query's rows, with commas between values and spaces between rows.
func (db *DB) Text(query string) string {
	db.T.Helper()
	var rows []string
	for _, row := range db.Table(query) {
		rows = append(rows, strings.Join(row, ","))
	}
	return strings.Join(rows, " ")
}

// Want compares a query's Text.
func (db *DB) Want(query, want string) {
	db.T.Helper()
	if got := db.Text(query); got != want {
		db.T.Fatalf("%s:\n got %s\nwant %s", query, got, want)
	}
}

// Create installs a view.
func (db *DB) Create(definition views.Definition) {
	db.T.Helper()
	_, err := db.Views.Create(context.Background(), definition)
	Must(db.T, err)
}

// Refresh applies a view's pending changes.
func (db *DB) Refresh(name string) {
	db.T.Helper()
	_, err := db.Views.Refresh(context.Background(), name)
	Must(db.T, err)
}

// Exact expects verify and status to pass.
func (db *DB) Exact(name string) {
	db.T.Helper()
	verification, err := db.Views.Verify(context.Background(), name)
	Must(db.T, err)
	if !verification.Exact {
		db.T.Fatalf("verify: %+v", verification)
	}
	status, err := db.Views.Status(context.Background(), name)
	Must(db.T, err)
	if !status.Healthy {
		db.T.Fatalf("status: %q", status.Problems)
	}
}

// Schema lists every object that users made, with its definition where that is short.
func (db *DB) Schema() string {
	db.T.Helper()
	return db.Text(db.Either(`
		SELECT name FROM (
			SELECT oid, 'relation ' || oid::regclass::text FROM pg_class WHERE relnamespace <> 'pg_toast'::regnamespace
			UNION ALL SELECT oid, 'function ' || oid::regprocedure::text FROM pg_proc
			UNION ALL SELECT oid, 'type ' || typname FROM pg_type
			UNION ALL SELECT oid, pg_get_triggerdef(oid) FROM pg_trigger
		) AS o (oid, name) WHERE oid >= 16384 ORDER BY 1`,
		"SELECT type, name, sql FROM sqlite_master WHERE name NOT GLOB 'sqlite_stat?' ORDER BY 1, 2"))
}

// ShellCommand returns psql or the sqlite3 shell with its default settings, ready to read a script.
func (db *DB) ShellCommand(script string) *exec.Cmd {
	db.T.Helper()
	cmd := exec.Command("sqlite3", db.Location)
	if db.Postgres {
		cmd = exec.Command(Tool("psql"), "-X", "-q", "-A", "-t", "-v", "ON_ERROR_STOP=1", db.Location)
	}
	if cmd.Err != nil || cmd.Path == "" {
		Missing(db.T, db.Either("psql", "sqlite3")+" is not installed")
	}
	cmd.Stdin = strings.NewReader(script)
	return cmd
}

// Shell runs a script by ShellCommand and returns what it printed.
func (db *DB) Shell(script string) string {
	db.T.Helper()
	output, err := db.ShellCommand(script).CombinedOutput()
	if err != nil {
		db.T.Fatalf("%v: %s", err, output)
	}
	return strings.TrimSpace(string(output))
}
