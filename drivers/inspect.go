package drivers

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/query"
	"github.com/sqlreach/sqlreach/internal/spelling"
	"github.com/sqlreach/sqlreach/internal/sqltext"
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
	// composite is set for a row type, virtual for a column that PostgreSQL computes on each read, and generated for any
	// that SQLite computes.
	composite, virtual, generated bool
	// These are for a column of a query. A literal takes the type of other keys, and anyCollation their collation.
	literal, anyCollation bool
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

// option finds the column that an option names.
func (t Table) option(option, name string) (Column, error) {
	column, err := t.Column(name)
	if err == nil || !strings.ContainsAny(name, ",+-*/%|()<>=:'") {
		return column, err
	}
	// The nearest name would be a part of the expression, and give other rows.
	return column, failure.As(failure.ErrNotFound, fmt.Errorf(
		"table %s has no column %q: %s takes one column, and no list or expression; add a generated column that computes it, and name that", t.Name, name, option))
}

// named lists the columns that a condition names, in the order of their first mention.
func (t Table) named(condition string) (columns []Column) {
	tokens := sqltext.Code(condition)
	for i, token := range tokens {
		name := token.Value()
		if token.Class == sqltext.Word {
			name = strings.ToLower(name)
		}
		isType := i > 0 && (tokens[i-1].Text == "::" || tokens[i-1].Is("AS"))
		leadsOn := i+1 < len(tokens) && (tokens[i+1].Text == "(" || tokens[i+1].Text == "." || tokens[i+1].Class == sqltext.String)
		if column, err := t.Column(name); err == nil && token.Class != sqltext.String && !isType && !leadsOn && !slices.Contains(columns, column) {
			columns = append(columns, column)
		}
	}
	return columns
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

var errNoTable = errors.New("not a table")

func notATable(name naming.Name, isView bool) error {
	what, advice := "not an ordinary, permanent table", "name the table that holds the rows"
	if isView {
		what, advice = "a view", "name the table that it reads, and put its filter in --where, or give its SELECT as --query"
	}
	return failure.As(errNoTable, fmt.Errorf("%s is %s, so triggers cannot see every change to it; %s", name, what, advice))
}

// Inspect checks a definition against the database and reads what its SQL depends on.
func Inspect(ctx context.Context, tx *Tx, definition sqlgen.Definition) (catalog.Schema, error) {
	resolved, err := definition.Resolve()
	if err != nil {
		return catalog.Schema{}, err
	}
	return inspectNew(ctx, tx, resolved, definition.Name)
}

// inspectNew also refuses what an installed view may have, as no row has met it: a type that is no number, or the clock.
func inspectNew(ctx context.Context, tx *Tx, resolved sqlgen.Resolved, name string) (catalog.Schema, error) {
	definition, outline := resolved.Definition(), resolved.Outline()
	definition.Name = name
	schema, err := inspect(ctx, tx, definition, outline)
	for _, declared := range []string{schema.Weight, schema.ReverseWeight, schema.Value} {
		if err == nil && tx.Dialect() == sqlgen.SQLite && outline.Weighs && catalog.NamesNoNumber(declared) {
			err = fmt.Errorf("a column of weights or values has type %s, which is not a number; name a numeric column", declared)
		}
	}
	// SQLite's index would wait for the first row to refuse it, and so fail the user's write.
	if clock := query.CheckClock(definition.Where); err == nil && clock != nil && tx.Dialect() == sqlgen.SQLite {
		err = &sqlgen.OptionError{Option: "where", Problem: clock.Error()}
	}
	return schema, err
}

// Generate inspects a view's tables, and writes the SQL that installs it in this database.
func Generate(ctx context.Context, tx *Tx, resolved sqlgen.Resolved) (View, sqlgen.Script, error) {
	return generate(ctx, tx, resolved, resolved.Definition().Name, nil)
}

// Successor is Generate for a view that is to stand where another does, which need not be the current schema.
func Successor(ctx context.Context, tx *Tx, old View, resolved sqlgen.Resolved) (View, sqlgen.Script, error) {
	sources, err := Sources(ctx, tx, old)
	if err != nil {
		return View{}, sqlgen.Script{}, err
	}
	return generate(ctx, tx, resolved, old.Name.String(), sources)
}

func generate(ctx context.Context, tx *Tx, resolved sqlgen.Resolved, name string, old []Source) (View, sqlgen.Script, error) {
	schema, err := inspectNew(ctx, tx, resolved, name)
	if err != nil {
		return View{}, sqlgen.Script{}, err
	}
	keepConditions(schema, resolved.Outline().Sources, old)
	script, err := resolved.Generate(tx.Dialect(), &schema)
	return newView(script.Manifest, resolved), script, err
}

func inspect(ctx context.Context, tx *Tx, definition sqlgen.Definition, outline catalog.Outline) (catalog.Schema, error) {
	var schema catalog.Schema
	var tables []Table
	for _, source := range outline.Sources {
		table, err := tx.Table(ctx, tx, source.Table)
		placement := catalog.Placement{Table: table.Name}
		if source.Joined != nil && errors.Is(err, errNoTable) {
			err = failure.As(errNoTable, fmt.Errorf("query: %s is a view or no ordinary, permanent table, so triggers cannot see every change to it; "+
				"name the tables that hold its rows, and join those in the query", source.Table))
		} else if source.Joined != nil && err == nil {
			err = describeJoined(ctx, tx, table, source, &placement)
		}
		if err != nil {
			return schema, err
		}
		tables, schema.Tables = append(tables, table), append(schema.Tables, placement)
	}
	outline, plan, err := planned(ctx, tx, outline, schema, tables)
	if err != nil {
		return schema, err
	}
	sources := outline.Sources
	if outline.Forests {
		if schema.Child, err = uniqueEnd(ctx, tx, tables[0], sources[0]); err != nil {
			return schema, err
		}
	}
	// What has to be watched depends on the program, and the program on what complete finds of Citus.
	schema.Child = outline.Child(schema, definition.Forest)
	err = tx.complete(ctx, tx, definition, sources, tables, &schema)
	schema.Child = outline.Child(schema, definition.Forest)
	// Citus would refuse some queries in its own words, so they are run only now.
	if err == nil {
		err = readQueries(ctx, tx, plan)
	}
	if err == nil {
		err = findTypes(ctx, tx, sources, tables, plan, &schema)
	}
	for i := 0; i < len(tables) && err == nil; i++ {
		if joined := sources[i].Joined; joined != nil {
			schema.Tables[i].Serves, err = serves(ctx, tx, tables[i], joined)
		} else {
			schema.Tables[i].Served, err = served(ctx, tx, tables[i], sources[i], schema.Child)
		}
	}
	return schema, err
}

// uniqueEnd returns dst or src if the table shows that no two rows of a graph share it.
func uniqueEnd(ctx context.Context, tx *Tx, table Table, source catalog.Source) (string, error) {
	for _, end := range []string{"dst", "src"} {
		if unique, err := tx.identifies(ctx, tx, table, source.End(end), source.Tenant); unique || err != nil {
			return end, err
		}
	}
	return "", nil
}
