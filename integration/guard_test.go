package integration

import (
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/views"
)

const namesRepair = "run sqlreach repair"

// wantGuarded expects every read of a view to fail, also one that would find nothing.
func wantGuarded(t *testing.T, db *testdb.DB, d views.Definition) {
	t.Helper()
	key := "node"
	if len(orders[d.WithDefaults().Kind]) == 2 {
		key = "dst"
	}
	reads := []string{
		"SELECT count(*) FROM {v}", "SELECT * FROM {v} WHERE {key} = 99", "SELECT * FROM {v} WHERE {key} = NULL + random()",
		"SELECT * FROM {v} WHERE {key} > 98 ORDER BY {key} DESC", "SELECT max({key}) FROM {v}", "SELECT 99 IN (SELECT {key} FROM {v})",
		"SELECT * FROM probe LEFT JOIN {v} ON {key} = x", "SELECT * FROM probe WHERE NOT EXISTS (SELECT 1 FROM {v} WHERE {key} = x)",
		"SELECT * FROM probe AS a CROSS JOIN probe AS b CROSS JOIN {v} ON {key} = b.x",
	}
	if d.Tenant != "" {
		reads = append(reads, "SELECT * FROM {v} WHERE tenant = 9 AND {key} BETWEEN 98 AND 99")
	}
	script := "PRAGMA trusted_schema = off;\n"
	for _, read := range reads {
		read = strings.NewReplacer("{v}", d.Name, "{key}", key).Replace(read)
		db.Fails("CREATE TEMP TABLE copy AS "+read, namesRepair)
		script += read + ";\n"
	}
	output, _ := db.ShellCommand(script).CombinedOutput() // It fails, and the messages say how.
	if failed := strings.Count(string(output), namesRepair); failed != len(reads) {
		t.Fatalf("%d of %d reads of %s failed in the shell: %s", failed, len(reads), d.Name, output)
	}
}

func guardedTables(t *testing.T) *testdb.DB {
	t.Parallel()
	db := testdb.SQLite(t)
	db.Exec(loadTables, "CREATE TABLE probe (x integer)", "INSERT INTO probe VALUES (99)")
	return db
}

func TestReadsFailWithoutAnyOneTrigger(t *testing.T) {
	db := guardedTables(t)
	writeSome(db, 1)
	for _, d := range some(3, loadViews(tenanted)) {
		db.Create(d)
		triggers := db.Table("SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name IN ('e', 'side')")
		for _, trigger := range triggers {
			db.Exec("DROP TRIGGER " + trigger[0])
			wantGuarded(t, db, d)
			db.Exec(trigger[1])
			db.Exact(d.Name)
		}
		if must(t, db.Views.Drop(t.Context(), d.Name)); len(triggers) < 5 {
			t.Fatalf("%s has the triggers %v", d.Name, triggers)
		}
	}
}

func TestReadsFailAfterTheTableIsMadeAgain(t *testing.T) {
	for name, change := range someOf(2, map[string]func(*views.Definition){"immediate": func(*views.Definition) {}, "deferred": deferred}) {
		t.Run(name, func(t *testing.T) {
			db, all := guardedTables(t), loadViews(change)
			for _, d := range all {
				db.Create(d)
			}
			db.Exec("DROP TABLE e", "DROP TABLE side", loadTables, "INSERT INTO e VALUES (1, 1, 1, 2, 1)")
			_, err := db.Views.Path(t.Context(), "v", views.PathQuery{From: "1", To: "2"})
			wantError(t, err, namesRepair)
			db.Fails("CREATE TEMP TABLE copy AS SELECT * FROM v__route WHERE src = 1", namesRepair)
			wantInexact(t, db, namesRepair)
			for _, d := range all {
				wantGuarded(t, db, d)
				repair(t, db, d.Name)
				wantExact(t, db, d.Name)
			}
		})
	}
}

func TestReadsFailUntilAForgottenRefresh(t *testing.T) {
	db, all := guardedTables(t), loadViews(tenanted)
	for _, d := range all {
		db.Create(d)
		db.Exec("INSERT INTO " + d.Name + "__defer DEFAULT VALUES")
	}
	db.Exec("INSERT INTO e VALUES (1, 1, 1, 2, 1), (2, 1, 1, 2, 1)", "VACUUM", "INSERT INTO v__refresh VALUES (1)")
	for _, d := range all {
		wantGuarded(t, db, d)
		db.Refresh(d.Name)
		wantExact(t, db, d.Name)
	}
}

func TestReadsFindTheTriggersAfterVacuum(t *testing.T) {
	db := guardedTables(t)
	db.Create(distance)
	const found = "SELECT name FROM v__guard JOIN sqlite_master AS m ON m.rowid = place"
	first := db.Text(found)
	for i, change := range []string{"CREATE TABLE later (x); CREATE INDEX later_x ON later (x)", "DROP TABLE later; DROP TABLE probe; DROP TABLE side"} {
		if db.Exec(change, "VACUUM"); db.Text(found) == first {
			t.Fatal("the triggers have not moved")
		}
		db.Want("SELECT count(*) FROM v WHERE src = 1", []string{"0", "2"}[i])
		db.Exec("REPLACE INTO e VALUES (1, 1, 1, 2, random() & 65535)")
		db.Want(found, first)
	}
	db.Exec("DELETE FROM v__guard")
	db.Want(pairs, "12")
}
