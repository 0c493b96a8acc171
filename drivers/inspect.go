package drivers

import (
	"context"
	"fmt"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/spelling"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// Table is one of the user's tables.
type Table struct {
	Name    naming.Name
	Columns []Column
	// foldsCase is set where names match in any letter case.
	foldsCase bool
}

// Column describes a column of a Table.
type Column struct {
	Name string
	// Type is what holds the values: a domain gives its base type.
	Type string
	// Text is set when the column keeps text as it is given.
	Text bool
	// Two key columns fit together when family and collation are equal.
	family, collation string
}

// Column finds a column by name.
func (t Table) Column(name string) (Column, error) {
	var names []string
	for _, column := range t.Columns {
		if column.Name == name || (t.foldsCase && strings.EqualFold(column.Name, name)) {
			return column, nil
		}
		names = append(names, column.Name)
	}
	return Column{}, failure.As(failure.ErrNotFound, fmt.Errorf("table %s has no column %q%s", t.Name, name, spelling.Hint(name, names)))
}

func (c Column) declaration() string {
	if c.collation == "" {
		return c.Type
	}
	return strings.TrimSpace(c.Type + " COLLATE " + c.collation)
}

func missingTable(name naming.Name, others []string) error {
	hint := spelling.Hint(name.String(), others)
	if hint == "" {
		hint = "; create it, or load one with sqlreach import"
	}
	return failure.As(failure.ErrNotFound, fmt.Errorf("there is no table %q%s", name.String(), hint))
}

// keyFamily is a set of columns that must hold the same sort of key.
type keyFamily struct {
	first Column
	place string
}

func (f *keyFamily) add(table Table, column Column) error {
	place := table.Name.String() + "." + column.Name
	if f.place == "" {
		f.first, f.place = column, place
	}
	if f.first.family != column.family || f.first.collation != column.collation {
		return fmt.Errorf("key types do not match: %s is %q and %s is %q; give both the same type and collation",
			f.place, f.first.declaration(), place, column.declaration())
	}
	return nil
}

// Inspect checks a definition against the database and reads what its SQL depends on.
func Inspect(ctx context.Context, tx *Tx, definition sqlgen.Definition) (catalog.Schema, error) {
	return inspect(ctx, tx, definition, definition.Sources())
}

// Generate inspects a view's tables, and writes the SQL that installs it in this database.
func Generate(ctx context.Context, tx *Tx, resolved sqlgen.Resolved) (View, sqlgen.Script, error) {
	schema, err := inspect(ctx, tx, resolved.Definition(), resolved.Outline().Sources)
	if err != nil {
		return View{}, sqlgen.Script{}, err
	}
	script, err := resolved.Generate(tx.Dialect(), &schema)
	return newView(script.Manifest, resolved), script, err
}

func inspect(ctx context.Context, tx *Tx, definition sqlgen.Definition, sources []catalog.Source) (catalog.Schema, error) {
	var schema catalog.Schema
	var nodes, rules, tenants keyFamily
	var tables []Table
	for _, source := range sources {
		table, err := tx.Table(ctx, tx, source.Table)
		if err != nil {
			return schema, err
		}
		tables, schema.Tables = append(tables, table), append(schema.Tables, catalog.Placement{Table: table.Name})
		src, dst, weight := &nodes, &nodes, &schema.Weight
		if source.SrcIsRule {
			src = &rules
		}
		if source.DstIsRule {
			dst = &rules
		}
		if source.Role == catalog.Values {
			weight = &schema.Value
		}
		for _, use := range []struct {
			name   string
			keys   *keyFamily
			number *string
		}{
			{source.Tenant, &tenants, nil}, {source.Src, src, nil}, {source.Dst, dst, nil},
			{source.Weight, nil, weight}, {source.ReverseWeight, nil, &schema.ReverseWeight}, {source.Aggregate, nil, nil},
		} {
			if use.name == "" {
				continue
			}
			column, err := table.Column(use.name)
			if err == nil && use.keys != nil {
				err = use.keys.add(table, column)
			}
			if err != nil {
				return schema, err
			}
			if use.number != nil {
				*use.number = column.Type
			}
		}
	}
	schema.Key, schema.Rule, schema.Tenant = nodes.first.declaration(), rules.first.declaration(), tenants.first.declaration()
	err := tx.complete(ctx, tx, definition, sources, tables, &schema)
	return schema, err
}
