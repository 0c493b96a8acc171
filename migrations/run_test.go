//go:build cgo

package migrations_test

import (
	"context"
	"database/sql"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/pressly/goose/v3"

	"github.com/sqlreach/sqlreach/migrations"
	"github.com/sqlreach/sqlreach/sqlgen"
)

type city struct {
	path string
	db   *sql.DB
}

func newCity(t *testing.T) city {
	t.Helper()
	path := filepath.Join(t.TempDir(), "city.db")
	db, err := sql.Open("sqlite3", path)
	must(t, err)
	t.Cleanup(func() { must(t, db.Close()) })
	c := city{path, db}
	c.exec(t, "CREATE TABLE links (src text, dst text, minutes integer); INSERT INTO links VALUES ('a', 'b', 2)")
	return c
}

func (c city) exec(t *testing.T, statement string) {
	t.Helper()
	_, err := c.db.ExecContext(t.Context(), statement)
	must(t, err)
}

func (c city) value(t *testing.T, query string) (value string) {
	t.Helper()
	must(t, c.db.QueryRowContext(t.Context(), query).Scan(&value))
	return value
}

func (c city) schema(t *testing.T) string {
	t.Helper()
	return c.value(t, `SELECT group_concat(sql) FROM (SELECT sql FROM sqlite_schema
		WHERE tbl_name NOT IN ('schema_migrations', 'goose_db_version', 'sqlite_sequence', 'sqlite_stat1', 'sqlite_stat4') ORDER BY name)`)
}

func (c city) runner(t *testing.T, o migrations.RunOptions) *migrations.Runner {
	t.Helper()
	r, err := migrations.Open(t.Context(), c.path, o)
	must(t, err)
	t.Cleanup(func() { must(t, r.Close()) })
	return r
}

func (c city) shell(t *testing.T, script string) error {
	t.Helper()
	if _, err := exec.LookPath("sqlite3"); err != nil {
		t.Skip("the sqlite3 shell is not installed")
	}
	shell := exec.CommandContext(t.Context(), "sqlite3", c.path)
	shell.Stdin = strings.NewReader(script)
	return shell.Run()
}

// move takes one step with the format's own tool.
func (c city) move(t *testing.T, format migrations.Format, written migrations.Written, up bool) {
	t.Helper()
	dir := filepath.Dir(written.Files[0])
	var err error
	switch {
	case format == migrations.Goose:
		var provider *goose.Provider
		provider, err = goose.NewProvider(goose.DialectSQLite3, c.db, os.DirFS(dir))
		must(t, err)
		if up {
			_, err = provider.Up(t.Context())
		} else {
			_, err = provider.Down(t.Context())
		}
	case format == migrations.SQL && up:
		err = c.shell(t, read(t, written.Files[0]))
	case format == migrations.SQL:
		err = c.shell(t, read(t, written.Files[1]))
	case up:
		_, err = c.runner(t, migrations.RunOptions{Dir: dir}).Up(t.Context())
	default:
		_, err = c.runner(t, migrations.RunOptions{Dir: dir}).Down(t.Context(), 1)
	}
	must(t, err)
}

func TestUpAndDownLeaveTheSchemaAsItBegan(t *testing.T) {
	const fromC = "SELECT coalesce(sum(distance), 0) FROM travel WHERE src = 'c'"
	for _, format := range []migrations.Format{migrations.GolangMigrate, migrations.Goose, migrations.SQL} {
		t.Run(string(format), func(t *testing.T) {
			c, dir := newCity(t), t.TempDir()
			bare := c.schema(t)
			added := write(t, options(dir, format, travel(), reach()))
			c.move(t, format, added, true)
			installed := c.schema(t)
			c.exec(t, "INSERT INTO links VALUES ('b', 'c', 3)")
			equal(t, c.value(t, "SELECT distance FROM travel WHERE src = 'a' AND dst = 'c'"), "5")
			equal(t, c.value(t, fromC), "0")

			changed := write(t, options(dir, format, undirectedTravel()))
			c.move(t, format, changed, true)
			equal(t, c.value(t, fromC), "8")
			equal(t, strings.Contains(c.schema(t), `"reach`), false)

			c.move(t, format, changed, false)
			equal(t, c.schema(t) == installed, true)
			equal(t, c.value(t, "SELECT hops FROM reach WHERE src = 'a' AND dst = 'c'"), "2")
			c.move(t, format, added, false)
			equal(t, c.schema(t), bare)
		})
	}
}

func TestPlainScriptCommitsAllOrNothing(t *testing.T) {
	c := newCity(t)
	script, err := sqlgen.Generate(travel(), sqlgen.SQLite, nil)
	must(t, err)
	plain, err := sqlgen.Transaction{Dialect: sqlgen.SQLite, Statements: script.SQL(), Installs: []sqlgen.Manifest{script.Manifest}}.SQL()
	must(t, err)
	// The first fails as it is prepared, the second as it runs.
	for _, obstacle := range []string{"CREATE TABLE travel (x)", "DROP TABLE travel; INSERT INTO links VALUES ('b', 'a', -9)"} {
		c.exec(t, obstacle)
		before := c.schema(t)
		refused(t, c.shell(t, plain), "exit status 1")
		equal(t, c.schema(t), before)
	}
	c.exec(t, "DELETE FROM links WHERE minutes < 0")
	must(t, c.shell(t, plain))
	equal(t, c.value(t, "SELECT max(distance) FROM travel"), "2")
}

func TestFailureSaysHowToGoOn(t *testing.T) {
	c, dir := newCity(t), t.TempDir()
	put(t, dir, "5_loop.up.sql", "INSERT INTO links VALUES ('b', 'a', -9);")
	put(t, dir, "5_loop.down.sql", "DROP TABLE absent;")
	write(t, options(dir, "", travel()))
	r, before := c.runner(t, migrations.RunOptions{Dir: dir}), c.schema(t)

	state, err := r.Up(t.Context())
	refused(t, err, "6_add_travel.up.sql", "cycle", "sqlreach migrate force 5 --dir ")
	equal(t, len(err.Error()) < 500, true)
	equal(t, state.Dirty && state.Version == 6, true)
	equal(t, strings.Join(state.Ran, " "), "5_loop.up.sql")
	equal(t, c.schema(t), before)
	_, err = r.Up(t.Context())
	refused(t, err, "dirty", "force 5")

	_, err = r.Force(4)
	refused(t, err, "no migration 4")
	_, err = r.Force(5)
	must(t, err)
	c.exec(t, "DELETE FROM links WHERE minutes < 0")
	_, err = r.Up(t.Context())
	must(t, err)

	_, err = r.Down(t.Context(), 2)
	refused(t, err, "5_loop.down.sql", "absent", "force 5")
	state, err = r.Version()
	must(t, err)
	equal(t, state.Dirty && state.Version == -1, true)
	state, err = r.Force(0)
	must(t, err)
	equal(t, !state.Dirty && state.Version == -1 && state.Pending == 2, true)
}

func TestNothingToDoIsNoError(t *testing.T) {
	c, dir := newCity(t), t.TempDir()
	write(t, options(dir, "", reach()))
	r := c.runner(t, migrations.RunOptions{Dir: dir, Table: "view versions"})
	stopped, stop := context.WithCancel(t.Context())
	stop()
	_, err := r.Up(stopped)
	equal(t, errors.Is(err, context.Canceled), true)
	for _, want := range []int{1, 0} {
		state, err := r.Up(t.Context())
		must(t, err)
		equal(t, len(state.Ran), want)
	}
	equal(t, c.value(t, `SELECT version FROM "view versions"`), "1")
	for _, want := range []int{1, 0} {
		state, err := r.Down(t.Context(), 3)
		must(t, err)
		equal(t, len(state.Ran), want)
	}
	c.exec(t, `INSERT INTO "view versions" VALUES (40, false)`)
	_, err = r.Up(t.Context())
	refused(t, err, "version 40", "--table")
}

func TestUnusableFoldersAreRefused(t *testing.T) {
	c := newCity(t)
	generated := func(format migrations.Format, dialect sqlgen.Dialect) string {
		o := options(t.TempDir(), format, reach())
		o.Dialect = dialect
		write(t, o)
		return o.Dir
	}
	for want, dir := range map[string]string{
		"check --dir":            filepath.Join(t.TempDir(), "absent"),
		"holds no files":         t.TempDir(),
		"with goose":             generated(migrations.Goose, sqlgen.SQLite),
		"with psql or sqlite3":   generated(migrations.SQL, sqlgen.SQLite),
		"the database is sqlite": generated("", sqlgen.Postgres),
	} {
		_, err := migrations.Open(t.Context(), c.path, migrations.RunOptions{Dir: dir})
		refused(t, err, want)
	}
	equal(t, c.value(t, "SELECT count(*) FROM sqlite_schema"), "1")
}
