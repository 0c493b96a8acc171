package migrations

import (
	"fmt"
	"slices"
	"strings"

	"github.com/golang-migrate/migrate/v4/database"
	"github.com/golang-migrate/migrate/v4/source"
)

// sequence is a folder as golang-migrate sees it.
type sequence struct {
	// versions is ascending.
	versions []int
	files    []*source.Migration
}

func newSequence(dir string, f folder) (sequence, error) {
	var s sequence
	if name, tool := f.otherTool(); tool == SQL {
		return s, fmt.Errorf("%s is a plain script with its own transaction; run it with psql or sqlite3", name)
	} else if tool != "" {
		return s, fmt.Errorf("%s is a %s migration, and only golang-migrate's can run here; run the folder with %[2]s", name, tool)
	}
	for _, file := range f.files {
		if file.undirected {
			return s, fmt.Errorf("golang-migrate would pass over %s; rename it %s.up.sql", file.name, strings.TrimSuffix(file.name, ".sql"))
		}
		if parsed, err := source.Parse(file.name); err == nil {
			s.files, s.versions = append(s.files, parsed), append(s.versions, int(parsed.Version))
		}
	}
	if len(s.files) == 0 {
		return s, fmt.Errorf("%s holds no files named VERSION_TITLE.up.sql; check --dir, or write some with `sqlreach migrate new`", dir)
	}
	s.versions = slices.Compact(s.versions)
	return s, nil
}

func (s sequence) after(version int) []int {
	i, _ := slices.BinarySearch(s.versions, version+1)
	return s.versions[i:]
}

func (s sequence) previous(version int) int {
	if i, _ := slices.BinarySearch(s.versions, version); i > 0 {
		return s.versions[i-1]
	}
	return database.NilVersion
}

// file names what a step runs. golang-migrate takes a missing file for an empty one.
func (s sequence) file(taken step, direction source.Direction) string {
	for _, file := range s.files {
		if int(file.Version) == max(taken.from, taken.to) && file.Direction == direction {
			return file.Raw
		}
	}
	return ""
}
