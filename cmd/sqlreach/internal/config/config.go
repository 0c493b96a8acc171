// Package config reads sqlreach.yaml, the file of view definitions.
package config

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/sqlreach/sqlreach/internal/textfile"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// Load reads the definitions file at path.
func Load(path string) ([]sqlgen.Definition, error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf(`%s: %w; create it with "version: 1" and a "views:" list, or name another file with -f`, path, fs.ErrNotExist)
	}
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return Parse(path, file)
}

// Parse reads a definitions file, which its errors call name. The definitions
// are valid, in the file's order, and without their defaults written out.
func Parse(name string, r io.Reader) ([]sqlgen.Definition, error) {
	views, err := parse(r)
	if located, ok := errors.AsType[*textfile.LineError](err); ok {
		return nil, fmt.Errorf("%s:%d: %w", name, located.Line, located.Err)
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return views, nil
}
