package drivers

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/failure"
)

// Checkup is how a database differs from all that a view's SQL assumes of it.
type Checkup struct {
	// Misfits are the problems under which the view answers another question than its definition asks.
	// Comparing its rows may not show that.
	Misfits  []string
	Problems []string
	Notes    []string
	// Unreadable is set when the view cannot read the user's tables.
	Unreadable bool
}

func (c *Checkup) misfit(format string, arguments ...any) {
	c.Misfits = append(c.Misfits, fmt.Sprintf(format, arguments...))
}

func (c *Checkup) problem(format string, arguments ...any) {
	c.Problems = append(c.Problems, fmt.Sprintf(format, arguments...))
}

func (c *Checkup) note(format string, arguments ...any) {
	c.Notes = append(c.Notes, fmt.Sprintf(format, arguments...))
}

// Examine reads the catalogue, and none of the user's rows. Each source's table must exist.
func Examine(ctx context.Context, tx *Tx, view View, sources []Source) (Checkup, error) {
	var c Checkup
	if renamed := Current(view, sources).Differences(view.Definition); renamed != nil {
		c.note("the view has followed a rename in %s; repair stores the new name, which a later swap or rebuild goes by", strings.Join(renamed, ", "))
	}
	for _, source := range sources {
		switch {
		case source.displaced != "":
			c.misfit("the view reads %s: %s, a column or a function was renamed or rebuilt, and another has taken the name", source.displaced, source.Table)
		case !source.Attached:
			c.problem("table %s was rebuilt or replaced, or the view no longer reads it", source.Table)
		case source.frozen():
			c.misfit("where uses the clock, and was fixed at %s; change the definition to test a column that a write sets", source.Condition)
		}
		c.Unreadable = c.Unreadable || !source.Attached
		problems, err := tx.Triggers(ctx, tx, view, source)
		if err != nil {
			return c, err
		}
		c.Problems = append(c.Problems, problems...)
	}
	return c, tx.examine(ctx, tx, view, sources, &c)
}

// key is one of the user's key columns, and the view's own column for its values.
type key struct {
	place       place
	theirs, own Column
	// declared is what the manifest says of its type.
	declared string
}

// keysOf leaves out those for which a table or column is missing.
func keysOf(ctx context.Context, tx *Tx, view View, sources []Source) (keys []key, err error) {
	for _, source := range sources {
		table, err := findTable(ctx, tx, source.Table)
		if err != nil {
			return nil, err
		}
		for _, use := range []struct {
			name, own string
			isRule    bool
		}{{source.Tenant, "tenant", false}, {source.Src, "key", source.SrcIsRule}, {source.Dst, "key", source.DstIsRule}} {
			part, k := "node", key{place: place{table.Name, use.name}, declared: view.Schema.Key}
			if use.isRule {
				part, k.declared = "rule", view.Schema.Rule
			} else if use.own == "tenant" {
				k.declared = view.Schema.Tenant
			}
			part, column := view.KeyColumn(part)
			if use.own == "key" {
				use.own = column
			}
			space, err := findTable(ctx, tx, view.Name.Part(part))
			if err != nil {
				return nil, err
			}
			var missing, ownMissing error
			k.theirs, missing = table.Column(use.name)
			if k.own, ownMissing = space.Column(use.own); missing == nil && ownMissing == nil {
				keys = append(keys, k)
			}
		}
	}
	return keys, nil
}

// KeepsKeys reports whether the view's tables hold keys of just the types that the user's have.
func KeepsKeys(ctx context.Context, tx *Tx, view View, sources []Source) (bool, error) {
	keys, err := keysOf(ctx, tx, view, sources)
	return !slices.ContainsFunc(keys, func(k key) bool { return k.theirs.declaration() != k.own.declaration() }), err
}

// Showing compares the public view with the one that was installed.
type Showing struct {
	// Query gives the rows that the view should show. Same is set if the view is sure to be that query.
	Query string
	Same  bool
	// Misfit says why the rows cannot be compared, if so.
	Misfit error
}

// ExamineShown looks at the public view, and reads no rows.
func ExamineShown(ctx context.Context, tx *Tx, view View) (s Showing, err error) {
	if s.Query, err = view.Query(); err != nil {
		return s, err
	}
	var wanted, shown []string
	err = tx.Attempt(ctx, func() (err error) {
		if wanted, err = tx.columnsOf(ctx, s.Query); err == nil {
			shown, err = tx.columnsOf(ctx, "SELECT * FROM "+view.Name.SQL())
		}
		return err
	})
	switch {
	case failure.Rejected(err):
		s.Misfit, err = err, nil
	case err != nil:
	case !slices.Equal(wanted, shown):
		s.Misfit = fmt.Errorf("its columns are %s, not %s", strings.Join(shown, ", "), strings.Join(wanted, ", "))
	default:
		s.Query, s.Same, err = tx.selects(ctx, tx, view, s.Query)
	}
	return s, err
}

// placement is what was seen of a source's table when the view was installed.
func (v View) placement(role catalog.Role) catalog.Placement {
	if i := slices.IndexFunc(v.Outline.Sources, func(s catalog.Source) bool { return s.Role == role }); i < len(v.Schema.Tables) {
		return v.Schema.Tables[i]
	}
	return catalog.Placement{}
}
