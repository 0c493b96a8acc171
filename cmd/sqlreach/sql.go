package main

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

type printedSQL struct {
	Dialect    sqlgen.Dialect `json:"dialect"`
	Statements []string       `json:"statements"`
}

func (a *app) sqlCommand() *cobra.Command {
	var options views.Definition
	var dialect string
	var down, detach, bare bool
	cmd := &cobra.Command{
		Use: "sql NAME [options] --dialect D", Args: takes(1, 1),
		Short: "Print the SQL that installs, detaches or removes a view",
		Long: `Print the SQL that installs and fills a view, as one transaction. With --db the
column types are read from there; without, from the type options. With no options
the view is read from the definitions file, or else from the database.

The installing and the detaching SQL can run again. Around a schema change, run the
detaching SQL first and the installing SQL last.`,
		Example: `  sqlreach sql travel --db city.db --edges links --weight minutes
  sqlreach sql ancestry --dialect postgres --edges category --src parent_id --dst id --key-type bigint
  sqlreach sql travel --db city.db --detach --bare
  sqlreach sql travel --db city.db --down`,
	}
	cmd.RunE = func(cmd *cobra.Command, arguments []string) error {
		if down && detach {
			return errors.New("--down removes the view and --detach keeps it; give one of them")
		}
		definition, err := a.definition(cmd, arguments[0], options)
		if errors.Is(err, errUndefined) && a.location() != "" {
			definition = views.Definition{Name: arguments[0]}
		} else if err != nil {
			return err
		}
		var script sqlgen.Script
		if a.wantsDatabase(dialect, definition) {
			err = a.connected(func(ctx context.Context, db *views.DB, _ []string) (err error) {
				script, err = inspectedScript(ctx, db, definition, dialect, down || detach)
				return err
			})(cmd, nil)
		} else {
			script, err = sqlgen.Generate(definition, dialectOf(dialect), nil)
		}
		if err != nil {
			return err
		}
		m := script.Manifest
		t := sqlgen.Transaction{Dialect: m.Dialect}
		switch {
		case down:
			t.Statements, t.Removes = m.Uninstall(), []sqlgen.Manifest{m}
		case detach:
			t.Statements, t.Detaches = m.Detaching(), []sqlgen.Manifest{m}
		default:
			t.Statements, t.Installs = script.Repeatable().SQL(), []sqlgen.Manifest{m}
		}
		text, err := t.SQL()
		if err != nil {
			return err
		} else if bare {
			text = strings.Join(t.Statements, "\n\n")
		}
		return report(a, printedSQL{t.Dialect, t.Statements}, func(printedSQL) { a.out.verbatim(strings.TrimSpace(text) + "\n") })
	}
	cmd.Flags().StringVar(&dialect, "dialect", "", "postgres or sqlite (default: that of --db)")
	cmd.Flags().BoolVar(&down, "down", false, "print the SQL that removes the view")
	cmd.Flags().BoolVar(&detach, "detach", false, "print the SQL that takes the view off its tables")
	cmd.Flags().BoolVar(&bare, "bare", false, "leave out the transaction, for a migration that has its own")
	addOptions(cmd.Flags(), &options)
	return cmd
}

// wantsDatabase passes over SQLREACH_DB, which is often set for other work, when the dialect and types are given.
func (a *app) wantsDatabase(dialect string, definitions ...views.Definition) bool {
	untyped := slices.ContainsFunc(definitions, func(d views.Definition) bool { return d.KeyType == "" })
	return a.db != "" || (a.location() != "" && (dialect == "" || untyped))
}

// dialectOf also takes the names that other tools use.
func dialectOf(name string) sqlgen.Dialect {
	switch name {
	case "postgresql":
		return sqlgen.Postgres
	case "sqlite3":
		return sqlgen.SQLite
	default:
		return sqlgen.Dialect(name)
	}
}

func checkDialect(db *views.DB, dialect string) error {
	if dialect != "" && dialectOf(dialect) != db.Dialect() {
		return fmt.Errorf("--dialect is %s and the database is %s; leave one of them out", dialect, db.Dialect())
	}
	return nil
}

func inspectedScript(ctx context.Context, db *views.DB, definition views.Definition, dialect string, asInstalled bool) (sqlgen.Script, error) {
	if err := checkDialect(db, dialect); err != nil {
		return sqlgen.Script{}, err
	}
	// What is installed is what has to be removed or detached, whatever the options say.
	if manifest, err := db.Manifest(ctx, definition.Name); errors.Is(err, views.ErrNewerFormat) {
		return sqlgen.Script{}, err
	} else if err == nil && asInstalled {
		manifest.Schema = manifest.Schema.Portable()
		return sqlgen.Script{Manifest: manifest}, nil
	}
	if reflect.DeepEqual(definition, views.Definition{Name: definition.Name}) {
		status, err := db.Status(ctx, definition.Name)
		if err != nil {
			return sqlgen.Script{}, fmt.Errorf("no --edges is given, and %w", err)
		}
		definition = status.Definition
	}
	schema, err := db.Inspect(ctx, definition)
	if err != nil {
		return sqlgen.Script{}, err
	}
	return sqlgen.Generate(definition, db.Dialect(), &schema)
}
