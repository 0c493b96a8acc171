package integration

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/migrations"
	"github.com/sqlreach/sqlreach/views"
)

func TestMigrateThroughAPooler(t *testing.T) {
	t.Parallel()
	program, db := testdb.Build(t), testdb.Postgres(t)
	pooled := db.Pooler()
	stop := testdb.KeepBusy(t, pooled)
	folder := migrationFolder(t, edgeTable+"; INSERT INTO e VALUES (1, 2), (2, 3)", "CREATE INDEX CONCURRENTLY ON e (dst)")
	_, err := migrations.New(t.Context(), migrations.Options{Dir: folder.Dir, Dialect: db.Views.Dialect(),
		Definitions: []views.Definition{with(closure, func(d *views.Definition) { d.KeyType = "integer" })}})
	must(t, err)
	must(t, os.WriteFile(filepath.Join(folder.Dir, "4_bad.up.sql"), []byte("BEGIN; SELECT * FROM missing; COMMIT;"), 0o600))

	startMigrate(t, program, pooled, folder.Dir, "up").wantExit(2, "ran 3_add_v.up.sql", `"missing" does not exist`, "force 3")
	db.Want(pairs, "12 13 23")
	startMigrate(t, program, pooled, folder.Dir, "version").wantExit(0, "version 4 (dirty)")
	startMigrate(t, program, pooled, folder.Dir, "force", "3").wantExit(0, "version 3, 1 pending")
	startMigrate(t, program, pooled, folder.Dir, "down").wantExit(0, "ran 3_add_v.down.sql")
	db.Want(storedVersion, "2,clean")
	stop()
	testdb.WantCleanPool(t, pooled)
}

func TestPooledRunsApplyEachFileOnce(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	raceToMigrate(t, db, db.Pooler("default_pool_size = 2"))
	db.Want(migrationLocks, "0")
}

func TestAPooledRunKeepsItsLockDuringAFile(t *testing.T) {
	t.Parallel()
	db, folder := testdb.Postgres(t), migrationFolder(t, atGate, "CREATE TABLE a (i int)")
	runner := openRunner(t, db.Pooler(), folder)
	var run errgroup.Group
	db.Exec(closeGate)
	run.Go(func() error { _, err := runner.Up(t.Context()); return err })
	awaitGate(t, db)
	folder.LockTimeout = time.Millisecond
	if _, err := migrations.Open(t.Context(), db.Location, folder); !errors.Is(err, views.ErrRetry) {
		t.Fatal(err)
	}

	// Without the lock, no further file may start.
	db.Exec("SELECT pg_terminate_backend(pid, 60000) FROM (SELECT DISTINCT pid "+advisoryLocks+" AND objsubid = 1) AS holders", openGate)
	wantError(t, run.Wait(), "the lock was lost")
	db.Want(storedVersion, "1,clean")
}

func TestAPoolOfOneIsRefused(t *testing.T) {
	t.Parallel()
	db, folder := testdb.Postgres(t), migrationFolder(t, "CREATE TABLE a (i int)")
	folder.LockTimeout = 100 * time.Millisecond
	runner := openRunner(t, db.Pooler("default_pool_size = 1"), folder)
	_, err := runner.Up(t.Context())
	wantError(t, err, "no second connection", "connect to the server directly")
	db.Want(migrationLocks, "0")
	db.Want(storedVersion, "")
}

func TestASignalStopsAPooledFile(t *testing.T) {
	t.Parallel()
	program, db := testdb.Build(t), testdb.Postgres(t)
	pooled := db.Pooler()
	interruptASlowFile(t, program, db, pooled, "CREATE TABLE b (i int);", syscall.SIGTERM).wantExit(2, "2_step.up.sql was interrupted and was rolled back")
	db.Want(storedVersion, "1,clean")
	db.Exec("DROP TABLE a, schema_migrations")
	interruptASlowFile(t, program, db, pooled, "CREATE TABLE b (i int);", syscall.SIGKILL).wantExit(-1)
	if hasTable(db, "b") {
		t.Fatal("the file of a killed run was committed")
	}
}
