package sqlite

import (
	"text/template"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/query"
	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
	"github.com/sqlreach/sqlreach/sqlgen/internal/option"
)

// stageFuncs is what stages.sql knows besides what every frame does.
func stageFuncs(view frame.View) template.FuncMap {
	schema := view.Schema
	// checkSteady has seen that it can.
	steady := func(text string) string { text, _ = catalog.SteadyCondition(text); return text }
	return template.FuncMap{
		"inspected":  func() bool { return !schema.Declared },
		"part_type":  func(i int) string { return keyType(schema.Parts[i], schema) },
		"field_type": func(field query.Field) string { return fieldType(field, schema) },
		"converted": func(field query.Field) string {
			name, _ := catalog.SplitType(fieldType(field, schema))
			return catalog.Converted("r."+field.Name, name)
		},
		"spelling": func() query.Spelling {
			return query.Spelling{Table: catalog.SQLiteName, Expr: func(e query.Expr) string { return steady(e.String()) }}
		},
		"condition_of": func(stage *query.Stage) string { return steady(stage.Where()) },
	}
}

// fieldType is the declaration of a column of a stage. Numbers have none, so that they are kept as they come.
func fieldType(field query.Field, schema catalog.Schema) string {
	if declared, isKey := field.KeyType(schema); isKey {
		return keyType(declared, schema)
	}
	return ""
}

// checkSteady refuses a query with a LIKE whose meaning a pragma could change.
func checkSteady(plan *query.Plan) error {
	if plan == nil {
		return nil
	}
	for _, branch := range plan.Branches() {
		if _, err := catalog.SteadyCondition(branch.Stage.Where()); err != nil {
			return option.Bad("where", err.Error())
		}
		for _, e := range branch.Expressions() {
			if _, err := catalog.SteadyCondition(e.String()); err != nil {
				return option.Bad(branch.Stage.Feed.Query.Option, err.Error())
			}
		}
	}
	return nil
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
