package integration

import (
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

func TestAnUpdateOfAnotherColumnWritesNothingInPostgres(t *testing.T) {
	t.Parallel()
	const written = "SELECT sum(n_tup_ins + n_tup_upd + n_tup_del) FROM pg_stat_xact_user_tables WHERE relname <> 'e'"
	for _, definition := range []views.Definition{closure, with(closure, asForest), with(closure, tenanted), with(closure, deferred), with(closure, atCommit)} {
		db := testdb.Postgres(t)
		db.Exec("CREATE TABLE e (tenant integer, src integer, dst integer, name text)", "INSERT INTO e VALUES (1, 1, 2), (1, 2, 3)")
		db.Create(definition)
		other := db.Session()
		db.Exec("BEGIN", "UPDATE e SET src = 0 WHERE src = 1", "SELECT v__refresh()")
		other.Exec("SET lock_timeout = '5s'", "BEGIN", "UPDATE e SET name = 'z' WHERE src = 2")
		other.Want(written, "0")
	}
}

func TestAnUpdateWithinATriggerDoesNotEndTheStatementAroundIt(t *testing.T) {
	t.Parallel()
	for _, definition := range []views.Definition{with(closure, acyclic), with(closure, asForest)} {
		db := testdb.Postgres(t)
		chainOfThree(db, definition)
		db.Exec("CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN UPDATE e SET weight = weight + 1; RETURN NULL; END $$",
			"CREATE TRIGGER z AFTER UPDATE OF src ON e FOR EACH ROW EXECUTE FUNCTION touch()",
			"BEGIN", "UPDATE e SET src = 4 - src, dst = 4 - dst")
		db.Want(pairs, "21 31 32")
		db.Exec("COMMIT")
	}
}

func TestAnUpdateOfAnotherColumnCompilesNoProgram(t *testing.T) {
	t.Parallel()
	for _, definition := range []views.Definition{distance, with(closure, asForest)} {
		db := testdb.SQLite(t)
		db.Exec("CREATE TABLE e (id INTEGER PRIMARY KEY, src integer, dst integer, weight integer, code UNIQUE, tag, name)", "CREATE UNIQUE INDEX u ON e (lower(tag))")
		db.Create(definition)
		for column, wanted := range map[string]bool{"name": false, "src": true, "code": true, "tag": true, "id": true, "_rowid_": true} {
			if program := db.Shell("EXPLAIN UPDATE e SET " + column + " = 1;"); strings.Contains(program, "max-rows") != wanted {
				t.Errorf("an update of %s compiles the program: %v", column, !wanted)
			}
		}
	}
}

func TestAGeneratedEndFollowsAnUpdateOfItsBase(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(_ *testing.T, db *testdb.DB) {
		db.Exec("CREATE TABLE e (dst integer PRIMARY KEY, up integer, src integer GENERATED ALWAYS AS (nullif(up, dst)) STORED)", "INSERT INTO e VALUES (1, 1), (2, 1), (3, 1)")
		db.Create(with(closure, acyclic))
		db.Exec("UPDATE e SET up = 2 WHERE dst = 3")
		db.Want(pairs, "12 13 23")
	})
}

func TestAnUpdateCannotReplaceThroughALaterIndex(t *testing.T) {
	t.Parallel()
	for _, definition := range []views.Definition{closure, with(closure, asForest)} {
		db := testdb.SQLite(t)
		db.Exec("CREATE TABLE e (src integer, dst integer, name text)", "INSERT INTO e VALUES (1, 2, 'a'), (2, 3, 'b'), (3, 4, 'c'), (4, 5, 'd')")
		db.Create(definition)
		db.Exec("CREATE UNIQUE INDEX later ON e (name)")
		db.Fails("UPDATE OR REPLACE e SET name = 'a' WHERE src = 2", "newer than the view; run sqlreach repair")
		db.Exec("UPDATE OR REPLACE e SET name = 'x' WHERE src = 2", "UPDATE OR REPLACE e SET name = 'a', src = 2 WHERE src = 2")
		db.Want(pairs, "23 24 25 34 35 45")

		// An ignored update leaves its count behind.
		db.Exec("UPDATE OR IGNORE e SET name = 'a' WHERE src = 3", "DROP INDEX later", "DELETE FROM e WHERE src = 4", "UPDATE e SET name = upper(name)")
		db.Exec("CREATE UNIQUE INDEX later ON e (name)")
		repair(t, db, "v")
		db.Exec("UPDATE OR REPLACE e SET name = 'A' WHERE src = 3")
		db.Want(pairs, "34")
		db.Exact("v")
	}
}

func TestARowMayReplaceOneWithTheSameEnds(t *testing.T) {
	t.Parallel()
	for _, key := range []string{"(src, dst, slot)", "(src, dst) WHERE slot = 1"} {
		db := testdb.SQLite(t)
		db.Exec("CREATE TABLE e (src integer, dst integer, weight integer, slot integer); CREATE UNIQUE INDEX u ON e "+key, "INSERT INTO e VALUES (1, 3, 1, 1), (1, 3, 9, 2)")
		db.Create(distance)
		db.Exec("UPDATE OR REPLACE e SET slot = 1 WHERE slot = 2")
		db.Want(from1To3, "9")
	}
}

func TestARebuildWithAnotherRowidIsNoticed(t *testing.T) {
	t.Parallel()
	db := testdb.SQLite(t)
	db.Exec("CREATE TABLE e (id integer, src integer, dst integer)", "INSERT INTO e VALUES (1, 1, 2)")
	db.Create(closure)
	rebuildAs(db, "id INTEGER PRIMARY KEY, src integer, dst integer")
	wantNoticed(t, db, "a unique key that the triggers do not know")
}

func TestANestedUpdateDoesNotHideAReplace(t *testing.T) {
	t.Parallel()
	for _, definition := range []views.Definition{closure, with(closure, acyclic), with(closure, deferred)} {
		db := testdb.SQLite(t)
		db.Exec("CREATE TABLE e (dst INTEGER PRIMARY KEY, src integer, slug text, touched integer)", "INSERT INTO e (dst, src, slug) VALUES (2, 1, 'b'), (3, 1, 'c')",
			"CREATE TRIGGER touch BEFORE UPDATE OF slug ON e BEGIN UPDATE e SET touched = 1 WHERE dst = OLD.dst; END",
			"CREATE TRIGGER gone AFTER DELETE ON e BEGIN UPDATE e SET touched = 2; END")
		db.Create(definition)
		db.Exec("CREATE UNIQUE INDEX later ON e (slug)", "UPDATE e SET slug = upper(slug)")
		if replace := "UPDATE OR REPLACE e SET slug = 'B' WHERE dst = 3"; definition.Mode == sqlgen.Deferred {
			db.Exec(replace)
		} else {
			db.Fails(replace, "newer than the view")
		}
		db.Exec("DELETE FROM e WHERE dst = 2")
		db.Refresh("v")
		db.Want(pairs, "13")
	}
}

// The update names no column of the view's. One trigger moves its rows, and another writes before they are all noted.
func TestAChangeByATriggerOpensItsStatement(t *testing.T) {
	eachInstaller(t, func(t *testing.T, db *testdb.DB, install func(views.Definition) error) {
		db.Exec("CREATE TABLE e (dst integer, src integer, wish integer)", "INSERT INTO e VALUES (1, NULL), (2, 1)",
			"CREATE FUNCTION a() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN NEW.src := NEW.wish; RETURN NEW; END'",
			"CREATE FUNCTION b() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN INSERT INTO e VALUES (NEW.dst + 5, NEW.dst); RETURN NULL; END'")
		must(t, install(with(closure, asForest)))
		must(t, install(views.Definition{Name: "general", Edges: "e", Acyclic: true}))
		db.Exec("CREATE TRIGGER a BEFORE UPDATE ON e FOR EACH ROW EXECUTE FUNCTION a()", "CREATE TRIGGER b AFTER UPDATE ON e FOR EACH ROW EXECUTE FUNCTION b()",
			"BEGIN", "UPDATE e SET wish = CASE dst WHEN 1 THEN 2 END")
		db.Want(pairs, "16 21 26 27")
		db.Want("SELECT count(*) FROM general WHERE hops > 0", "4")
		db.Exec("COMMIT")
	})
}

func TestAWriterMayLackTheRightToChangeSettings(t *testing.T) {
	eachInstaller(t, func(t *testing.T, db *testdb.DB, install func(views.Definition) error) {
		role, app := newRole(t, db)
		db.Exec(edgeTable, "INSERT INTO e VALUES (1, 2, 1)", "REVOKE EXECUTE ON FUNCTION set_config FROM PUBLIC", "GRANT ALL ON e TO "+role)
		must(t, install(closure))
		app.Exec("UPDATE e SET src = 3")
		db.Want(pairs, "32")
	})
}
