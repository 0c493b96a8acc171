package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/sqlreach/sqlreach/views"
)

func (a *app) createCommand() *cobra.Command {
	var options views.Definition
	cmd := &cobra.Command{
		Use: "create NAME [options]", Args: takes(1, 1),
		Short: "Install and fill a view, in one transaction",
		Long:  "Install and fill a view, in one transaction. With no options it is read from the definitions file.",
		Example: `  sqlreach create travel --db city.db --edges links --weight minutes --undirected
  sqlreach create ancestry --edges category --src parent_id --dst id --acyclic
  sqlreach create depots --kind tree --edges roads --weight km --roots depot.id`,
	}
	cmd.RunE = a.connected(func(ctx context.Context, db *views.DB, arguments []string) error {
		definition, err := a.definition(cmd, arguments[0], options)
		if err != nil {
			return err
		}
		built, err := db.Create(ctx, definition)
		if err != nil {
			return err
		}
		defer a.warn(ctx, db, built.Name)
		return report(a, built, a.printBuilt("created"))
	})
	addOptions(cmd.Flags(), &options)
	return cmd
}

// warn follows work that has been committed, so its own failure is a warning too.
func (a *app) warn(ctx context.Context, db *views.DB, name string) {
	warnings, err := db.Warnings(ctx, name)
	if err != nil {
		warnings = append(warnings, "it could not be checked further: "+err.Error())
	}
	for _, warning := range warnings {
		a.log.line("warning: %s: %s", name, warning)
	}
}

func (a *app) printBuilt(verb string) func(views.Built) {
	return func(b views.Built) { a.out.line("%s %s: %s view, %s", verb, b.Name, b.Kind, count(b.Rows, "row")) }
}

type namedView struct {
	Name string `json:"name"`
}

func (a *app) dropCommand() *cobra.Command {
	return &cobra.Command{
		Use: "drop NAME", Args: takes(1, 1),
		Short:   "Remove all that create made, and nothing of yours",
		Example: "  sqlreach drop travel --db city.db",
		RunE: a.connected(func(ctx context.Context, db *views.DB, arguments []string) error {
			if err := db.Drop(ctx, arguments[0]); err != nil {
				return err
			}
			return report(a, namedView{arguments[0]}, func(d namedView) { a.out.line("dropped %s", d.Name) })
		}),
	}
}

func (a *app) detachCommand() *cobra.Command {
	return &cobra.Command{
		Use: "detach [NAME]", Args: takes(0, 1),
		Short:   "Take a view off your tables for a schema change; reads fail until repair",
		Example: "  sqlreach detach travel --db city.db && ./migrate && sqlreach repair travel --db city.db",
		RunE: a.connected(func(ctx context.Context, db *views.DB, arguments []string) error {
			names, err := a.named(ctx, db, arguments)
			if err != nil {
				return err
			} else if err := db.Detach(ctx, names...); err != nil {
				return err
			}
			detached := make([]namedView, len(names))
			for i, name := range names {
				detached[i].Name = name
			}
			return reportAll(a, detached, func(d namedView) {
				a.out.line("detached %[1]s; reads fail until sqlreach repair %[1]s", d.Name)
			})
		}),
	}
}

func (a *app) repairCommand() *cobra.Command {
	return &cobra.Command{
		Use: "repair NAME", Args: takes(1, 1),
		Short:   "Reinstall a view from its stored definition and recompute it",
		Example: "  sqlreach status travel --db city.db || sqlreach repair travel --db city.db",
		RunE: a.connected(func(ctx context.Context, db *views.DB, arguments []string) error {
			built, err := db.Repair(ctx, arguments[0])
			if err != nil {
				return err
			}
			defer a.warn(ctx, db, built.Name)
			return report(a, built, a.printBuilt("repaired"))
		}),
	}
}
