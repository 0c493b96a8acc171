package testdb

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// firstRelease is the commit whose views have format 1.
const firstRelease = "8252b5f"

// Run runs a command in a folder, with more environment, and returns all that it printed.
func Run(t testing.TB, dir string, environment []string, command ...string) string {
	t.Helper()
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), environment...)
	output, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%q: %v: %s", command, err, output)
	}
	return strings.TrimSpace(string(output))
}

func moduleRoot(t testing.TB) string {
	file, err := exec.Command("go", "env", "GOMOD").Output()
	Must(t, err)
	return filepath.Dir(string(file))
}

func buildIn(t testing.TB, module string, environment []string) string {
	program := filepath.Join(t.TempDir(), "sqlreach")
	Run(t, module, environment, "go", "build", "-buildvcs=false", "-o", program, "./cmd/sqlreach")
	return program
}

// Build compiles the command into a temporary folder, and returns its path.
func Build(t testing.TB, environment ...string) string {
	root := moduleRoot(t)
	// Reading its folders tells the cache of go test that the result depends on them.
	Must(t, filepath.WalkDir(filepath.Join(root, "cmd"), func(_ string, _ fs.DirEntry, err error) error { return err }))
	return buildIn(t, root, environment)
}

// FirstRelease compiles the command as it was first released, from the history of this repository.
func FirstRelease(t testing.TB) string {
	t.Helper()
	root, source := moduleRoot(t), t.TempDir()
	archive := filepath.Join(source, "source.tar")
	if exec.Command("git", "-C", root, "archive", "-o", archive, firstRelease).Run() != nil {
		t.Skip("the first release cannot be built, as git does not find commit " + firstRelease + " here")
	}
	Run(t, source, nil, "tar", "-xf", archive)
	return buildIn(t, source, nil)
}
