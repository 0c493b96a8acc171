// Package migrations writes view definitions as migration files for several
// tools, and runs a folder of them through golang-migrate.
package migrations

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/sqlreach/sqlreach/internal/spelling"
	"github.com/sqlreach/sqlreach/sqlgen"
)

var errNoDir = errors.New("no migrations folder was named; give one with --dir")

// Options says what New writes, and where.
type Options struct {
	// Dir may hold the user's own migrations too. It is created if need be.
	Dir string
	// Format and Dialect default to those of the files generated earlier, and
	// must agree with them. With no such files, Format defaults to GolangMigrate.
	Format  Format
	Dialect sqlgen.Dialect
	// Title goes into the file names. The default describes the change.
	Title string
	// Definitions lists every view that should exist after the migration.
	Definitions []sqlgen.Definition
	// Detach writes a migration that takes every view off its tables, for a schema change to follow, and ignores the
	// Definitions. The next migration that New writes installs the views again.
	Detach bool
	// Inspect reads a definition's tables from a database. If it is nil, the
	// column types come from the definition's options.
	Inspect func(context.Context, sqlgen.Definition) (sqlgen.Schema, error)
}

// Written lists the paths of the new files and the names of the views that they affect.
type Written struct {
	Files   []string `json:"files"`
	Added   []string `json:"added"`
	Changed []string `json:"changed"`
	Removed []string `json:"removed"`
	// Detached lists the views that it takes off their tables. They are Changed by the migration that attaches them.
	Detached []string `json:"detached,omitempty"`
}

// New writes one migration, up and down, for the views that were added, changed
// or removed since the last one generated in the folder. With no change it
// writes nothing. The same folder and options give the same bytes, unless a
// tool needs a timestamp and the folder has none to go on from.
func New(ctx context.Context, o Options) (Written, error) {
	if o.Dir == "" {
		return Written{}, errNoDir
	}
	existing, err := readAnyFolder(o.Dir, o.Format)
	if err != nil {
		return Written{}, err
	}
	if o.Format, err = chooseFormat(o, existing); err != nil {
		return Written{}, err
	}
	if o.Detach && len(existing.views) == 0 {
		return Written{}, fmt.Errorf("no generated migration in %s installs a view, so there is none to detach; check --dir", o.Dir)
	}
	if o.Dialect, err = chooseDialect(o, existing); err != nil {
		return Written{}, err
	}
	c, err := findChanges(ctx, o, existing)
	if err != nil {
		return Written{}, err
	}
	written := Written{Files: []string{}, Added: c.added, Changed: c.changed, Removed: c.removed, Detached: c.detached}
	if len(c.incoming)+len(c.outgoing) == 0 {
		return written, nil
	}
	m, err := c.migration(o.Format, o.Dialect, existing)
	if err != nil {
		return Written{}, err
	}
	files, err := o.Format.files(m, existing, cmp.Or(slug(o.Title), defaultTitle(c)))
	if err != nil {
		return Written{}, err
	}
	if written.Files, err = writeAll(o.Dir, files); err != nil {
		return Written{}, fmt.Errorf("no migration was written: %w", err)
	}
	return written, nil
}

func chooseFormat(o Options, existing folder) (Format, error) {
	format := cmp.Or(o.Format, existing.format, GolangMigrate)
	if err := format.validate(); err != nil {
		return "", err
	}
	if existing.format != "" && format != existing.format {
		return "", fmt.Errorf("%s holds migrations in the %s format, not %s; leave out --format, or name another folder", o.Dir, existing.format, format)
	}
	if name, tool := existing.otherTool(); tool != "" && o.Format == "" && existing.format == "" {
		return "", fmt.Errorf("%s is a %s migration, and the default format is %s; give --format %[2]s", name, tool, format)
	}
	return format, nil
}

func chooseDialect(o Options, existing folder) (sqlgen.Dialect, error) {
	dialects := []sqlgen.Dialect{sqlgen.Postgres, sqlgen.SQLite}
	switch dialect := cmp.Or(o.Dialect, existing.dialect); {
	case dialect == "":
		return "", errors.New("the first migration needs a dialect; give --dialect postgres or --dialect sqlite, or name a database with --db")
	case !slices.Contains(dialects, dialect):
		return "", fmt.Errorf("unknown dialect %q%s", dialect, spelling.Hint(dialect, dialects))
	case existing.dialect != "" && dialect != existing.dialect:
		return "", fmt.Errorf("%s holds migrations for %s, not %s; keep a folder for each dialect", o.Dir, existing.dialect, dialect)
	default:
		return dialect, nil
	}
}

func defaultTitle(c changes) string {
	names := slices.Concat(c.added, c.changed, c.removed)
	switch {
	case len(c.detached) == 1:
		return slug("detach " + c.detached[0])
	case len(c.detached) > 1:
		return "detach_views"
	case len(names) > 1:
		return "update_views"
	case len(c.added) == 1:
		return slug("add " + names[0])
	case len(c.changed) == 1:
		return slug("change " + names[0])
	default:
		return slug("remove " + names[0])
	}
}

// slug keeps only what every file system and every tool accepts in a name.
func slug(title string) string {
	const longest = 50
	words := strings.FieldsFunc(strings.ToLower(title), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	runes := []rune(strings.Join(words, "_"))
	return strings.TrimSuffix(string(runes[:min(len(runes), longest)]), "_")
}
