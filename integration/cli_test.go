package integration

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
)

// TestCommandLine runs each script on both databases, with a fresh one in $SQLREACH_DB.
func TestCommandLine(t *testing.T) {
	t.Parallel()
	programs := filepath.Dir(testdb.Build(t))
	scripts, err := filepath.Glob("testdata/cli/*.txtar")
	if must(t, err); scripts == nil {
		t.Fatal("there are no scripts")
	}
	for i, script := range scripts {
		eachInTurn(t, i, func(t *testing.T, db *testdb.DB) {
			testscript.Run(t, testscript.Params{
				Files: []string{script},
				Setup: func(env *testscript.Env) error {
					env.Setenv("PATH", programs+string(os.PathListSeparator)+env.Getenv("PATH"))
					env.Setenv("SQLREACH_DB", db.Location)
					env.Setenv("DIALECT", string(db.Views.Dialect()))
					return nil
				},
				Cmds: map[string]func(*testscript.TestScript, bool, []string){
					"exits": exits,
					"sql":   func(ts *testscript.TestScript, _ bool, statement []string) { ts.Check(db.Try(statement[0])) },
				},
			})
		})
	}
}

// exits runs a program and expects the exit status that comes first.
func exits(ts *testscript.TestScript, _ bool, arguments []string) {
	err := ts.Exec(arguments[1], arguments[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); !ok || strconv.Itoa(exit.ExitCode()) != arguments[0] {
		ts.Fatalf("got %v, want exit status %s", err, arguments[0])
	}
}
