package sqlite

import (
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/query"
	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
)

// checks is what checks.sql compares the tables with.
type checks struct {
	// Declared is set when the types came from options.
	Declared bool
	Tables   []tableCheck
	Keys     []keyCheck
	Joins    []joinCheck
	Numbers  []numberCheck
	// Unsteady is a query for the functions that the view may not call. It is empty if its queries call none.
	Unsteady string
}

type tableCheck struct {
	watched
	Name string
	// Columns lists those that must exist, and Signatures the unique keys that may, as literals.
	Columns    []string
	Signatures string
}

type keyCheck struct {
	Table, Column       naming.Name
	Type, Affinity      string
	Text, NoCase, RTrim bool
}

// numberCheck is a column whose type chose the scale.
type numberCheck struct {
	Table, Column string
	source.NumberType
}

func newChecks(view frame.View, tables []watched) checks {
	schema := view.Schema
	c := checks{Declared: schema.Declared}
	for _, table := range tables {
		watch, name := table.Watch, table.Watch.Source.Table.Name
		columns := slices.DeleteFunc(watch.Read(), func(column string) bool { return slices.Contains(catalog.RowidNames, strings.ToLower(column)) })
		c.Tables = append(c.Tables, tableCheck{table, name, columns, joined(watch.Placement.Keys, ", ", naming.Literal)})
		if watch.Feed == nil {
			continue
		}
		c.Keys = append(c.Keys, keyChecks(watch.Source, schema)...)
		for _, weight := range watch.Feed.Reader.Weights {
			if number, _ := (Frame{}).NumberType(weight.Declared); weight.Name != "" && !schema.Declared && !view.Scaled {
				c.Numbers = append(c.Numbers, numberCheck{name, weight.Name, number})
			}
		}
	}
	clues, joins := clueChecks(view.Sources.Plan, schema.Declared)
	c.Keys, c.Joins, c.Unsteady = append(c.Keys, clues...), joins, unsteady(view.Sources.Plan)
	return c
}

func keyChecks(s catalog.Source, schema catalog.Schema) (all []keyCheck) {
	endType := func(isRule bool) string {
		if isRule {
			return schema.Rule
		}
		return schema.Key
	}
	for _, column := range []struct{ name, declared string }{{s.Tenant, schema.Tenant}, {s.Src, endType(s.SrcIsRule)}, {s.Dst, endType(s.DstIsRule)}} {
		if column.name != "" {
			all = append(all, newKeyCheck(s.Table, column.name, column.declared))
		}
	}
	return all
}

func newKeyCheck(table naming.Name, column, declared string) keyCheck {
	name, collation := catalog.SplitType(declared)
	affinity := catalog.Family(name)
	return keyCheck{
		Table: table, Column: naming.Name{Name: column}, Type: name, Affinity: affinity,
		Text: affinity == "TEXT" || strings.EqualFold(name, "uuid"), NoCase: collation == "NOCASE", RTrim: collation == "RTRIM",
	}
}

func unsteady(plan *query.Plan) string {
	var functions []string
	for i := 0; plan != nil && i < len(plan.Stages); i++ {
		functions = append(functions, plan.Stages[i].Functions()...)
	}
	if functions == nil {
		return ""
	}
	return catalog.UnsteadyFunctions(functions)
}

// joinCheck is two columns of which a script that has not seen them compares the first with a copy of the second.
type joinCheck struct{ Sought, Noted keyCheck }

// clueChecks lists what the log assumes of the columns that it copies.
func clueChecks(plan *query.Plan, declared bool) (keys []keyCheck, joins []joinCheck) {
	if plan == nil {
		return nil, nil
	}
	of := func(c query.Column) keyCheck {
		return newKeyCheck(catalog.SQLiteName(c.Table.Source.Table), c.Name, c.Type())
	}
	if !declared {
		for _, clue := range plan.Clues {
			keys = append(keys, of(clue.Column))
		}
		return keys, nil
	}
	for _, branch := range plan.Branches() {
		for _, seek := range branch.Seeks {
			for _, step := range seek.Steps {
				for _, match := range step.Matches {
					if match.Alias == query.Note {
						joins = append(joins, joinCheck{of(match.Sought), of(match.Known)})
					}
				}
			}
		}
	}
	return nil, joins
}
