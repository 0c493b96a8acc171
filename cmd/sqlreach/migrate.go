package main

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/sqlreach/sqlreach/cmd/sqlreach/internal/config"
	"github.com/sqlreach/sqlreach/migrations"
	"github.com/sqlreach/sqlreach/views"
)

func (a *app) migrateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "migrate new|up|down|version|force", Args: takes(0, 0),
		Short: "Write migration files from the definitions file, and run them",
		Example: `  sqlreach migrate new --dir migrations --db city.db
  sqlreach migrate up --dir migrations --db city.db`,
		RunE: showHelp,
	}
	cmd.AddCommand(a.migrateNewCommand(),
		a.runnerCommand("up", "", "Apply every pending migration", takes(0, 0),
			func(ctx context.Context, r *migrations.Runner, _ int) (migrations.State, error) { return r.Up(ctx) }),
		a.runnerCommand("down [N]", " 2", "Undo the last migration, or the last N", takes(0, 1),
			func(ctx context.Context, r *migrations.Runner, n int) (migrations.State, error) {
				return r.Down(ctx, n)
			}),
		a.runnerCommand("version", "", "Show the version that the database has", takes(0, 0),
			func(ctx context.Context, r *migrations.Runner, _ int) (migrations.State, error) {
				return r.VersionContext(ctx)
			}),
		a.runnerCommand("force V", " 3", "Record a version as applied and clean, and run nothing", takes(1, 1),
			func(ctx context.Context, r *migrations.Runner, v int) (migrations.State, error) {
				return r.ForceContext(ctx, v)
			}))
	return cmd
}

var errNoFolder = errors.New("name the folder of migrations with --dir")

func (a *app) migrateNewCommand() *cobra.Command {
	var options migrations.Options
	var format, dialect string
	write := func(ctx context.Context) error {
		written, err := migrations.New(ctx, options)
		if err != nil {
			return err
		}
		return report(a, written, func(w migrations.Written) {
			if len(w.Files) == 0 {
				a.out.line("No change since the last generated migration.")
			}
			for _, file := range w.Files {
				a.out.line("wrote %s", file)
			}
		})
	}
	cmd := &cobra.Command{
		Use: "new --dir DIR", Args: takes(0, 0),
		Short: "Write migration files for what changed in the definitions file",
		Example: `  sqlreach migrate new --dir migrations --db city.db
  sqlreach migrate new --dir db/migrations --format goose --dialect postgres
  sqlreach migrate new --dir shop/migrations --format django --db "$DATABASE_URL"`,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			options.Format, options.Dialect = migrations.Format(format), dialectOf(dialect)
			if options.Dir == "" {
				return errNoFolder
			} else if options.Detach {
				return write(cmd.Context())
			} else if options.Definitions, err = config.Load(a.file); err != nil {
				return err
			}
			if !a.wantsDatabase(dialect, options.Definitions...) {
				return write(cmd.Context())
			}
			return a.connected(func(ctx context.Context, db *views.DB, _ []string) error {
				if err := checkDialect(db, dialect); err != nil {
					return err
				}
				options.Dialect, options.Inspect = db.Dialect(), db.Inspect
				return write(ctx)
			})(cmd, nil)
		},
	}
	cmd.Flags().StringVar(&options.Dir, "dir", "", "the folder of migrations")
	cmd.Flags().StringVar(&format, "format", "", "golang-migrate, goose, dbmate, flyway, sql, django, rails, alembic, prisma or drizzle (default: that of earlier files, else golang-migrate)")
	cmd.Flags().StringVar(&dialect, "dialect", "", "postgres or sqlite (default: that of --db, or of earlier files)")
	cmd.Flags().BoolVar(&options.Detach, "detach", false, "write a migration that takes the views off their tables; the next one attaches them")
	cmd.Flags().StringVar(&options.Title, "title", "", "the title in the file names (default: the change)")
	return cmd
}

// runnerCommand passes run the command's number, which is 1 if it has none.
func (a *app) runnerCommand(use, example, short string, arguments cobra.PositionalArgs, run func(context.Context, *migrations.Runner, int) (migrations.State, error)) *cobra.Command {
	var options migrations.RunOptions
	cmd := &cobra.Command{
		Use: use + " --dir DIR", Short: short, Args: arguments,
		RunE: func(cmd *cobra.Command, arguments []string) (err error) {
			number := 1
			if len(arguments) > 0 {
				if number, err = strconv.Atoi(arguments[0]); err != nil {
					return fmt.Errorf("%q is not a whole number; usage: %s", arguments[0], cmd.UseLine())
				}
			}
			if options.Dir == "" {
				return errNoFolder
			} else if a.location() == "" {
				return errNoDatabase
			}
			runner, err := migrations.Open(cmd.Context(), a.location(), options)
			if err != nil {
				return err
			}
			state, err := run(cmd.Context(), runner, number)
			if err == nil || len(state.Ran) > 0 {
				err = errors.Join(err, report(a, state, a.printState))
			}
			return errors.Join(err, runner.Close())
		},
	}
	cmd.Example = "  sqlreach migrate " + cmd.Name() + example + " --dir migrations --db city.db"
	cmd.Flags().StringVar(&options.Dir, "dir", "", "the folder of migrations, in golang-migrate's format")
	cmd.Flags().StringVar(&options.Table, "table", "", "the version table (default: the URL's x-migrations-table, else schema_migrations)")
	cmd.Flags().DurationVar(&options.LockTimeout, "lock-timeout", 0, "how long to wait for another run (default: PostgreSQL's lock_timeout, else 15s; 10s on SQLite)")
	return cmd
}

func (a *app) printState(s migrations.State) {
	for _, file := range s.Ran {
		a.out.line("ran %s", file)
	}
	version := strconv.Itoa(s.Version)
	if s.Version < 0 {
		version = "none"
	}
	if s.Dirty {
		version += " (dirty)"
	}
	a.out.line("version %s, %d pending", version, s.Pending)
}
