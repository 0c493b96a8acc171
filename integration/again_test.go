package integration

import (
	"errors"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

// wantRefusedWhole expects a script to fail and change nothing, also in a shell that goes on after an error.
func wantRefusedWhole(t *testing.T, db *testdb.DB, script sqlgen.Script, message string) {
	t.Helper()
	before := db.Schema()
	wantError(t, install(db, script), message)
	text, err := sqlgen.Transaction{Dialect: db.Views.Dialect(), Statements: script.Repeatable().SQL(), Installs: []sqlgen.Manifest{script.Manifest}}.SQL()
	if must(t, err); db.ShellCommand(text).Run() == nil || db.Schema() != before {
		t.Fatalf("the script that should say %q went through, or changed the schema", message)
	}
}

func TestTheInstallingSQLMendsAndCatchesUp(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(edgeTable, "INSERT INTO e VALUES (1, 2, 1)")
		script := inspected(t, db, distance)
		must(t, install(db, script))
		whole := db.Schema()
		for _, damage := range []string{
			"SELECT 1", "DELETE FROM v__pair", "DROP TRIGGER v__arc_insert" + db.Either(" ON e", ""), "DROP VIEW v__sqlreach", "DROP VIEW v",
			"DROP TABLE v__arc", "DROP INDEX v__arc_index", db.Either("GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA public TO PUBLIC", "INSERT INTO v__defer DEFAULT VALUES"),
		} {
			db.Exec("INSERT INTO e SELECT max(dst), max(dst) + 1, 1 FROM e", damage)
			must(t, install(db, script))
			if wantExact(t, db, "v"); db.Schema() != whole {
				t.Fatalf("after %s the schema is %s", damage, db.Schema())
			}
		}
	})
}

func TestLeftoversAreAdopted(t *testing.T) {
	t.Parallel()
	for name, adopt := range map[string]func(*testing.T, *testdb.DB){
		"create": func(_ *testing.T, db *testdb.DB) { db.Create(distance) },
		"apply":  func(t *testing.T, db *testdb.DB) { apply(t, db, distance) },
		"script": func(t *testing.T, db *testdb.DB) { must(t, install(db, inspected(t, db, distance))) },
	} {
		t.Run(name, func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, db *testdb.DB) {
				chainOfThree(db, distance)
				must(t, db.Views.Detach(t.Context(), "v"))
				for _, row := range db.Table(db.Either(`
					SELECT 'DROP FUNCTION IF EXISTS ' || proname || ' CASCADE' FROM pg_proc WHERE proname LIKE 'v\_\_%'
					UNION ALL SELECT 'DROP VIEW ' || viewname FROM pg_views WHERE schemaname = 'public'`,
					"SELECT 'DROP VIEW ' || name FROM sqlite_master WHERE type = 'view'")) {
					db.Exec(row[0])
				}
				db.Exec("CREATE INDEX v__arc_index ON e (src)", "INSERT INTO e VALUES (3, 4, 1)")
				adopt(t, db)
				wantExact(t, db, "v")

				must(t, db.Views.Drop(t.Context(), "v"))
				db.Session().Exec("CREATE INDEX v__arc_index ON e (src, dst)")
				adopt(t, db)
				wantExact(t, db, "v")
			})
		})
	}
}

func TestNothingOfTheUsersIsTakenForALeftover(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(edgeTable, "CREATE TABLE other (i integer)")
		script := inspected(t, db, distance)
		for _, object := range [][2]string{
			{"TABLE v", "(i integer)"}, {"VIEW v", "AS SELECT 1 AS one"}, {"TABLE v__log", "(id integer, src text, dst text)"},
			{"TABLE v__node", "(i integer)"}, {"INDEX v__arc_index", "ON other (i)"}, {"UNIQUE INDEX v__arc_index", "ON e (src, dst)"},
		} {
			db.Exec("CREATE " + object[0] + " " + object[1])
			wantRefusedWhole(t, db, script, "choose another name")
			if _, err := db.Views.Create(t.Context(), distance); !errors.Is(err, views.ErrExists) || !strings.Contains(err.Error(), "is in use") {
				t.Fatalf("%s: %v", object[0], err)
			}
			must(t, inOne(db, []string{"DROP " + strings.TrimPrefix(object[0], "UNIQUE ")}))
		}
	})
}

func TestTheInstallingSQLSparesAnotherDefinition(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		chainOfThree(db, distance)
		backwards := with(distance, func(d *views.Definition) { d.Src, d.Dst = "dst", "src" })
		wantRefusedWhole(t, db, inspected(t, db, backwards), "other options")
		must(t, db.Views.Detach(t.Context(), "v"))
		wantRefusedWhole(t, db, inspected(t, db, with(closure, asForest)), "other options")
		must(t, install(db, inspected(t, db, backwards)))
		db.Want(pairs, "21 31 32")
	})
}

func TestAViewFurtherAlongTheSearchPathIsLeftAlone(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	chainOfThree(db, distance)
	script := inspected(t, db, distance)
	db.Exec("CREATE SCHEMA second", "SET search_path = second, public")
	wantError(t, install(db, script), "in another schema has its triggers")
	db.Exec(edgeTable)
	must(t, install(db, script))
	must(t, inOne(db, script.Manifest.Detaching()))
	must(t, install(db, script))
	db.Exec("INSERT INTO e VALUES (7, 8, 1)", "INSERT INTO public.e VALUES (3, 4, 1)")
	db.Want(pairs, "78")
	db.Exact("public.v")
	db.Exact("second.v")
}

func TestASavedScriptChecksWhatItAssumed(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		const seen = "id integer PRIMARY KEY, src integer, dst integer, weight numeric(8,2), code text UNIQUE, name text"
		db.Exec("CREATE TABLE e (" + seen + ")")
		script := inspected(t, db, distance)
		for _, c := range []struct{ old, new, postgres, sqlite string }{
			{"src integer, dst integer", "src bigint, dst bigint", "", ""},
			{"(8,2)", "(10, 2)", "", ""},
			{"name text", "name text UNIQUE", "", ""},
			{"code text UNIQUE, name text", "code text, name text UNIQUE", "", "other unique keys"},
			{"code text", "code text NOT NULL DEFAULT 'x'", "", "other unique keys"},
			{"id integer PRIMARY KEY", "id integer, other integer PRIMARY KEY", "", "other unique keys"},
			{"weight ", "cost ", "lacks a column", "lacks a column"},
			{"code text UNIQUE, ", "", "", "lacks a column"},
			{"dst integer", "dst integer GENERATED ALWAYS AS (id + 1) STORED", "", "cannot see it change"},
			{"src integer, dst integer", "src text, dst text", "for integer keys", "another type or collation"},
			{"numeric(8,2)", "numeric(8,4)", "weights or values has another type", "weights or values has another type"},
			{"numeric(8,2)", "integer", "weights or values has another type", "weights or values has another type"},
		} {
			db.Exec("DROP TABLE e", "CREATE TABLE e ("+strings.Replace(seen, c.old, c.new, 1)+")")
			if refusal := db.Either(c.postgres, c.sqlite); refusal != "" {
				wantRefusedWhole(t, db, script, refusal)
				continue
			}
			if must(t, install(db, script)); !db.Postgres {
				db.Exec("INSERT INTO e VALUES (1, 1, 2, 1, 'a', 'a')", "INSERT OR REPLACE INTO e VALUES (2, 3, 4, 1, 'b', 'a')")
			}
			db.Exact("v")
			must(t, db.Views.Drop(t.Context(), "v"))
		}
	})
}

func TestAScriptThatStopsWithoutATransactionLeavesNothingToRead(t *testing.T) {
	t.Parallel()
	db := testdb.SQLite(t)
	db.Exec(edgeTable, "INSERT INTO e VALUES (1, 2, 1), (2, 1, 1)")
	statements := inspected(t, db, with(closure, acyclic)).Repeatable().SQL()
	wantError(t, db.Try(strings.Join(statements, "\n")), "cycle")
	db.Fails("CREATE TEMP TABLE copy AS SELECT * FROM v", namesRepair)
	db.Exec("DELETE FROM e WHERE src = 2", strings.Join(statements, "\n"))
	wantExact(t, db, "v")
}
