package integration

import (
	"bufio"
	"database/sql"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/integration/internal/testdb"
)

// waiting is a command that has said that it waits.
type waiting struct {
	cmd    *exec.Cmd
	said   string
	stderr *bufio.Reader
}

func startWaiting(t *testing.T, subject, program string, arguments ...string) waiting {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, arguments...)
	pipe, err := cmd.StderrPipe()
	must(t, err)
	must(t, cmd.Start())
	defer time.AfterFunc(time.Minute, func() { _ = cmd.Process.Kill() }).Stop()
	w := waiting{cmd: cmd, stderr: bufio.NewReader(pipe)}
	for !strings.Contains(w.said, subject) {
		line, err := w.stderr.ReadString('\n')
		if w.said += line; err != nil {
			t.Fatalf("%q said %q, and not %q: %v", arguments, w.said, subject, err)
		}
	}
	return w
}

// end expects an exit status, and returns the rest of standard error.
func (w waiting) end(t *testing.T, status int) string {
	t.Helper()
	rest, err := io.ReadAll(w.stderr)
	must(t, err)
	if _ = w.cmd.Wait(); w.cmd.ProcessState.ExitCode() != status {
		t.Fatalf("exit status %d, want %d: %s%s", w.cmd.ProcessState.ExitCode(), status, w.said, rest)
	}
	return string(rest)
}

func TestACommandSaysWhomItWaitsFor(t *testing.T) {
	t.Parallel()
	program := testdb.Build(t)
	for _, c := range []struct {
		name, hold string
		command    []string
		open       func(testing.TB) *testdb.DB
	}{
		{"writer", "BEGIN; INSERT INTO e VALUES (2, 3)", []string{"repair", "v"}, testdb.Postgres},
		{"pooler", "BEGIN; LOCK e", []string{"verify", "v"}, testdb.Postgres},
		{"file's writer", "BEGIN IMMEDIATE", []string{"repair", "v"}, testdb.SQLite},
		{"file's owner", "BEGIN EXCLUSIVE", []string{"status"}, testdb.SQLite},
		{"file's reader", "BEGIN; SELECT * FROM e", []string{"repair", "v"}, testdb.SQLite},
		{"log's writer", "PRAGMA journal_mode = wal; BEGIN IMMEDIATE", []string{"explain", "v", "--sql", "DELETE FROM e"}, testdb.SQLite},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			db := c.open(t)
			db.Exec(edgeTable, "INSERT INTO e VALUES (1, 2, 1)")
			db.Create(closure)
			location, holder := db.Location, fmt.Sprintf("process %d (", os.Getpid())
			if _, err := os.Stat("/proc/self/fdinfo"); err != nil {
				holder = "another connection"
			}
			if db.Postgres {
				holder = "process " + db.Text("SELECT pg_backend_pid()") + " (user "
			}
			if c.name == "pooler" {
				location = db.Pooler()
			}
			db.Exec(c.hold)
			arguments := append(c.command, "--db", location)

			stopped := startWaiting(t, holder, program, arguments...)
			wantText(t, stopped.said, "waiting", "for a lock")
			must(t, stopped.cmd.Process.Signal(syscall.SIGTERM))
			if rest := stopped.end(t, 2); !strings.Contains(rest, "interrupted") {
				t.Errorf("after SIGTERM: %s", rest)
			}

			patient := startWaiting(t, holder, program, arguments...)
			db.Exec("COMMIT")
			patient.end(t, 0)
			wantExact(t, db, "v")
		})
	}
}

func TestAFullPoolerHidesWhomACommandWaitsFor(t *testing.T) {
	t.Parallel()
	program, db := testdb.Build(t), testdb.Postgres(t)
	db.Exec(edgeTable)
	db.Create(closure)
	pooler := db.Pooler("default_pool_size = 1")
	db.Exec("BEGIN; LOCK e")
	repair := startWaiting(t, "waiting for a lock; no second connection", program, "repair", "v", "--db", pooler)
	queued := startWaiting(t, "a pooler may have no free connection", program, "verify", "v", "--db", pooler)
	db.Exec("COMMIT")
	repair.end(t, 0)
	queued.end(t, 0)
}

func TestAWriteLargerThanTheCacheWaitsForAReaderOnlyAtItsCommit(t *testing.T) {
	t.Parallel()
	db := testdb.SQLite(t)
	db.Exec(edgeTable, "BEGIN", "SELECT * FROM e")
	handle, err := sql.Open("sqlite3", db.Location+"?_cache_size=10&_busy_timeout=3600000")
	must(t, err)
	defer func() { must(t, handle.Close()) }()
	// Only a report lets the reader end in time.
	release := func() { _ = db.Try("COMMIT") }
	late := time.AfterFunc(time.Minute, release)
	ctx := drivers.WithWaitReport(t.Context(), func(string) { release() })
	must(t, drivers.Transact(ctx, handle, drivers.SQLite{}, drivers.Write, func(tx *drivers.Tx) error {
		return tx.Exec(ctx, "INSERT INTO e SELECT i, i, i FROM "+series("1", "20000"))
	}))
	if !late.Stop() {
		t.Error("the wait was not reported")
	}
	db.Want("SELECT count(*) FROM e", "20000")
}
