package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/sqlreach/sqlreach/internal/testdb"
)

type suite struct{ *testing.M }

func (s suite) Run() int { return testdb.Main(s.M) }

func TestMain(m *testing.M) { testscript.Main(suite{m}, map[string]func(){"sqlreach": main}) }

// TestScripts runs each script on both databases, with a fresh one in $SQLREACH_DB.
func TestScripts(t *testing.T) {
	scripts, err := filepath.Glob("testdata/*.txtar")
	testdb.Must(t, err)
	for _, script := range scripts {
		testdb.Each(t, func(t *testing.T, db *testdb.DB) {
			testscript.Run(t, testscript.Params{
				Files: []string{script},
				Setup: func(env *testscript.Env) error {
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

func TestEveryCommandAndFlagIsDocumented(t *testing.T) {
	pages, err := filepath.Glob("../../docs/*.md")
	testdb.Must(t, err)
	var manual strings.Builder
	for _, page := range pages {
		text, err := os.ReadFile(page)
		testdb.Must(t, err)
		manual.Write(text)
	}
	var visit func(*cobra.Command)
	visit = func(cmd *cobra.Command) {
		if !strings.Contains(cmd.Example, cmd.CommandPath()) || !strings.Contains(manual.String(), strings.TrimPrefix(cmd.CommandPath(), "sqlreach ")) {
			t.Errorf("%s lacks an example or a place in the docs", cmd.CommandPath())
		}
		cmd.LocalFlags().VisitAll(func(flag *pflag.Flag) {
			if !strings.Contains(manual.String(), "--"+flag.Name) && !strings.Contains(manual.String(), "`"+flag.Name+"`") {
				t.Errorf("the docs lack %s --%s", cmd.CommandPath(), flag.Name)
			}
		})
		for _, child := range cmd.Commands() {
			visit(child)
		}
	}
	visit((&app{}).rootCommand())
}
