package integration

import (
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgxpool"
	"github.com/pressly/goose/v3"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/migrations"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

// tool runs the migration of a version up or down.
type tool func(t *testing.T, db *testdb.DB, dir string, version int, direction string)

func pool(t *testing.T, db *testdb.DB) *sql.DB {
	handle, _, err := drivers.Open(t.Context(), db.Location)
	must(t, err)
	t.Cleanup(func() { must(t, handle.Close()) })
	return handle
}

var tools = map[migrations.Format]tool{
	migrations.GolangMigrate: func(t *testing.T, db *testdb.DB, dir string, _ int, direction string) {
		runner, err := migrations.Open(t.Context(), db.Location, migrations.RunOptions{Dir: dir})
		must(t, err)
		if direction == "up" {
			_, err = runner.Up(t.Context())
		} else {
			_, err = runner.Down(t.Context(), 1)
		}
		must(t, errors.Join(err, runner.Close()))
	},
	migrations.Goose: func(t *testing.T, db *testdb.DB, dir string, _ int, direction string) {
		provider, err := goose.NewProvider(goose.Dialect(db.Either("postgres", "sqlite3")), pool(t, db), os.DirFS(dir))
		must(t, err)
		if direction == "up" {
			_, err = provider.Up(t.Context())
		} else {
			_, err = provider.Down(t.Context())
		}
		must(t, err)
	},
	migrations.SQL: func(t *testing.T, db *testdb.DB, dir string, version int, direction string) {
		files, err := filepath.Glob(filepath.Join(dir, fmt.Sprintf("*0%d_*.%s.sql", version, direction)))
		must(t, err)
		text, err := os.ReadFile(files[0])
		must(t, err)
		db.Shell(string(text))
	},
}

func TestMigrationsThroughRealTools(t *testing.T) {
	t.Parallel()
	for format, run := range someOf(3, tools) {
		t.Run(string(format), func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, db *testdb.DB) {
				db.Exec(edgeTable, "INSERT INTO e VALUES (1, 2, 1)")
				before, options := db.Schema(), migrations.Options{Dir: t.TempDir(), Format: format, Dialect: db.Views.Dialect()}
				generate := func(definitions ...views.Definition) {
					options.Definitions = definitions
					_, err := migrations.New(t.Context(), options)
					must(t, err)
				}

				// The first is written without the database, and the second with it.
				generate(with(distance, func(d *views.Definition) { d.KeyType, d.WeightType = "integer", "integer" }))
				run(t, db, options.Dir, 1, "up")
				db.Exec("INSERT INTO e VALUES (2, 3, 1)")
				db.Exact("v")
				options.Inspect = db.Views.Inspect
				generate(with(distance, func(d *views.Definition) { d.Undirected = true }), with(views.Definition{Name: "w", Edges: "e"}, deferred))
				run(t, db, options.Dir, 2, "up")
				db.Want(pairs, "12 13 21 23 31 32")
				db.Exec("INSERT INTO e VALUES (4, 5, 1)")
				db.Refresh("w")
				db.Exact("w")
				run(t, db, options.Dir, 2, "down")
				db.Want(pairs, "12 13 23 45")
				db.Exact("v")
				run(t, db, options.Dir, 1, "down")

				db.Exec("DROP TABLE IF EXISTS schema_migrations", "DROP TABLE IF EXISTS goose_db_version")
				if after := strings.Replace(db.Schema(), " table,sqlite_sequence,CREATE TABLE sqlite_sequence(name,seq)", "", 1); after != before {
					t.Fatalf("the schema ends as\n%s\nand began as\n%s", after, before)
				}
			})
		})
	}
}

func TestAFailedMigrationChangesNothing(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(edgeTable, "INSERT INTO e VALUES (1, 2, 1), (2, 1, 1)")
		options := migrations.Options{Dir: t.TempDir(), Dialect: db.Views.Dialect(), Inspect: db.Views.Inspect, Definitions: []views.Definition{with(closure, acyclic)}}
		_, err := migrations.New(t.Context(), options)
		must(t, err)
		runner, err := migrations.Open(t.Context(), db.Location, migrations.RunOptions{Dir: options.Dir})
		must(t, err)
		before := db.Schema()
		_, err = runner.Up(t.Context())
		wantError(t, err, "cycle", "migrate force")
		must(t, runner.Close())

		options.Dir, options.Format = t.TempDir(), migrations.SQL
		written, err := migrations.New(t.Context(), options)
		must(t, err)
		script, err := os.ReadFile(written.Files[0])
		must(t, err)
		if db.ShellCommand(string(script)).Run() == nil || db.Schema() != before {
			t.Fatal("a failed installation went unreported or changed the schema")
		}
	})
}

func TestARemovingScriptSparesWhatItDoesNotDescribe(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		chainOfThree(db, with(distance, rootedAt("1")))
		db.Exec("CREATE VIEW mine AS SELECT 1 AS one")
		before := db.Schema()
		for _, name := range []string{"mine", "v"} {
			script, err := sqlgen.Generate(views.Definition{Name: name, Edges: "e", KeyType: "integer"}, db.Views.Dialect(), nil)
			must(t, err)
			down, err := sqlgen.Transaction{Dialect: db.Views.Dialect(), Statements: script.Manifest.Uninstall(), Removes: []sqlgen.Manifest{script.Manifest}}.SQL()
			must(t, err)
			if db.ShellCommand(down).Run() == nil || db.Schema() != before {
				t.Fatalf("the script for %s went through", name)
			}
		}
	})
}

func TestApplyAndDiff(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		chainOfThree(db, distance)
		db.Create(views.Definition{Name: "unlisted", Edges: "e"})
		wanted := []views.Definition{with(distance, acyclic), {Name: "added", Edges: "e"}}
		want := func(text string) func([]views.Change, error) {
			return func(changes []views.Change, err error) {
				t.Helper()
				must(t, err)
				var got []string
				for _, change := range changes {
					got = append(got, string(change.Action)+" "+change.Name)
				}
				if strings.Join(got, ", ") != text {
					t.Fatalf("got %q, want %q", got, text)
				}
			}
		}
		_, err := db.Views.Apply(t.Context(), append(wanted, views.Definition{Name: "bad", Edges: "nowhere"}), views.ApplyOptions{})
		wantError(t, err, "nothing was applied")
		want("replace v, create added, drop unlisted")(db.Views.Diff(t.Context(), wanted))
		want("replace v, create added, keep unlisted")(db.Views.Apply(t.Context(), wanted, views.ApplyOptions{}))
		db.Exec("DROP TRIGGER v__arc_insert" + db.Either(" ON e", ""))
		want("repair v, drop unlisted")(db.Views.Apply(t.Context(), wanted, views.ApplyOptions{Prune: true}))
		want("")(db.Views.Diff(t.Context(), wanted))
	})
}

func TestTheCallersOwnConnections(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(edgeTable)
		handle := pool(t, db)
		handle.SetMaxOpenConns(1)
		library, err := views.FromDB(t.Context(), handle)
		must(t, err)
		write := func(statement string) error { _, err := handle.Exec(statement); return err }
		if db.Postgres {
			native, err := pgxpool.New(t.Context(), db.Location)
			must(t, err)
			defer native.Close()
			library, write = views.FromPool(native), func(statement string) error { _, err := native.Exec(t.Context(), statement); return err }
		}
		_, err = library.Create(t.Context(), with(closure, acyclic))
		must(t, errors.Join(err, write("INSERT INTO e VALUES (1, 2, 1)")))
		if _, err := library.Path(t.Context(), "v", views.PathQuery{From: "2", To: "1"}); !errors.Is(err, views.ErrNoPath) {
			t.Fatal(err)
		}
		must(t, library.Close())
		if err := views.Classify(write("INSERT INTO e VALUES (2, 1, 1)")); !errors.Is(err, views.ErrCycle) || errors.Is(err, views.ErrLimit) {
			t.Fatal(err)
		}
	})
}

func TestExplainNamesACycle(t *testing.T) {
	t.Parallel()
	for _, definition := range []views.Definition{distance, with(distance, deferred), with(distance, rootedAt("1")), with(distance, func(d *views.Definition) { d.Kind = sqlgen.Rollup })} {
		testdb.Each(t, func(t *testing.T, db *testdb.DB) {
			chainOfThree(db, definition)
			_, err := db.Views.Explain(t.Context(), "v", "INSERT INTO e VALUES (3, 1, -5);")
			wantError(t, err, "cycle", "1 -> 2", "2 -> 3", "3 -> 1")
			_, err = db.Views.Explain(t.Context(), "v", "DELETE FROM e; COMMIT")
			wantError(t, err, "single statement")
			db.Want("SELECT count(*) FROM e", "2")
		})
	}
}

func TestImportIntoATableWithViews(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec("CREATE TABLE e (\"Src\" text, dst text CHECK (dst <> '0'))")
		db.Create(views.Definition{Name: "v", Edges: "e", Src: "Src", Acyclic: true})
		load := func(text string) error {
			_, err := db.Views.Import(t.Context(), "e", strings.NewReader("src,dst\n"+text), views.ImportOptions{})
			return err
		}
		wantError(t, load("1,2\n\n2,0\n"), "line 4")
		wantError(t, load("1,2\n2,1\n"), "cycle")
		db.Want("SELECT count(*) FROM e", "0")
		var star strings.Builder
		for i := range 200 {
			fmt.Fprintf(&star, "007,%d\n", i+1)
		}
		must(t, errors.Join(load(star.String()), load("1,x\n")))
		db.Want("SELECT count(*) FROM v WHERE src = '007'", "202")
		db.Exact("v")
	})
}

func TestAMigrationCheckedOutWithCRLFLeavesNoDrift(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(edgeTable, "INSERT INTO e VALUES (1, 2, 1), (2, 3, 0)")
		definitions := []views.Definition{with(closure, func(d *views.Definition) { d.KeyType, d.Where = "integer", "weight > 0 -- live\nAND src > 0" })}
		dir := t.TempDir()
		written, err := migrations.New(t.Context(), migrations.Options{Dir: dir, Dialect: db.Views.Dialect(), Definitions: definitions})
		must(t, err)
		for _, file := range written.Files {
			text, err := os.ReadFile(file)
			must(t, err)
			must(t, os.WriteFile(file, []byte(strings.ReplaceAll(string(text), "\n", "\r\n")), 0o600))
		}
		tools[migrations.GolangMigrate](t, db, dir, 1, "up")
		if changes, err := db.Views.Diff(t.Context(), definitions); err != nil || len(changes) > 0 {
			t.Fatalf("diff gave %v, %v", changes, err)
		}
		db.Want(pairs, "12")
		db.Exact("v")
	})
}
