package views

import (
	"context"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/catalog"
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
	for _, object := range missing {
		s.problem("%s %s is missing", object.Type, v.Name.Part(object.Part).Name)
	}
	readable, err := v.checkSources(ctx, sources, &s)
	if err != nil {
		return s, err
	}
	if !slices.ContainsFunc(missing, func(o sqlgen.Object) bool { return o.Type == "table" }) {
		if err = v.checkCounts(ctx, &s); err == nil && readable {
			err = v.checkDrift(ctx, sources, &s)
		}
	}
	s.Healthy = len(s.Problems) == 0
	return s, err
}

func (s *Status) problem(format string, arguments ...any) {
	s.Problems = append(s.Problems, fmt.Sprintf(format, arguments...))
}

// missingObjects leaves out what sits on the user's tables, which checkSources covers.
func (v installed) missingObjects(ctx context.Context) ([]sqlgen.Object, error) {
	present, err := v.tx.Objects(ctx, v.tx, v.Name.Schema)
	return slices.DeleteFunc(slices.Clone(v.Objects), func(o sqlgen.Object) bool {
		onSource := v.hasSource(func(role catalog.Role) bool { return role.OnTable(o.Part) })
		return onSource || (o.Type == "trigger" && v.Dialect == sqlgen.Postgres) || slices.Contains(present, v.Name.Part(o.Part).Name)
	}), err
}

// checkSources reports whether the view can still read the user's tables.
func (v installed) checkSources(ctx context.Context, sources []drivers.Source, s *Status) (readable bool, err error) {
	var schema sqlgen.Schema
	if misfit := v.tx.Attempt(ctx, func() (err error) {
		schema, err = drivers.Reinspect(ctx, v.tx, v.View, sources)
		return err
	}); misfit != nil {
		s.problem("%v", misfit)
		return false, ctx.Err()
	}
	readable = true
	for i, source := range sources {
		if !source.Attached {
			readable = false
			s.problem("table %s was rebuilt or replaced, or the view's index on it was dropped", source.Table)
		}
		problems, err := v.tx.Triggers(ctx, v.tx, v.View, source)
		if err != nil {
			return false, err
		}
		s.Problems = append(s.Problems, problems...)
		if v.Dialect == sqlgen.SQLite && countsRows(v.Schema, schema, i) {
			s.Notes = append(s.Notes, fmt.Sprintf("the triggers do not know every unique key of %s, so each write counts its rows; "+
				"repair ends that unless a key is partial or on an expression", source.Table))
		}
	}
	if schema.Distributed != v.Schema.Distributed {
		s.problem("the tables were distributed or undistributed after the view was made")
	}
	return readable && schema.Distributed == v.Schema.Distributed, nil
}

func countsRows(stored, current catalog.Schema, source int) bool {
	return stored.Declared || stored.Tables[source].Opaque || !reflect.DeepEqual(stored.Tables[source].Indexes, current.Tables[source].Indexes)
}

func (v installed) checkCounts(ctx context.Context, s *Status) (err error) {
	if s.Rows, err = v.count(ctx, v.Result); err != nil {
		return err
	}
	if s.Pending, err = v.count(ctx, "log"); err != nil {
		return err
	}
	if s.Bytes, s.Estimated, err = v.tx.Bytes(ctx, v.tx, v.View); err != nil {
		return err
	}
	size, err := v.size(ctx)
	if err != nil {
		return err
	} else if size != s.Rows {
		s.problem("the view has %d rows and its triggers wrote %d, so something else changed its tables", s.Rows, size)
	}
	if v.Definition.Mode == sqlgen.Deferred {
		return nil
	}
	var paused int64
	if v.Dialect == sqlgen.SQLite {
		paused, err = v.count(ctx, "pause")
	}
	if paused+s.Pending > 0 {
		s.problem("maintenance was postponed and never caught up; sqlreach refresh does that")
	}
	return err
}

func (v installed) checkDrift(ctx context.Context, sources []drivers.Source, s *Status) error {
	queries, err := v.DriftQueries()
	if err != nil {
		return err
	}
	for i, query := range queries {
		var drift int64
		err := v.tx.Attempt(ctx, func() (err error) {
			drift, err = v.tx.Count(ctx, query)
			return err
		})
		switch {
		case err != nil && !s.explains(err):
			return err
		case drift > 0:
			s.problem("the view reflects other rows than %s holds (pairs that differ: %d), so a write escaped the triggers", sources[i].Table, drift)
		}
	}
	return nil
}

// explains reports whether a problem that is already known accounts for an error.
func (s *Status) explains(err error) bool {
	return len(s.Problems) > 0 && !strings.Contains(err.Error(), "permission denied")
}
