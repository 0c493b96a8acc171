package integration

import (
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/views"
)

func eachAtCommit(t *testing.T, test func(db *testdb.DB)) {
	t.Parallel()
	for _, definition := range []views.Definition{with(closure, acyclic), with(closure, asForest), with(with(closure, asForest), tenanted)} {
		db := testdb.Postgres(t)
		db.Exec("CREATE TABLE e (src integer, dst integer, tenant integer DEFAULT 1)", "INSERT INTO e VALUES (1, 2), (3, 4)", "SET lock_timeout = '5s'")
		db.Create(with(definition, atCommit))
		test(db)
		wantExact(t, db, "v")
	}
}

func TestWritersOverlapUntilTheyCommit(t *testing.T) {
	eachAtCommit(t, func(db *testdb.DB) {
		other := db.Session()
		other.Exec("BEGIN", "INSERT INTO e VALUES (2, 3)", "UPDATE e SET src = 0, dst = dst WHERE src = 1")
		db.Exec("BEGIN", "INSERT INTO e VALUES (4, 5)", "DELETE FROM e WHERE src = 9")
		db.Want(pairs, "12 34")
		db.Exec("COMMIT")
		other.Want(pairs, "12 34 35 45")
		other.Exec("COMMIT")
		db.Want("SELECT hops FROM v WHERE src = 0 AND dst = 5", "4")
	})
}

func TestTheSecondCommitOfACycleFails(t *testing.T) {
	eachAtCommit(t, func(db *testdb.DB) {
		other := db.Session()
		other.Exec("BEGIN", "INSERT INTO e VALUES (4, 1)")
		db.Exec("INSERT INTO e VALUES (2, 3)")
		other.Refuses(views.ErrCycle, "COMMIT")
		db.Want("SELECT count(*) FROM e", "3")

		other.Exec("BEGIN ISOLATION LEVEL REPEATABLE READ", "INSERT INTO e VALUES (4, 5)")
		db.Exec("DELETE FROM e WHERE src = 1")
		other.Refuses(views.ErrRetry, "COMMIT")
	})
}

func TestOnlyTheEndOfATransactionIsJudged(t *testing.T) {
	eachAtCommit(t, func(db *testdb.DB) {
		db.Exec("BEGIN", "SET CONSTRAINTS ALL IMMEDIATE", "INSERT INTO e VALUES (2, 1), (1, 4)", "DELETE FROM e WHERE dst = 2 OR src = 3", "SELECT v__refresh()")
		db.Want(pairs, "14 21 24")
		db.Exec("SAVEPOINT s", "TRUNCATE e")
		db.Want(pairs, "14 21 24")
		db.Exec("ROLLBACK TO s", "INSERT INTO e VALUES (4, 2)", "UPDATE e SET dst = 5 WHERE src = 4", "COMMIT")
		db.Want(pairs, "14 15 21 24 25 45")

		explanation, err := db.Views.Explain(db.T.Context(), "v", "DELETE FROM e WHERE dst = 5")
		if must(db.T, err); explanation.Deleted != 4 {
			db.T.Fatalf("%+v", explanation)
		}
		db.Exec("BEGIN", "TRUNCATE e", "INSERT INTO e VALUES (7, 8)", "COMMIT")
		db.Want(pairs, "78")
	})
}

func TestCommitIsImmediateInSQLite(t *testing.T) {
	t.Parallel()
	db := testdb.SQLite(t)
	chainOfThree(db, with(with(closure, acyclic), atCommit))
	db.Exec("BEGIN", "DELETE FROM e WHERE src = 1")
	db.Want(pairs, "23")
	db.Refuses(views.ErrCycle, "INSERT INTO e VALUES (3, 2, 1)")
	db.Exec("COMMIT")
	db.Exact("v")
}
