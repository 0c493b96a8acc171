package integration

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
)

// waiting is a command that has said that it waits.
type waiting struct {
	cmd    *exec.Cmd
	said   string
	stderr *bufio.Reader
}

func startWaiting(t *testing.T, program string, arguments ...string) waiting {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), program, arguments...)
	pipe, err := cmd.StderrPipe()
	must(t, err)
	must(t, cmd.Start())
	defer time.AfterFunc(time.Minute, func() { _ = cmd.Process.Kill() }).Stop()
	w := waiting{cmd: cmd, stderr: bufio.NewReader(pipe)}
	w.said, err = w.stderr.ReadString('\n')
	must(t, err)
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
	program := buildCLI(t)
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

			stopped := startWaiting(t, program, arguments...)
			wantText(t, stopped.said, "waiting", "lock", holder)
			must(t, stopped.cmd.Process.Signal(syscall.SIGTERM))
			if rest := stopped.end(t, 2); !strings.Contains(rest, "interrupted") {
				t.Errorf("after SIGTERM: %s", rest)
			}

			patient := startWaiting(t, program, arguments...)
			db.Exec("COMMIT")
			patient.end(t, 0)
			wantExact(t, db, "v")
		})
	}
}

func TestAFullPoolerHidesWhomACommandWaitsFor(t *testing.T) {
	t.Parallel()
	program, db := buildCLI(t), testdb.Postgres(t)
	db.Exec(edgeTable)
	db.Create(closure)
	pooler := db.Pooler("default_pool_size = 1")
	db.Exec("BEGIN; LOCK e")
	repair := startWaiting(t, program, "repair", "v", "--db", pooler)
	wantText(t, repair.said, "waiting for a lock", "no second connection")
	db.Exec("COMMIT")
	repair.end(t, 0)
}
