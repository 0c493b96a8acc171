package integration

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"testing"

	_ "github.com/lib/pq"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/views"
)

// transact runs work in a transaction on a connection of its own.
func transact(t *testing.T, location string, work func(context.Context, *drivers.Tx) error) error {
	t.Helper()
	pool, d, err := drivers.Open(t.Context(), location)
	must(t, err)
	defer func() { must(t, pool.Close()) }()
	return drivers.Transact(t.Context(), pool, d, drivers.Write, func(tx *drivers.Tx) error { return work(t.Context(), tx) })
}

func wantClass(t testing.TB, err, class error, parts ...string) {
	t.Helper()
	if !errors.Is(err, class) {
		t.Fatalf("got %v, want an error of class %v", err, class)
	}
	wantError(t, err, parts...)
}

func loadOne(ctx context.Context, tx *drivers.Tx, value driver.Value) error {
	row := []driver.Value{value}
	return tx.Load(ctx, tx, naming.Name{Name: "t"}, []string{"n"}, func() (next []driver.Value, _ error) {
		next, row = row, nil
		return next, nil
	})
}

func TestALostTransactionRunsNothingMore(t *testing.T) {
	t.Parallel()
	for name, lose := range map[string]func(context.Context, *drivers.Tx) error{
		"conflict": func(ctx context.Context, tx *drivers.Tx) error { return tx.Exec(ctx, "INSERT INTO t VALUES (1)") },
		"raise":    func(ctx context.Context, tx *drivers.Tx) error { return loadOne(ctx, tx, int64(13)) },
		"query": func(ctx context.Context, tx *drivers.Tx) error {
			_, err := tx.Strings(ctx, "INSERT INTO t VALUES (1) RETURNING n")
			return err
		},
		"full": func(ctx context.Context, tx *drivers.Tx) error {
			return tx.Exec(ctx, "PRAGMA max_page_count = 20", "INSERT INTO plain VALUES (zeroblob(1000000))")
		},
	} {
		t.Run(name, func(t *testing.T) {
			db := testdb.SQLite(t)
			db.Exec("CREATE TABLE t (n UNIQUE ON CONFLICT ROLLBACK)", "CREATE TABLE plain (n)",
				"CREATE TRIGGER unlucky BEFORE INSERT ON t WHEN new.n = 13 BEGIN SELECT RAISE(ROLLBACK, 'unlucky'); END")
			err := transact(t, db.Location, func(ctx context.Context, tx *drivers.Tx) error {
				must(t, tx.Exec(ctx, "INSERT INTO t VALUES (1)"))
				cause := tx.Attempt(ctx, func() error { return lose(ctx, tx) })
				if !tx.Lost() || failure.Rejected(cause) != (name != "full") {
					t.Errorf("after %v: lost is %v, rejected is %v", cause, tx.Lost(), failure.Rejected(cause))
				}
				wantClass(t, tx.Exec(ctx, "INSERT INTO t VALUES (2)"), failure.ErrLost)
				wantClass(t, loadOne(ctx, tx, int64(3)), failure.ErrLost)
				return nil
			})
			wantClass(t, err, failure.ErrLost)
			db.Want("SELECT count(*) FROM t", "0")
		})
	}
}

func TestAFailedTransactionIsNotTakenForCommitted(t *testing.T) {
	t.Parallel()
	wantError(t, transact(t, testdb.Postgres(t).Location, func(ctx context.Context, tx *drivers.Tx) error {
		wantError(t, tx.Exec(ctx, "SELECT 1/0"), "22012")
		return nil
	}), "25P02")
}

func TestTimeoutsAreNamedAndBlameNoStatement(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	db.Exec(edgeTable, "BEGIN", "LOCK e")
	for _, c := range []struct {
		statement, text string
		retry, rejected bool
	}{
		{"SET LOCAL lock_timeout = 1; SELECT * FROM e", "raise lock_timeout", true, false},
		{"SET LOCAL statement_timeout = 1; SELECT * FROM e", "raise statement_timeout", false, false},
		{"SELECT pg_terminate_backend(pg_backend_pid())", "57P01", false, false},
		{"SELECT 'x'::integer", "22P02", false, true},
		{"SELECT missing", "42703", false, true},
	} {
		err := transact(t, db.Location, func(ctx context.Context, tx *drivers.Tx) error { return tx.Exec(ctx, c.statement) })
		if wantError(t, err, c.text); errors.Is(err, views.ErrRetry) != c.retry || failure.Rejected(err) != c.rejected {
			t.Errorf("%v: retry is %v, rejected is %v", err, errors.Is(err, views.ErrRetry), failure.Rejected(err))
		}
	}
}

func openLibPQ(t *testing.T, location string) *sql.DB {
	pool, err := sql.Open("postgres", location)
	must(t, err)
	t.Cleanup(func() { must(t, pool.Close()) })
	return pool
}

func TestLibPQErrorsHaveTheirClasses(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	db.Exec(edgeTable, "INSERT INTO e VALUES (1, 2), (2, 3)")
	pool := openLibPQ(t, db.Location)
	library, err := views.FromDB(t.Context(), pool)
	must(t, err)
	_, err = library.Create(t.Context(), with(closure, acyclic))
	must(t, err)
	_, err = library.Path(t.Context(), "v", views.PathQuery{From: "one", To: "3"})
	wantClass(t, err, views.ErrNoPath, `no node "one"`)
	_, err = pool.Exec("INSERT INTO e VALUES (3, 1)")
	wantClass(t, views.Classify(err), views.ErrCycle)

	old, err := pool.BeginTx(t.Context(), &sql.TxOptions{Isolation: sql.LevelRepeatableRead})
	must(t, err)
	_, err = old.Exec("SELECT 1")
	must(t, err)
	db.Exec("DELETE FROM e WHERE src = 1")
	_, err = old.Exec("DELETE FROM e WHERE src = 1")
	wantClass(t, views.Classify(err), views.ErrRetry)
	must(t, old.Rollback())
}
