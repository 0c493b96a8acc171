package views

import (
	"context"
	"errors"
	"time"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// Explanation is what one write would do to a view, in rows of the view.
type Explanation struct {
	Name string `json:"name"`
	// Susp counts the rows that the write made suspect, and Trust those it left alone.
	Susp     int64 `json:"susp"`
	Trust    int64 `json:"trust"`
	Inserted int64 `json:"inserted"`
	Updated  int64 `json:"updated"`
	Deleted  int64 `json:"deleted"`
	// Elapsed includes the planning that a connection's first write needs.
	Elapsed time.Duration `json:"nanoseconds"`
}

// Explain runs one write, measures it and rolls it back. A view that is not immediate is refreshed before the write and
// after it, and the second refresh is measured too. Foreign keys are enforced, and so are deferred constraints.
func (db *DB) Explain(ctx context.Context, name, statement string) (Explanation, error) {
	var e Explanation
	err := db.attached(ctx, drivers.Trial, name, func(v installed) error {
		if err := v.call(ctx, "refresh", ""); err != nil {
			return withoutWrite(err)
		}
		before, err := v.size(ctx)
		if err != nil {
			return err
		}
		trial, err := drivers.NewTrialWrite(ctx, v.tx, statement)
		if errors.Is(err, drivers.ErrNotOneWrite) {
			return errors.New("explain takes one INSERT, UPDATE, DELETE or other write; give a single statement")
		} else if err != nil {
			return err
		}
		write := func() error { return trial.Run(ctx) }
		maintained := func() error {
			start := time.Now()
			defer func() { e.Elapsed = time.Since(start) }()
			if err := write(); err != nil || v.Definition.Mode == sqlgen.Immediate {
				return err
			}
			return v.call(ctx, "refresh", "")
		}
		unmaintained := func() error {
			if v.Definition.Mode == sqlgen.Deferred {
				return write()
			}
			return errors.Join(v.call(ctx, "defer", ""), write())
		}
		effort, err := v.tx.Measure(ctx, v.tx, v.View, func() error { return v.namingCycles(ctx, nil, maintained, unmaintained) })
		if err == nil {
			err = trial.CheckConstraints(ctx)
		}
		e.Name, e.Inserted, e.Updated, e.Deleted = v.Label, effort.Inserted, effort.Updated, effort.Deleted
		e.Susp = max(effort.Suspects, e.Inserted+e.Deleted)
		e.Trust = max(before-(e.Susp-e.Inserted), 0)
		return err
	})
	return e, err
}
