package drivers

import (
	"cmp"
	"context"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/sqltext"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// Source is a table that an installed view reads, under the names that it has now.
type Source struct {
	catalog.Source
	// Stored has the names from the time of installation.
	Stored catalog.Source
	// Condition is Where as the database understood it, whatever the search path is now.
	Condition string
	// Attached is set when the view's reader is on this table and these columns, and Indexed when its own index is.
	Attached, Indexed bool
	// Forbidden is set when this role may not read the table.
	Forbidden bool
	// Redefinable is set when the index's condition calls a function of the user's. The database does not
	// notice a new definition of that, so the index may hold the wrong rows.
	Redefinable bool
	// displaced names what the view still reads, though another table or column has taken its name.
	displaced string
	// bound is for Placement.Bound.
	bound string
	// rows stands in for the table of a feed that is a query.
	rows string
}

// trace is what the database has made of a source's reader, which follows renames. It is zero if there is none.
type trace struct {
	table             naming.Name
	reader, predicate string
	// rebuilt is set when the table is not the one that the view was put on.
	rebuilt, indexed bool
	forbidden        bool
	redefinable      bool
	// differs is set when the stored condition no longer reads as the predicate, and renamed when only a rename explains that.
	differs, renamed bool
	// usurped is set when the stored condition would now call another function.
	usurped bool
}

var origin = regexp.MustCompile(`("(?:[^"]|"")+"|[^\s.,"]+) AS origin_(\d+)`)

// Sources follows the tables and columns of a view through any renames. But a
// table or column that has taken over a defined name is the one that the user means.
func Sources(ctx context.Context, tx *Tx, view View) ([]Source, error) {
	var sources []Source
	for _, stored := range view.Outline.Sources {
		traced, err := tx.trace(ctx, tx, view, stored)
		if err != nil {
			return nil, err
		}
		source := Source{Source: stored.Clone(), Stored: stored, Condition: stored.Where, Forbidden: traced.forbidden, Redefinable: traced.redefinable}
		table, err := findTable(ctx, tx, view.tableNames(stored, traced.table)...)
		if err != nil {
			return nil, err
		}
		switch source.Table = cmp.Or(table.Name, stored.Table); {
		case traced.table.Name == "" || table.Name.Name == "":
		case table.Name != traced.table:
			source.displaced = "table " + traced.table.String()
		default:
			source.follow(table, traced)
			source.Attached, source.Indexed = !traced.rebuilt && source.displaced == "", traced.indexed
		}
		if source.Joined != nil {
			if source.Indexed, err = hasIndexes(ctx, tx, view, source); err != nil {
				return nil, err
			}
		}
		sources = append(sources, source)
	}
	return sources, nil
}

// tableNames lists the tables that a source may mean, the likeliest first.
func (v View) tableNames(source catalog.Source, traced naming.Name) []naming.Name {
	stored, home := source.Table, v.placement(source.Role).Home
	switch {
	case home == catalog.Beside:
		return []naming.Name{{Schema: v.Name.Schema, Name: stored.Name}, traced, stored}
	case home != "":
		return []naming.Name{{Schema: home, Name: stored.Name}, traced, stored}
	case traced.Name == stored.Name:
		return []naming.Name{traced, stored}
	default:
		// A script that was written elsewhere has not said where the table is.
		beside := naming.Name{Schema: cmp.Or(stored.Schema, traced.Schema, v.Name.Schema), Name: stored.Name}
		return []naming.Name{beside, stored, traced}
	}
}

// findTable returns the first table that there is, or else none.
func findTable(ctx context.Context, tx *Tx, names ...naming.Name) (Table, error) {
	for _, name := range names {
		if name.Name == "" {
			continue
		}
		if table, err := tx.Table(ctx, tx, name); !errors.Is(err, failure.ErrNotFound) && !errors.Is(err, errNoTable) {
			return table, err
		}
	}
	return Table{}, nil
}

func (s *Source) follow(table Table, traced trace) {
	columns := s.Columns()
	for _, m := range origin.FindAllStringSubmatch(traced.reader, -1) {
		i, _ := strconv.Atoi(m[2]) // It is digits.
		if i >= len(columns) || *columns[i] == "" {
			continue
		}
		now := naming.Parse(m[1]).Name
		read, _ := table.Column(now) // If it is gone, so is its name.
		if heir, err := table.Column(*columns[i]); err != nil || heir == read {
			*columns[i] = now
		} else {
			s.displaced = "column " + now
		}
	}
	if joined := s.Joined; joined != nil {
		for i, name := range joined.Noted {
			joined.Noted[i] = joined.Read[slices.Index(joined.Was, name)]
		}
	}
	switch meant, read := table.named(s.Where), table.named(traced.predicate); {
	case traced.usurped, traced.differs && !inOrder(meant, read):
		s.displaced = "condition " + traced.predicate
	case traced.renamed:
		s.Where, s.Condition = traced.predicate, traced.predicate
	default:
		s.Condition = cmp.Or(traced.predicate, s.Where)
		if traced.differs && !s.frozen() {
			s.bound = traced.predicate
		}
	}
}

// frozen reports whether the condition names the clock, and the database has put a date in its place.
func (s *Source) frozen() bool {
	return sqltext.CountClockWords(s.Where) > sqltext.CountClockWords(s.Condition)
}

// keepConditions lets each condition that a new installation shares with an old one keep its meaning.
func keepConditions(schema catalog.Schema, fresh []catalog.Source, old []Source) {
	for i, placement := range schema.Tables {
		for _, source := range old {
			if source.Role == fresh[i].Role && source.Where == fresh[i].Where && source.Table == placement.Table {
				schema.Tables[i].Bound = source.bound
			}
		}
	}
}

// inOrder reports whether some columns stand among others in the same order.
func inOrder(some, all []Column) bool {
	for _, column := range all {
		if len(some) > 0 && some[0] == column {
			some = some[1:]
		}
	}
	return len(some) == 0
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
	resolved, err := definition.Resolve()
	if err != nil {
		return catalog.Schema{}, err
	}
	outline := view.Outline
	outline.Feeds, outline.Sources = resolved.Outline().Feeds, located
	for i, source := range resolved.Outline().Sources {
		// Its queries now have the new names.
		if source.Joined != nil {
			located[i].Joined = source.Joined
		}
	}
	schema, err := inspect(ctx, tx, definition, outline)
	keepConditions(schema, located, sources)
	if errors.Is(err, failure.ErrNotFound) {
		err = withWayOut(ctx, tx, sources, err)
	}
	return schema, err
}
