package views

import (
	"context"
	"fmt"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/failure"
)

// unshown is how the rows that users read differ from those that the view's tables hold.
type unshown struct {
	missing, extra int64
	faults         []string
}

// compareShown reads the public view. It compares rows only if the view may not be the query that was installed.
func (v installed) compareShown(ctx context.Context) (u unshown, err error) {
	if paused, err := v.paused(ctx); paused || err != nil {
		return unshown{faults: []string{errPaused.Error()}}, err
	}
	showing, err := drivers.ExamineShown(ctx, v.tx, v.View)
	if err != nil {
		return u, err
	} else if showing.Misfit != nil {
		return v.unreadable(showing.Misfit)
	}
	shown, held := "SELECT * FROM "+v.Name.SQL(), "SELECT * FROM ("+showing.Query+"\n) AS held"
	count := func(query string) string { return "(SELECT count(*) FROM (" + query + ") AS counted)" }
	query := "SELECT 0, 0, 0 * " + count(shown+" LIMIT 1")
	if !showing.Same {
		query = "SELECT " + count(held+" EXCEPT "+shown) + ", " + count(shown+" EXCEPT "+held) + ", " + count(shown) + " - " + count(held)
	}
	var surplus int64
	err = v.tx.Attempt(ctx, func() error { return v.tx.Row(ctx, query, &u.missing, &u.extra, &surplus) })
	// A row that is shown twice is no other row.
	switch u.extra = max(u.extra, u.missing+surplus); {
	case failure.Rejected(err):
		return v.unreadable(err)
	case u.missing+u.extra > 0:
		u.faults = []string{fmt.Sprintf("view %s does not show the rows that its tables hold (%d missing, %d extra), so its query is not the one that sqlreach installs",
			v.Label, u.missing, u.extra)}
	}
	return u, err
}

// unreadable blames the view, unless it is the caller who lacks a right.
func (v installed) unreadable(cause error) (unshown, error) {
	if failure.Forbidden(cause) {
		return unshown{}, cause
	}
	return unshown{faults: []string{fmt.Sprintf("view %s cannot be read as it was installed: %v", v.Label, cause)}}, nil
}
