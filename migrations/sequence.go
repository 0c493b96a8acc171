package migrations

import (
	"fmt"
	"slices"

	"github.com/golang-migrate/migrate/v4/source"

	"github.com/sqlreach/sqlreach/drivers"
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
	for _, name := range f.names {
		file, err := parseName(name)
		if err != nil {
			return s, err
		} else if file == nil {
			continue
		}
		if twin := s.file(int(file.Version), file.Direction); twin != "" {
			return s, fmt.Errorf("%s and %s have the same version; give each migration a version of its own", twin, name)
		}
		s.files, s.versions = append(s.files, file), append(s.versions, int(file.Version))
	}
	if len(s.files) == 0 {
		return s, fmt.Errorf("%s holds no files named VERSION_TITLE.up.sql; check --dir, or write some with `sqlreach migrate new`", dir)
	}
	slices.Sort(s.versions)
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
	return drivers.NoVersion
}

// file is empty for a missing file, which golang-migrate takes for an empty one.
func (s sequence) file(version int, direction source.Direction) string {
	for _, file := range s.files {
		if int(file.Version) == version && file.Direction == direction {
			return file.Raw
		}
	}
	return ""
}
