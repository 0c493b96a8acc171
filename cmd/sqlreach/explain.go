package main

import (
	"context"
	"time"

	"github.com/spf13/cobra"

	"github.com/sqlreach/sqlreach/views"
)

func (a *app) explainCommand() *cobra.Command {
	var statement string
	cmd := &cobra.Command{
		Use: "explain NAME --sql STATEMENT", Args: takes(1, 1),
		Short:   "Run a write, report what it costs the view, and roll it back",
		Example: `  sqlreach explain travel --db city.db --sql "DELETE FROM links WHERE src = 'Bank'"`,
		RunE: a.connected(func(ctx context.Context, db *views.DB, arguments []string) error {
			explanation, err := db.Explain(ctx, arguments[0], statement)
			if err != nil {
				return err
			}
			return report(a, explanation, func(e views.Explanation) {
				a.out.line("Susp    %s", count(e.Susp, "row"))
				a.out.line("Trust   %s", count(e.Trust, "row"))
				a.out.line("change  %d inserted, %d updated, %d deleted", e.Inserted, e.Updated, e.Deleted)
				a.out.line("time    %v", e.Elapsed.Round(10*time.Microsecond))
				a.out.line("The write was rolled back.")
			})
		}),
	}
	cmd.Flags().StringVar(&statement, "sql", "", "the write to run")
	return cmd
}
