package loader

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views/internal/edgelist"
)

// Refusal is a load that the table rejected.
type Refusal struct {
	// Lost says that the database ended the transaction, so Locate needs another one.
	Lost bool

	cause error
	// sent counts the rows that had been handed over.
	sent int
	line int64
}

func (r *Refusal) Unwrap() error { return r.cause }

func (r *Refusal) Error() string {
	if r.line == 0 {
		return fmt.Sprintf("%v; nothing was loaded", r.cause)
	}
	return fmt.Sprintf("line %d: %v; nothing was loaded", r.line, r.cause)
}

const batchSize = 1000

var errLocated = errors.New("the search is over")

// Locate finds the line of the refused row, if one row is to blame. It loads the
// rows again in batches, and the one that fails row by row, so its transaction
// must be rolled back.
func (t *Target) Locate(ctx context.Context, r *Refusal) {
	if t.tx.Attempt(ctx, func() error { return t.tx.Exec(ctx, t.insertNothing()) }) != nil {
		return
	}
	// try loads rows, and reports whether they failed as the whole list did.
	try := func(rows ...edgelist.Row) (same bool, err error) {
		err = t.tx.Attempt(ctx, func() error { return t.insert(ctx, rowsOf(rows), nil) })
		return err != nil && err.Error() == r.cause.Error(), err
	}
	var batch []edgelist.Row
	var done int
	_ = t.list.Each(ctx, func(row edgelist.Row) error { // Without a line the refusal still stands.
		done++
		// A batch that ends the transaction could not be tried again.
		singly := r.Lost && done > r.sent-batchSize
		if batch = append(batch, row); len(batch) < batchSize && int64(done) < t.list.Rows && !singly {
			return nil
		}
		rows := batch
		if batch = nil; !singly {
			if _, err := try(rows...); !failure.Rejected(err) {
				return err
			}
		}
		for _, row := range rows {
			if same, err := try(row); same {
				r.line = row.Line
				return errLocated
			} else if err != nil && !failure.Rejected(err) {
				return err
			}
		}
		if singly {
			return nil
		}
		return errLocated
	})
}

// insertNothing is a statement that fails only for what every row would, such as a missing right.
func (t *Target) insertNothing() string {
	overriding := ""
	if t.tx.Dialect() == sqlgen.Postgres {
		overriding = " OVERRIDING SYSTEM VALUE"
	}
	return fmt.Sprintf("INSERT INTO %s (%s)%s SELECT NULL%s WHERE 1 = 0",
		t.Table.SQL(), naming.Idents(t.Columns), overriding, strings.Repeat(", NULL", len(t.Columns)-1))
}
