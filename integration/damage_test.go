package integration

import (
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

func chainOfThree(db *testdb.DB, definition views.Definition) {
	db.Exec(edgeTable, "INSERT INTO e VALUES (1, 2, 1), (2, 3, 1)")
	db.Create(definition)
}

func TestVerifyNamesCorruptedRows(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		chainOfThree(db, distance)
		db.Exec("UPDATE v__pair SET distance = 7 WHERE hops = 2", "DELETE FROM v__pair WHERE src = 2 AND hops = 1",
			"INSERT INTO v__pair VALUES ("+db.Either("", "1, ")+"3, 1, 4, 1)")
		v, err := db.Views.Verify(t.Context(), "v")
		must(t, err)
		var found []string
		for _, d := range v.Differences {
			found = append(found, fmt.Sprint(d.Problem, " ", d.Src, d.Dst))
		}
		if wantText(t, strings.Join(found, ";"), "wrong 1 3", "missing 2 3", "extra 3 1"); v.Exact || len(found) != 3 {
			t.Fatalf("%+v", v)
		}
		_, err = db.Views.Rebuild(t.Context(), "v")
		must(t, err)
		wantExact(t, db, "v")
	})
}

func TestVerifyChecksEveryKind(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		definition views.Definition
		damage     string
	}{
		"parent":   {with(distance, rootedAt("1")), "UPDATE v__pair SET parent = src WHERE hops = 2"},
		"earliest": {with(distance, func(d *views.Definition) { d.Kind = sqlgen.Schedule }), "UPDATE v__pair SET distance = distance - 1"},
		"stable":   {with(distance, func(d *views.Definition) { d.Kind, d.Solution = sqlgen.Schedule, sqlgen.Stable }), "UPDATE v__pair SET distance = 0"},
		"rollup":   {with(distance, func(d *views.Definition) { d.Kind = sqlgen.Rollup }), "UPDATE v__total SET total = 1"},
		"rule": {views.Definition{Name: "v", Kind: sqlgen.Derivation, Rules: "e", RuleID: "src", RuleHead: "dst", RuleCost: "weight", Inputs: "inputs"},
			"UPDATE v__best SET rule = (SELECT min(rule) FROM v__best)"},
	} {
		t.Run(name, func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, db *testdb.DB) {
				db.Exec("CREATE TABLE inputs (rule integer, input integer)")
				chainOfThree(db, c.definition)
				wantExact(t, db, "v")
				db.Exec(c.damage)
				v, err := db.Views.Verify(t.Context(), "v")
				if must(t, err); v.Exact || v.Wrong == 0 {
					t.Fatalf("%+v", v)
				}
			})
		})
	}
}

// damage is a change of schema or a write that the triggers cannot see. With no problem it is harmless.
type damage struct{ name, script, problem string }

func (d damage) run(t *testing.T, db *testdb.DB, definition views.Definition) {
	t.Parallel()
	chainOfThree(db, definition)
	db.Shell(d.script)
	if d.problem != "" {
		wantNoticed(t, db, d.problem)
	}
	status, err := db.Views.Status(t.Context(), "v")
	must(t, err)
	now := status.Definition
	db.Exec(fmt.Sprintf("INSERT INTO %s (%s, %s, %s) VALUES (3, 4, 1)", now.Edges, now.Src, now.Dst, now.Weight))
	db.Want("SELECT hops FROM v WHERE src = 3 AND dst = 4", "1")
	wantExact(t, db, "v")
	must(t, db.Views.Drop(t.Context(), "v"))
	if left := db.Schema(); strings.Contains(left, "v__") {
		t.Fatalf("drop left %s", left)
	}
}

func TestDamageInPostgres(t *testing.T) {
	t.Parallel()
	for _, d := range some(2, []damage{
		{"new column", "ALTER TABLE e ADD note text DEFAULT 'x'; ALTER TABLE e ALTER note TYPE varchar(5); VACUUM FULL e;", ""},
		{"renamed table", "ALTER TABLE e RENAME TO links;", ""},
		{"renamed weight", "ALTER TABLE e RENAME weight TO cost;", ""},
		{"replica role", "SET session_replication_role = replica; INSERT INTO e VALUES (0, 1, 1); DELETE FROM e WHERE src = 2;", ""},
		{"renamed key", "ALTER TABLE e RENAME src TO origin;", "renamed"},
		{"swapped keys", "ALTER TABLE e RENAME src TO x; ALTER TABLE e RENAME dst TO src; ALTER TABLE e RENAME x TO dst;", "renamed"},
		{"disabled triggers", "ALTER TABLE e DISABLE TRIGGER ALL;", "disabled"},
		{"write while disabled", "ALTER TABLE e DISABLE TRIGGER ALL; UPDATE e SET weight = 2; ALTER TABLE e ENABLE TRIGGER ALL;", "escaped the triggers"},
		{"dropped trigger", "DROP TRIGGER v__arc_delete ON e;", "missing"},
		{"dropped function", "DROP FUNCTION v__apply;", "missing"},
		{"dropped private table", "DROP TABLE v__arc;", "missing"},
		{"emptied private table", "TRUNCATE v__pair;", "changed its tables"},
		{"new parent", "CREATE TABLE whole (LIKE e) PARTITION BY LIST (weight); ALTER TABLE whole ATTACH PARTITION e DEFAULT;", "missing from whole"},
		{"new child", "CREATE TABLE child () INHERITS (e); INSERT INTO child VALUES (7, 8, 1);", "missing from child"},
		{"rebuilt table", "CREATE TABLE f AS TABLE e; DROP TABLE e CASCADE; ALTER TABLE f RENAME TO e;", "rebuilt"},
		{"swapped table", "CREATE TABLE f AS TABLE e; ALTER TABLE e RENAME TO old; ALTER TABLE f RENAME TO e;", "rebuilt"},
		{"wider keys", "DROP VIEW v__arc_source, v__run_sqlreach_detach; DROP FUNCTION v__arc_written CASCADE; ALTER TABLE e ALTER src TYPE bigint, ALTER dst TYPE bigint, ALTER weight TYPE numeric(5,1);", "detached"},
	}) {
		t.Run(d.name, func(t *testing.T) { d.run(t, testdb.Postgres(t), distance) })
	}
	db := testdb.Postgres(t)
	chainOfThree(db, distance)
	db.Fails("DROP TABLE e", "other objects depend on it")
	db.Fails("ALTER TABLE e DROP weight", "other objects depend on it")
	db.Fails("ALTER TABLE e ALTER weight TYPE bigint USING weight * 2", "column used by a view")
}

func TestDamageInSQLite(t *testing.T) {
	t.Parallel()
	const copied = "CREATE TABLE f (src integer, dst integer, weight integer); INSERT INTO f SELECT * FROM e;"
	for _, d := range some(2, []damage{
		{"new column", "ALTER TABLE e ADD note text; VACUUM;", ""},
		{"renamed table", "ALTER TABLE e RENAME TO links;", ""},
		{"renamed columns", "ALTER TABLE e RENAME src TO origin; ALTER TABLE e RENAME weight TO cost;", ""},
		{"untrusted schema", "PRAGMA trusted_schema = off; INSERT INTO e VALUES (0, 1, 1); DELETE FROM e WHERE src = 2;", ""},
		{"dropped trigger", "DROP TRIGGER v__arc_delete;", "missing"},
		{"dropped step", "DROP TRIGGER v__edit_run;", "missing"},
		{"triggers off", ".dbconfig enable_trigger off\nUPDATE e SET weight = 2;", "escaped the triggers"},
		{"raise ignore", "CREATE TRIGGER mine AFTER INSERT ON e BEGIN SELECT RAISE(IGNORE); END; INSERT INTO e VALUES (0, 1, 1); DROP TRIGGER mine;", "escaped the triggers"},
		{"rebuilt table", "PRAGMA legacy_alter_table = on;" + copied + "DROP TABLE e; ALTER TABLE f RENAME TO e;", "rebuilt"},
		{"rebuilt, renamed first", copied + "ALTER TABLE e RENAME TO old; ALTER TABLE f RENAME TO e; DROP TABLE old;", "rebuilt"},
		{"swapped table", copied + "ALTER TABLE e RENAME TO old; ALTER TABLE f RENAME TO e;", "rebuilt"},
	}) {
		t.Run(d.name, func(t *testing.T) { d.run(t, testdb.SQLite(t), distance) })
	}
	db := testdb.SQLite(t)
	chainOfThree(db, distance)
	db.Fails("ALTER TABLE e DROP weight", "error in view v__run_sqlreach_detach after drop column")
	db.Fails("BEGIN;"+copied+"DROP TABLE e; ALTER TABLE f RENAME TO e;", "error in view v__run_sqlreach_detach: no such table")
	db.Exec("ROLLBACK")
	wantExact(t, db, "v")
}

func TestATenantThatOnlyOnePrivateTableNamesIsFound(t *testing.T) {
	t.Parallel()
	for name, definition := range someOf(2, map[string]views.Definition{
		"distance": distance,
		"forest":   with(closure, func(d *views.Definition) { d.Forest = true }),
		"rollup":   with(distance, func(d *views.Definition) { d.Kind = sqlgen.Rollup }),
		"tree":     with(with(distance, rootedAt("1")), fed),
		"query":    {Name: "v", Query: "SELECT tenant, src, dst FROM e"},
	}) {
		t.Run(name, func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, db *testdb.DB) {
				const rows = "INSERT INTO e VALUES (2, 1, 2, 1), (2, 2, 3, 1)"
				db.Exec("CREATE TABLE e (tenant integer, src integer, dst integer, weight integer)", "INSERT INTO e VALUES (1, 1, 2, 1)", rows)
				db.Create(with(definition, tenanted))
				onDelete := "v__arc_delete"
				if definition.Query != "" {
					onDelete = "v__table1_delete"
				}
				tables := slices.Concat(db.Table(db.Either(
					"SELECT relname FROM pg_class JOIN pg_attribute ON attrelid = oid WHERE relname ~ '^v__' AND relkind = 'r' AND attname = 'tenant'",
					"SELECT m.name FROM sqlite_master AS m, pragma_table_info(m.name) AS c WHERE m.name GLOB 'v__*' AND m.type = 'table' AND c.name = 'tenant'"))...)
				for _, kept := range tables {
					if db.Text("SELECT count(*) FROM "+kept+" WHERE tenant = 2") == "0" {
						continue
					}
					t.Log("keeping ", kept)
					db.Exec("DROP TRIGGER "+onDelete+db.Either(" ON e", ""), "DELETE FROM e WHERE tenant = 2")
					for _, table := range tables {
						if table != kept {
							db.Exec("DELETE FROM " + table + " WHERE tenant = 2")
						}
					}
					if kept == "v__pair" || kept == "v__total" {
						v, err := db.Views.Verify(t.Context(), "v")
						if must(t, err); v.Extra == 0 {
							t.Fatalf("%+v", v)
						}
					}
					repair(t, db, "v")
					wantExact(t, db, "v")
					db.Exec(rows)
					wantExact(t, db, "v")
				}
			})
		})
	}
}

func TestWhereFollowsARenamedColumn(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		chainOfThree(db, with(closure, func(d *views.Definition) { d.Where = "weight = 1" }))
		db.Exec("ALTER TABLE e RENAME weight TO live", "UPDATE e SET live = 0 WHERE src = 1")
		db.Exact("v")
		_, err := db.Views.Repair(t.Context(), "v")
		must(t, err)
		db.Want(pairs, "23")
	})
}

func TestARenamedSchemaIsReported(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	chainOfThree(db, distance)
	db.Exec("ALTER SCHEMA public RENAME TO moved")
	db = testdb.Connect(t, testdb.WithSetting(t, db.Location, "search_path", "moved"))
	wantNoticed(t, db, "schema was renamed")
	db.Exec("DELETE FROM e WHERE src = 1")
	db.Want(pairs, "23")
}

func TestPartitionsComeAndGo(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	db.Exec("CREATE TABLE e (src integer, dst integer) PARTITION BY LIST (src)", "CREATE TABLE e1 PARTITION OF e FOR VALUES IN (1)", "INSERT INTO e VALUES (1, 2)")
	db.Create(closure)
	db.Exec("CREATE TABLE e2 PARTITION OF e FOR VALUES IN (2)", "INSERT INTO e2 VALUES (2, 3)")
	db.Want(pairs, "12 13 23")
	wantNoticed(t, db, "missing from e2")
	db.Exec("ALTER TABLE e DETACH PARTITION e1")
	wantNoticed(t, db, "escaped the triggers")
	db.Want(pairs, "23")
	must(t, db.Views.Drop(t.Context(), "v"))
	db.Exec("DELETE FROM e1")
}

func TestDumpAndRestore(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		chainOfThree(db, distance)
		restored := testdb.SQLite(t)
		if db.Postgres {
			restored = testdb.Postgres(t)
		}
		restored.Shell(dump(db))
		restored.Exec("INSERT INTO e VALUES (3, 4, 1)", "DELETE FROM e WHERE src = 1")
		restored.Want(pairs, "23 24 34")
		restored.Exact("v")
	})
}

func TestDataOnlyRestore(t *testing.T) {
	t.Parallel()
	db, restored := testdb.Postgres(t), testdb.Postgres(t)
	chainOfThree(db, distance)
	restored.Shell(dump(db, "--schema-only"))
	restored.Shell(dump(db, "--data-only", "--exclude-table-data=v__*"))
	restored.Exec("INSERT INTO e VALUES (3, 4, 1)")
	restored.Want(pairs, "12 13 14 23 24 34")
	restored.Exact("v")
}

func dump(db *testdb.DB, options ...string) string {
	if !db.Postgres {
		return db.Shell(".dump") + "\n"
	}
	text, err := exec.Command(testdb.Tool("pg_dump"), append(options, "--no-owner", db.Location)...).Output()
	if exit, failed := errors.AsType[*exec.ExitError](err); failed && strings.Contains(string(exit.Stderr), "version mismatch") {
		testdb.Missing(db.T, "pg_dump is older than the server")
	}
	must(db.T, err)
	return string(text)
}
