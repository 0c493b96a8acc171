package migrations

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"strconv"

	"github.com/sqlreach/sqlreach/migrations/internal/framework"
	"github.com/sqlreach/sqlreach/migrations/internal/version"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// readAnyFolder is readFolder for a folder that may be missing, or a framework's.
func readAnyFolder(dir string, format Format) (folder, error) {
	plain, err := readFolder(dir, format)
	if err != nil && (len(plain.names)+len(plain.files) > 0 || !errors.Is(err, fs.ErrNotExist)) {
		return plain, err
	}
	tool := cmp.Or(plain.format, Format(framework.Recognise(dir)), format)
	if !framework.Is(string(tool)) {
		return plain, nil
	}
	theirs, err := readFrameworks(dir, tool)
	switch {
	case err != nil || theirs.format != "" || format == "" || format == tool:
		return theirs, err
	case framework.Is(string(format)):
		return theirs, fmt.Errorf("%s holds migrations of %s, not %s; check --dir and --format", dir, tool, format)
	default:
		return plain, nil
	}
}

func readFrameworks(dir string, tool Format) (folder, error) {
	theirs, err := framework.Open(string(tool), dir)
	if err != nil {
		return folder{}, err
	}
	f := folder{views: map[string]sqlgen.Manifest{}, next: theirs.Next, dialect: theirs.Dialect}
	for i, name := range theirs.History {
		file := numberedFile{name: name, version: version.Version(strconv.Itoa(i))}
		if err := file.read(filepath.Join(dir, name)); err != nil {
			return f, err
		}
		file.tool = tool
		f.files = append(f.files, file)
	}
	err = f.replay()
	return f, err
}

// forFramework adds what a framework's hooks need.
func (m migration) forFramework(title string) (framework.Migration, error) {
	up, upErr := m.up.SQL()
	down, downErr := m.down.SQL()
	f := framework.Migration{
		Title: title, Dialect: m.up.Dialect, Header: m.header,
		Up: m.up.Statements, Down: m.down.Statements, UpScript: up, DownScript: downHeader + "\n" + down,
	}
	for _, manifest := range m.unattached {
		f.Views = append(f.Views, framework.View{Name: viewKey(manifest.Definition.Name, manifest.Dialect)})
	}
	for _, script := range m.attached {
		manifest := script.Manifest
		f.Views = append(f.Views, framework.View{
			Name: viewKey(manifest.Definition.Name, manifest.Dialect),
			Hook: manifest.Hook(), Detach: manifest.Detaching(), Install: script.Repeatable().SQL(),
		})
	}
	return f, cmp.Or(upErr, downErr)
}
