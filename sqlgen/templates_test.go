package sqlgen_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"unicode/utf8"

	"github.com/sqlreach/sqlreach/sqlgen/internal/render"
)

// templateFiles lists every template, as errors name it.
func templateFiles(t *testing.T) (files []string) {
	t.Helper()
	err := fs.WalkDir(os.DirFS("internal"), ".", func(path string, _ fs.DirEntry, err error) error {
		if strings.HasSuffix(path, ".sql") {
			files = append(files, path)
		}
		return err
	})
	if err != nil || files == nil {
		t.Fatalf("found the templates %v: %v", files, err)
	}
	return files
}

// unreached runs some work, and returns the pieces of templates that it did not run.
func unreached(t *testing.T, work func()) (places []string) {
	t.Helper()
	var folders []string
	for _, file := range templateFiles(t) {
		folders = append(folders, filepath.Dir(file))
	}
	slices.Sort(folders)
	reached := map[render.Place]*atomic.Bool{}
	for _, folder := range slices.Compact(folders) {
		all, err := render.Load(folder, os.DirFS(filepath.Join("internal", folder))).Places()
		if err != nil {
			t.Fatal(err)
		}
		for _, place := range all {
			reached[place] = new(atomic.Bool)
		}
	}
	render.Trace = func(place render.Place) {
		if flag := reached[place]; flag != nil && !flag.Load() {
			flag.Store(true)
		}
	}
	defer func() { render.Trace = nil }()
	work()
	for place, flag := range reached {
		if !flag.Load() {
			places = append(places, place.String())
		}
	}
	slices.Sort(places)
	return slices.Compact(places)
}

func TestTemplateLinesAreShort(t *testing.T) {
	const longest = 120
	for _, file := range templateFiles(t) {
		text, err := os.ReadFile(filepath.Join("internal", file))
		if err != nil {
			t.Fatal(err)
		}
		for i, line := range strings.Split(string(text), "\n") {
			if length := utf8.RuneCountInString(line); length > longest {
				t.Errorf("%s:%d has %d characters; break it before %d", file, i+1, length, longest)
			}
		}
	}
}
