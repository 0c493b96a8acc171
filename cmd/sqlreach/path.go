package main

import (
	"context"
	"errors"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/sqlreach/sqlreach/views"
)

const tenantHelp = "the tenant, in a view that has them"

func (a *app) pathCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "path NAME FROM TO", Args: takes(3, 3),
		Short: "Print one shortest path with its running distance; exit 1 if there is none",
		Example: `  sqlreach path travel Angel Oval --db city.db
  sqlreach path membership 7 42 --tenant acme --json
  sqlreach path travel --db city.db -- -north -south`,
	}
	cmd.RunE = a.connected(func(ctx context.Context, db *views.DB, arguments []string) error {
		path, err := db.Path(ctx, arguments[0], views.PathQuery{From: arguments[1], To: arguments[2], Tenant: optional(cmd, "tenant")})
		if err = a.noPath(err); err != nil && !errors.Is(err, errDifference) {
			return err
		}
		return errors.Join(err, report(a, append([]views.Step{}, path...), a.printPath))
	})
	cmd.Flags().String("tenant", "", tenantHelp)
	return cmd
}

// noPath says why there is no path, and turns that into exit status 1.
func (a *app) noPath(err error) error {
	if !errors.Is(err, views.ErrNoPath) {
		return err
	}
	a.log.line("%v", err)
	return errDifference
}

func (a *app) printPath(path []views.Step) {
	columns := tabwriter.NewWriter(a.out, 0, 0, 2, ' ', 0)
	table := printer{w: columns}
	for _, step := range path {
		table.line("%s\t%s", step.Node, step.Distance)
	}
	_ = columns.Flush() // The printer below it has kept the error.
}
