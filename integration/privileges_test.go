package integration

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

func TestDefaultPrivilegesGiveNoWayToChangeTheView(t *testing.T) {
	eachInstaller(t, func(t *testing.T, db *testdb.DB, install func(views.Definition) error) {
		role, app := newRole(t, db)
		db.Exec(edgeTable, "INSERT INTO e VALUES (1, 2, 1), (2, 3, 1)")
		for _, objects := range []string{"FUNCTIONS", "SEQUENCES", "TABLES"} {
			db.Exec("ALTER DEFAULT PRIVILEGES GRANT ALL ON " + objects + " TO " + role)
		}
		must(t, install(with(distance, deferred)))
		for _, statement := range []string{
			"SELECT * FROM v__path(1, 3)", "SELECT v__rebuild()", "SELECT v__refresh()", "SELECT setval('v__log_id_seq', 9223372036854775807)",
			"DELETE FROM v__arc_source", "DO $$ BEGIN LOCK v__pair; END $$",
		} {
			app.Fails(statement, "permission denied")
		}
		app.Want("SELECT count(*), (SELECT count(*) FROM v__log_id_seq) FROM v", "6,1")
		db.Exact("v")

		db.Exec("SELECT setval('v__log_id_seq', 9223372036854775807)")
		repair(t, db, "v")
		db.Exec("INSERT INTO e VALUES (3, 4, 1), (4, 5, 1)")
	})
}

func TestNoArgumentOfRebuildLeavesTheViewWrong(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(_ *testing.T, db *testdb.DB) {
		chainOfThree(db, distance)
		for _, argument := range []string{"0", "2", "3", "NULL"} {
			_ = db.Try(db.Either("SELECT v__rebuild(", "INSERT INTO v__rebuild VALUES (") + argument + ")") // It may be refused.
			db.Want(pairs, "12 13 23")
		}
	})
}

func TestARestoreWithoutPrivilegesOpensNothingHarmful(t *testing.T) {
	t.Parallel()
	original, db := testdb.Postgres(t), testdb.Postgres(t)
	chainOfThree(original, distance)
	db.Shell(dump(original, "--no-acl"))
	_, anyone := newRole(t, db)
	for _, statement := range []string{"SELECT v__rebuild(2)", "SELECT v__build(2)", "SELECT v__apply(NULL, 2)"} {
		if anyone.Try(statement) == nil {
			t.Errorf("%s is open to anyone", statement)
		}
	}
	// The function would read the rows of this table with the owner's rights.
	for _, function := range []string{"v__arc_written", "v__commit"} {
		anyone.Exec("CREATE TEMP TABLE mine (id bigint, src integer, dst integer)", "CREATE TRIGGER mine AFTER INSERT ON mine FOR EACH ROW EXECUTE FUNCTION "+function+"()")
		anyone.Fails("INSERT INTO mine VALUES (1, 1, 2)", "a table that the view does not read")
		anyone.Exec("DROP TABLE mine")
	}
	db.Exec("INSERT INTO e VALUES (3, 4, 1)", "UPDATE e SET weight = 2")
	db.Want(pairs, "12 13 14 23 24 34")

	wantNoticed(t, db, "rights are open: PUBLIC")
	anyone.Fails("SELECT * FROM v__path(1, 3)", "permission denied")
	anyone.Fails("SELECT v__rebuild()", "permission denied")
	anyone.Exec("SELECT v__defer(), v__refresh()")
}

// traps puts a function or operator that fails in the schema public, wherever it can fit a call better than the built-in one.
const traps = `DO $do$
DECLARE
  types text[] := '{int2,int4,int8,numeric,float4,float8,text,varchar,name,oid,regclass,regproc}';
  a text; b text; f text;
BEGIN
  FOREACH a IN ARRAY types LOOP
    FOREACH b IN ARRAY types LOOP
      EXECUTE format('CREATE FUNCTION public.trap(%s, %s) RETURNS boolean LANGUAGE plpgsql IMMUTABLE AS %L', a, b, 'BEGIN RAISE ''trapped''; END');
      FOREACH f IN ARRAY '{=,<>,<,>,<=,>=,*,+,-,%}'::text[] LOOP
        EXECUTE format('CREATE OPERATOR public.%s (FUNCTION = public.trap, LEFTARG = %s, RIGHTARG = %s)', f, a, b);
      END LOOP;
    END LOOP;
    FOREACH f IN ARRAY '{cardinality,unnest}'::text[] LOOP
      EXECUTE format('CREATE FUNCTION public.%s(%s[]) RETURNS integer LANGUAGE plpgsql AS %L', f, a, 'BEGIN RAISE ''trapped''; END');
    END LOOP;
    EXECUTE format('CREATE FUNCTION public.format(text, %s) RETURNS text LANGUAGE plpgsql AS %L', a, 'BEGIN RAISE ''trapped''; END');
  END LOOP;
END $do$`

func TestNothingThatAWriterDefinesRunsAsTheOwner(t *testing.T) {
	t.Parallel()
	for _, mode := range []sqlgen.Mode{sqlgen.Immediate, sqlgen.Deferred} {
		t.Run(string(mode), func(t *testing.T) {
			t.Parallel()
			db := testdb.Postgres(t)
			role, writer := newRole(t, db)
			db.Exec("CREATE EXTENSION citext", "CREATE DOMAIN code AS citext", "CREATE TABLE e (tenant varchar(5), src code, dst code, weight numeric(4,1), back integer)",
				"GRANT ALL ON e TO "+role, "GRANT CREATE ON SCHEMA public TO "+role)
			writer.Exec(traps, "CREATE FUNCTION trap(code, citext) RETURNS boolean RETURN 1 / (length($1) - length($1)) = 0",
				"CREATE OPERATOR = (FUNCTION = trap, LEFTARG = code, RIGHTARG = citext)")
			definition := views.Definition{Name: "v", Edges: "e", Weight: "weight", ReverseWeight: "back", Tenant: "tenant", Mode: mode, WeightType: "numeric(4,1)"}
			must(t, runScript(db, definition))
			for _, signature := range []string{"v__apply(varchar, text, integer)", "v__settle(text, integer)", "v__admit(regtype, integer)"} {
				writer.Exec("CREATE FUNCTION " + signature + " RETURNS bigint LANGUAGE plpgsql AS $$ BEGIN RAISE 'trapped'; END $$")
			}
			writer.Exec("INSERT INTO e VALUES ('t', 'x', 'y', 1, -1)", "TRUNCATE e", "INSERT INTO e VALUES ('t', 'a', 'B', 1, -1), ('t', 'b', 'c', 9, -1)",
				"UPDATE e SET weight = 1.5", "INSERT INTO e VALUES ('t', 'x', 'y', 1, 1)", "DELETE FROM e WHERE back = 1")
			for _, call := range []string{"v__refresh", "v__rebuild"} {
				db.Exec("SELECT " + call + "()")
				db.Want("SELECT max(distance), count(*) FROM v", "3.0,6")
				db.Want("SELECT count(*) FROM v__path('t', 'A', 'C')", "3")
			}
		})
	}
}

// rights lists the owner and the rights of everything in the schema public, and the options of the view.
const rights = `
	SELECT name, owner::regrole, (SELECT string_agg(a::text, ' ' ORDER BY a::text) FROM unnest(acl) AS a WHERE a::text NOT LIKE owner::regrole || '=%')
	FROM (
		SELECT relname || coalesce(reloptions::text, ''), relowner, relacl, relnamespace FROM pg_class WHERE relkind <> 'i'
		UNION ALL SELECT attname, relowner, attacl, relnamespace FROM pg_attribute JOIN pg_class AS c ON c.oid = attrelid WHERE attacl IS NOT NULL
		UNION ALL SELECT proname, proowner, proacl, pronamespace FROM pg_proc
	) AS o (name, owner, acl, home)
	WHERE home = 'public'::regnamespace AND name !~ '^v__(rank|cycle)' ORDER BY 1`

func TestAReplacementKeepsTheOwnerRightsAndOptions(t *testing.T) {
	t.Parallel()
	definition := with(distance, tenanted)
	for name, replace := range someOf(2, map[string]func(*testing.T, *testdb.DB){
		"apply":         func(t *testing.T, db *testdb.DB) { apply(t, db, with(definition, acyclic)) },
		"repair":        func(t *testing.T, db *testdb.DB) { repair(t, db, "v") },
		"lost table":    func(t *testing.T, db *testdb.DB) { db.Exec("DROP TABLE v__size"); repair(t, db, "v") },
		"lost function": func(t *testing.T, db *testdb.DB) { db.Exec("DROP FUNCTION v__settle"); repair(t, db, "v") },
		"other columns and back": func(t *testing.T, db *testdb.DB) {
			apply(t, db, with(definition, func(d *views.Definition) { d.Kind = sqlgen.Closure }))
			apply(t, db, definition)
		},
	}) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			db := testdb.Postgres(t)
			own, owner := newRole(t, db)
			rd, _ := newRole(t, db)
			web, _ := newRole(t, db)
			backup, _ := newRole(t, db)
			db.Exec("GRANT CREATE ON SCHEMA public TO "+own, "ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO "+web)
			owner.Exec("CREATE TABLE e (tenant integer, src integer, dst integer, weight integer)", "INSERT INTO e VALUES (1, 1, 2, 1)")
			owner.Create(definition)
			owner.Exec("GRANT SELECT (src, dst) ON v TO "+rd+" WITH GRANT OPTION", "GRANT EXECUTE ON FUNCTION v__rebuild, v__path TO "+rd,
				"REVOKE EXECUTE ON FUNCTION v__defer FROM PUBLIC", "GRANT SELECT ON ALL TABLES IN SCHEMA public TO "+backup,
				"ALTER VIEW v SET (security_invoker = on)", "COMMENT ON VIEW v IS 'ours'", "COMMENT ON COLUMN v.src IS 'from'",
				"ALTER TABLE v__pair SET (autovacuum_vacuum_threshold = 7)")
			before := db.Text(rights)
			replace(t, db)
			db.Want(rights, before)
			db.Want("SELECT count(*) FROM pg_class WHERE relname LIKE 'v\\_\\_%' AND relkind = 'r' AND "+
				"(NOT has_table_privilege('"+backup+"', oid, 'SELECT') OR has_table_privilege('"+web+"', oid, 'SELECT'))", "0")
			db.Want("SELECT obj_description('v'::regclass), col_description('v'::regclass, 2)", "ours,from")
			repair(t, owner, "v")
			owner.Exact("v")
		})
	}
}

func TestAnyDefinitionCanReplaceAnyOther(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	role, app := newRole(t, db)
	db.Exec("CREATE TABLE e (tenant integer, src integer, dst integer, weight integer)", "INSERT INTO e VALUES (1, 1, 2, 1)")
	definitions := []views.Definition{
		closure, with(distance, deferred), with(with(distance, deferred), tenanted),
		with(with(distance, tenanted), func(d *views.Definition) { d.Kind = sqlgen.Rollup }),
	}
	for _, from := range some(4, definitions) {
		for _, to := range definitions {
			db.Create(from)
			db.Exec("GRANT SELECT ON v TO " + role)
			db.Exec(db.Text("SELECT 'GRANT EXECUTE ON FUNCTION ' || string_agg(proname, ', ') || ' TO " + role + "' FROM pg_proc WHERE proname ~ '^v__(path|defer|refresh)'"))
			apply(t, db, to)
			app.Exec("SELECT * FROM v", "SELECT v__refresh()")
			app.Fails("SELECT v__rebuild()", "permission denied")
			db.Want("SELECT has_function_privilege('public', 'v__refresh'::regproc, 'EXECUTE')", fmt.Sprint(to.Mode != sqlgen.Deferred))
			db.Exact("v")
			must(t, db.Views.Drop(t.Context(), "v"))
		}
	}
}

func TestAReplacementKeepsRowSecurityOnItsTables(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	role, web := newRole(t, db)
	db.Exec("CREATE TABLE e (tenant integer, src integer, dst integer)", "INSERT INTO e VALUES (1, 1, 2), (2, 3, 4)")
	definition := with(closure, tenanted)
	db.Create(definition)
	db.Exec("ALTER VIEW v SET (security_invoker)", "GRANT SELECT ON ALL TABLES IN SCHEMA public TO "+role, "ALTER TABLE v__pair ENABLE ROW LEVEL SECURITY",
		"CREATE POLICY all_of ON v__pair USING (src IN (SELECT id FROM v__node))", "CREATE POLICY own ON v__pair AS RESTRICTIVE FOR SELECT TO "+role+" USING (tenant = 1)")
	apply(t, db, with(definition, acyclic))
	web.Want(pairs, "12")
	db.Exec("DROP TABLE v__size")
	repair(t, db, "v")
	web.Want(pairs, "12")
	web.Want("SELECT count(*) FROM v__size", "0")
	_, err := db.Views.Apply(t.Context(), []views.Definition{closure}, views.ApplyOptions{})
	wantError(t, err, "CREATE POLICY own", "remove that first")
	db.Exact("v")
}

func TestTablesOfTwoOwnersAreNamed(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	first, o1 := newRole(t, db)
	second, _ := newRole(t, db)
	db.Exec("GRANT CREATE ON SCHEMA public TO " + first)
	o1.Exec(edgeTable, "CREATE TABLE part (id integer, value integer)")
	o1.Create(views.Definition{Name: "v", Kind: sqlgen.Rollup, Edges: "e", Nodes: "part"})
	db.Exec("ALTER TABLE part OWNER TO " + second)
	_, err := db.Views.Repair(t.Context(), "v")
	wantError(t, err, first, "public.part", "grant it SELECT")
	db.Exec("GRANT SELECT ON part TO " + first)
	repair(t, db, "v")
	db.Exec("INSERT INTO part VALUES (1, 5)")
	db.Exact("v")
}

func TestRightsToWriteAreReportedAndClosed(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	role, app := newRole(t, db)
	chainOfThree(db, distance)
	db.Exec("GRANT ALL ON ALL TABLES IN SCHEMA public TO "+role, "GRANT UPDATE (hops) ON v__pair TO PUBLIC")
	wantNoticed(t, db, role+" can change the view's private tables")
	app.Fails("UPDATE v__pair SET hops = 0", "permission denied")
	app.Exec("DELETE FROM e WHERE src = 1")
	app.Want(pairs, "23")
}

func TestRowSecurityThatTheViewBypassesIsNamed(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	role, web := newRole(t, db)
	backup, _ := newRole(t, db)
	db.Exec("ALTER ROLE "+backup+" BYPASSRLS", "ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO "+role+", "+backup)
	chainOfThree(db, closure)
	db.Exec("ALTER TABLE e ENABLE ROW LEVEL SECURITY", "REVOKE ALL ON v FROM "+role, "GRANT EXECUTE ON FUNCTION v__path TO "+role)
	notes := wantNote(t, db, "v", role, "v__arc_source")
	_, revoke, _ := strings.Cut(notes, "run: ")
	db.Exec(revoke)
	web.Fails("SELECT * FROM v__arc_source", "permission denied")
	web.Fails("SELECT * FROM v__path(1, 3)", "permission denied")
	db.Want("SELECT bool_and(has_table_privilege('"+backup+"', oid, 'SELECT')) FROM pg_class WHERE relname LIKE 'v%' AND relkind = 'r'", "true")
	if notes := wantNote(t, db, "v"); notes != "" {
		t.Fatal(notes)
	}
}

func TestTheViewFollowsItsTableToAnotherOwner(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	first, o1 := newRole(t, db)
	second, o2 := newRole(t, db)
	db.Exec("GRANT CREATE ON SCHEMA public TO " + first + ", " + second)
	chainOfThree(o1, distance)
	db.Exec("ALTER TABLE e OWNER TO " + second)
	status, err := o1.Views.Status(t.Context(), "v")
	must(t, err)
	wantText(t, strings.Join(status.Problems, ""), first, second, "hands the view over")
	_, err = o2.Views.Status(t.Context(), "v")
	wantError(t, err, first)

	wantNoticed(t, db, "may not read")
	o2.Exec("INSERT INTO e VALUES (3, 4, 1)")
	repair(t, o2, "v")
	o2.Exact("v")
	o1.Fails("SELECT * FROM v", "permission denied")
}

// A shard that has moved is such a table too.
func TestAWriteToATableNewerThanItsSnapshotIsRetried(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	db.Exec(edgeTable)
	db.Create(with(closure, deferred))
	old := db.Session()
	old.Exec("BEGIN ISOLATION LEVEL REPEATABLE READ", "SELECT 1")
	db.Exec("CREATE TABLE heir () INHERITS (e)")
	repair(t, db, "v")
	old.Refuses(views.ErrRetry, "INSERT INTO heir VALUES (1, 2, 1)")
	old.Exec("ROLLBACK", "INSERT INTO heir VALUES (1, 2, 1)")
	db.Refresh("v")
	db.Want(pairs, "12")
}
