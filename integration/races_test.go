package integration

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/views"
)

var isolationLevels = []string{"READ COMMITTED", "REPEATABLE READ", "SERIALIZABLE"}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

// blocked starts work and returns once it waits for a lock. Work that ends without waiting fails the test.
func blocked(t *testing.T, db *testdb.DB, work func() error) <-chan error {
	t.Helper()
	result := make(chan error, 1)
	go func() { result <- work() }()
	eventually(t, "the work waits for a lock", func() bool {
		if len(result) > 0 {
			t.Fatalf("the work waited for no lock, and gave: %v", <-result)
		}
		return db.Text("SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND wait_event_type = 'Lock'") != "0"
	})
	return result
}

// retrying repeats a transaction until no other is in its way.
func retrying(db *testdb.DB, level string, statements ...string) error {
	for {
		err := db.Try(db.Either("BEGIN ISOLATION LEVEL "+level, "BEGIN IMMEDIATE"))
		for _, statement := range append(statements, "COMMIT") {
			if err == nil {
				err = db.Try(statement)
			}
		}
		if err != nil {
			_ = db.Try("ROLLBACK") // A failed commit has rolled back already.
		}
		if !errors.Is(err, views.ErrRetry) {
			return err
		}
	}
}

func TestTwoWritersCloseACycle(t *testing.T) {
	t.Parallel()
	for _, definition := range []views.Definition{closure, with(closure, acyclic), with(with(closure, acyclic), tenanted), with(closure, asForest), with(with(closure, asForest), tenanted)} {
		db, definition := testdb.Postgres(t), definition.WithDefaults()
		a, b := db.Session(), db.Session()
		db.Exec("CREATE TABLE e (src integer, dst integer, tenant integer DEFAULT 1)")
		db.Create(definition)
		for _, first := range isolationLevels {
			for _, second := range isolationLevels {
				db.Exec("DELETE FROM e", "INSERT INTO e VALUES (1, 2), (3, 4)")
				a.Exec("BEGIN ISOLATION LEVEL "+first, "INSERT INTO e VALUES (2, 3)")
				other := blocked(t, db, func() error { return retrying(b, second, "INSERT INTO e VALUES (4, 1)") })
				db.Want(pairs, "12 34")
				a.Exec("COMMIT")
				if err := <-other; errors.Is(err, views.ErrCycle) != definition.Acyclic {
					t.Fatalf("%s then %s: %v", first, second, err)
				}
				db.Want("SELECT count(*) FROM v WHERE src <> dst", map[bool]string{true: "6", false: "12"}[definition.Acyclic])
			}
		}
	}
}

func TestAnOldSnapshotCannotLeaveAGap(t *testing.T) {
	t.Parallel()
	for _, definition := range []views.Definition{closure, with(closure, tenanted), with(closure, asForest), with(with(closure, asForest), tenanted)} {
		for _, viewIsNewer := range []bool{false, true} {
			db := testdb.Postgres(t)
			late := db.Session()
			db.Exec("CREATE TABLE e (src integer, dst integer, tenant integer DEFAULT 1)", "CREATE TABLE other ()")
			if !viewIsNewer {
				db.Create(definition)
			}
			late.Exec("BEGIN ISOLATION LEVEL REPEATABLE READ", "SELECT FROM other")
			db.Exec("INSERT INTO e VALUES (1, 2)")
			if viewIsNewer {
				db.Create(definition)
			}
			late.Refuses(views.ErrRetry, "INSERT INTO e VALUES (2, 3)")
		}
	}
}

// A new leaf takes a shortcut, which leaves the graph's row alone.
func TestAnOldSnapshotMissesNoLeaf(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	late := db.Session()
	chainOfThree(db, with(closure, asForest))
	for leaf, write := range []string{"DELETE FROM e WHERE dst = 2", "INSERT INTO e VALUES (11, 20)", "INSERT INTO e VALUES (1, 12)"} {
		late.Exec("BEGIN ISOLATION LEVEL REPEATABLE READ", "SELECT FROM e")
		db.Exec(fmt.Sprintf("INSERT INTO e VALUES (3, %d)", 10+leaf))
		late.Refuses(views.ErrRetry, write)
		late.Exec("ROLLBACK")
	}
	// Nor does it miss a move that is under way.
	late.Exec("BEGIN", "UPDATE e SET src = 1 WHERE dst = 3")
	leaf := blocked(t, db, func() error { return db.Session().Try("INSERT INTO e VALUES (3, 4)") })
	late.Exec("COMMIT")
	must(t, <-leaf)
	db.Want("SELECT src, hops FROM v WHERE dst = 4 ORDER BY hops", "4,0 3,1 1,2")
}

func TestWritersTakeTurnsWithoutDeadlock(t *testing.T) {
	t.Parallel()
	for _, definition := range []views.Definition{distance, with(closure, asForest)} {
		db := testdb.Postgres(t)
		a, b := db.Session(), db.Session()
		chainOfThree(db, definition)
		a.Exec("BEGIN", "UPDATE e SET src = 0 WHERE dst = 2")
		other := blocked(t, db, func() error { return b.Try("UPDATE e SET dst = dst + 1 WHERE src = 2") })
		a.Exec("UPDATE e SET dst = 7 WHERE src = 2", "COMMIT")
		must(t, <-other)
		db.Want(pairs, "02 08 28")
	}
}

func TestWhoNeverWaits(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	busy := db.Session()
	db.Exec("CREATE TABLE e (tenant integer, src integer, dst integer)", "CREATE TABLE f (LIKE e)", "INSERT INTO e VALUES (1, 1, 2)", "SET lock_timeout = '2s'")
	db.Create(with(closure, tenanted))
	db.Create(with(views.Definition{Name: "later", Edges: "f"}, deferred))
	busy.Exec("BEGIN", "SELECT v__rebuild()", "INSERT INTO e VALUES (1, 2, 3)", "INSERT INTO f VALUES (1, 1, 2)", "SELECT later__refresh()")
	db.Want(pairs, "12")
	db.Exec("INSERT INTO e VALUES (2, 5, 6)", "INSERT INTO f VALUES (1, 2, 3)")
	busy.Exec("COMMIT")
	db.Want(pairs, "12 13 23 56")
	db.Refresh("later")
	db.Exact("later")
}

func TestCreateRepairAndRebuildRaceWithAWriter(t *testing.T) {
	t.Parallel()
	raceWithAWriter(t, closure)
	raceWithAWriter(t, with(closure, asForest))
}

func raceWithAWriter(t *testing.T, definition views.Definition) {
	db := testdb.Postgres(t)
	writer := db.Session()
	db.Exec(edgeTable)
	for i, work := range []func() (views.Built, error){
		func() (views.Built, error) { return db.Views.Create(t.Context(), definition) },
		func() (views.Built, error) { return db.Views.Repair(t.Context(), "v") },
		func() (views.Built, error) { return db.Views.Rebuild(t.Context(), "v") },
	} {
		writer.Exec("BEGIN", fmt.Sprintf("INSERT INTO e VALUES (%d, %d)", i+1, i+2))
		done := blocked(t, db, func() error { _, err := work(); return err })
		writer.Exec("COMMIT")
		must(t, <-done)
		db.Want("SELECT max(hops) FROM v", fmt.Sprint(i+1))
		wantExact(t, db, "v")
	}
}
