package migrations

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/sqlreach/sqlreach/migrations/internal/framework"
)

// writeAll creates all the files or none. It writes them under hidden names first, so that a killed run leaves no tool
// half a file. It replaces only a file that is meant for that, of which there may be one.
func writeAll(dir string, files []framework.File) (paths []string, err error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	drafts, err := os.MkdirTemp(dir, ".sqlreach-")
	if err != nil {
		return nil, err
	}
	var claimed []string
	defer func() {
		_ = os.RemoveAll(drafts)
		if err != nil {
			for _, path := range slices.Backward(claimed) {
				_ = os.Remove(path)
			}
		}
	}()
	draft := func(i int) string { return filepath.Join(drafts, strconv.Itoa(i)) }
	for i, file := range files {
		if err := os.WriteFile(draft(i), []byte(file.Text), 0o666); err != nil {
			return nil, err
		}
		paths = append(paths, filepath.Join(dir, file.Name))
	}
	// The file that records the change comes last, but for a journal that lists it.
	for i, file := range slices.Backward(files) {
		if os.Mkdir(filepath.Dir(paths[i]), 0o777) == nil {
			claimed = append(claimed, filepath.Dir(paths[i]))
		}
		if file.Replaces {
			continue
		}
		// Rename would replace a file of that name; this fails on one.
		claim, err := os.OpenFile(paths[i], os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err != nil {
			return nil, err
		}
		claimed = append(claimed, paths[i])
		if err := claim.Close(); err != nil {
			return nil, err
		}
		if err := os.Rename(draft(i), paths[i]); err != nil {
			return nil, err
		}
	}
	if i := slices.IndexFunc(files, func(file framework.File) bool { return file.Replaces }); i >= 0 {
		err = os.Rename(draft(i), paths[i])
	}
	return paths, err
}
