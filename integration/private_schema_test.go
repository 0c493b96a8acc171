package integration

import (
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/views"
)

func inSchema(name string) func(*views.Definition) {
	return func(d *views.Definition) { d.PrivateSchema = name }
}

const objectsInPublic = `
	SELECT relname FROM pg_class WHERE relnamespace = 'public'::regnamespace AND relname LIKE 'v%'
	UNION ALL SELECT proname FROM pg_proc WHERE pronamespace = 'public'::regnamespace ORDER BY 1`

func TestAPrivateSchemaLeavesOnlyTheViewAndItsEntryPoints(t *testing.T) {
	eachInstaller(t, func(t *testing.T, db *testdb.DB, install func(views.Definition) error) {
		db.Exec("CREATE TABLE e (src integer, dst integer, weight integer, PRIMARY KEY (src, dst))")
		before, private := db.Schema(), inSchema(`Our "$$ own`)
		must(t, install(with(distance, private)))
		must(t, install(with(views.Definition{Name: "w", Edges: "e", Forest: true}, private)))
		db.Exec("DROP INDEX IF EXISTS v__arc_index")
		db.Want(strings.Replace(objectsInPublic, "ORDER", "AND proname LIKE 'v%' ORDER", 1), "v v__defer v__path v__rebuild v__refresh v__sqlreach")

		role, user := newRole(t, db)
		db.Exec("GRANT INSERT ON e TO "+role, "GRANT SELECT ON v TO "+role, "GRANT EXECUTE ON FUNCTION v__path, v__rebuild TO "+role)
		user.Exec("INSERT INTO e VALUES (1, 2, 1)", "BEGIN", "SELECT v__defer()", "INSERT INTO e VALUES (2, 3, 1)", "SELECT v__refresh()", "COMMIT", "SELECT v__rebuild()")
		user.Want(pairs, "12 13 23")
		user.Want("SELECT node FROM v__path(1, 3)", "1 2 3")
		explanation, err := db.Views.Explain(t.Context(), "v", "DELETE FROM e WHERE src = 2")
		if must(t, err); explanation.Deleted != 3 {
			t.Errorf("%+v", explanation)
		}
		for _, name := range []string{"v", "w"} {
			wantExact(t, db, name)
			repair(t, db, name)
			wantExact(t, db, name)
			must(t, db.Views.Drop(t.Context(), name))
		}
		if db.Want("SELECT count(*) FROM pg_namespace WHERE nspname LIKE 'Our%'", "0"); db.Schema() != before {
			t.Errorf("drop left %s", db.Schema())
		}
	})
}

func TestPrivateObjectsMoveWithTheirOwnerAndRights(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	ownerRole, owner := newRole(t, db)
	role, reader := newRole(t, db)
	db.Exec("GRANT CREATE ON SCHEMA public TO "+ownerRole, "CREATE SCHEMA theirs AUTHORIZATION "+ownerRole)
	chainOfThree(owner, with(distance, inSchema("theirs")))
	owner.Exec("CREATE VIEW mine AS SELECT * FROM v", "GRANT SELECT ON mine, v, theirs.v__pair TO "+role)
	for _, schema := range []string{"made", "", "theirs"} {
		apply(t, db, with(distance, inSchema(schema)))
		owner.Exec("INSERT INTO e SELECT max(dst), max(dst) + 1, 1 FROM e")
		wantExact(t, owner, "v")
		reader.Want("SELECT count(*) = (SELECT count(*) FROM v) FROM mine", "true")
		db.Want("SELECT relnamespace::regnamespace::text, has_table_privilege('"+role+"', oid, 'SELECT') FROM pg_class WHERE relname = 'v__pair'",
			map[string]string{"": "public"}[schema]+schema+",true")
	}
	owner.Exec("DROP VIEW mine")
	must(t, owner.Views.Drop(t.Context(), "v"))
	db.Want("SELECT nspname FROM pg_namespace WHERE nspname IN ('made', 'theirs')", "theirs")
}

func TestEveryKindMovesItsPrivateObjects(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	db.Exec(loadTables)
	writeSome(db, 1)
	for _, d := range loadViews(tenanted) {
		db.Create(d)
		apply(t, db, with(d, inSchema("inner")))
		db.Exact(d.Name)
	}
	db.Exec(`DROP SCHEMA "inner" CASCADE`)
	repair(t, db, "v")
	wantExact(t, db, "v")
}

func TestNoTwoViewsShareTheirPrivateObjects(t *testing.T) {
	t.Parallel()
	db, d := testdb.Postgres(t), with(distance, inSchema("inner"))
	db.Exec("CREATE SCHEMA app", "CREATE SCHEMA other", "CREATE TABLE other.e (src integer, dst integer, weight integer)")
	app := testdb.Connect(t, testdb.WithSetting(t, db.Location, "search_path", "app"))
	chainOfThree(app, d)
	_, err := testdb.Connect(t, testdb.WithSetting(t, db.Location, "search_path", "other")).Views.Create(t.Context(), d)
	wantError(t, err, "in use")

	db.Shell(strings.NewReplacer("SCHEMA app", "SCHEMA twin", " app.", " twin.").Replace(dump(db, "--schema=app")))
	db.Fails("INSERT INTO twin.e VALUES (7, 8, 1)", "a table that the view does not read")
	_, err = db.Views.Repair(t.Context(), "twin.v")
	wantError(t, err, "the same private-schema")
	wantError(t, db.Views.Detach(t.Context(), "twin.v"), "the same private-schema")
	app.Exec("DROP SCHEMA twin CASCADE", "INSERT INTO e VALUES (3, 4, 1)")
	wantExact(t, app, "v")

	db.Exec("ALTER SCHEMA app RENAME TO moved", "INSERT INTO moved.e VALUES (4, 5, 1)")
	db.Exact("moved.v")
	db.Exec("DROP VIEW moved.v__sqlreach")
	_, err = db.Views.Status(t.Context(), "moved.v")
	wantError(t, err, "held its definition")
}
