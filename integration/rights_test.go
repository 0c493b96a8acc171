package integration

import (
	"crypto/rand"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/views"
)

// newRole returns a role with no rights, and a session that acts as it.
func newRole(t *testing.T, db *testdb.DB) (string, *testdb.DB) {
	role := "role_" + strings.ToLower(rand.Text())
	db.Exec("CREATE ROLE " + role)
	t.Cleanup(func() { db.Exec("DROP OWNED BY "+role+" CASCADE", "DROP ROLE "+role) })
	return role, testdb.Connect(t, testdb.WithSetting(t, db.Location, "role", role))
}

func TestAWriterNeedsAndGainsNothing(t *testing.T) {
	t.Parallel()
	for _, definition := range []views.Definition{distance, with(distance, deferred)} {
		db := testdb.Postgres(t)
		ownerRole, owner := newRole(t, db)
		writerRole, writer := newRole(t, db)
		db.Exec("GRANT CREATE ON SCHEMA public TO " + ownerRole)
		owner.Exec(edgeTable, "GRANT INSERT, DELETE, TRUNCATE ON e TO "+writerRole, "ALTER DEFAULT PRIVILEGES GRANT INSERT, DELETE ON TABLES TO "+writerRole)
		owner.Create(definition)

		// A temporary table under one of our names must not receive the writes.
		writer.Exec("SET search_path = ''", "CREATE TEMP TABLE v__pair (src bigint, dst bigint, distance bigint, hops bigint)",
			"TRUNCATE public.e", "INSERT INTO public.e VALUES (1, 2, 1), (2, 3, 1)")
		for _, statement := range []string{
			"SELECT * FROM public.v", "SELECT * FROM public.v__arc_source", "SELECT * FROM public.v__node", "DELETE FROM public.v__pair",
			"DELETE FROM public.v__log", "SELECT public.v__rebuild()", "SELECT public.v__path(1, 3)", "SELECT public.v__apply(NULL, 1)",
		} {
			writer.Fails(statement, "permission denied")
		}
		owner.Refresh("v")
		owner.Want(pairs, "12 13 23")
		owner.Exact("v")
	}
}

func TestRowSecurityNeverGivesAPartialView(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	ownerRole, owner := newRole(t, db)
	writerRole, writer := newRole(t, db)
	db.Exec("GRANT CREATE ON SCHEMA public TO " + ownerRole)
	owner.Exec(edgeTable, "INSERT INTO e VALUES (1, 2, 1)", "GRANT ALL ON e TO "+writerRole, "ALTER TABLE e ENABLE ROW LEVEL SECURITY", "CREATE POLICY high ON e USING (src > 1)")
	owner.Create(closure)
	writer.Exec("INSERT INTO e VALUES (2, 3, 1)")
	owner.Want(pairs, "12 13 23")

	owner.Exec("ALTER TABLE e FORCE ROW LEVEL SECURITY")
	writer.Fails("INSERT INTO e VALUES (3, 4, 1)", "row-level security")
	_, err := owner.Views.Create(t.Context(), views.Definition{Name: "w", Edges: "e"})
	wantError(t, err, "row-level security")
	_, err = owner.Views.Verify(t.Context(), "v")
	wantError(t, err, "row-level security")
	_, err = owner.Views.Rebuild(t.Context(), "v")
	wantError(t, err, "row-level security")
	status, err := owner.Views.Status(t.Context(), "v")
	must(t, err)
	wantText(t, strings.Join(status.Problems, ""), "BYPASSRLS")
}

func TestRepairAndApplyKeepGrantsAndDependents(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	readerRole, reader := newRole(t, db)
	chainOfThree(db, distance)
	db.Exec("GRANT SELECT ON v TO "+readerRole, "GRANT EXECUTE ON FUNCTION v__path TO "+readerRole, "CREATE VIEW mine AS SELECT * FROM v")
	_, err := db.Views.Repair(t.Context(), "v")
	must(t, err)
	wantError(t, db.Views.Drop(t.Context(), "v"), "mine")
	db.Exec("DROP VIEW mine")
	_, err = db.Views.Apply(t.Context(), []views.Definition{with(distance, acyclic)}, views.ApplyOptions{})
	must(t, err)
	reader.Want(pairs, "12 13 23")
	reader.Want("SELECT node, distance FROM v__path(1, 3)", "1,0 2,1 3,2")
}
