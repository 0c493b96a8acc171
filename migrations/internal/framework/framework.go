// Package framework reads and extends the migration folders of tools that have a numbering, a journal or a chain of
// dependencies of their own. It is given finished SQL.
package framework

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/sqlgen"
)

// Migration is what a tool is to run.
type Migration struct {
	Title   string
	Dialect sqlgen.Dialect
	// Header holds SQL comment lines, which must stand in the file that History lists.
	Header string
	// Up and Down are single statements. UpScript and DownScript are the same, each with its own transaction.
	Up, Down             []string
	UpScript, DownScript string
	// Views is what the tool's hooks need to know of the views that it affects.
	Views []View
}

// View has no statements if it is no longer to be attached.
type View struct {
	Name string
	sqlgen.Hook
	Detach, Install []string
}

// File has a name below the folder. One that Replaces may exist already.
type File struct {
	Name, Text string
	Replaces   bool
}

// Folder is a tool's migrations.
type Folder struct {
	// History names the file of each migration, in an order in which the tool may run them.
	History []string
	// Dialect is set if the folder says which database it is for.
	Dialect sqlgen.Dialect
	// Next returns the files that add a migration after the last. That which History will list comes first.
	Next func(Migration) ([]File, error)
}

type tool struct {
	name string
	open func(dir string) (Folder, error)
	// inner is what the folder of migrations is usually called.
	inner string
}

var tools = []tool{
	{"drizzle", openDrizzle, "drizzle"}, {"prisma", openPrisma, "migrations"}, {"django", openDjango, "migrations"},
	{"alembic", openAlembic, "versions"}, {"rails", openRails, "migrate"},
}

// Is reports whether a format is that of one of the tools.
func Is(name string) bool {
	return slices.ContainsFunc(tools, func(t tool) bool { return t.name == name })
}

// Recognise names the tool that has migrations in a folder, if one has.
func Recognise(dir string) string {
	for _, t := range tools {
		if folder, err := t.open(dir); err == nil && len(folder.History) > 0 {
			return t.name
		}
	}
	return ""
}

// Open reads a tool's folder, which need not exist.
func Open(name, dir string) (Folder, error) {
	t := tools[slices.IndexFunc(tools, func(t tool) bool { return t.name == name })]
	folder, err := t.open(dir)
	inner := filepath.Join(dir, t.inner)
	if info, missing := os.Stat(inner); err == nil && len(folder.History) == 0 && missing == nil && info.IsDir() {
		err = fmt.Errorf("%s keeps its migrations one folder further down; give --dir %s", name, inner)
	}
	return folder, err
}

// source is a file, and its text.
type source struct{ name, text string }

// readAll returns a folder's files whose name and text match, in order of name.
func readAll(dir string, name, text *regexp.Regexp) (found []source, err error) {
	entries, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, entry := range entries {
		if entry.IsDir() || !name.MatchString(entry.Name()) {
			continue
		}
		content, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		if err != nil {
			return nil, err
		} else if text.Match(content) {
			found = append(found, source{entry.Name(), string(content)})
		}
	}
	return found, nil
}

// readIfThere returns "" for a missing file.
func readIfThere(path ...string) (string, error) {
	content, err := os.ReadFile(filepath.Join(path...))
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil
	}
	return string(content), err
}

// captured returns what a pattern's first group matches in a text, or "".
func captured(pattern *regexp.Regexp, text string) string {
	if m := pattern.FindStringSubmatch(text); m != nil {
		return m[1]
	}
	return ""
}

var beyondIdentifiers = regexp.MustCompile(`[^a-z0-9]+`)

// identifier is a title that can name a module or a class.
func identifier(title string) string {
	name := strings.Trim(beyondIdentifiers.ReplaceAllString(title, "_"), "_")
	if name == "" || name[0] <= '9' {
		return strings.TrimSuffix("views_"+name, "_")
	}
	return name
}

// dialectNamed reads the name that Prisma or Drizzle gives a database.
func dialectNamed(name, file string) (sqlgen.Dialect, error) {
	switch name {
	case "":
		return "", nil
	case "postgresql", "postgres", "pg":
		return sqlgen.Postgres, nil
	case "sqlite", "turso":
		return sqlgen.SQLite, nil
	default:
		return "", fmt.Errorf("%s says that the migrations are for %s, and sqlreach supports only PostgreSQL and SQLite", file, name)
	}
}

func dialectName(dialect sqlgen.Dialect) string {
	if dialect == sqlgen.Postgres {
		return "postgresql"
	}
	return "sqlite"
}
