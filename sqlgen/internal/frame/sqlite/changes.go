package sqlite

import (
	"math"

	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
)

// changes is what changes.sql sees of the change feed's tables. Result is set in a replacement, to the old view's.
type changes struct {
	Part, Result string
	// Columns are the view's, with the tenant.
	Columns []string
}

func changesOf(view frame.View) changes {
	shown := frame.Installed{Tenant: view.Tenant, Columns: view.Outline.Result.Names()}
	return changes{Part: view.Name.Fullest(naming.Changes, math.MaxInt), Columns: shown.AllColumns()}
}

// Names lists the columns, quoted.
func (c changes) Names() string { return joined(c.Columns, ", ", naming.Ident) }

// row is a row of the result.
type row struct {
	frame.Result
	// Prefix is OLD or NEW and a dot, or else a plus, which takes a column's affinity away.
	Prefix string
}
