package sqlite

import (
	"text/template"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/option"
	"github.com/sqlreach/sqlreach/internal/query"
	"github.com/sqlreach/sqlreach/internal/sqltext"
	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
)

// stageFuncs is what stages.sql knows besides what every frame does.
func stageFuncs(view frame.View) template.FuncMap {
	schema := view.Schema
	// checkSteady has seen that it can.
	steady := func(text string) string { text, _ = sqltext.SteadyCondition(text); return text }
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
		if _, err := sqltext.SteadyCondition(branch.Stage.Where()); err != nil {
			return option.Bad("where", err.Error())
		}
		for _, e := range branch.Expressions() {
			if _, err := sqltext.SteadyCondition(e.String()); err != nil {
				return option.Bad(branch.Stage.Feed.Query.Option, err.Error())
			}
		}
	}
	return nil
}
