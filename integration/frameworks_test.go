package integration

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
)

// framework is a tool, and the script of a team's week with it.
type framework struct {
	name string
	// find returns the folders that its programs are in. It skips the test if they are absent.
	find func(*testing.T) []string
	// postgres and sqlite are how it spells a URL, up to the user or the path.
	postgres, sqlite string
}

var frameworks = []framework{
	{"django", python("django, psycopg2", "python3-django and python3-psycopg2"), "postgres://", "sqlite:///"},
	{"alembic", python("alembic, psycopg2", "python3-alembic and python3-psycopg2"), "postgresql+psycopg2://", "sqlite:///"},
	{"rails", activeRecord, "postgresql://", "sqlite3:"},
	{"drizzle", fromNpm("drizzle-kit"), "postgres://", "file:"},
	{"dbmate", fromNpm("dbmate"), "postgres://", "sqlite:"},
	{"prisma", func(*testing.T) []string { return nil }, "postgresql://", "file:"},
}

// python also tries the system's own, which has Debian's packages.
func python(modules, packages string) func(*testing.T) []string {
	return func(t *testing.T) []string {
		for _, name := range []string{"/usr/bin/python3", "python3"} {
			if path, err := exec.LookPath(name); err == nil && exec.Command(path, "-c", "import "+modules).Run() == nil {
				dir := t.TempDir()
				must(t, os.WriteFile(filepath.Join(dir, "python"), []byte("#!/bin/sh\nexec '"+path+"' \"$@\"\n"), 0o700))
				return []string{dir}
			}
		}
		testdb.Missing(t, "Python cannot import "+modules+"; Debian has them as "+packages)
		return nil
	}
}

func activeRecord(t *testing.T) []string {
	if exec.Command("ruby", "-ractive_record", "-rpg", "-rsqlite3", "-e", "").Run() != nil {
		testdb.Missing(t, "Ruby lacks active_record, pg or sqlite3; Debian has them as ruby-activerecord, ruby-pg and ruby-sqlite3")
	}
	return nil
}

func absolute(t *testing.T, path string) string {
	path, err := filepath.Abs(path)
	must(t, err)
	return path
}

const nodeModules = "testdata/frameworks/node_modules"

func fromNpm(program string) func(*testing.T) []string {
	return func(t *testing.T) []string {
		programs := absolute(t, nodeModules+"/.bin")
		if _, err := os.Stat(filepath.Join(programs, program)); err != nil {
			testdb.Missing(t, program+" is not installed; run npm install in integration/testdata/frameworks")
		}
		return []string{programs}
	}
}

func (f framework) url(db *testdb.DB) string {
	_, rest, _ := strings.Cut(db.Location, "://")
	return db.Either(f.postgres+rest, f.sqlite+db.Location)
}

// TestAWeekWithAFramework runs each tool's script on both databases. The script finds its example in the folder example:
// the files beside the page, and each marked block of the page under its mark.
func TestAWeekWithAFramework(t *testing.T) {
	onlyInFull(t)
	t.Parallel()
	programs := filepath.Dir(testdb.Build(t))
	for _, f := range frameworks {
		t.Run(f.name, func(t *testing.T) {
			t.Parallel()
			path := append(f.find(t), programs)
			testdb.Each(t, func(t *testing.T, db *testdb.DB) {
				tests, path := testdb.SQLite(t), append([]string{}, path...)
				if db.Postgres {
					tests, path = testdb.Postgres(t), append(path, filepath.Dir(testdb.Tool("pg_dump")))
				}
				testscript.Run(t, testscript.Params{
					Files: []string{"testdata/frameworks/" + f.name + ".txtar"},
					Setup: func(env *testscript.Env) error {
						env.Setenv("PATH", strings.Join(append(path, env.Getenv("PATH")), string(os.PathListSeparator)))
						env.Setenv("HOME", env.WorkDir)
						env.Setenv("LANG", "C.UTF-8")
						env.Setenv("npm_config_offline", "true")
						env.Setenv("npm_config_update_notifier", "false")
						env.Setenv("NODE_MODULES", absolute(t, nodeModules))
						env.Setenv("DIALECT", string(db.Views.Dialect()))
						env.Setenv("DATABASE_URL", f.url(db))
						env.Setenv("TEST_URL", f.url(tests))
						copyExample(t, filepath.Join("../examples", f.name), filepath.Join(env.WorkDir, "example"))
						return nil
					},
					Condition: func(dialect string) (bool, error) { return dialect == string(db.Views.Dialect()), nil },
					Cmds:      weekCommands(db, tests),
				})
			})
		})
	}
}

func copyExample(t *testing.T, from, to string) {
	if _, err := os.Stat(from); err != nil {
		return
	}
	must(t, os.CopyFS(to, os.DirFS(from)))
	for _, b := range blocksOf(t, filepath.Join(from, "README.md")) {
		must(t, os.WriteFile(filepath.Join(to, cmp.Or(b.mark, "unmarked")), []byte(b.text), 0o600))
	}
}

// weekCommands work on the database that DATABASE_URL names at the time.
func weekCommands(main, tests *testdb.DB) map[string]func(*testscript.TestScript, bool, []string) {
	on := func(command func(*testscript.TestScript, *testdb.DB, []string)) func(*testscript.TestScript, bool, []string) {
		return func(ts *testscript.TestScript, _ bool, arguments []string) {
			db := main
			if ts.Getenv("DATABASE_URL") == ts.Getenv("TEST_URL") {
				db = tests
			}
			// A tool may have replaced the file.
			command(ts, db.Session(), arguments)
		}
	}
	return map[string]func(*testscript.TestScript, bool, []string){
		"exits": exits,
		// replace FILE OLD NEW
		"replace": func(ts *testscript.TestScript, _ bool, arguments []string) {
			text := ts.ReadFile(arguments[0])
			if !strings.Contains(text, arguments[1]) {
				ts.Fatalf("%s lacks %q", arguments[0], arguments[1])
			}
			ts.Check(os.WriteFile(ts.MkAbs(arguments[0]), []byte(strings.ReplaceAll(text, arguments[1], strings.ReplaceAll(arguments[2], `\n`, "\n"))), 0o600))
		},
		"sql": on(func(ts *testscript.TestScript, db *testdb.DB, statement []string) { ts.Check(db.Try(statement[0])) }),
		// exact PAIRS expects those rows of the view paths, and verify and status to pass.
		"exact": on(func(ts *testscript.TestScript, db *testdb.DB, want []string) {
			if got := db.Text(strings.Replace(pairs, "FROM v", "FROM paths", 1)); got != strings.Join(want, " ") {
				ts.Fatalf("the view has %s", got)
			}
			for _, check := range []string{"verify", "status"} {
				ts.Check(ts.Exec("sqlreach", check, "paths", "--db", ts.Getenv("DATABASE_URL")))
			}
		}),
		// unreadable TEXT expects a read of the view to fail with a text, and status to exit 1.
		"unreadable": on(func(ts *testscript.TestScript, db *testdb.DB, text []string) {
			if err := db.Try("CREATE TEMP TABLE copy AS SELECT * FROM paths"); err == nil || !strings.Contains(err.Error(), text[0]) {
				ts.Fatalf("the read gave %v", err)
			}
			exits(ts, false, []string{"1", "sqlreach", "status", "paths", "--db", ts.Getenv("DATABASE_URL")})
		}),
	}
}
