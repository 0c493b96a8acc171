package migrations

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/golang-migrate/migrate/v4"
	"github.com/golang-migrate/migrate/v4/source"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/spelling"
)

// explain turns the error of a run into one that says what stays applied and how to go on.
func (r *Runner) explain(err error, p *progress, direction source.Direction) error {
	version := p.version.Number
	switch failed, inFile := errors.AsType[*drivers.FileError](err); {
	case inFile:
		return failure.As(failure.ErrCommitted, r.fileError(failed, p, direction))
	case errors.As(err, new(migrate.ErrDirty)):
		return r.dirtyError(version)
	case interrupted(err) && len(p.finished) > 0:
		return failure.As(failure.ErrCommitted, fmt.Errorf("stopped between two migrations: %w; those that ran are committed, so migrate %s again to go on", err, direction))
	case errors.Is(err, fs.ErrNotExist) && version != drivers.NoVersion && !slices.Contains(r.sequence.versions, version):
		return fmt.Errorf("the database is at version %d, which %s does not hold; update the folder, or give it a version table of its own with --table", version, r.options.Dir)
	case errors.As(err, new(*fs.PathError)):
		return fmt.Errorf("reading %s: %w", r.options.Dir, err)
	default:
		return r.tableError(err)
	}
}

func interrupted(err error) bool {
	return errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}

func (r *Runner) fileError(failed *drivers.FileError, p *progress, direction source.Direction) error {
	file := cmp.Or(r.sequence.file(p.current.version(), direction), fmt.Sprint("version ", p.current.version()))
	back, on := r.forceCommand(p.current.from), r.forceCommand(p.current.to)
	ended, cause := "failed", failed.Err
	if interrupted(cause) {
		ended = "was interrupted"
	}
	switch {
	case failed.Kept == drivers.KeptAll:
		return fmt.Errorf("%s was committed, but its version was not recorded: %w; run %s", file, cause, on)
	case failed.Kept == drivers.KeptPart:
		return fmt.Errorf("%s %s after it had committed a part of its work, which stays: %w; undo that part and run %s, or do the rest yourself and run %s", file, ended, cause, back, on)
	case failed.Kept == drivers.KeptUnknown:
		return fmt.Errorf("%s %s, and may have committed some of its work: %w; undo what it left and run %s, or do the rest yourself and run %s", file, ended, cause, back, on)
	case p.version.Dirty:
		return fmt.Errorf("%s %s and was rolled back: %w; fix the cause, run %s, then migrate %s again", file, ended, cause, back, direction)
	default:
		return fmt.Errorf("%s %s and was rolled back: %w; the files before it stay committed, so migrate %s again to go on", file, ended, cause, direction)
	}
}

// dirtyError offers each way on, as the version table keeps neither the direction nor how far the file got.
func (r *Runner) dirtyError(version int) error {
	var ways []string
	if version != drivers.NoVersion {
		ways = append(ways, "if it was going up, run "+r.forceCommand(r.sequence.previous(version)))
	}
	if later := r.sequence.after(version); len(later) > 0 {
		ways = append(ways, "if it was going down, run "+r.forceCommand(later[0]))
	}
	ways = append(ways, "or if all of it took effect, keep that and run "+r.forceCommand(version))
	return fmt.Errorf("version %d is dirty: a migration failed or was cut short; check that it left no change, then %s", version, strings.Join(ways, "; "))
}

func (r *Runner) tableError(err error) error {
	switch {
	case interrupted(err):
		// The class keeps the command from speaking of a rollback.
		return failure.As(failure.ErrCommitted, fmt.Errorf("interrupted with nothing changed: %w", err))
	case errors.Is(err, drivers.ErrForeignTable):
		return fmt.Errorf("refusing the version table %s: %w; name another with --table", r.table, err)
	case errors.Is(err, drivers.ErrMigrationLock):
		return failure.As(migrate.ErrLockTimeout, err)
	case errors.Is(err, failure.ErrRetry):
		return fmt.Errorf("using the version table %s: %w", r.table, err)
	default:
		return fmt.Errorf("using the version table %s: %w; check that it can be written, or name another with --table", r.table, err)
	}
}

func (r *Runner) forceCommand(version int) string {
	flags := "--dir " + spelling.ShellWord(r.options.Dir)
	if r.options.Table != "" {
		flags += " --table " + spelling.ShellWord(r.options.Table)
	}
	// force 0 means none, unless a file has that number.
	if r.sequence.versions[0] != 0 {
		version = max(version, 0)
	}
	return fmt.Sprintf("`sqlreach migrate force %d %s`", version, flags)
}
