package migrations

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/sqltext"
	"github.com/sqlreach/sqlreach/migrations/internal/framework"
	"github.com/sqlreach/sqlreach/migrations/internal/version"
	"github.com/sqlreach/sqlreach/sqlgen"
)

var (
	numberedName = regexp.MustCompile(`(?i)^(\d+).*\.(?:sql|go|(?:up|down)\.\w+)$`)
	flywayName   = regexp.MustCompile(`^[VUB](\d+(?:[._]\d+)*)(?:__.*)?\.\w+$`)
)

// folder is what the migration files in a directory add up to.
type folder struct {
	// names lists every file directly in the directory.
	names []string
	// files is in order of version.
	files []numberedFile
	// format and dialect are those of the generated files, if there are any.
	format  Format
	dialect sqlgen.Dialect
	// views holds what is installed after the last file, by viewKey.
	views map[string]sqlgen.Manifest
	// detached lists those of the views that a file has taken off their tables.
	detached []string
	// next is set for a framework's folder.
	next func(framework.Migration) ([]framework.File, error)
}

type numberedFile struct {
	name    string
	version version.Version
	record  record
	// tool is set when the name or the markers show that the file is not for golang-migrate.
	tool Format
}

// readFolder takes the format that the user named, if any.
func readFolder(dir string, format Format) (folder, error) {
	f := folder{views: map[string]sqlgen.Manifest{}}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return f, fmt.Errorf("reading the migrations folder: %w; check --dir", err)
	}
	for _, entry := range entries {
		if !entry.IsDir() {
			f.names = append(f.names, entry.Name())
		}
	}
	if err := f.add(dir, f.names); err != nil {
		return f, err
	}
	if format == Flyway || format == "" && f.mayBeFlyways() {
		nested, err := flywayFilesBelow(dir)
		if err != nil {
			return f, err
		}
		if err := f.add(dir, nested); err != nil {
			return f, err
		}
	}
	slices.SortStableFunc(f.files, func(a, b numberedFile) int { return a.version.Compare(b.version) })
	err = f.replay()
	return f, err
}

// add reads those of the files that have a version.
func (f *folder) add(dir string, names []string) error {
	for _, name := range names {
		file := numberedFile{name: name}
		match := numberedName.FindStringSubmatch(filepath.Base(name))
		if match == nil {
			match, file.tool = flywayName.FindStringSubmatch(filepath.Base(name)), Flyway
		}
		if match == nil {
			continue
		}
		file.version = version.Version(match[1])
		if err := file.read(filepath.Join(dir, name)); err != nil {
			return err
		}
		f.files = append(f.files, file)
	}
	return nil
}

// mayBeFlyways is false where the files show another tool, for which subfolders do not count.
func (f folder) mayBeFlyways() bool {
	return slices.ContainsFunc(f.files, func(file numberedFile) bool { return file.record.format == Flyway }) ||
		!slices.ContainsFunc(f.files, func(file numberedFile) bool { return file.tool != Flyway })
}

func (file *numberedFile) read(path string) error {
	content, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	text := strings.TrimPrefix(string(content), "\ufeff")
	undirected := strings.HasSuffix(file.name, ".sql") && !strings.HasSuffix(file.name, ".up.sql") && !strings.HasSuffix(file.name, ".down.sql")
	for _, tool := range []Format{Goose, Dbmate} {
		if markers[tool].MatchString(text) && undirected {
			file.tool = tool
		}
	}
	switch file.record, err = parseRecord(text); {
	case errors.Is(err, sqlgen.ErrNewerFormat):
		return fmt.Errorf("%s: %w", path, err)
	case err != nil:
		return fmt.Errorf("%s: %w; restore the file as it was generated", path, err)
	}
	return nil
}

// replay follows the generated files in the order that a tool runs them.
func (f *folder) replay() error {
	var last numberedFile
	for _, file := range f.files {
		r := file.record
		if r.format == "" {
			continue
		}
		all := slices.Concat(r.removed, r.installed, r.detached)
		dialect := all[0].Dialect
		if f.format != "" && (r.format != f.format || dialect != f.dialect) {
			return fmt.Errorf("%s and %s differ in format or dialect; keep a folder for each", last.name, file.name)
		}
		if f.format != "" && file.version.Compare(last.version) == 0 {
			return fmt.Errorf("%s and %s have the same version; delete the one that no database has run, then run `sqlreach migrate new`", last.name, file.name)
		}
		f.format, f.dialect, last = r.format, dialect, file
		f.detached = slices.DeleteFunc(f.detached, func(key string) bool { return slices.ContainsFunc(all, hasKey(key)) })
		for _, manifest := range r.detached {
			f.detached = append(f.detached, viewKey(manifest.Definition.Name, dialect))
		}
		for _, manifest := range r.removed {
			delete(f.views, viewKey(manifest.Definition.Name, dialect))
		}
		for _, manifest := range r.installed {
			f.views[viewKey(manifest.Definition.Name, dialect)] = manifest
		}
	}
	return nil
}

// otherTool returns a file that is not for golang-migrate, and its format.
func (f folder) otherTool() (name string, tool Format) {
	for _, file := range f.files {
		if generated := file.record.format; generated != "" && generated != GolangMigrate {
			return file.name, generated
		}
		if file.tool != "" {
			return file.name, file.tool
		}
	}
	return "", ""
}

func (f folder) nextVersion(format Format) (version.Version, error) {
	if len(f.files) == 0 {
		return firstVersion(format), nil
	}
	last := f.files[len(f.files)-1]
	highest := last.version
	if format != Flyway {
		highest = highest.First()
	}
	next := highest.Next()
	if format == Dbmate && next < highest {
		return "", fmt.Errorf("dbmate orders files as text, so version %s would run before %s; add a migration with a longer number, such as %s0", next, last.name, highest)
	}
	return next, nil
}

// firstVersion starts an empty folder in the width that each tool's own generator uses.
func firstVersion(format Format) version.Version {
	switch format {
	case Flyway:
		return "1"
	case Goose:
		return "00001"
	default:
		return "000001"
	}
}

func hasKey(key string) func(sqlgen.Manifest) bool {
	return func(m sqlgen.Manifest) bool { return viewKey(m.Definition.Name, m.Dialect) == key }
}

// viewKey is the same for all spellings of a name that the database takes as one.
func viewKey(name string, dialect sqlgen.Dialect) string {
	if dialect != sqlgen.SQLite {
		return naming.Parse(name).String()
	}
	return sqltext.Fold(catalog.SQLiteName(naming.Parse(name)).Name)
}
