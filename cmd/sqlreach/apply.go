package main

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"github.com/sqlreach/sqlreach/cmd/sqlreach/internal/config"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

// defined turns work on the definitions file and a database into a command's RunE.
func (a *app) defined(work func(context.Context, *views.DB, []views.Definition) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, arguments []string) error {
		definitions, err := config.Load(a.file)
		if err != nil {
			return err
		}
		return a.connected(func(ctx context.Context, db *views.DB, _ []string) error { return work(ctx, db, definitions) })(cmd, arguments)
	}
}

func (a *app) applyCommand() *cobra.Command {
	var options views.ApplyOptions
	cmd := &cobra.Command{
		Use: "apply", Args: takes(0, 0),
		Short: "Make the database match the definitions file, in one transaction",
		Example: `  sqlreach apply --db city.db
  sqlreach apply -f graphs.yaml --prune`,
		RunE: a.defined(func(ctx context.Context, db *views.DB, definitions []views.Definition) error {
			changes, err := db.Apply(ctx, definitions, options)
			if err != nil {
				return err
			}
			for _, c := range changes {
				if c.Action != views.ActionDrop && c.Action != views.ActionKeep {
					defer a.warn(ctx, db, c.Name)
				}
			}
			return report(a, changes, a.printChanges)
		}),
	}
	cmd.Flags().BoolVar(&options.Prune, "prune", false, "drop the views that the file does not list")
	return cmd
}

func (a *app) diffCommand() *cobra.Command {
	return &cobra.Command{
		Use: "diff", Args: takes(0, 0),
		Short:   "List what apply --prune would do; exit 1 if there is anything",
		Example: "  sqlreach diff --db postgres://localhost/app",
		RunE: a.defined(func(ctx context.Context, db *views.DB, definitions []views.Definition) error {
			changes, err := db.Diff(ctx, definitions)
			if err != nil {
				return err
			}
			for _, d := range definitions {
				// A view that cannot be found is among the changes.
				if m, err := db.Manifest(ctx, d.Name); err == nil && m.Format < sqlgen.Format {
					a.log.line("%s has the older format %d, which apply upgrades.", d.Name, m.Format)
				}
			}
			if err := report(a, changes, a.printChanges); err != nil || len(changes) == 0 {
				return err
			}
			return errDifference
		}),
	}
}

func (a *app) printChanges(changes []views.Change) {
	if len(changes) == 0 {
		a.out.line("The database matches %s.", a.file)
	}
	for _, c := range changes {
		why := ""
		switch c.Action {
		case views.ActionReplace:
			why = ": changed " + strings.Join(c.Reasons, ", ")
		case views.ActionRepair:
			why = ": " + strings.Join(c.Reasons, "; ")
		case views.ActionKeep:
			why = ": it is not in " + a.file + ", and --prune would drop it"
		case views.ActionCreate, views.ActionDrop:
		}
		a.out.line("%s %s%s", c.Action, c.Name, why)
	}
}
