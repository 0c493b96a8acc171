package integration

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

func TestEveryReadFailsUntilAForgottenRefresh(t *testing.T) {
	t.Parallel()
	pairReads := []string{
		"* FROM v", "count(*) FROM v", "* FROM v WHERE dst = 3", "* FROM v WHERE src = 7", "* FROM v WHERE src = 2 AND dst = 3", "* FROM v WHERE hops = 5",
		"* FROM v WHERE src > 50", "* FROM v WHERE dst IN (7, 8)", "* FROM v WHERE src = 7 OR dst = 8", "max(dst) FROM v", "* FROM v ORDER BY dst LIMIT 1",
		"* FROM e JOIN v ON v.dst = e.dst + 9", "* FROM e LEFT JOIN v ON v.src = e.src + 9", "* FROM e WHERE EXISTS (SELECT 1 FROM v WHERE v.src = e.dst + 9)",
		"3 IN (SELECT dst FROM v)", "* FROM v__route WHERE dst = 3", "count(*) FROM v__route",
	}
	nodeReads := []string{"* FROM v", "count(*) FROM v", "* FROM v WHERE node = 3", "* FROM v WHERE node > 50"}
	for _, c := range some(3, []struct {
		definition views.Definition
		reads      []string
	}{
		{closure, pairReads}, {with(distance, rootedAt("1")), append([]string{"* FROM v WHERE parent = 3", "* FROM v WHERE parent = 77 ORDER BY dst"}, pairReads...)},
		{with(distance, tenanted), append([]string{
			"* FROM v WHERE tenant = 9", "* FROM v WHERE tenant = 9 AND src = 1", "DISTINCT tenant FROM v",
			"* FROM e JOIN v ON v.src = e.weight AND v.tenant = 9", "* FROM v WHERE tenant = 9 ORDER BY src LIMIT 1",
		}, pairReads...)},
		{
			views.Definition{Name: "v", Kind: sqlgen.Derivation, Rules: "e", RuleID: "src", RuleHead: "dst", RuleCost: "weight", Inputs: "side"},
			append([]string{"* FROM v WHERE rule = 77", "* FROM v WHERE cost = 77"}, nodeReads...),
		},
		{with(distance, func(d *views.Definition) { d.Kind = sqlgen.Schedule }), nodeReads},
		{with(distance, func(d *views.Definition) { d.Kind = sqlgen.Rollup }), nodeReads},
	}) {
		for _, setUp := range []string{
			"SELECT 1", "INSERT INTO e VALUES (1, 1, 2, 1)", "INSERT INTO e VALUES (1, 1, 2, 1); ANALYZE",
			"INSERT INTO e SELECT 1, 10 + i / 3, 11 + i, 1 FROM " + series("1", "30") + "; ANALYZE",
		} {
			db := testdb.SQLite(t)
			db.Exec("CREATE TABLE e (tenant integer, src integer, dst integer, weight integer)", "CREATE TABLE side (rule integer, input integer)")
			db.Create(c.definition)
			db.Exec(setUp, "BEGIN", "INSERT INTO v__defer DEFAULT VALUES", "INSERT INTO e VALUES (1, 2, 3, 1)", "COMMIT")
			script, reads := "", c.reads
			if strings.HasSuffix(setUp, "ANALYZE") {
				// With the user's statistics, SQLite may skip over the guard's column. The manual says so.
				reads = slices.DeleteFunc(slices.Clone(reads), func(read string) bool {
					return strings.Contains(planOf(db, "SELECT "+read)+db.Shell("EXPLAIN QUERY PLAN SELECT "+read), "ANY(live)")
				})
			}
			for _, read := range reads {
				db.Fails("CREATE TEMP TABLE copy AS SELECT "+read, "run sqlreach repair")
				script += "SELECT " + read + ";\n"
			}
			// The shell has another version of SQLite, and so other plans.
			output, _ := db.ShellCommand(script).CombinedOutput() // Every statement should fail.
			if failed := strings.Count(string(output), "run sqlreach repair"); failed != len(reads) {
				t.Errorf("%d of %d reads failed after %s: %s", failed, len(reads), setUp, output)
			}
			if _, err := db.Views.Path(t.Context(), "v", views.PathQuery{From: "1", To: "3"}); err == nil || errors.Is(err, views.ErrNoPath) {
				t.Errorf("path gave %v", err)
			}
			db.Refresh("v")
			db.Exact("v")
		}
	}
}

func TestAUniqueIndexIsNoticedAfterAnyOrderOfChanges(t *testing.T) {
	t.Parallel()
	for _, changes := range []string{
		"DROP INDEX i; DROP INDEX j; CREATE UNIQUE INDEX i ON e (src); CREATE INDEX j ON e (dst, src)",
		"DROP INDEX i; CREATE UNIQUE INDEX i ON e (src); VACUUM",
		"ALTER TABLE e RENAME TO f; CREATE UNIQUE INDEX k ON f (src); ALTER TABLE f RENAME TO E",
		"DROP INDEX v__arc_index; CREATE UNIQUE INDEX k ON e (src)",
	} {
		db := testdb.SQLite(t)
		chainOfThree(db, closure)
		db.Exec("CREATE INDEX i ON e (dst); CREATE INDEX j ON e (dst, src); VACUUM", "INSERT INTO e VALUES (5, 6, 1)", changes, "REPLACE INTO e VALUES (1, 9, 1)")
		db.Want(pairs, "19 23 56")
	}
}

func TestAUniqueIndexIsNoticedOnAColumnThatTookAName(t *testing.T) {
	t.Parallel()
	db := testdb.SQLite(t)
	db.Exec("CREATE TABLE e (src int, dst int, a int)", "INSERT INTO e VALUES (1, 2, 1)", "CREATE UNIQUE INDEX u ON e (a)")
	db.Create(closure)
	db.Exec("ALTER TABLE e RENAME a TO b; ALTER TABLE e ADD a int DEFAULT 7; DROP INDEX u; CREATE UNIQUE INDEX u ON e (a)", "REPLACE INTO e VALUES (5, 6, 9, 7)")
	db.Want(pairs, "56")
}

func TestABeforeTriggerMayUpdateThroughAnother(t *testing.T) {
	t.Parallel()
	for _, other := range []string{"CREATE TABLE o (x); CREATE TRIGGER t2 AFTER", "CREATE VIEW o AS SELECT 0 AS x; CREATE TRIGGER t2 INSTEAD OF"} {
		db := testdb.SQLite(t)
		db.Exec("CREATE TABLE e (id integer PRIMARY KEY, src int, dst int, slot int UNIQUE)", "INSERT INTO e VALUES (1, 1, 2, 10)")
		db.Create(closure)
		db.Exec(other + " INSERT ON o BEGIN UPDATE e SET slot = NEW.x WHERE id = 1; END")
		db.Want("SELECT counted IS NULL FROM v__arc_census", "1")
		db.Exec("CREATE TRIGGER t BEFORE INSERT ON e BEGIN INSERT INTO o VALUES (NEW.slot); END", "REPLACE INTO e VALUES (2, 3, 4, 20)")
		db.Want(pairs, "34")
	}
}

// rebuildAs follows SQLite's recipe for altering a table, which saves its indexes and triggers and makes them again.
func rebuildAs(db *testdb.DB, columns string) {
	saved := db.Text("SELECT group_concat(sql, ';') FROM sqlite_master WHERE tbl_name = 'e' AND type <> 'table'")
	db.Exec("CREATE TEMP TABLE a AS SELECT * FROM e", "DROP TABLE e", "CREATE TABLE e ("+columns+")", "INSERT INTO e SELECT * FROM a", "DROP TABLE a", saved)
}

func TestARebuildWithOtherUniqueKeysIsNoticed(t *testing.T) {
	t.Parallel()
	for before, after := range map[string]string{
		"src int, dst int, tag text":                      "src int, dst int, tag text UNIQUE",
		"src int UNIQUE, dst int, tag text":               "src int, dst int, tag text UNIQUE",
		"src int, dst int, tag text, UNIQUE (tag, dst)":   "src int, dst int, tag text UNIQUE",
		"src int, dst int, tag text COLLATE rtrim UNIQUE": "src int, dst int, tag text UNIQUE COLLATE nocase",
	} {
		db := testdb.SQLite(t)
		db.Exec("CREATE TABLE e ("+before+")", "INSERT INTO e VALUES (1, 2, 'a')")
		db.Create(closure)
		rebuildAs(db, before)
		db.Exact("v")
		rebuildAs(db, after)
		if !strings.Contains(before, "UNIQUE") {
			db.Exec("REPLACE INTO e VALUES (5, 6, 'a')")
			db.Want(pairs, "56")
			wantNote(t, db, "v", "each write counts its rows")
			repair(t, db, "v")
		} else {
			wantNoticed(t, db, "a unique key that the triggers do not know")
		}
		db.Exec("REPLACE INTO e VALUES (3, 4, 'a')")
		db.Want(pairs, "34")
	}
}

func TestARebuildWithOtherKeysIsNoticed(t *testing.T) {
	t.Parallel()
	for _, declared := range []string{"text COLLATE NOCASE", "text COLLATE RTRIM", "integer", ""} {
		db := testdb.SQLite(t)
		db.Exec("CREATE TABLE e (src text, dst text)", "INSERT INTO e VALUES ('a', 'b')")
		db.Create(closure)
		rebuildAs(db, "src "+declared+", dst "+declared)
		wantInexact(t, db, "type and collation")
		wantNoticed(t, db, "type and collation")
	}
}

func TestATriggerWithNoTimingRunsBefore(t *testing.T) {
	t.Parallel()
	for _, head := range []string{"t INSERT", `"after" insert`, "after_all /* AFTER */ INSERT", "[t]\nbefore INSERT"} {
		db := testdb.SQLite(t)
		db.Exec("CREATE TABLE e (id integer PRIMARY KEY, src int, dst int, slot int UNIQUE)", "INSERT INTO e VALUES (1, 1, 2, 10)",
			"CREATE TRIGGER "+head+" ON e begin update e set slot = NEW.slot WHERE id = 1; end")
		db.Create(closure)
		db.Exec("PRAGMA case_sensitive_like = on", "REPLACE INTO e VALUES (2, 3, 4, 20)")
		db.Want(pairs, "34")
	}
}

func TestATriggerThatCanFailBeforeOursIsNamed(t *testing.T) {
	t.Parallel()
	db := testdb.SQLite(t)
	chainOfThree(db, closure)
	db.Exec("CREATE TABLE seen (n UNIQUE)", "INSERT INTO seen VALUES (3), (4)", "CREATE TRIGGER mine AFTER INSERT ON e BEGIN INSERT OR FAIL INTO seen VALUES (NEW.src); END")
	wantNote(t, db, "v", "trigger mine fires before")
	db.Fails("INSERT INTO e VALUES (3, 4, 1)", "UNIQUE")
	wantNoticed(t, db, "escaped the triggers")
	db.Fails("INSERT INTO e VALUES (4, 5, 1)", "UNIQUE")
	db.Session().Exact("v")
}

func TestAnUpdateOfAnotherColumnWritesNothingElse(t *testing.T) {
	t.Parallel()
	live := func(d *views.Definition) { d.Where = "[live] = 1" }
	for _, definition := range []views.Definition{closure, with(closure, live), with(closure, tenanted), with(closure, deferred)} {
		for _, unique := range []string{"", "CREATE UNIQUE INDEX u ON e (name)", "CREATE UNIQUE INDEX u ON e (lower(name))"} {
			db := testdb.SQLite(t)
			db.Exec("CREATE TABLE e (tenant integer, src integer, dst integer, live integer, name text);" + unique)
			db.Create(definition)
			db.Exec("INSERT INTO e VALUES (1, 1, 2, 1, 'a')")
			before := db.Text("SELECT total_changes()")
			db.Exec("UPDATE e SET name = 'z', src = src")
			db.Want("SELECT total_changes() - "+before, "1")
			db.Exec("UPDATE e SET live = 0")
			db.Refresh("v")
			db.Exact("v")
		}
	}
}

func TestLoopsEndWhenSelectsAreReversed(t *testing.T) {
	t.Parallel()
	for _, definition := range []views.Definition{closure, with(distance, rootedAt("1")), with(distance, func(d *views.Definition) { d.Kind = sqlgen.Schedule })} {
		db := testdb.SQLite(t)
		db.Exec(edgeTable)
		db.Create(definition)
		db.Exec("PRAGMA reverse_unordered_selects = on")
		must(t, tryWithin(db, "INSERT INTO e VALUES (1, 2, 1), (2, 3, 1), (3, 4, 1); UPDATE e SET weight = 2; INSERT INTO v__rebuild DEFAULT VALUES; DELETE FROM e WHERE src = 2"))
		db.Exact("v")
	}
}

// tryWithin stops a statement that would never end.
func tryWithin(db *testdb.DB, statement string) error {
	ctx, cancel := context.WithTimeout(db.T.Context(), time.Minute)
	defer cancel()
	_, err := db.Client.ExecContext(ctx, statement)
	return err
}

func TestUUIDKeysThatLookLikeNumbers(t *testing.T) {
	t.Parallel()
	for _, declared := range []string{"uuid", "text", "char(32)"} {
		for _, tenantType := range []string{"uuid", "integer"} {
			db := testdb.SQLite(t)
			db.Exec(fmt.Sprintf("CREATE TABLE e (tenant %s, src %s, dst %[2]s)", strings.Replace(tenantType, "uuid", declared, 1), declared))
			must(t, runScript(db, views.Definition{Name: "v", Edges: "e", Tenant: "tenant", KeyType: "uuid", TenantType: tenantType}))
			db.Exec("INSERT INTO e VALUES ('01', '12345678901234567890123456789012', '007'), ('01', '007', '1e5'), ('01', '1e5', 'abc'), ('01', '7', 'abd')")
			db.Want("SELECT hops FROM v WHERE tenant = '01' AND src = '12345678901234567890123456789012' AND dst = 'abc'", "3")
			db.Want("SELECT count(*) FROM v WHERE src = '007' AND dst = 'abd'", db.Text("SELECT count(*) FROM e WHERE src = '007' AND dst = 'abd'"))
			db.Exact("v")
			db.Exec("DELETE FROM e WHERE dst = '007'", "INSERT INTO v__rebuild DEFAULT VALUES", "INSERT INTO e VALUES ('01', 'abc', '0x10')")
			db.Exact("v")
		}
	}
}
