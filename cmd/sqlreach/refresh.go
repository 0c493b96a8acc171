package main

import (
	"context"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/sqlreach/sqlreach/views"
)

func (a *app) refreshCommand() *cobra.Command {
	var full, watch bool
	var interval time.Duration
	cmd := &cobra.Command{
		Use: "refresh [NAME]", Args: takes(0, 1),
		Short: "Apply pending changes, keep applying them, or recompute",
		Example: `  sqlreach refresh travel --db city.db
  sqlreach refresh --watch --interval 5s
  sqlreach refresh travel --full`,
		RunE: a.connected(func(ctx context.Context, db *views.DB, arguments []string) error {
			if watch && full {
				return errors.New("--full recomputes once and --watch keeps applying changes; choose one")
			} else if watch {
				return a.watch(ctx, db, views.WatchOptions{Views: arguments, Interval: interval})
			}
			names, err := a.named(ctx, db, arguments)
			if err != nil {
				return err
			}
			if full {
				return eachView(ctx, a, names, db.Rebuild, a.printBuilt("rebuilt"))
			}
			return eachView(ctx, a, names, db.Refresh, a.printRefreshed)
		}),
	}
	cmd.Flags().BoolVar(&full, "full", false, "recompute the whole view")
	cmd.Flags().BoolVar(&watch, "watch", false, "keep applying changes until stopped")
	cmd.Flags().DurationVar(&interval, "interval", time.Second, "the pause between the rounds of --watch")
	return cmd
}

func (a *app) printRefreshed(r views.Refreshed) {
	switch {
	case r.Applied == 0:
		a.out.line("%s: up to date", r.Name)
	case r.Rebuilt:
		a.out.line("%s: applied %s by a rebuild", r.Name, count(r.Applied, "change"))
	default:
		a.out.line("%s: applied %s", r.Name, count(r.Applied, "change"))
	}
}

// watch prints a lasting failure once, not every round.
func (a *app) watch(ctx context.Context, db *views.DB, options views.WatchOptions) error {
	failing := map[string]string{}
	options.Report = func(r views.Refreshed, err error) {
		if r.Applied > 0 {
			_ = report(a, r, a.printRefreshed) // The printer keeps its error for the exit status.
		}
		if err == nil {
			delete(failing, r.Name)
			delete(failing, "") // The views could be listed again.
		} else if failing[r.Name] != err.Error() {
			failing[r.Name] = err.Error()
			a.log.line("sqlreach: %v; still watching", err)
		}
	}
	return db.Watch(ctx, options)
}
