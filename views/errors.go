package views

import (
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// Errors that errors.Is tells apart. This package's own errors already carry
// them; pass an error from your own write through Classify first.
var (
	// ErrCycle is a negative cycle, an impossible schedule, or any cycle where none may be.
	ErrCycle = failure.ErrCycle
	// ErrParent is a second parent for a node of a forest.
	ErrParent = failure.ErrParent
	// ErrLimit is a view that would pass max-rows.
	ErrLimit = failure.ErrLimit
	// ErrOverflow is a weight or result beyond 2^61 scaled units.
	ErrOverflow = failure.ErrOverflow
	// ErrWeight is a weight that is NaN, infinite, text, or a fraction at scale 0.
	ErrWeight = failure.ErrWeight
	// ErrRetry is a transaction that lost to another one or ran out of time to wait for its lock, and can be run again.
	ErrRetry = failure.ErrRetry
	// ErrNotFound is a view, table, column or database file that does not exist.
	ErrNotFound = failure.ErrNotFound
	// ErrExists is a name that is in use.
	ErrExists = failure.ErrExists
	// ErrNoPath is a pair of nodes that no path joins.
	ErrNoPath = failure.ErrNoPath
	// ErrNewerFormat is a view that a later sqlreach installed.
	ErrNewerFormat = sqlgen.ErrNewerFormat
)

// Classify makes an error that a view's triggers raised, or a conflict with
// another transaction, match one of this package's errors. The message and the
// driver's own error are kept. Any other error is returned as it is.
func Classify(err error) error { return failure.Classify(err) }
