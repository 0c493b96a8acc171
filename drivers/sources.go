package drivers

import (
	"cmp"
	"context"
	"errors"
	"regexp"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// Source is a table that an installed view reads, under the names that it has now.
type Source struct {
	catalog.Source
	// Stored has the names from the time of installation.
	Stored catalog.Source
	// Condition is Where as the database understood it, whatever the search path is now.
	Condition string
	// Attached is set when the view's index and its reader are on this table.
	Attached bool
}

// trace is what the database has made of a source's index and reader. Both follow renames.
type trace struct {
	table             naming.Name
	reader, predicate string
	// rewritten is set when a column of the predicate has been renamed.
	rewritten bool
}

var origin = regexp.MustCompile(`("(?:[^"]|"")+"|[^\s.,"]+) AS origin_(\d)`)

// Sources follows the tables and columns of a view through any renames.
func Sources(ctx context.Context, tx *Tx, view View) ([]Source, error) {
	var sources []Source
	for _, stored := range view.Outline.Sources {
		source := Source{Source: stored, Stored: stored, Condition: stored.Where}
		traced, err := tx.trace(ctx, tx, view, stored.Role)
		if err != nil {
			return nil, err
		}
		if source.Attached = traced.table.Name != ""; source.Attached && traced.table.Name != stored.Table.Name {
			// A new table under the old name is the one that the user means.
			named, err := tx.Table(ctx, tx, stored.Table)
			if err != nil && !errors.Is(err, failure.ErrNotFound) {
				return nil, err
			}
			source.Attached = err != nil || named.Name == traced.table
		}
		if source.Attached {
			source.follow(traced)
		}
		sources = append(sources, source)
	}
	return sources, nil
}

func (s *Source) follow(traced trace) {
	s.Table, s.Condition = traced.table, cmp.Or(traced.predicate, s.Where)
	columns := s.Columns()
	for _, m := range origin.FindAllStringSubmatch(traced.reader, -1) {
		if i, _ := strconv.Atoi(m[2]); i < len(columns) && *columns[i] != "" {
			*columns[i] = naming.Parse(m[1]).Name
		}
	}
	if traced.rewritten {
		s.Where = traced.predicate
	}
}

// Current returns a view's definition under the names that its sources have now.
func Current(view View, sources []Source) sqlgen.Definition {
	renamed := make([]catalog.Source, len(sources))
	for i, source := range sources {
		renamed[i] = source.Source
		// A name that the user left without a schema stays so.
		if source.Stored.Table.Schema == "" {
			renamed[i].Table.Schema = ""
		}
		if view.Dialect == sqlgen.SQLite && strings.EqualFold(source.Table.Name, catalog.SQLiteName(source.Stored.Table).Name) {
			renamed[i].Table = source.Stored.Table
		}
	}
	return view.Definition.Renamed(renamed)
}

// Reinspect is Inspect for an installed view.
func Reinspect(ctx context.Context, tx *Tx, view View, sources []Source) (catalog.Schema, error) {
	located := make([]catalog.Source, len(sources))
	for i, source := range sources {
		located[i] = source.Source
	}
	definition := Current(view, sources)
	definition.Name = view.Name.String()
	return inspect(ctx, tx, definition, located)
}
