package integration

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/golang-migrate/migrate/v4"
	"github.com/golang-migrate/migrate/v4/database/pgx/v5"
	"github.com/golang-migrate/migrate/v4/source/iofs"
	"golang.org/x/sync/errgroup"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/migrations"
	"github.com/sqlreach/sqlreach/views"
)

const (
	// atGate keeps a PostgreSQL migration in its file from closeGate until openGate.
	atGate, closeGate, openGate = "SELECT pg_advisory_xact_lock(7, 7);", "SELECT pg_advisory_lock(7, 7)", "SELECT pg_advisory_unlock(7, 7)"

	advisoryLocks  = "FROM pg_locks WHERE locktype = 'advisory' AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
	waitingAtGate  = "SELECT pid " + advisoryLocks + " AND NOT granted AND objsubid = 2"
	migrationLocks = "SELECT count(*) " + advisoryLocks + " AND objsubid = 1"
)

// awaitGate returns the process that has come to the gate.
func awaitGate(t *testing.T, db *testdb.DB) string {
	t.Helper()
	eventually(t, "a migration comes to the gate", func() bool { return db.Text(waitingAtGate) != "" })
	return db.Text(waitingAtGate)
}

// migrateProcess is a sqlreach migrate command that is under way.
type migrateProcess struct {
	*exec.Cmd
	t      *testing.T
	output string
}

func startMigrate(t *testing.T, program, location, dir string, arguments ...string) migrateProcess {
	t.Helper()
	output, err := os.Create(filepath.Join(t.TempDir(), "output"))
	must(t, err)
	cmd := exec.CommandContext(t.Context(), program, append([]string{"migrate", "--db", location, "--dir", dir}, arguments...)...)
	cmd.Stdout, cmd.Stderr = output, output
	must(t, errors.Join(cmd.Start(), output.Close()))
	return migrateProcess{cmd, t, output.Name()}
}

func (p migrateProcess) printed() string {
	text, err := os.ReadFile(p.output)
	must(p.t, err)
	return string(text)
}

func (p migrateProcess) awaitText(text string) {
	p.t.Helper()
	eventually(p.t, "migrate prints "+text, func() bool { return strings.Contains(p.printed(), text) })
}

func (p migrateProcess) wantExit(status int, parts ...string) {
	p.t.Helper()
	if err := p.Wait(); p.ProcessState.ExitCode() != status {
		p.t.Fatalf("got %v, want status %d: %s", err, status, p.printed())
	}
	wantText(p.t, p.printed(), parts...)
}

func TestABusyFileIsNotTakenForAnEmptyOne(t *testing.T) {
	t.Parallel()
	db := testdb.SQLite(t)
	folder := migrationFolder(t, "DROP TABLE IF EXISTS a; CREATE TABLE a (i int)")
	folder.LockTimeout = 100 * time.Millisecond
	runner := openRunner(t, db.Location, folder)
	_, err := runner.Up(t.Context())
	must(t, err)
	db.Exec("INSERT INTO a VALUES (1)", "BEGIN EXCLUSIVE")
	state, err := runner.Version()
	if !errors.Is(err, views.ErrRetry) {
		t.Fatalf("got %+v, %v", state, err)
	}
	if _, err = runner.Up(t.Context()); !errors.Is(err, views.ErrRetry) {
		t.Fatal(err)
	}
	db.Exec("COMMIT")
	_, err = runner.Up(t.Context())
	must(t, err)
	db.Want("SELECT i FROM a", "1")
}

func TestAReaderThatBlocksTheCommitLeavesTheVersionClean(t *testing.T) {
	t.Parallel()
	db, folder := testdb.SQLite(t), migrationFolder(t, "CREATE TABLE a (i int)")
	folder.LockTimeout = 100 * time.Millisecond
	runner := openRunner(t, db.Location, folder)
	db.Exec("BEGIN", "SELECT count(*) FROM schema_migrations")
	if state, err := runner.Up(t.Context()); !errors.Is(err, views.ErrRetry) || state.Dirty {
		t.Fatalf("got %+v, %v", state, err)
	}
	db.Exec("COMMIT")
	_, err := runner.Up(t.Context())
	must(t, err)
	db.Want(storedVersion, "1,clean")
}

func TestAFilesOwnCommitMayWaitForReaders(t *testing.T) {
	t.Parallel()
	db, folder := testdb.SQLite(t), migrationFolder(t, "CREATE TABLE patience AS SELECT * FROM pragma_busy_timeout; COMMIT;")
	folder.LockTimeout = 7 * time.Second
	_, err := openRunner(t, db.Location, folder).Up(t.Context())
	must(t, err)
	db.Want("SELECT * FROM patience", "7000")
}

func TestAFileSaysWhomItWaitsFor(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	db.Exec(closeGate)
	run := startMigrate(t, testdb.Build(t), db.Location, migrationFolder(t, atGate).Dir, "up")
	run.awaitText("behind process " + db.Text("SELECT pg_backend_pid()"))
	db.Exec(openGate)
	run.wantExit(0, "version 1, 0 pending")
}

// raceToMigrate starts several runs at once, and expects each file to run once.
func raceToMigrate(t *testing.T, db *testdb.DB, location string) {
	db.Exec("CREATE TABLE log (i int)")
	var scripts []string
	for range 30 {
		scripts = append(scripts, "INSERT INTO log SELECT count(*) + 1 FROM log")
	}
	if db.Postgres {
		scripts = append(scripts, "CREATE INDEX CONCURRENTLY ON log (i)")
	}
	folder := migrationFolder(t, scripts...)
	folder.LockTimeout = time.Hour
	var runs errgroup.Group
	for range 4 {
		runs.Go(func() error {
			runner, err := migrations.Open(t.Context(), location, folder)
			if err != nil {
				return err
			}
			_, err = runner.Up(t.Context())
			return errors.Join(err, runner.Close())
		})
	}
	must(t, runs.Wait())
	db.Want("SELECT count(*), max(i) FROM log", "30,30")
	db.Want(storedVersion, db.Either("31,clean", "30,clean"))
}

func TestRunsAtOnceApplyEachFileOnce(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) { raceToMigrate(t, db, db.Location) })
}

// otherRuns are the two ways to open golang-migrate, which lock different keys.
var otherRuns = map[string]func(t *testing.T, db *testdb.DB, dir string) *migrate.Migrate{
	"by URL": func(t *testing.T, db *testdb.DB, dir string) *migrate.Migrate {
		return golangMigrate(t, db.Location, dir)
	},
	"by connection": func(t *testing.T, db *testdb.DB, dir string) *migrate.Migrate {
		files, err := iofs.New(os.DirFS(dir), ".")
		must(t, err)
		driver, err := pgx.WithInstance(pool(t, db), &pgx.Config{})
		must(t, err)
		m, err := migrate.NewWithInstance("iofs", files, "pgx5", driver)
		must(t, err)
		t.Cleanup(func() { must(t, driver.Close()) })
		return m
	},
}

func TestMigrateWaitsForAnotherRun(t *testing.T) {
	t.Parallel()
	program := testdb.Build(t)
	for name, open := range otherRuns {
		t.Run(name, func(t *testing.T) {
			db, folder := testdb.Postgres(t), migrationFolder(t, "CREATE TABLE a (i int);"+atGate, "CREATE INDEX CONCURRENTLY ON a (i)")
			early := openRunner(t, db.Location, migrations.RunOptions{Dir: folder.Dir, LockTimeout: time.Millisecond})
			var other errgroup.Group
			db.Exec(closeGate)
			other.Go(open(t, db, folder.Dir).Up)
			holder := "process " + awaitGate(t, db)

			_, versionErr := early.Version()
			_, upErr := early.Up(t.Context())
			_, forceErr := early.Force(0)
			for _, err := range []error{versionErr, upErr, forceErr} {
				if wantError(t, err, holder); !errors.Is(err, views.ErrRetry) {
					t.Fatal(err)
				}
			}
			startMigrate(t, program, db.Location, folder.Dir, "down", "--lock-timeout=50ms").wantExit(2, holder, "after 50ms")
			startMigrate(t, program, testdb.WithSetting(t, db.Location, "lock_timeout", "400"), folder.Dir, "up").wantExit(2, holder, "after 400ms")

			stopped := startMigrate(t, program, db.Location, folder.Dir, "version", "--lock-timeout=1h")
			stopped.awaitText(holder)
			must(t, stopped.Process.Signal(syscall.SIGTERM))
			stopped.wantExit(2, "waiting", "interrupted with nothing changed")

			patient := startMigrate(t, program, db.Location, folder.Dir, "up", "--lock-timeout=1h")
			patient.awaitText(holder)
			db.Exec(openGate)
			must(t, other.Wait())
			patient.wantExit(0, "version 2, 0 pending")
			db.Want(migrationLocks, "0")
		})
	}
}

func TestGolangMigrateWaitsForARun(t *testing.T) {
	t.Parallel()
	for name, open := range otherRuns {
		t.Run(name, func(t *testing.T) {
			db, folder := testdb.Postgres(t), migrationFolder(t, atGate)
			ours, theirs := openRunner(t, db.Location, folder), open(t, db, folder.Dir)
			var first, second errgroup.Group
			db.Exec(closeGate)
			first.Go(func() error { _, err := ours.Up(t.Context()); return err })
			awaitGate(t, db)
			theirs.LockTimeout = time.Hour
			second.Go(theirs.Up)
			eventually(t, "golang-migrate waits", func() bool { return db.Text(migrationLocks+" AND NOT granted") == "1" })
			db.Exec(openGate)
			must(t, first.Wait())
			if err := second.Wait(); !errors.Is(err, migrate.ErrNoChange) {
				t.Fatal(err)
			}
		})
	}
}

// interruptASlowFile signals a run in its second file, which never ends by itself.
func interruptASlowFile(t *testing.T, program string, db *testdb.DB, location, start string, signal syscall.Signal) migrateProcess {
	folder := migrationFolder(t, "CREATE TABLE a (i int)",
		start+db.Either(atGate, "WITH RECURSIVE n (i) AS (SELECT 1 UNION ALL SELECT i FROM n) SELECT count(*) FROM n;")+"CREATE TABLE c (i int)")
	if db.Postgres {
		db.Exec(closeGate)
		defer db.Exec(openGate)
	}
	run := startMigrate(t, program, location, folder.Dir, "up")
	if db.Postgres {
		awaitGate(t, db)
	} else {
		eventually(t, "the second file has begun", func() bool {
			if !hasTable(db, "a") || strings.Contains(start, "COMMIT") && !hasTable(db, "b") {
				return false
			}
			_, err := os.Stat(db.Location + "-journal")
			return err == nil || hasTable(db, "b")
		})
	}
	must(t, run.Process.Signal(signal))
	if db.Postgres {
		eventually(t, "the server gives up the file", func() bool { return db.Text(waitingAtGate) == "" && db.Text(migrationLocks) == "0" })
	}
	return run
}

func TestASignalStopsASlowFile(t *testing.T) {
	t.Parallel()
	program := testdb.Build(t)
	const create = "CREATE TABLE b (i int);"
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		interruptASlowFile(t, program, db, db.Location, create, syscall.SIGTERM).wantExit(2, "ran 1_step.up.sql", "version 1, 1 pending", "committed, so migrate up again")
		db.Want(storedVersion, "1,clean")
		db.Exec("DROP TABLE a", "DROP TABLE schema_migrations")

		interruptASlowFile(t, program, db, db.Location, create, syscall.SIGKILL).wantExit(-1)
		db.Want(storedVersion, db.Either("2,dirty", "1,clean"))
		db.Exec("DROP TABLE a", "DROP TABLE schema_migrations")

		// Were b left from above, this would fail.
		interruptASlowFile(t, program, db, db.Location, create+"COMMIT;", syscall.SIGINT).wantExit(2, "2_step.up.sql was interrupted after it had committed a part")
		db.Want(storedVersion, "2,dirty")
		if !hasTable(db, "b") || hasTable(db, "c") {
			t.Fatal(db.Schema())
		}
	})
}

func TestARunnerGoesOnAfterACancelledFile(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	runner := openRunner(t, db.Location, migrationFolder(t, "CREATE TABLE a (i int);"+atGate))
	ctx, cancel := context.WithCancel(t.Context())
	var run errgroup.Group
	db.Exec(closeGate)
	run.Go(func() error { _, err := runner.Up(ctx); return err })
	awaitGate(t, db)
	cancel()
	if err := run.Wait(); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	db.Exec(openGate)
	_, err := runner.Up(t.Context())
	must(t, err)
	db.Want(storedVersion, "1,clean")
}
