package integration

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
)

func TestABuildWithoutCgo(t *testing.T) {
	onlyInFull(t)
	t.Parallel()
	program, db := testdb.Build(t, "CGO_ENABLED=0"), testdb.Postgres(t)
	wantText(t, testdb.Run(t, t.TempDir(), nil, program, "demo", "--db", db.Location), "travel: exact")
	output, err := exec.Command(program, "demo").CombinedOutput()
	wantError(t, err, "exit status 2")
	wantText(t, string(output), "no SQLite", "cgo")
}

func TestASeparateModuleUsesTheLibrary(t *testing.T) {
	onlyInFull(t)
	t.Parallel()
	db, dir := testdb.Postgres(t), t.TempDir()
	db.Exec("CREATE TABLE member (src text, dst text)")
	blocks := blocksOf(t, "../docs/library.md")
	source := blocks[slices.IndexFunc(blocks, func(b block) bool { return b.language == "go" })]
	must(t, os.WriteFile(filepath.Join(dir, "main.go"), []byte(source.text), 0o600))
	// Starting from our own requirements needs no download.
	testdb.Run(t, "..", nil, "cp", "go.mod", "go.sum", dir)
	clone, err := filepath.Abs("..")
	must(t, err)
	testdb.Run(t, dir, nil, "go", "mod", "edit", "-module", "example.com/app", "-require", "github.com/sqlreach/sqlreach@v0.0.0", "-replace", "github.com/sqlreach/sqlreach="+clone)
	wantText(t, testdb.Run(t, dir, []string{"CGO_ENABLED=0", "DATABASE_URL=" + db.Location}, "go", "run", "."), "a group cannot contain itself")
}
