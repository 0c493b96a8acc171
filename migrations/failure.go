package migrations

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"regexp"
	"slices"
	"strings"

	"github.com/golang-migrate/migrate/v4"
	"github.com/golang-migrate/migrate/v4/database"
	"github.com/golang-migrate/migrate/v4/source"
	"github.com/jackc/pgx/v5/pgconn"
)

// explain turns golang-migrate's error into one that says how to go on.
func (r *Runner) explain(err error, direction source.Direction) error {
	p := r.progress
	switch {
	case p.fileFailed:
		return fmt.Errorf("%s failed and was rolled back: %w; fix the cause, run %s, then migrate %s again",
			r.sequence.file(max(p.current.from, p.current.to), direction), cause(err), r.forceCommand(p.current.from), direction)
	case errors.As(err, new(migrate.ErrDirty)):
		return r.dirtyError(p.version)
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		return fmt.Errorf("stopped between two migrations: %w; migrate %s again to go on", err, direction)
	case errors.Is(err, migrate.ErrLockTimeout):
		return fmt.Errorf("%w; another migration is running, so try again when it ends", err)
	case errors.Is(err, fs.ErrNotExist) && p.version != database.NilVersion && !slices.Contains(r.sequence.versions, p.version):
		return fmt.Errorf("the database is at version %d, which %s does not hold; update the folder, or give it a version table of its own with --table", p.version, r.options.Dir)
	case errors.As(err, new(*fs.PathError)):
		return fmt.Errorf("reading %s: %w", r.options.Dir, err)
	default:
		return versionTableError(r.options, err)
	}
}

// dirtyError offers each way on, as the version table does not keep the direction that failed.
func (r *Runner) dirtyError(version int) error {
	var ways []string
	if version != database.NilVersion {
		ways = append(ways, "if it was going up, run "+r.forceCommand(r.sequence.previous(version)))
	}
	if later := r.sequence.after(version); len(later) > 0 {
		ways = append(ways, "if it was going down, run "+r.forceCommand(later[0]))
	}
	return fmt.Errorf("version %d is dirty: a migration failed or was cut short; check that it left no change, then %s", version, strings.Join(ways, "; "))
}

func (r *Runner) forceCommand(version int) string {
	flags := "--dir " + shellWord(r.options.Dir)
	if r.options.Table != "" {
		flags += " --table " + shellWord(r.options.Table)
	}
	// A command line takes -1 for a flag, so 0 stands in for it where it can.
	if version == database.NilVersion && r.sequence.versions[0] == 0 {
		return "`sqlreach migrate force " + flags + " -- -1`"
	}
	return fmt.Sprintf("`sqlreach migrate force %d %s`", max(version, 0), flags)
}

var plainWord = regexp.MustCompile(`^[\w./:-]+$`)

func shellWord(word string) string {
	if plainWord.MatchString(word) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

func versionTableError(o RunOptions, err error) error {
	return fmt.Errorf("using the version table %s: %w; check that it can be written, or name another with --table", cmp.Or(o.Table, defaultTable), cause(err))
}

// cause takes the database's own error out of golang-migrate's, which quotes the whole file.
func cause(err error) error {
	var byValue database.Error
	var byPointer *database.Error
	if errors.As(err, &byPointer) {
		err = byPointer.OrigErr
	} else if errors.As(err, &byValue) {
		err = byValue.OrigErr
	}
	var refusal *pgconn.PgError
	if !errors.As(err, &refusal) {
		return err
	}
	if refusal.Position > 0 {
		err = fmt.Errorf("line %d: %w", byValue.Line, err)
	}
	if refusal.Detail != "" {
		err = fmt.Errorf("%w: %s", err, strings.ReplaceAll(refusal.Detail, "\n", ", "))
	}
	return err
}
