package integration

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
)

// searchable makes a file whose schema needs FTS5 and the math functions, and returns a command that meets each.
func searchable(t *testing.T, program string) (db *testdb.DB, fts5, math []string) {
	db = testdb.SQLite(t)
	db.Shell(`
		CREATE TABLE e (src text, dst text);
		CREATE VIRTUAL TABLE search USING fts5 (name);
		CREATE TRIGGER feed AFTER INSERT ON e BEGIN INSERT INTO search VALUES (new.src); END;
		CREATE TABLE road (src integer, dst integer, area real, side real AS (sqrt(area)));
		INSERT INTO road VALUES (1, 2, 9)`)
	file := filepath.Join(t.TempDir(), "e.csv")
	must(t, os.WriteFile(file, []byte("src,dst\nharbour,market\n"), 0o600))
	return db, []string{program, "import", file, "--table", "e", "--db", db.Location},
		[]string{program, "create", "v", "--edges", "road", "--weight", "side", "--db", db.Location}
}

func TestAPlainBuildNamesTheTagThatItLacks(t *testing.T) {
	t.Parallel()
	_, fts5, math := searchable(t, testdb.Build(t, "GOFLAGS=-tags="))
	for tag, command := range map[string][]string{"sqlite_fts5": fts5, "sqlite_math_functions": math} {
		output, err := exec.Command(command[0], command[1:]...).CombinedOutput()
		wantError(t, err, "exit status 2")
		wantText(t, string(output), "-tags "+tag)
	}
}

func TestTheReadmeInstallsWithTheTagsOfTheRelease(t *testing.T) {
	t.Parallel()
	tags := regexp.MustCompile(`-tags sqlite\S+`).FindString(textOf(t, "../scripts/release"))
	wantText(t, textOf(t, "../README.md"), "go install "+tags+" ./cmd/sqlreach")
}

func TestTheReleaseHasFTS5AndTheMathFunctions(t *testing.T) {
	onlyInFull(t)
	t.Parallel()
	dir := t.TempDir()
	// With its paths left in, the build shares all packages but SQLite and its users with the tests.
	printed := strings.Split(testdb.Run(t, "..", []string{"GOFLAGS=-trimpath=false"}, "scripts/release", dir), "\n")
	testdb.Run(t, dir, nil, "tar", "-xzf", printed[len(printed)-1], "--strip-components=1")
	db, fts5, math := searchable(t, filepath.Join(dir, "sqlreach"))
	testdb.Run(t, dir, nil, fts5...)
	testdb.Run(t, dir, nil, math...)
	if got := db.Shell("SELECT name FROM search('harbour'); SELECT distance FROM v WHERE src <> dst"); got != "harbour\n3.0" {
		t.Errorf("got %q", got)
	}
}
