package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/sqlreach/sqlreach/views"
)

// app holds the streams and the flags that every command shares.
type app struct {
	in       io.Reader
	out, log *printer
	bar      bar

	db, file string
	json     bool
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "sqlreach",
		Short: "Keep recursive graph views exact inside PostgreSQL and SQLite",
		Long: `sqlreach keeps recursive graph views exact inside PostgreSQL and SQLite: who can
reach what, how far, by which path. It installs plain tables and triggers, so the
database maintains a view in every writer's own transaction.

Exit status: 0 fine, 1 a check found a difference or there is no path, 2 any error.`,
		Example: `  sqlreach demo
  sqlreach import tube.csv --db city.db --table links
  sqlreach create travel --db city.db --edges links --weight weight --undirected
  sqlreach verify travel --db city.db`,
		Version: version(), SilenceUsage: true, SilenceErrors: true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w%s", err, flagHint(cmd, err))
	})
	flags := root.PersistentFlags()
	flags.StringVar(&a.db, "db", "", "a postgres:// URL, or the path or URL of a SQLite file (default $SQLREACH_DB)")
	flags.StringVarP(&a.file, "file", "f", "sqlreach.yaml", "the definitions file")
	flags.BoolVar(&a.json, "json", false, "print the result as JSON")
	root.AddCommand(
		a.demoCommand(), a.importCommand(), a.createCommand(), a.dropCommand(), a.detachCommand(), a.repairCommand(), a.sqlCommand(),
		a.verifyCommand(), a.statusCommand(), a.refreshCommand(), a.applyCommand(), a.diffCommand(), a.migrateCommand(),
		a.changesCommand(), a.pathCommand(), a.explainCommand(), a.drawCommand(), a.versionCommand())
	return root
}

// location is not the flag's default, because --help would print a password.
func (a *app) location() string { return cmp.Or(a.db, os.Getenv("SQLREACH_DB")) }

var errNoDatabase = errors.New("no database is named; give --db, or set SQLREACH_DB, to a postgres:// URL or the path of a SQLite file")

// connected turns work on a database into a command's RunE.
func (a *app) connected(work func(ctx context.Context, db *views.DB, arguments []string) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, arguments []string) error {
		if a.location() == "" {
			return errNoDatabase
		}
		db, err := views.Open(cmd.Context(), a.location())
		if err != nil {
			return err
		}
		return errors.Join(work(cmd.Context(), a.withProgress(db), arguments), db.Close())
	}
}

// named returns the view that was named, or else all of them.
func (a *app) named(ctx context.Context, db *views.DB, arguments []string) ([]string, error) {
	if len(arguments) > 0 {
		return arguments, nil
	}
	names, err := db.Names(ctx)
	if err == nil && len(names) == 0 {
		a.log.line("The database has no sqlreach views. sqlreach create makes one.")
	}
	return names, err
}

// eachView carries on past a view that fails, so that it does not hold up the others.
func eachView[T any](ctx context.Context, a *app, names []string, work func(context.Context, string) (T, error), text func(T)) error {
	var results []T
	var failures []error
	for _, name := range names {
		if result, err := work(ctx, name); err != nil {
			failures = append(failures, err)
		} else {
			results = append(results, result)
		}
	}
	if results == nil && failures != nil {
		return errors.Join(failures...)
	}
	return errors.Join(append(failures, reportAll(a, results, text))...)
}
