package views

import (
	"context"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/views/internal/audit"
)

// Verification is the outcome of comparing a view with a computation from scratch.
type Verification struct {
	Name string `json:"name"`
	// Exact is set when no row differs and there are no Faults.
	Exact   bool  `json:"exact"`
	Rows    int64 `json:"rows"`
	Missing int64 `json:"missing"`
	Extra   int64 `json:"extra"`
	Wrong   int64 `json:"wrong"`
	// Pending counts the notes that a refresh has yet to apply.
	Pending int64 `json:"pending"`
	// Differences lists the first hundred rows that differ.
	Differences []Difference `json:"differences"`
	// Faults names what is wrong besides single rows: a negative cycle in the user's, or a key that has changed its type.
	Faults []string `json:"faults"`
}

// Difference is a row of a view that is missing, extra or wrong. It has Src and Dst, or else Node.
type Difference struct {
	Problem string `json:"problem"`
	Tenant  Key    `json:"tenant,omitzero"`
	Src     Key    `json:"src,omitzero"`
	Dst     Key    `json:"dst,omitzero"`
	Node    Key    `json:"node,omitzero"`
	Want    string `json:"want,omitempty"`
	Got     string `json:"got,omitempty"`
}

// Verify recomputes a view in this process from the user's tables, and compares
// the two on one snapshot. A difference is part of the result, not an error.
func (db *DB) Verify(ctx context.Context, name string) (Verification, error) {
	result := Verification{Differences: []Difference{}, Faults: []string{}}
	var found audit.Findings
	var shown unshown
	var key func(json string) Key
	err := db.snapshot(ctx, name, func(v installed, sources []drivers.Source) (err error) {
		result.Name, key = v.Label, v.key
		for _, source := range sources {
			if source.Attached {
				continue
			} else if _, err := v.tx.Table(ctx, v.tx, source.Table); err != nil {
				return err
			}
		}
		checkup, err := v.examine(ctx, sources)
		if err != nil {
			return err
		}
		if checkup.detached {
			result.Faults = checkup.Misfits
			return nil
		}
		if shown, err = v.compareShown(ctx); err != nil {
			return err
		}
		result.Faults = append(append(result.Faults, checkup.Misfits...), shown.faults...)
		if result.Pending, err = v.count(ctx, "log"); err != nil {
			return err
		}
		tenants, err := audit.AllTenants(ctx, v.tx, v.View, sources)
		if err != nil {
			return err
		}
		return v.eachGraph(tenants, func(g *audit.Graph) error {
			err := g.Verify(ctx, sources, &found)
			if !failure.Refused(err) {
				return err
			}
			result.Faults = append(result.Faults, err.Error())
			return nil
		})
	})
	result.Rows, result.Missing, result.Extra, result.Wrong = found.Rows, found.Missing+shown.missing, found.Extra+shown.extra, found.Wrong
	for _, d := range found.Differences {
		difference := Difference{Problem: string(d.Problem), Tenant: Key{json: d.Tenant}, Src: key(d.Src), Dst: key(d.Dst), Want: d.Want, Got: d.Got}
		if d.Src == "" {
			difference.Node, difference.Dst = difference.Dst, Key{}
		}
		result.Differences = append(result.Differences, difference)
	}
	result.Exact = err == nil && len(result.Differences)+len(result.Faults) == 0
	return result, err
}
