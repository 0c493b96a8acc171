package integration

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
)

func run(t *testing.T, dir string, environment []string, command ...string) string {
	t.Helper()
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), environment...)
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%q: %v: %s", command, err, output)
	}
	return strings.TrimSpace(string(output))
}

// buildCLI compiles the command into a temporary folder.
func buildCLI(t *testing.T, environment ...string) string {
	// Reading its folders tells the cache of go test that the result depends on them.
	must(t, filepath.WalkDir("../cmd", func(_ string, _ fs.DirEntry, err error) error { return err }))
	program := filepath.Join(t.TempDir(), "sqlreach")
	run(t, "..", environment, "go", "build", "-o", program, "./cmd/sqlreach")
	return program
}

func TestABuildWithoutCgo(t *testing.T) {
	t.Parallel()
	program, db := buildCLI(t, "CGO_ENABLED=0"), testdb.Postgres(t)
	wantText(t, run(t, t.TempDir(), nil, program, "demo", "--db", db.Location), "travel: exact")
	output, err := exec.Command(program, "demo").CombinedOutput()
	wantError(t, err, "exit status 2")
	wantText(t, string(output), "no SQLite", "cgo")
}

func TestASeparateModuleUsesTheLibrary(t *testing.T) {
	t.Parallel()
	db, dir := testdb.Postgres(t), t.TempDir()
	db.Exec("CREATE TABLE member (src text, dst text)")
	blocks := blocksOf(t, "../docs/library.md")
	source := blocks[slices.IndexFunc(blocks, func(b block) bool { return b.language == "go" })]
	must(t, os.WriteFile(filepath.Join(dir, "main.go"), []byte(source.text), 0o600))
	// Starting from our own requirements needs no download.
	run(t, "..", nil, "cp", "go.mod", "go.sum", dir)
	clone, err := filepath.Abs("..")
	must(t, err)
	run(t, dir, nil, "go", "mod", "edit", "-module", "example.com/app", "-require", "github.com/sqlreach/sqlreach@v0.0.0", "-replace", "github.com/sqlreach/sqlreach="+clone)
	wantText(t, run(t, dir, []string{"CGO_ENABLED=0", "DATABASE_URL=" + db.Location}, "go", "run", "."), "a group cannot contain itself")
}
