package integration

import (
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

func TestARefusalLeadsToTheRightAnswer(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec("CREATE TABLE e (a integer, b integer, src integer, dst integer, qty integer)", "CREATE VIEW seen AS SELECT * FROM e")
		for _, definition := range []views.Definition{{Weight: "-qty"}, {Weight: "qty*2"}, {Tenant: "a,b"}, {Src: "coalesce(src, 0)"}} {
			definition.Name, definition.Edges = "v", "e"
			_, err := db.Views.Create(t.Context(), definition)
			if wantError(t, err, "one column", "expression", "generated column"); strings.Contains(err.Error(), "did you mean") {
				t.Error(err)
			}
		}
		_, err := db.Views.Create(t.Context(), views.Definition{Name: "v", Edges: "seen"})
		wantError(t, err, "seen is a view", "--where")
	})
}

func TestARootThatIsItsOwnParentHasAWay(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec("CREATE TABLE s (id integer, parent_id integer)", "INSERT INTO s VALUES (1, 1), (2, 1), (9, 9)")
		definition := views.Definition{Name: "v", Edges: "s", Src: "parent_id", Dst: "id", Acyclic: true}
		_, err := db.Views.Create(t.Context(), definition)
		wantError(t, err, "nullif(parent_id, id)")
		db.Exec("ALTER TABLE s ADD parent integer GENERATED ALWAYS AS (nullif(parent_id, id))" + db.Either(" STORED", ""))
		definition.Src = "parent"
		db.Create(definition)
		db.Exec("UPDATE s SET parent_id = 9 WHERE id = 2")
		db.Want("SELECT src, dst FROM v ORDER BY 1, 2", "1,1 2,2 9,2 9,9")
	})
}

func TestATypeThatIsNoNumberIsNoWeight(t *testing.T) {
	t.Parallel()
	for declared, number := range map[string]bool{"date": false, "datetime": false, "json": false, "uuid": false, "blob": false, "interval": false, "number": true, "": true} {
		db := testdb.SQLite(t)
		db.Exec("CREATE TABLE e (src integer, dst integer, weight " + declared + ")")
		_, err := db.Views.Create(t.Context(), distance)
		if number {
			must(t, err)
			continue
		}
		wantError(t, err, "not a number")
		wantError(t, runScript(db, with(distance, func(d *views.Definition) { d.KeyType, d.WeightType = "integer", declared })), "weight-type")
		db.Create(with(distance, func(d *views.Definition) { d.Kind = sqlgen.Closure }))
	}
}

func TestAColumnThatTheViewDoesNotReadNeverMatters(t *testing.T) {
	t.Parallel()
	db := testdb.SQLite(t)
	db.Shell("CREATE TABLE e (src integer, dst integer, root real GENERATED ALWAYS AS (sqrt(src))); INSERT INTO e VALUES (1, 2);")
	db.Create(closure)
	db.Shell("INSERT INTO e VALUES (2, 3);")
	db.Want(pairs, "12 13 23")
	db.Exact("v")
}

func TestEntryPointsBearTheWholeName(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(edgeTable)
		for _, length := range []int{41, 54} {
			name := strings.Repeat("n", length)
			db.Create(views.Definition{Name: name, Edges: "e"})
			call := func(entry string) string {
				return db.Either("SELECT "+name+"__"+entry+"()", "INSERT INTO "+name+"__"+entry+" DEFAULT VALUES")
			}
			db.Exec("BEGIN", call("defer"), "INSERT INTO e VALUES (1, 2, 1)", call("refresh"), call("rebuild"), "COMMIT")
			repair(t, db, name)
			db.Want(db.Either("SELECT max(node) FROM "+name+"__path(1, 2)", "SELECT max(dst) FROM "+name+"__route"), "2")
			if notes := wantNote(t, db, name); notes != "" {
				t.Fatal(notes)
			}
			must(t, db.Views.Drop(t.Context(), name))
		}
		if left := db.Schema(); strings.Contains(left, "nnn") {
			t.Fatalf("drop left %s", left)
		}
		if name := strings.Repeat("n", 55); db.Postgres {
			db.Create(views.Definition{Name: name, Edges: "e"})
			_, names, _ := strings.Cut(wantNote(t, db, name, "__refresh"), "shortened: ")
			for function := range strings.SplitSeq(names, ", ") {
				db.Exec("SELECT " + function + "()")
			}
		}
	})
}

func TestATimeoutIsNotBlamedOnTheCondition(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	db.Exec(edgeTable, "INSERT INTO e VALUES (1, 2, 1)",
		"CREATE FUNCTION slow(integer) RETURNS boolean LANGUAGE plpgsql IMMUTABLE AS $$ BEGIN PERFORM pg_sleep(60); RETURN true; END $$")
	impatient := testdb.Connect(t, testdb.WithSetting(t, db.Location, "statement_timeout", "2000"))
	_, err := impatient.Views.Create(t.Context(), with(closure, func(d *views.Definition) { d.Where = "slow(src)" }))
	if wantError(t, err, "raise statement_timeout"); strings.Contains(err.Error(), "where must") {
		t.Fatal(err)
	}
}
