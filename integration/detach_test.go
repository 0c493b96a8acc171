package integration

import (
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/migrations"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

// inspected is the script for a definition on the tables as they are now.
func inspected(t *testing.T, db *testdb.DB, d views.Definition) sqlgen.Script {
	t.Helper()
	schema, err := db.Views.Inspect(t.Context(), d)
	must(t, err)
	script, err := sqlgen.Generate(d, db.Views.Dialect(), &schema)
	must(t, err)
	return script
}

// rebuildTable replaces a table as tools do in SQLite. PostgreSQL refuses that too while anything depends on the table.
func rebuildTable(db *testdb.DB, table, columns string) {
	db.T.Helper()
	db.Exec("CREATE TABLE new_one ("+columns+")", "INSERT INTO new_one SELECT * FROM "+table, "DROP TABLE "+table, "ALTER TABLE new_one RENAME TO "+table)
}

func wantDetached(t *testing.T, db *testdb.DB, name string) {
	t.Helper()
	for _, read := range []string{"SELECT count(*) FROM " + name, "SELECT * FROM (SELECT 1) AS one WHERE NOT EXISTS (SELECT 1 FROM " + name + ")"} {
		db.Fails("CREATE TEMP TABLE copy AS "+read, namesRepair)
	}
	status, err := db.Views.Status(t.Context(), name)
	if must(t, err); status.Healthy || len(status.Problems) != 1 {
		t.Fatalf("status reports %q", status.Problems)
	}
	wantText(t, status.Problems[0], "detached")
	_, err = db.Views.Refresh(t.Context(), name)
	wantError(t, err, "detached")
}

func TestEveryKindIsCarriedThroughARebuildOfItsTables(t *testing.T) {
	t.Parallel()
	const wider = "tenant integer, id bigint, src bigint, dst bigint, weight bigint, PRIMARY KEY (tenant, id)"
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		all, scripts := emptiable(func(d *views.Definition) { d.PrivateSchema = map[bool]string{true: "inner"}[d.Weight != ""] }), []sqlgen.Script{}
		db.Exec(loadTables)
		writeSome(db, 1)
		for _, d := range all {
			scripts = append(scripts, inspected(t, db, d))
			must(t, inOne(db, scripts[len(scripts)-1].Manifest.Detaching()))
			db.Create(d)
		}
		writeSome(db, 2)
		for i, script := range scripts {
			must(t, inOne(db, script.Manifest.Detaching()))
			must(t, db.Views.Detach(t.Context(), all[i].Name))
			wantDetached(t, db, all[i].Name)
		}
		writeSome(db, 3)
		rebuildTable(db, "e", wider)
		rebuildTable(db, "side", wider)
		for i, d := range all {
			switch i % 3 {
			case 0:
				must(t, install(db, scripts[i]))
			case 1:
				repair(t, db, d.Name)
				must(t, install(db, scripts[i]))
			default:
				apply(t, db, d)
			}
		}
		writeSome(db, 4)
		for _, d := range all {
			db.Refresh(d.Name)
			wantExact(t, db, d.Name)
		}
	})
}

func TestDetachingKeepsRowsGrantsAndDependents(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		chainOfThree(db, distance)
		db.Exec("CREATE VIEW mine AS SELECT * FROM v")
		script, reader := inspected(t, db, distance), db
		if db.Postgres {
			var role string
			role, reader = newRole(t, db)
			db.Exec("GRANT SELECT ON v, mine TO "+role, "GRANT EXECUTE ON FUNCTION v__path TO "+role, "ALTER VIEW v SET (security_barrier)")
		}
		must(t, db.Views.Detach(t.Context(), "v"))
		db.Want("SELECT count(*) FROM v__pair WHERE hops > 0", "3")
		reader.Fails("CREATE TEMP TABLE copy AS SELECT * FROM mine WHERE src = 9", namesRepair)
		reader.Fails("CREATE TEMP TABLE copy AS SELECT * FROM "+db.Either("v__path(1, 3)", "v__route"), namesRepair)
		wantInexact(t, db, "detached")
		db.Exec("INSERT INTO e VALUES (3, 4, 1)")
		must(t, install(db, script))
		if reader.Want("SELECT (SELECT count(*) FROM v), count(*) FROM mine", "10,10"); db.Postgres {
			reader.Want("SELECT node FROM v__path(2, 4)", "2 3 4")
			db.Want("SELECT reloptions::text FROM pg_class WHERE relname = 'v'", "{security_barrier=true}")
		}
		wantExact(t, db, "v")
	})
}

func TestDetachingStoresARenameThatWasFollowed(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		chainOfThree(db, closure)
		db.Exec("ALTER TABLE e RENAME TO f")
		must(t, db.Views.Detach(t.Context(), "v"))
		repair(t, db, "v")
		db.Exec("INSERT INTO f VALUES (3, 4, 1)")
		db.Want(pairs, "12 13 14 23 24 34")
	})
}

func TestAViewOfTheFirstFormatIsDetachedAndUpgraded(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		tools[migrations.SQL](t, db, releasedFolder(t, db, migrations.SQL), 1, "up")
		script, err := sqlgen.Generate(released, db.Views.Dialect(), nil)
		must(t, err)
		text, err := sqlgen.Transaction{Dialect: db.Views.Dialect(), Statements: script.Manifest.Detaching(), Detaches: []sqlgen.Manifest{script.Manifest}}.SQL()
		must(t, err)
		// In SQLite it takes other statements to make that format's reads fail.
		if output, err := db.ShellCommand(text).CombinedOutput(); !db.Postgres {
			wantText(t, string(output), "use sqlreach detach")
			wantFormat(t, db, 1)
			must(t, db.Views.Detach(t.Context(), "v"))
		} else if err != nil {
			t.Fatalf("%s", output)
		}
		wantDetached(t, db, "v")
		rebuildTable(db, "e", "tenant varchar(10), src integer, dst integer, weight integer")
		must(t, install(db, script))
		if wantFormat(t, db, sqlgen.Format); strings.Contains(db.Schema(), "v__numbers") {
			t.Error("an object of the first format is left")
		}
	})
}

func TestALegacyRenameIsFollowedWithoutAnIndex(t *testing.T) {
	t.Parallel()
	db := testdb.SQLite(t)
	db.Exec("CREATE TABLE e (src int, dst int, PRIMARY KEY (src, dst))", "INSERT INTO e VALUES (1, 2)")
	db.Create(closure)
	db.Exec("PRAGMA legacy_alter_table = on", "ALTER TABLE e RENAME TO f")
	repair(t, db, "v")
	db.Session().Exec("INSERT INTO f VALUES (2, 3)")
	db.Want(pairs, "12 13 23")
}

func TestStatusGivesTheStepsThatFinishARebuild(t *testing.T) {
	t.Parallel()
	for _, copied := range []string{"new_e", "__new_e", "new__e", "_alembic_tmp_e", "e_new"} {
		db := testdb.SQLite(t)
		chainOfThree(db, closure)
		rename := `ALTER TABLE "` + copied + `" RENAME TO "e"`
		db.Exec("CREATE TABLE "+copied+" (src integer, dst integer)", "INSERT INTO "+copied+" VALUES (1, 2)", "DROP TABLE e")
		db.Fails(rename, "v__run_sqlreach_detach")
		db.Fails("CREATE TEMP TABLE copy AS SELECT * FROM v", namesRepair)
		status, err := db.Views.Status(t.Context(), "v")
		must(t, err)
		wantText(t, strings.Join(status.Problems, "\n"), "run sqlreach detach, then "+rename)
		must(t, db.Views.Detach(t.Context(), "v"))
		db.Session().Exec(rename)
		repair(t, db, "v")
		db.Session().Want(pairs, "12")
	}
}
