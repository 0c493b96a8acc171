package integration

import (
	"context"
	"database/sql"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgxpool"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/views"
)

func TestCommandsWorkThroughAPooler(t *testing.T) {
	t.Parallel()
	program, db, dir := testdb.Build(t), testdb.Postgres(t), t.TempDir()
	pooler := db.Pooler()
	stop := testdb.KeepBusy(t, pooler)
	must(t, os.WriteFile(filepath.Join(dir, "e.csv"), []byte("src,dst\na,b\nb,c\n"), 0o600))
	must(t, os.WriteFile(filepath.Join(dir, "sqlreach.yaml"), []byte("version: 1\nviews:\n  - name: v\n    edges: e\n    mode: deferred\n"), 0o600))
	location := pooler + "&pgbouncer=true&schema=public&connection_limit=1"
	for _, step := range [][]string{
		{"travel: exact", "demo"},
		{"dropped", "drop", "travel"},
		{"2 rows", "import", "e.csv", "--table", "e"},
		{"6 rows", "create", "v", "--edges", "e"},
		{"replace v", "apply"},
		{"matches", "diff"},
		{"2 rows", "import", "e.csv", "--table", "e"},
		{"applied", "refresh"},
		{"6 rows", "refresh", "--full"},
		{"6 rows", "repair", "v"},
		{"v: ok", "status"},
		{"v: exact", "verify"},
		{"c  2", "path", "v", "a", "c"},
		{"3 deleted", "explain", "v", "--sql", "DELETE FROM e WHERE src = 'a'"},
		{"digraph", "draw", "v", "--format", "dot"},
		{"CREATE VIEW", "sql", "v"},
		{"dropped", "drop", "v"},
	} {
		wantText(t, testdb.Run(t, dir, nil, append([]string{program, "--db", location}, step[1:]...)...), step[0])
	}
	stop()
	testdb.WantCleanPool(t, pooler)
}

// borrowed returns the library on each sort of handle that an application may have, with its default settings.
func borrowed(t *testing.T, location string) map[string]*views.DB {
	pool, err := pgxpool.New(t.Context(), location)
	must(t, err)
	t.Cleanup(pool.Close)
	libraries := map[string]*views.DB{"pgxpool": views.FromPool(pool)}
	for _, driver := range []string{"pgx", "postgres"} {
		handle, err := sql.Open(driver, location)
		must(t, err)
		t.Cleanup(func() { must(t, handle.Close()) })
		libraries[driver], err = views.FromDB(t.Context(), handle)
		must(t, err)
	}
	return libraries
}

func TestBorrowedHandlesWorkThroughAPooler(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	db.Exec(edgeTable, "INSERT INTO e VALUES (1, 2), (2, 3)")
	pooler := db.Pooler()
	stop := testdb.KeepBusy(t, pooler)
	for range 2 {
		for name, library := range borrowed(t, pooler) {
			_, err := library.Create(t.Context(), closure)
			must(t, err)
			verification, err := library.Verify(t.Context(), "v")
			if must(t, err); !verification.Exact || verification.Rows != 6 {
				t.Errorf("%s: %+v", name, verification)
			}
			_, err = library.Explain(t.Context(), "v", "DELETE FROM e")
			must(t, err)
			must(t, library.Drop(t.Context(), "v"))
		}
	}
	stop()
	testdb.WantCleanPool(t, pooler)
}

func TestASettingThatAPoolerDropsIsRefused(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	db.Exec("CREATE SCHEMA app")
	refusing, ignoring := db.Pooler(), db.Pooler("ignore_startup_parameters = search_path")
	for _, location := range []string{refusing + "&schema=app", ignoring + "&search_path=app", refusing + "&lock_timeout=1000"} {
		_, err := views.Open(t.Context(), location)
		wantError(t, err, "the pooler does not pass", "ALTER ROLE")
	}
}

// PgBouncer 1.18 dies if a client hangs up on a cancel request that it has yet to finish.
func TestAPoolerOutlivesCancelledStatements(t *testing.T) {
	t.Parallel()
	pooler := testdb.Postgres(t).Pooler()
	pool, driver, err := drivers.Open(t.Context(), pooler)
	must(t, err)
	defer func() { must(t, pool.Close()) }()
	for i := range 20 {
		ctx, cancel := context.WithCancel(t.Context())
		err := drivers.Transact(ctx, pool, driver, drivers.Read, func(tx *drivers.Tx) error {
			time.AfterFunc(time.Duration(i)*200*time.Microsecond, cancel)
			return tx.Exec(ctx, "SELECT pg_sleep(0.002)", "SELECT pg_sleep(1)", "SELECT pg_sleep(60)")
		})
		cancel()
		wantClass(t, err, context.Canceled)
	}
	testdb.WantCleanPool(t, pooler)
}
