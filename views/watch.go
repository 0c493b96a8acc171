package views

import (
	"context"
	"errors"
	"time"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// WatchOptions sets up Watch.
type WatchOptions struct {
	// Views are the views to refresh. None means all that are deferred, as they come and go.
	Views []string
	// Interval is the pause between rounds. Zero means a second.
	Interval time.Duration
	// Report, if set, is told of each refresh that applied changes or failed.
	Report func(Refreshed, error)
}

// Watch refreshes until the context ends, and then returns nil. It outlasts
// failed refreshes and lost connections. It is an error only if, at the start,
// a view does not exist or has a newer format.
func (db *DB) Watch(ctx context.Context, options WatchOptions) error {
	if options.Interval <= 0 {
		options.Interval = time.Second
	}
	report := func(result Refreshed, err error) {
		if options.Report != nil && (result.Applied > 0 || (err != nil && ctx.Err() == nil)) {
			options.Report(result, err)
		}
	}
	for first := true; ; first = false {
		names, err := options.Views, error(nil)
		if len(names) == 0 {
			names, err = db.deferredViews(ctx)
			report(Refreshed{}, err)
		}
		for _, name := range names {
			result, err := db.Refresh(ctx, name)
			if first && (errors.Is(err, ErrNotFound) || errors.Is(err, ErrNewerFormat)) {
				return err
			}
			report(result, err)
		}
		select {
		case <-ctx.Done():
			return nil
		case <-time.After(options.Interval):
		}
	}
}

func (db *DB) deferredViews(ctx context.Context) (names []string, err error) {
	err = db.transact(ctx, drivers.Read, func(tx *drivers.Tx) error {
		all, err := drivers.Views(ctx, tx)
		for _, view := range all {
			if view.Definition.Mode == sqlgen.Deferred {
				names = append(names, view.Label)
			}
		}
		return err
	})
	return names, err
}
