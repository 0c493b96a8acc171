package integration

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/golang-migrate/migrate/v4"
	_ "github.com/golang-migrate/migrate/v4/database/pgx/v5"
	_ "github.com/golang-migrate/migrate/v4/database/sqlite3"
	_ "github.com/golang-migrate/migrate/v4/source/file"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/migrations"
)

// migrationFolder writes each script as N_step.up.sql.
func migrationFolder(t *testing.T, scripts ...string) migrations.RunOptions {
	t.Helper()
	dir := t.TempDir()
	for i, script := range scripts {
		must(t, os.WriteFile(filepath.Join(dir, fmt.Sprintf("%d_step.up.sql", i+1)), []byte(script), 0o600))
	}
	return migrations.RunOptions{Dir: dir}
}

func openRunner(t *testing.T, location string, o migrations.RunOptions) *migrations.Runner {
	t.Helper()
	runner, err := migrations.Open(t.Context(), location, o)
	must(t, err)
	t.Cleanup(func() { must(t, runner.Close()) })
	return runner
}

// golangMigrate opens a database by URL, as its own command does.
func golangMigrate(t *testing.T, location, dir string) *migrate.Migrate {
	t.Helper()
	url := "sqlite3://" + location
	if rest, found := strings.CutPrefix(location, "postgres://"); found {
		url = "pgx5://" + rest
	}
	m, err := migrate.New("file://"+dir, url)
	must(t, err)
	t.Cleanup(func() { must(t, errors.Join(m.Close())) })
	return m
}

const storedVersion = "SELECT version, CASE WHEN dirty THEN 'dirty' ELSE 'clean' END FROM schema_migrations"

func hasTable(db *testdb.DB, name string) bool { return db.Try("SELECT * FROM "+name) == nil }

func TestAForeignVersionTableIsLeftAlone(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		folder := migrationFolder(t, "CREATE TABLE a (i int)")
		for columns, rows := range map[string]string{
			"version varchar PRIMARY KEY":                        "('20240101000000'), ('20240202000000')",
			"version bigint PRIMARY KEY, inserted_at timestamp":  "(1, NULL)",
			"version varchar, dirty boolean":                     "('1', false)",
			"version bigint, dirty boolean":                      "(1, false), (2, false)",
			"version bigint, dirty boolean, checksum text":       "(1, false, 'abc')",
			"version bigint, dirty boolean, title text NOT NULL": "(1, false, 'init')",
			"version integer, dirty boolean":                     "(NULL, false)",
			"version numeric, dirty boolean":                     "(1.5, false)",
		} {
			db.Exec("CREATE TABLE schema_migrations ("+columns+")", "INSERT INTO schema_migrations VALUES "+rows)
			schema, history := db.Schema(), db.Text("SELECT * FROM schema_migrations")
			_, err := migrations.Open(t.Context(), db.Location, folder)
			wantError(t, err, "schema_migrations", "not golang-migrate's", "--table")
			db.Want("SELECT * FROM schema_migrations", history)
			if db.Schema() != schema {
				t.Fatalf("(%s): the schema has changed", columns)
			}
			db.Exec("DROP TABLE schema_migrations")
		}

		// The other tool may also come between two calls.
		runner := openRunner(t, db.Location, folder)
		db.Exec("DROP TABLE schema_migrations", "CREATE TABLE schema_migrations (version varchar)", "INSERT INTO schema_migrations VALUES ('7')")
		_, err := runner.Force(0)
		wantError(t, err, "not golang-migrate's")
		_, err = runner.Up(t.Context())
		wantError(t, err, "not golang-migrate's")
		folder.Table = "view_versions"
		_, err = openRunner(t, db.Location, folder).Up(t.Context())
		must(t, err)
		db.Want("SELECT version FROM schema_migrations", "7")
	})
}

func TestAVersionTableMayHaveColumnsOfItsOwner(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec("CREATE TABLE schema_migrations (version integer, dirty boolean, applied timestamp NOT NULL DEFAULT CURRENT_TIMESTAMP, note text)")
		_, err := openRunner(t, db.Location, migrationFolder(t, "SELECT 1", "", "-- nothing")).Up(t.Context())
		must(t, err)
		db.Want(storedVersion, "3,clean")
	})
}

func TestGolangMigrateSharesTheVersionTable(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		folder := migrationFolder(t, "CREATE TABLE log (i int)", "INSERT INTO log VALUES (2)", "SELECT * FROM missing")
		theirs := golangMigrate(t, db.Location, folder.Dir)
		schema := db.Schema()
		db.Exec("DROP TABLE schema_migrations")
		ours := openRunner(t, db.Location, folder)
		db.Want("SELECT count(*) FROM schema_migrations", "0")
		if strings.ReplaceAll(db.Schema(), `"`, "") != schema {
			t.Fatalf("the table is\n%s\nand golang-migrate's is\n%s", db.Schema(), schema)
		}

		must(t, theirs.Steps(1))
		_, err := ours.Up(t.Context())
		wantError(t, err, "3_step.up.sql failed and was rolled back", "force 2")
		if err := theirs.Up(); !errors.Is(err, migrate.ErrDirty{Version: 3}) {
			t.Fatal(err)
		}
		_, err = ours.Force(2)
		must(t, err)
		wantError(t, theirs.Up(), "missing")
		_, err = ours.Up(t.Context())
		wantError(t, err, "version 3 is dirty")
		db.Want("SELECT i FROM log", "2")
	})
}

func TestAFailedFileSaysWhatItLeft(t *testing.T) {
	t.Parallel()
	const create, fail = "CREATE TABLE kept (a int);", "\nSELECT * FROM missing;"
	const nothing, part, unknown = "failed and was rolled back", "committed a part", "may have committed"
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		scripts := map[string]string{
			"BEGIN;" + create + fail + "COMMIT;":            nothing,
			"BEGIN;" + create + "ROLLBACK;" + fail:          nothing,
			create + "-- COMMIT;\nSELECT 'COMMIT;';" + fail: nothing,
			"BEGIN;" + create + "COMMIT;" + fail:            part,
			"BEGIN;" + create + "END; BEGIN;" + fail:        part,
			create + "COMMIT;" + fail:                       part,
		}
		if db.Postgres {
			scripts["START TRANSACTION;"+create+"COMMIT AND CHAIN;"+fail] = part
			scripts["DO $$ BEGIN "+create+fail+" END $$"] = nothing
			scripts["DO $$ BEGIN "+create+" COMMIT;"+fail+" END $$"] = unknown
			scripts["CALL create_and_fail()"] = unknown
			db.Exec("CREATE PROCEDURE create_and_fail() LANGUAGE plpgsql AS $$ BEGIN " + create + " COMMIT;" + fail + " END $$")
		} else {
			scripts["ROLLBACK;"+create+fail] = part
		}
		for script, outcome := range scripts {
			runner := openRunner(t, db.Location, migrationFolder(t, script))
			_, err := runner.Up(t.Context())
			wantError(t, err, "1_step.up.sql", outcome, db.Either(`relation "missing" does not exist`, "no such table: missing"), "force 0")
			if undone := outcome == nothing; hasTable(db, "kept") == undone || strings.Contains(err.Error(), "rolled back") != undone {
				t.Fatalf("%s: %v", script, err)
			}
			db.Want(storedVersion, "1,dirty")
			_, err = runner.Force(0)
			must(t, err)
			db.Exec("DROP TABLE IF EXISTS kept")
		}
	})
}

func TestAFailedConcurrentIndexIsNoRollback(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	folder := migrationFolder(t, "CREATE TABLE a AS VALUES (1), (1)", "CREATE UNIQUE INDEX CONCURRENTLY half ON a (column1)")
	_, err := openRunner(t, db.Location, folder).Up(t.Context())
	wantError(t, err, "2_step.up.sql failed, and may have committed", "(1) is duplicated")
	db.Want("SELECT indisvalid FROM pg_index WHERE indexrelid = 'half'::regclass", "false")
}

func TestFilesMayControlTheirTransactions(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		_, err := openRunner(t, db.Location, migrationFolder(t,
			db.Either("CREATE TABLE log (id serial, i int)", "CREATE TABLE log (id integer PRIMARY KEY, i int)"),
			db.Either("BEGIN ISOLATION LEVEL SERIALIZABLE", "BEGIN")+"; INSERT INTO log (i) VALUES (2); COMMIT;",
			"INSERT INTO log (i) VALUES (3); COMMIT; BEGIN; INSERT INTO log (i) VALUES (4);",
			db.Either("-- In batches.\nDO $$ BEGIN INSERT INTO log (i) VALUES (5); COMMIT; END $$", "INSERT INTO log (i) VALUES (5); COMMIT;"),
			db.Either("CREATE INDEX CONCURRENTLY ON log (i)", "PRAGMA foreign_keys = off; BEGIN; CREATE INDEX by_i ON log (i); COMMIT;"),
		)).Up(t.Context())
		must(t, err)
		db.Want("SELECT id, i FROM log ORDER BY id", "1,2 2,3 3,4 4,5")
		db.Want(storedVersion, "5,clean")
	})
}

func TestAFileDoesNotTurnForeignKeysOnForTheNext(t *testing.T) {
	t.Parallel()
	db := testdb.SQLite(t)
	_, err := openRunner(t, db.Location, migrationFolder(t,
		`BEGIN; CREATE TABLE parent (id integer PRIMARY KEY); CREATE TABLE child (parent REFERENCES parent ON DELETE CASCADE);
		INSERT INTO parent VALUES (1); INSERT INTO child VALUES (1); COMMIT; PRAGMA foreign_keys = on;`,
		"PRAGMA foreign_keys = off; CREATE TABLE rebuilt AS SELECT * FROM parent; DROP TABLE parent; ALTER TABLE rebuilt RENAME TO parent;",
	)).Up(t.Context())
	must(t, err)
	db.Want("SELECT parent FROM child", "1")
}

func TestTheURLNamesTheVersionTable(t *testing.T) {
	t.Parallel()
	db, folder := testdb.Postgres(t), migrationFolder(t, "SELECT 1", "SELECT 2")
	db.Exec(`CREATE SCHEMA "Ops"`)
	named := func(table string) string { return testdb.WithSetting(t, db.Location, "x-migrations-table", table) }
	for table, location := range map[string]string{
		"versions":       named("versions"),
		`"Ops.versions"`: named("Ops.versions"),
		`"Ops".versions`: testdb.WithSetting(t, named(`"Ops"."versions"`), "x-migrations-table-quoted", "1"),
	} {
		must(t, golangMigrate(t, location, folder.Dir).Steps(1))
		state, err := openRunner(t, location, folder).Up(t.Context())
		if must(t, err); strings.Join(state.Ran, " ") != "2_step.up.sql" {
			t.Fatalf("%s: ran %q", table, state.Ran)
		}
		db.Want("SELECT version FROM "+table, "2")
	}

	folder.Table = "versions"
	openRunner(t, named("versions"), folder)
	_, err := migrations.Open(t.Context(), named("others"), folder)
	wantError(t, err, "--table names versions", "x-migrations-table names others")
	db.Want("SELECT to_regclass('others'), to_regclass('schema_migrations')", "-,-")
}
