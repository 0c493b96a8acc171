package migrations_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/migrations"
	"github.com/sqlreach/sqlreach/sqlgen"
)

func travel() sqlgen.Definition {
	return sqlgen.Definition{Name: "travel", Edges: "links", Weight: "minutes", KeyType: "text", WeightType: "integer"}
}

func undirectedTravel() sqlgen.Definition {
	d := travel()
	d.Undirected = true
	return d
}

func reach() sqlgen.Definition {
	return sqlgen.Definition{Name: "reach", Edges: "links", KeyType: "text"}
}

func options(dir string, format migrations.Format, definitions ...sqlgen.Definition) migrations.Options {
	return migrations.Options{Dir: dir, Format: format, Dialect: sqlgen.SQLite, Definitions: definitions}
}

func write(t *testing.T, o migrations.Options) migrations.Written {
	t.Helper()
	written, err := migrations.New(t.Context(), o)
	must(t, err)
	return written
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func put(t *testing.T, dir, name, text string) {
	t.Helper()
	must(t, os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o700))
	must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
}

func read(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(path)
	must(t, err)
	return string(content)
}

func listing(t *testing.T, dir string) string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return strings.Join(names, " ")
}

func equal[T comparable](t *testing.T, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func refused(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Fatalf("got error %v, want one with %q", err, part)
		}
	}
}
