package integration

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

func TestVerifyReadsWhatUsersRead(t *testing.T) {
	t.Parallel()
	for _, query := range some(3, []string{
		"SELECT 1 AS src, 1 AS dst, CAST(0 AS bigint) AS hops",
		"SELECT src, dst, hops + 1 AS hops FROM v__pair WHERE src > 0",
		"SELECT p.src, p.dst, hops FROM v__pair AS p, e AS twice WHERE p.src > 0",
	}) {
		testdb.Each(t, func(t *testing.T, db *testdb.DB) {
			chainOfThree(db, closure)
			db.Exec("DROP VIEW v", "CREATE VIEW v AS "+query)
			wantInexact(t, db, "does not show the rows")
			wantNoticed(t, db, "does not show the rows")
		})
	}
}

func TestOtherColumnsOfThePublicViewAreReported(t *testing.T) {
	t.Parallel()
	t.Run("fewer", func(t *testing.T) {
		testdb.Each(t, func(t *testing.T, db *testdb.DB) {
			chainOfThree(db, with(closure, func(d *views.Definition) { d.Tenant = "weight" }))
			db.Exec("DELETE FROM e", "DROP VIEW v", "CREATE VIEW v AS SELECT src, dst FROM v__pair")
			wantNoticed(t, db, "its columns are src, dst, not tenant, src, dst, hops")
		})
	})
	t.Run("swapped", func(t *testing.T) {
		db := testdb.Postgres(t)
		chainOfThree(db, closure)
		db.Exec("ALTER VIEW v RENAME src TO x", "ALTER VIEW v RENAME dst TO src", "ALTER VIEW v RENAME x TO dst")
		wantInexact(t, db, "its columns are dst, src, hops")
		wantNoticed(t, db, "its columns are dst, src, hops")
	})
}

func TestAColumnThatTakesADefinedNameIsTheOneMeant(t *testing.T) {
	t.Parallel()
	for column, values := range someOf(3, map[string]string{"src": "src - 10", "weight": "7", "live": "src - 1"}) {
		t.Run(column, func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, db *testdb.DB) {
				db.Exec("CREATE TABLE e (src integer, dst integer, weight integer, live integer)", "INSERT INTO e VALUES (1, 2, 1, 1), (2, 3, 1, 1)")
				definition := with(distance, func(d *views.Definition) { d.Where = "live = 1 AND dst > 0" })
				db.Create(definition)
				db.Exec("ALTER TABLE e ADD fresh integer", "UPDATE e SET fresh = "+values,
					"ALTER TABLE e RENAME "+column+" TO stale", "ALTER TABLE e RENAME fresh TO "+column)
				wantInexact(t, db, "another has taken the name")
				wantNoticed(t, db, "another has taken the name")
				db.Exec("ALTER TABLE e DROP stale", "INSERT INTO e (src, dst, weight, live) VALUES (3, 4, 1, 1)")
				(&trial{scenario: &scenario{db: db, Definition: definition.WithDefaults()}, t: t}).compare(false)
			})
		})
	}
}

func TestATableThatTakesTheNameAfterAMoveIsTheOneMeant(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	chainOfThree(db, closure)
	db.Exec("CREATE SCHEMA archive", "ALTER TABLE e SET SCHEMA archive")
	db.Exact("v")
	db.Exec(edgeTable, "INSERT INTO e VALUES (7, 8, 1)")
	wantNoticed(t, db, "another has taken the name")
	db.Want(pairs, "78")
}

func TestKeysAndTenantsCompareAsTheirTypeWhereverItIs(t *testing.T) {
	eachInstaller(t, func(t *testing.T, db *testdb.DB, install func(views.Definition) error) {
		db.Exec("CREATE SCHEMA ext", "CREATE EXTENSION citext SCHEMA ext", "CREATE TABLE e (tenant ext.citext, src ext.citext, dst ext.citext)",
			"INSERT INTO e VALUES ('Acme', 'a', 'b')")
		must(t, install(with(closure, tenanted)))
		db.Exec("INSERT INTO e VALUES ('acme', 'B', 'c'), ('ACME', 'A', 'B')")
		db.Want("SELECT lower(src || dst) FROM v WHERE hops > 0 ORDER BY 1", "ab ac bc")
		db.Exact("v")

		db.Exec("ALTER EXTENSION citext SET SCHEMA public")
		const write = "DELETE FROM e WHERE src::text = 'a'"
		db.Session().Fails(write, "does not exist")
		status, err := db.Views.Status(t.Context(), "v")
		must(t, err)
		wantText(t, strings.Join(status.Problems, ""), "citext has moved")
		repair(t, db, "v")
		db.Exact("v")
		db.Exec(write)
		db.Want("SELECT count(*) FROM v", "6")
	})
}

func typeOf(column string) string {
	return "SELECT format_type(atttypid, atttypmod) FROM pg_attribute WHERE attrelid = 'v'::regclass AND attname = '" + column + "'"
}

func TestATenantKeepsItsModifierAndDomain(t *testing.T) {
	eachInstaller(t, func(t *testing.T, db *testdb.DB, install func(views.Definition) error) {
		db.Exec("CREATE DOMAIN org AS varchar(9) NOT NULL CHECK (VALUE <> '')")
		for _, declared := range some(4, []string{"character varying(10)", "character(4)", "numeric(5,2)", "org"}) {
			for _, mode := range []sqlgen.Mode{sqlgen.Immediate, sqlgen.Deferred} {
				db.Exec("CREATE TABLE e (tenant "+declared+", src integer, dst integer)", "INSERT INTO e VALUES ('12', 1, 2)")
				must(t, install(views.Definition{Name: "v", Edges: "e", Tenant: "tenant", Mode: mode}))
				db.Want(typeOf("tenant"), declared)
				db.Exec("INSERT INTO e VALUES ('12', 2, 3)", "SELECT v__refresh()")
				db.Want(pairs, "12 13 23")
				db.Want("SELECT node FROM v__path('12', 1, 3)", "1 2 3")
				repair(t, db, "v")
				db.Exact("v")
				db.Exec("TRUNCATE e")
				must(t, db.Views.Drop(t.Context(), "v"))
				db.Exec("DROP TABLE e")
			}
		}
	})
}

func TestACompositeTenantIsRefused(t *testing.T) {
	eachInstaller(t, func(t *testing.T, db *testdb.DB, install func(views.Definition) error) {
		db.Exec("CREATE TYPE org AS (region text, n integer)", "CREATE TABLE e (tenant org, src integer, dst integer)")
		wantError(t, install(with(closure, tenanted)), "composite type", "generated column")
	})
}

func TestAViewThatLostItsDefinitionIsNotOverlooked(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		chainOfThree(db, closure)
		db.Exec("DROP VIEW v__sqlreach", "CREATE TABLE shop__node (id integer)", "CREATE VIEW shop AS SELECT * FROM shop__node")
		if names, err := db.Views.Names(t.Context()); err != nil || fmt.Sprint(names) != "[v]" {
			t.Fatalf("the views are %v, %v", names, err)
		}
		_, err := db.Views.Status(t.Context(), "v")
		wantError(t, err, "v__sqlreach", "sqlreach sql")

		script, err := sqlgen.Generate(with(closure, func(d *views.Definition) { d.KeyType = "integer" }), db.Views.Dialect(), nil)
		must(t, err)
		for _, statement := range script.SQL() {
			if strings.Contains(statement, `VIEW "v__sqlreach" AS`) {
				db.Exec(statement)
			}
		}
		repair(t, db, "v")
		db.Exact("v")
	})
}

func TestARenamedSchemaNeverTouchesItsSuccessor(t *testing.T) {
	t.Parallel()
	for _, mode := range []sqlgen.Mode{sqlgen.Immediate, sqlgen.Deferred} {
		t.Run(string(mode), func(t *testing.T) {
			t.Parallel()
			db := testdb.Postgres(t)
			db.Exec("CREATE SCHEMA app", "CREATE TABLE app.e (src integer, dst integer)")
			db.Create(views.Definition{Name: "app.v", Edges: "app.e", Mode: mode})
			// This session has compiled the triggers before the rename.
			db.Exec("INSERT INTO app.e VALUES (1, 2)")
			db.Refresh("app.v")
			saved := dump(db, "--schema=app")
			db.Exec("ALTER SCHEMA app RENAME TO old_app")
			db.Shell(saved)
			for _, statement := range []string{"INSERT INTO old_app.e VALUES (2, 3)", "UPDATE old_app.e SET dst = 5", "TRUNCATE old_app.e"} {
				db.Fails(statement, "sqlreach repair")
			}
			for _, call := range []string{"v__refresh()", "v__rebuild()", "v__path(1, 2)"} {
				db.Session().Fails("SELECT old_app."+call, "sqlreach repair")
			}
			_, err := db.Views.Rebuild(t.Context(), "old_app.v")
			wantError(t, err, "sqlreach repair")

			repair(t, db, "old_app.v")
			db.Exec("INSERT INTO old_app.e VALUES (2, 3)")
			db.Refresh("old_app.v")
			db.Want("SELECT (SELECT count(*) FROM old_app.v), (SELECT count(*) FROM app.v), (SELECT count(*) FROM app.v__log)", "6,3,0")
			db.Exact("old_app.v")
			db.Exact("app.v")
		})
	}
}

func TestViewsOfOneNameInTwoSchemasShareNothing(t *testing.T) {
	eachInstaller(t, func(t *testing.T, db *testdb.DB, install func(views.Definition) error) {
		for _, schema := range []string{"a", `"B's"`} {
			db.Exec("CREATE SCHEMA "+schema, "SET search_path = "+schema, edgeTable)
			definition := with(closure, acyclic)
			if strings.HasSuffix(t.Name(), "create") {
				definition.Name, definition.Edges = schema+".v", schema+".e"
			}
			must(t, install(definition))
		}
		db.Exec("BEGIN", "SELECT a.v__defer()", "INSERT INTO e VALUES (1, 2)")
		db.Want(pairs, "12")
		db.Refuses(views.ErrCycle, "INSERT INTO e VALUES (2, 1)")
		db.Exec("ROLLBACK")
		explanation, err := db.Views.Explain(t.Context(), "a.v", "INSERT INTO a.e VALUES (1, 2)")
		if must(t, err); explanation.Inserted != 3 {
			t.Fatalf("%+v", explanation)
		}
		_, err = db.Views.Create(t.Context(), views.Definition{Name: "public.v", Edges: "a.e"})
		wantError(t, err, `"v__arc_index" is in use in schema a`, "choose another name")
	})
}

func TestRebuildFollowsALoadOfFixtures(t *testing.T) {
	t.Parallel()
	for _, table := range []string{edgeTable, edgeTable + " PARTITION BY LIST (src); CREATE TABLE rest PARTITION OF e DEFAULT"} {
		for _, definition := range []views.Definition{distance, with(distance, deferred)} {
			db := testdb.Postgres(t)
			db.Exec(table, "INSERT INTO e VALUES (1, 2, 1)")
			db.Create(definition)
			everyTable := func(action string) string {
				return db.Text("SELECT string_agg('ALTER TABLE ' || tablename || ' " + action + " TRIGGER ALL', ';') FROM pg_tables WHERE schemaname = 'public'")
			}
			db.Exec(everyTable("DISABLE"), "DELETE FROM e", "INSERT INTO e VALUES (7, 8, 1)", everyTable("ENABLE"), "SELECT v__rebuild()")
			db.Want(pairs, "78")
			db.Exact("v")
		}
	}
}

func TestAnUpdateOfAnotherColumnTakesNoTurn(t *testing.T) {
	t.Parallel()
	for _, tenant := range []string{"", "tenant"} {
		db := testdb.Postgres(t)
		db.Exec("CREATE TABLE e (tenant integer DEFAULT 1, src integer, dst integer, tags json, note text, live boolean GENERATED ALWAYS AS (dst < 9) STORED)",
			"INSERT INTO e (src, dst) VALUES (1, 2), (2, 3), (3, 4)")
		db.Create(views.Definition{Name: "v", Edges: "e", Tenant: tenant, Where: "tags IS NULL AND live"})
		other := db.Session()
		other.Exec("SET lock_timeout = '5s'", "BEGIN ISOLATION LEVEL REPEATABLE READ", "SELECT 1")
		db.Exec("BEGIN", "UPDATE e SET note = 'x' WHERE src = 1", "UPDATE e SET tags = '[]' WHERE src = 3")
		other.Exec("UPDATE e SET note = 'y' WHERE src = 2")
		db.Exec("COMMIT")
		other.Exec("UPDATE e SET note = 'z' WHERE src = 2", "COMMIT")
		db.Want(pairs, "12 13 23")

		// A trigger of the user's may change a column that the statement does not name.
		db.Exec("CREATE FUNCTION turn() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN NEW.dst := NEW.dst + 4; RETURN NEW; END $$",
			"CREATE TRIGGER turn BEFORE UPDATE ON e FOR EACH ROW EXECUTE FUNCTION turn()", "BEGIN", "UPDATE e SET note = 'w'")
		db.Want(pairs, "16 27")
		db.Exec("COMMIT")
		db.Exact("v")
	}
}

// wantNoWaitingReader expects repair to finish while a transaction has read a relation.
func wantNoWaitingReader(t *testing.T, db *testdb.DB, relation string) {
	t.Helper()
	db.Exec("BEGIN", "SELECT * FROM "+relation)
	defer db.Exec("COMMIT")
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	_, err := testdb.Connect(t, testdb.WithSetting(t, db.Location, "lock_timeout", "3s")).Views.Repair(ctx, "v")
	must(t, err)
}

func TestRepairHoldsUpNoReader(t *testing.T) {
	t.Parallel()
	for _, definition := range []views.Definition{distance, with(distance, deferred), with(distance, tenanted)} {
		db := testdb.Postgres(t)
		db.Exec("CREATE TABLE e (tenant varchar(5), src integer, dst integer, weight numeric) PARTITION BY LIST (src)", "CREATE TABLE rest PARTITION OF e DEFAULT")
		db.Create(definition)
		wantNoWaitingReader(t, db, "e, v")
		db.Exact("v")
	}
}

func TestAFinishedStatementLeavesNoEventPending(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	db.Exec("CREATE TABLE e (src integer, dst integer, PRIMARY KEY (src, dst))", "INSERT INTO e VALUES (1, 2)")
	db.Create(closure)
	for _, write := range []string{
		"INSERT INTO e VALUES (1, 2), (8, 9) ON CONFLICT (src, dst) DO UPDATE SET dst = excluded.dst",
		"UPDATE e SET dst = 3", "SELECT v__defer(); INSERT INTO e VALUES (5, 6); SELECT v__refresh()",
	} {
		db.Exec("BEGIN", write, db.Text("SELECT 'TRUNCATE ' || string_agg(tablename, ', ') FROM pg_tables WHERE schemaname = 'public'"), "INSERT INTO e VALUES (1, 2)", "COMMIT")
		db.Want(pairs, "12")
		db.Exact("v")
	}
}

func TestADefinitionFollowsTheLabelOfAnEnum(t *testing.T) {
	t.Parallel()
	for _, loss := range []string{"SELECT 1", "DROP TABLE v__size", "DROP INDEX v__arc_index"} {
		db := testdb.Postgres(t)
		db.Exec("CREATE TYPE st AS ENUM ('a', 'b', 'c')", "CREATE TABLE e (src st, dst st, k st)", "INSERT INTO e VALUES ('a', 'b', 'a'), ('b', 'c', 'b')")
		db.Create(views.Definition{Name: "v", Kind: sqlgen.Tree, Edges: "e", Root: []string{"a"}, Where: "k = 'a'"})
		db.Exec("ALTER TYPE st RENAME VALUE 'a' TO 'x'", "ALTER TYPE st ADD VALUE 'a'")
		db.Exact("v")
		db.Exec(loss)
		repair(t, db, "v")
		db.Want(pairs, "xb")
		db.Exact("v")
		status, err := db.Views.Status(t.Context(), "v")
		must(t, err)
		wantText(t, fmt.Sprint(status.Definition.Root, status.Definition.Where), "[x]", "'x'")
	}
}

func TestAMissingRootRowIsReported(t *testing.T) {
	t.Parallel()
	original, db := testdb.Postgres(t), testdb.Postgres(t)
	chainOfThree(original, with(distance, rootedAt("1")))
	db.Shell(dump(original, "--schema-only"))
	wantNoticed(t, db, "a copy of the schema alone")
	for _, table := range []string{"v__node", "v__root"} {
		db.Exec("TRUNCATE " + table)
		wantNoticed(t, db, "lack rows that it always has")
	}
	db.Want("SELECT src, dst FROM v", "1,1")
}

func TestGeneratedColumnsOfPostgres18(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	if db.Try("CREATE TABLE e (km integer, src integer, dst integer, far integer GENERATED ALWAYS AS (km + 1), weight integer GENERATED ALWAYS AS (km * 2))") != nil {
		return // Older versions have no virtual columns, and cannot change an expression.
	}
	for _, change := range []func(*views.Definition){func(d *views.Definition) { d.Dst = "far" }, func(d *views.Definition) { d.Where = "far > 1" }} {
		_, err := db.Views.Create(t.Context(), with(distance, change))
		wantError(t, err, `"far"`, "STORED")
	}
	db.Create(distance)
	db.Exec("INSERT INTO e VALUES (1, 1, 3)", "UPDATE e SET km = 13")
	db.Want(from1To3, "26")
	if db.Try("ALTER TABLE e ALTER weight SET EXPRESSION AS (km * 10)") == nil {
		wantNoticed(t, db, "escaped the triggers")
		db.Want(from1To3, "130")
	}
}

func TestPendingChangesDoNotHideAnEmptiedCopy(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		chainOfThree(db, with(distance, deferred))
		db.Exec("UPDATE e SET weight = 2", "DELETE FROM v__arc")
		wantNoticed(t, db, "lack rows that it always has")
	})
}
