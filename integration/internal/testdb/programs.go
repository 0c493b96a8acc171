package testdb

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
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

// built holds the programs of this process, by what they were built from. Main removes their folders.
var built = struct {
	sync.Mutex
	programs map[string]string
	folders  []string
}{programs: map[string]string{}}

// once returns a program, which build writes if no test has asked for it before.
func once(t testing.TB, name string, build func(program string)) string {
	built.Lock()
	defer built.Unlock()
	if program, found := built.programs[name]; found {
		return program
	}
	dir, err := os.MkdirTemp("", "sqlreach-program-")
	Must(t, err)
	built.folders = append(built.folders, dir)
	program := filepath.Join(dir, "sqlreach")
	build(program)
	built.programs[name] = program
	return program
}

func removePrograms() {
	for _, dir := range built.folders {
		_ = os.RemoveAll(dir) // It is temporary anyway.
	}
}

func buildIn(t testing.TB, module string, environment []string, program string) {
	Run(t, module, environment, "go", "build", "-buildvcs=false", "-ldflags=-s", "-o", program, "./cmd/sqlreach")
}

// Build compiles the command into a folder of its own, and returns its path.
func Build(t testing.TB, environment ...string) string {
	return once(t, strings.Join(environment, " "), func(program string) {
		root := moduleRoot(t)
		// Reading its folders tells the cache of go test that the result depends on them.
		Must(t, filepath.WalkDir(filepath.Join(root, "cmd"), func(_ string, _ fs.DirEntry, err error) error { return err }))
		buildIn(t, root, environment, program)
	})
}

// FirstRelease compiles the command as it was first released, from the history of this repository.
func FirstRelease(t testing.TB) string {
	t.Helper()
	return once(t, firstRelease, func(program string) {
		root, source := moduleRoot(t), t.TempDir()
		archive := filepath.Join(source, "source.tar")
		if exec.Command("git", "-C", root, "archive", "-o", archive, firstRelease).Run() != nil {
			t.Skip("the first release cannot be built, as git does not find commit " + firstRelease + " here")
		}
		Run(t, source, nil, "tar", "-xf", archive)
		buildIn(t, source, nil, program)
	})
}
