package views

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// Action is what it takes to make a view match its definition.
type Action string

// The actions.
const (
	ActionCreate  Action = "create"
	ActionReplace Action = "replace"
	ActionRepair  Action = "repair"
	ActionDrop    Action = "drop"
	// ActionKeep is a drop that Apply left out for want of Prune.
	ActionKeep Action = "keep"
)

// Change is a way in which a database differs from a list of definitions.
type Change struct {
	Name   string `json:"name"`
	Action Action `json:"action"`
	// Reasons holds the options that differ, or the problems to repair.
	Reasons []string `json:"reasons"`

	resolved sqlgen.Resolved
	view     drivers.View
}

// ApplyOptions sets up Apply.
type ApplyOptions struct {
	// Prune drops the views that the definitions lack.
	Prune bool
}

// Diff lists what Apply with Prune would do, but for upgrading an older format. It changes nothing.
func (db *DB) Diff(ctx context.Context, definitions []Definition) (changes []Change, err error) {
	err = db.transact(ctx, drivers.Read, func(tx *drivers.Tx) error {
		changes, err = diff(ctx, tx, definitions, false)
		return err
	})
	return changes, err
}

// Apply makes the database match the definitions and upgrades their views, in one transaction.
func (db *DB) Apply(ctx context.Context, definitions []Definition, options ApplyOptions) (changes []Change, err error) {
	err = db.transact(ctx, drivers.Write, func(tx *drivers.Tx) error {
		if changes, err = diff(ctx, tx, definitions, true); err != nil {
			return err
		}
		for i := range changes {
			if changes[i].Action == ActionDrop && !options.Prune {
				changes[i].Action = ActionKeep
			} else if err := db.carryOut(ctx, tx, changes[i]); err != nil {
				return fmt.Errorf("nothing was applied: %s %s: %w", changes[i].Action, changes[i].Name, err)
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return changes, nil
}

func (db *DB) carryOut(ctx context.Context, tx *drivers.Tx, change Change) (err error) {
	v := installed{change.view, tx, db.progress}
	switch change.Action {
	case ActionCreate:
		_, err = db.create(ctx, tx, change.resolved)
	case ActionReplace:
		_, err = v.replace(ctx, change.resolved)
	case ActionRepair:
		_, err = v.repair(ctx)
	case ActionDrop:
		err = v.uninstall(ctx)
	case ActionKeep:
	}
	return err
}

func diff(ctx context.Context, tx *drivers.Tx, definitions []Definition, upgrade bool) ([]Change, error) {
	unlisted, err := drivers.Views(ctx, tx)
	if err != nil {
		return nil, err
	}
	changes := []Change{}
	for _, definition := range definitions {
		resolved, err := definition.Resolve()
		if err != nil {
			return nil, fmt.Errorf("view %s: %w", definition.Name, err)
		}
		change := Change{Name: definition.Name, Action: ActionCreate, Reasons: []string{}, resolved: resolved}
		change.view, err = drivers.Find(ctx, tx, definition.Name)
		if err == nil {
			unlisted = slices.DeleteFunc(unlisted, func(other drivers.View) bool { return other.Name == change.view.Name })
			if change.Action, change.Reasons, err = (installed{View: change.view, tx: tx}).compare(ctx, definition); err != nil {
				return nil, err
			}
			if change.Action == ActionReplace && restartsFeed(change.view, resolved) {
				change.Reasons = append(change.Reasons, "the feed's columns (it starts again, without your triggers; take a new copy)")
			}
			if upgrade && change.Action == "" && change.view.Format < sqlgen.Format {
				change.Action, change.Reasons = ActionRepair, []string{fmt.Sprintf("upgrade from format %d", change.view.Format)}
			}
		}
		if err != nil && !errors.Is(err, ErrNotFound) {
			return nil, err
		} else if change.Action != "" {
			changes = append(changes, change)
		}
	}
	for _, view := range unlisted {
		changes = append(changes, Change{Name: view.Label, Action: ActionDrop, Reasons: []string{}, view: view})
	}
	return changes, nil
}

// compare returns no action for a view that matches and is healthy.
func (v installed) compare(ctx context.Context, definition Definition) (Action, []string, error) {
	sources, err := drivers.Sources(ctx, v.tx, v.View)
	if err != nil {
		return "", nil, err
	}
	if options := drivers.Current(v.View, sources).Differences(definition); options != nil {
		return ActionReplace, options, nil
	}
	status, err := v.status(ctx, sources)
	switch {
	case err != nil:
		return "", nil, err
	case !status.Healthy:
		return ActionRepair, status.Problems, nil
	case slices.Contains(status.Notes, forestLostItsKey):
		return ActionRepair, []string{forestLostItsKey}, nil
	}
	return "", nil, nil
}
