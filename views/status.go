package views

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// Status describes an installed view.
type Status struct {
	Name       string     `json:"name"`
	Format     int        `json:"format"`
	Definition Definition `json:"definition"`
	Rows       int64      `json:"rows"`
	// Bytes is the room that the view's tables take. In SQLite it is an estimate.
	Bytes     int64 `json:"bytes"`
	Estimated bool  `json:"bytes_estimated"`
	// Pending counts the notes that a refresh has yet to apply.
	Pending int64 `json:"pending"`
	// Changes counts the rows of the change feed, which stay until a consumer deletes them.
	Changes int64 `json:"changes"`
	// Healthy is set when there are no Problems. Repair mends those.
	Healthy  bool     `json:"healthy"`
	Problems []string `json:"problems"`
	// Notes are advice about a view that is exact.
	Notes []string `json:"notes"`
}

// Status checks that a view is being maintained and reflects the user's rows. Unlike Verify, it computes no paths.
func (db *DB) Status(ctx context.Context, name string) (Status, error) {
	var status Status
	err := db.snapshot(ctx, name, func(v installed, sources []drivers.Source) (err error) {
		status, err = v.status(ctx, sources)
		return err
	})
	return status, err
}

func (v installed) status(ctx context.Context, sources []drivers.Source) (Status, error) {
	s := Status{Name: v.Label, Format: v.Format, Definition: drivers.Current(v.View, sources), Problems: []string{}, Notes: []string{}}
	missing, err := v.missingObjects(ctx)
	if err != nil {
		return s, err
	}
	checkup, err := v.examine(ctx, sources)
	if err != nil {
		return s, err
	}
	for _, object := range missing {
		if !checkup.detached || object.Type == "table" {
			s.problem("%s %s is missing", object.Type, v.Name.Part(object.Part).Name)
		}
	}
	if v.Format < sqlgen.Format {
		s.Notes = append(s.Notes, fmt.Sprintf("the view has format %d, which lacks the safeguards of format %d; repair upgrades it", v.Format, sqlgen.Format))
	}
	s.Problems, s.Notes = slices.Concat(s.Problems, checkup.Misfits, checkup.Problems), append(s.Notes, checkup.Notes...)
	if checkup.fits {
		warnings, err := drivers.Warnings(ctx, v.tx, v.View, sources)
		if s.Notes = append(s.Notes, warnings...); err != nil {
			return s, err
		}
	}
	if !slices.ContainsFunc(missing, func(o sqlgen.Object) bool { return o.Type == "table" }) {
		if err = v.checkCounts(ctx, &s); err == nil && !checkup.Unreadable {
			err = v.checkDrift(ctx, sources, &s)
		}
	}
	if err == nil && len(s.Problems) == 0 {
		var shown unshown
		shown, err = v.compareShown(ctx)
		s.Problems = append(s.Problems, shown.faults...)
	}
	// Concat gives nil for no problems, which JSON would show as null.
	s.Problems, s.Healthy = append([]string{}, s.Problems...), len(s.Problems) == 0
	return s, err
}

func (s *Status) problem(format string, arguments ...any) {
	s.Problems = append(s.Problems, fmt.Sprintf(format, arguments...))
}

// missingObjects leaves out what sits on the user's tables, which examine covers.
func (v installed) missingObjects(ctx context.Context) ([]sqlgen.Object, error) {
	present := map[string][]string{}
	for _, schema := range slices.Compact([]string{v.Name.Schema, v.Name.PrivateSchema()}) {
		names, err := v.tx.Objects(ctx, v.tx, schema)
		if present[schema] = names; err != nil {
			return nil, err
		}
	}
	return slices.DeleteFunc(slices.Clone(v.Objects), func(o sqlgen.Object) bool {
		name, onSource := v.Name.Part(o.Part), v.hasSource(func(role catalog.Role) bool { return role.OnTable(o.Part) })
		return onSource || (o.Type == "trigger" && v.Dialect == sqlgen.Postgres) || slices.Contains(present[name.Schema], name.Name)
	}), nil
}

// examination is a checkup of a view that is detached, or whose definition fits its tables, or neither.
type examination struct {
	drivers.Checkup
	detached, fits bool
}

// examine compares the catalogue with all that the view's SQL assumes.
func (v installed) examine(ctx context.Context, sources []drivers.Source) (checkup examination, err error) {
	if checkup.detached, err = drivers.Detached(ctx, v.tx, v.View); err != nil {
		return checkup, err
	}
	var schema sqlgen.Schema
	misfit := v.tx.Attempt(ctx, func() (err error) {
		schema, err = drivers.Reinspect(ctx, v.tx, v.View, sources)
		return err
	})
	switch {
	case failure.Rejected(misfit):
	case misfit != nil:
		return checkup, misfit
	case checkup.detached:
		misfit = errDetached
	}
	if checkup.fits = misfit == nil; !checkup.fits {
		checkup.Checkup = drivers.Checkup{Misfits: []string{misfit.Error()}, Unreadable: true}
		return checkup, nil
	}
	if checkup.Checkup, err = drivers.Examine(ctx, v.tx, v.View, sources); err != nil {
		return checkup, err
	}
	for i, source := range sources {
		if columns := drivers.Unserved(v.View, source, schema.Tables[i], schema.Child); source.Attached && columns != nil {
			checkup.Notes = append(checkup.Notes, fmt.Sprintf("no index on %s serves the view, so each write reads the table; "+
				"repair adds one, or declare your own on (%s)", source.Table, strings.Join(columns, ", ")))
		}
	}
	if schema.Distributed != v.Schema.Distributed {
		checkup.Problems = append(checkup.Problems, "the tables were distributed or undistributed after the view was made")
		checkup.Unreadable = true
	}
	if v.Forest() && schema.Child == "" && !schema.Distributed {
		checkup.Notes = append(checkup.Notes, forestLostItsKey)
	}
	return checkup, nil
}

// Warnings lists what a view does that its user may not expect, such as showing rows that a policy hides.
// Status has them among its Notes; this reads only the catalogue.
func (db *DB) Warnings(ctx context.Context, name string) (warnings []string, err error) {
	err = db.snapshot(ctx, name, func(v installed, sources []drivers.Source) (err error) {
		warnings, err = drivers.Warnings(ctx, v.tx, v.View, sources)
		return err
	})
	return warnings, err
}

func (v installed) checkCounts(ctx context.Context, s *Status) (err error) {
	if s.Rows, err = v.count(ctx, v.Result); err != nil {
		return err
	}
	if s.Pending, err = v.count(ctx, "log"); err != nil {
		return err
	}
	if v.Definition.Feed {
		if s.Changes, err = v.count(ctx, v.Changes()); err != nil {
			return err
		}
	}
	if s.Bytes, s.Estimated, err = v.tx.Bytes(ctx, v.tx, v.View); err != nil {
		return err
	}
	paused, err := v.paused(ctx)
	if err != nil {
		return err
	} else if paused || (v.Definition.Mode != sqlgen.Deferred && s.Pending > 0) {
		s.problem("%v", errPaused)
	}
	size, err := v.size(ctx)
	if err != nil {
		return err
	} else if size != s.Rows {
		s.problem("the view has %d rows and its triggers wrote %d, so something else changed its tables", s.Rows, size)
	}
	emptied, err := v.emptied(ctx, s.Rows)
	if emptied {
		s.problem("the view's own tables lack rows that it always has, as after a copy of the schema alone")
	}
	return err
}

var errPaused = errors.New("maintenance was deferred for a transaction and never caught up; sqlreach refresh does that")

// paused reports whether a deferral has outlasted its transaction, which only SQLite allows.
func (v installed) paused(ctx context.Context) (bool, error) {
	if v.Dialect != sqlgen.SQLite || v.Definition.Mode == sqlgen.Deferred {
		return false, nil
	}
	rows, err := v.count(ctx, "pause")
	return rows > 0, err
}

func (v installed) checkDrift(ctx context.Context, sources []drivers.Source, s *Status) error {
	queries, err := v.DriftQueries()
	if err != nil {
		return err
	}
	feeds := drivers.Feeds(v.View, sources)
	for i, query := range queries {
		var drift int64
		err := v.tx.Attempt(ctx, func() (err error) {
			if feeds[i].Redefinable {
				drift, err = v.countWithoutIndexes(ctx, query)
			} else {
				drift, err = v.tx.Count(ctx, query)
			}
			return err
		})
		switch {
		case err != nil && !s.explains(err):
			return err
		case drift > 0:
			s.problem("the view reflects other rows than %s holds (pairs that differ: %d), so a write escaped the triggers",
				cmp.Or(feeds[i].Table.String(), feeds[i].Stored.Label()), drift)
		}
	}
	return nil
}

func (v installed) countWithoutIndexes(ctx context.Context, query string) (int64, error) {
	if err := v.tx.Exec(ctx, "SAVEPOINT planner", "SET LOCAL enable_indexscan = off", "SET LOCAL enable_bitmapscan = off"); err != nil {
		return 0, err
	}
	count, err := v.tx.Count(ctx, query)
	if err != nil {
		return 0, err
	}
	return count, v.tx.Exec(ctx, "ROLLBACK TO planner")
}

// explains reports whether a problem that is already known accounts for an error.
func (s *Status) explains(err error) bool {
	return len(s.Problems) > 0 && !failure.Forbidden(err)
}

// forestLostItsKey is a note, as the view is still exact. But it refuses more than its definition says, so Apply mends it.
const forestLostItsKey = "the view is kept as a forest, but the unique key that showed it to be one is gone; until repair, a second parent is refused"
