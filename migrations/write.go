package migrations

import (
	"os"
	"path/filepath"
	"slices"
)

// writeAll creates all the files or none, and replaces nothing. It writes them
// under hidden names first, so that a killed run leaves no tool half a file.
func writeAll(dir string, files []outputFile) (_ []string, err error) {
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
			for _, path := range claimed {
				_ = os.Remove(path)
			}
		}
	}()
	for _, file := range files {
		if err := os.WriteFile(filepath.Join(drafts, file.name), []byte(file.text), 0o666); err != nil {
			return nil, err
		}
	}
	// The file that records the change comes last.
	for _, file := range slices.Backward(files) {
		path := filepath.Join(dir, file.name)
		// Rename would replace a file of that name; this fails on one.
		claim, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err != nil {
			return nil, err
		}
		claimed = slices.Insert(claimed, 0, path)
		if err := claim.Close(); err != nil {
			return nil, err
		}
		if err := os.Rename(filepath.Join(drafts, file.name), path); err != nil {
			return nil, err
		}
	}
	return claimed, nil
}
