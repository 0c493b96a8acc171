package testdb

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// firstRelease is the commit whose views have format 1.
const firstRelease = "8252b5f"

func command(t testing.TB, dir string, words ...string) string {
	t.Helper()
	cmd := exec.Command(words[0], words[1:]...)
	cmd.Dir, cmd.Stderr = dir, os.Stderr
	output, err := cmd.Output()
	Must(t, err)
	return strings.TrimSpace(string(output))
}

func moduleRoot(t testing.TB) string { return filepath.Dir(command(t, "", "go", "env", "GOMOD")) }

func buildIn(t testing.TB, module string) string {
	program := filepath.Join(t.TempDir(), "sqlreach")
	command(t, module, "go", "build", "-buildvcs=false", "-o", program, "./cmd/sqlreach")
	return program
}

// Build compiles the command, and returns its path.
func Build(t testing.TB) string { return buildIn(t, moduleRoot(t)) }

// FirstRelease compiles the command as it was first released, from the history of this repository.
func FirstRelease(t testing.TB) string {
	t.Helper()
	root, source := moduleRoot(t), t.TempDir()
	archive := filepath.Join(source, "source.tar")
	if exec.Command("git", "-C", root, "archive", "-o", archive, firstRelease).Run() != nil {
		t.Skip("the first release cannot be built, as git does not find commit " + firstRelease + " here")
	}
	command(t, source, "tar", "-xf", archive)
	return buildIn(t, source)
}
