package views

import (
	"context"
	"errors"
	"fmt"

	"github.com/sqlreach/sqlreach/drivers"
)

var errDetached = errors.New("the view is detached from its tables; sqlreach repair, apply or its installing SQL attaches it again")

// Detach takes some views off the user's tables, in one transaction, so that those can be altered or rebuilt freely.
// Reads of each view then fail until Repair, Apply or its installing SQL. Its rows, grants and dependents stay.
func (db *DB) Detach(ctx context.Context, names ...string) error {
	return db.transact(ctx, drivers.Write, func(tx *drivers.Tx) error {
		for _, name := range names {
			view, err := drivers.Find(ctx, tx, name)
			if err == nil {
				err = installed{view, tx, db.progress}.detach(ctx)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func (v installed) detach(ctx context.Context) error {
	sources, err := drivers.Sources(ctx, v.tx, v.View)
	if err != nil {
		return err
	}
	// Only its reader knows of a rename that the view has followed, so the new names are stored first, if they can be.
	if drivers.Current(v.View, sources).Differences(v.Definition) != nil &&
		v.tx.Attempt(ctx, func() error { _, err := v.repair(ctx); return err }) == nil {
		if v.View, err = drivers.Find(ctx, v.tx, v.Name.String()); err != nil {
			return err
		}
	}
	return v.inUse(v.tx.Exec(ctx, v.Detaching()...))
}

// attached is with for work that needs the view's triggers and functions.
func (db *DB) attached(ctx context.Context, access drivers.Access, name string, work func(installed) error) error {
	return db.with(ctx, access, name, func(v installed) error {
		if detached, err := drivers.Detached(ctx, v.tx, v.View); err != nil {
			return err
		} else if detached {
			return fmt.Errorf("%s: %w", v.Label, errDetached)
		}
		return work(v)
	})
}
