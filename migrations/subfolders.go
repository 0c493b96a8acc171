package migrations

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// flywayFilesBelow lists Flyway's files in the subfolders of dir, as paths from dir. Like Flyway, it
// follows links and passes over hidden folders.
func flywayFilesBelow(dir string) ([]string, error) {
	var found []string
	var seen []fs.FileInfo
	var visit func(path string) error
	visit = func(path string) error {
		info, err := os.Stat(filepath.Join(dir, path))
		if err != nil || !info.IsDir() {
			if filepath.Dir(path) != "." && flywayName.MatchString(filepath.Base(path)) {
				found = append(found, path)
			}
			return nil
		}
		if slices.ContainsFunc(seen, func(earlier fs.FileInfo) bool { return os.SameFile(earlier, info) }) {
			return nil
		}
		seen = append(seen, info)
		entries, err := os.ReadDir(filepath.Join(dir, path))
		if err != nil {
			return fmt.Errorf("%w; Flyway reads subfolders, so make it readable or move it", err)
		}
		for _, entry := range entries {
			if strings.HasPrefix(entry.Name(), ".") {
				continue
			}
			if err := visit(filepath.Join(path, entry.Name())); err != nil {
				return err
			}
		}
		return nil
	}
	err := visit(".")
	return found, err
}
