package drivers

import (
	"cmp"
	"context"
	"fmt"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/query"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// keyFamily is a set of columns that must hold the same sort of key.
type keyFamily struct {
	first Column
	place string
	// mixes is set where one column can hold keys of several types, each as it comes.
	mixes bool
}

func (f *keyFamily) add(source catalog.Source, column Column) error {
	place, advice := source.Label()+"."+column.Name, "give both the same type and collation"
	if source.Query != nil && source.Query.Text != "" {
		place, advice = "column "+column.Name+" of "+source.Label(), advice+", if need be by a CAST"
	}
	switch first := &f.first; {
	case f.place == "" || (first.literal && !column.literal):
		f.first, f.place = column, place
	case column.literal && !first.literal:
	case first.family != column.family && (f.mixes || column.literal):
		first.Type, first.family = "", "mixed"
	case first.family != column.family || (first.collation != column.collation && !first.anyCollation && !column.anyCollation):
		return fmt.Errorf("key types do not match: %s is %q and %s is %q; %s", f.place, first.declaration(), place, column.declaration(), advice)
	case first.anyCollation:
		first.collation, first.anyCollation = cmp.Or(first.collation, column.collation), column.anyCollation
	}
	return nil
}

// typing gathers the types of a view's keys and numbers.
type typing struct {
	nodes, rules, tenants keyFamily
	parts                 []keyFamily
	schema                *catalog.Schema
}

// use takes one of the columns of a feed, by its name in a stage.
func (t *typing) use(feed catalog.Source, field query.Field, column Column) error {
	switch {
	case field.Part > 0:
		return t.parts[field.Part-1].add(feed, column)
	case (field.Name == "src" && feed.SrcIsRule) || (field.Name == "dst" && feed.DstIsRule):
		return t.rules.add(feed, column)
	case field.Name == "src" || field.Name == "dst":
		return t.nodes.add(feed, column)
	case field.Name == "tenant":
		return t.tenants.add(feed, column)
	case field.Name == "weight" && feed.Role == catalog.Values:
		t.schema.Value = column.Type
	case field.Name == "weight":
		t.schema.Weight = column.Type
	case field.Name == "back":
		t.schema.ReverseWeight = column.Type
	}
	return nil
}

// useTable takes a feed that reads a table, or the tenant of a joined one.
func (t *typing) useTable(source catalog.Source, table Table) error {
	options := []string{"the tenant", "a key", "a key", "a weight or value", "reverse-weight", "aggregate-column"}
	source.Table, source.Joined = table.Name, nil
	staged := source.Staged(table.Name)
	for i, name := range source.Columns() {
		if *name == "" {
			continue
		}
		column, err := table.option(options[i], *name)
		if err == nil {
			err = t.use(source, query.Field{Name: *staged.Columns()[i]}, column)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (t *typing) useStage(ctx context.Context, tx *Tx, stage *query.Stage) error {
	for len(t.parts) < len(stage.Feed.Query.Parts) {
		t.parts = append(t.parts, keyFamily{mixes: tx.Dialect() == sqlgen.SQLite})
	}
	for _, field := range stage.Fields {
		columns, err := tx.typesOf(ctx, tx, stage, field)
		for i := 0; i < len(columns) && err == nil; i++ {
			err = t.use(stage.Feed, field, columns[i])
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// findTypes writes those of the keys and numbers into a schema.
func findTypes(ctx context.Context, tx *Tx, sources []catalog.Source, tables []Table, plan *query.Plan, schema *catalog.Schema) error {
	t := typing{schema: schema}
	for i, source := range sources {
		if err := t.useTable(source, tables[i]); err != nil {
			return err
		}
	}
	for _, stage := range plan.Stages {
		if err := t.useStage(ctx, tx, stage); err != nil {
			return err
		}
	}
	if t.tenants.first.composite {
		return fmt.Errorf("tenant: %s %s", t.tenants.place, failure.CompositeTenant)
	}
	schema.Key, schema.Rule, schema.Tenant = t.nodes.first.declaration(), t.rules.first.declaration(), t.tenants.first.declaration()
	for _, part := range t.parts {
		schema.Key, schema.Parts = catalog.IDType, append(schema.Parts, part.first.declaration())
	}
	return nil
}
