package drivers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/option"
	"github.com/sqlreach/sqlreach/internal/query"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// describeJoined adds to a table's placement what a plan goes by.
func describeJoined(ctx context.Context, tx *Tx, table Table, source catalog.Source, placement *catalog.Placement) error {
	indexes, err := tx.indexes(ctx, tx, table)
	for _, i := range indexes {
		if i.identifies && !slices.Contains(i.columns, "") && (placement.Primary == nil || len(i.columns) < len(placement.Primary)) {
			placement.Primary = i.columns
		}
	}
	named := union(mentioned(table, source.FreeText()), placement.Primary)
	for _, column := range table.Columns {
		if slices.Contains(named, column.Name) {
			placement.Columns = append(placement.Columns, catalog.Column{Name: column.Name, Type: column.declaration()})
		}
	}
	return err
}

// planned completes an outline whose tables have been described.
func planned(ctx context.Context, tx *Tx, outline catalog.Outline, schema catalog.Schema, tables []Table) (catalog.Outline, *query.Plan, error) {
	complete, plan, err := query.Complete(outline, schema, tx.Dialect() == sqlgen.Postgres)
	if bad, ok := errors.AsType[*option.Error](err); ok {
		// The database has the better words for a name that is wrong.
		plan, _ = query.Outline(outline.Feeds) // Resolving has done the same.
		return outline, nil, cmp.Or(readQueries(ctx, tx, plan), error((*sqlgen.OptionError)(bad)))
	}
	for i, source := range complete.Sources {
		if source.Joined == nil {
			continue
		}
		for _, name := range source.Joined.Read {
			if _, err := tables[i].Column(name); err != nil {
				return outline, nil, err
			}
		}
	}
	return complete, plan, nil
}

func readQueries(ctx context.Context, tx *Tx, plan *query.Plan) error {
	for _, stage := range plan.Stages {
		rows := rowsOf(stage, tx.Dialect(), nil)
		for _, tried := range [][2]string{{stage.Feed.Query.Option, rows + " SELECT * FROM " + query.Rows}, {"where", rows + " " + fieldsOf(stage, query.Rows, nil)}} {
			err := tx.Attempt(ctx, func() error { _, err := tx.columnsOf(ctx, tried[1]); return err })
			if failure.Rejected(err) {
				return fmt.Errorf("%s: the database refuses it; correct it until it runs by itself: %w", tried[0], err)
			} else if err != nil {
				return err
			}
		}
		if err := checkFunctions(ctx, tx, stage); err != nil {
			return err
		}
	}
	return nil
}

// checkFunctions asks SQLite about those that an application has added. PostgreSQL is asked as the view is installed.
func checkFunctions(ctx context.Context, tx *Tx, stage *query.Stage) error {
	if tx.Dialect() != sqlgen.SQLite {
		return nil
	}
	names, err := tx.Strings(ctx, catalog.UnsteadyFunctions(stage.Functions()))
	if names != nil {
		return fmt.Errorf("%s: %s() %s", stage.Feed.Query.Option, names[0], failure.UnsteadyFunction)
	}
	return err
}

// rowsOf is the WITH clause that names a query's result. Its tables are where some sources have found them, if any has.
func rowsOf(stage *query.Stage, dialect sqlgen.Dialect, sources []Source) string {
	return "WITH " + query.Rows + " (" + stage.Header() + ") AS (\n" + stage.SQL(query.AsWritten(func(name naming.Name) naming.Name {
		if i := slices.IndexFunc(sources, func(s Source) bool { return s.Joined != nil && s.Stored.Table == name }); i >= 0 {
			name = sources[i].Table
		}
		if dialect == sqlgen.SQLite {
			return catalog.SQLiteName(name)
		}
		return name
	})) + "\n)"
}

// fieldsOf selects from a query's result the columns that its stage has, under their names there. With a view, its keys
// have the view's types.
func fieldsOf(stage *query.Stage, result string, view *View) string {
	columns := make([]string, len(stage.Fields))
	for i, field := range stage.Fields {
		value := naming.Ident(stage.Shown(field))
		// A tenant that is a column stays one, so that its index finds the tenant's rows.
		if view != nil && view.Dialect == sqlgen.SQLite && (field.End != "" || !stage.IsColumn(field)) {
			value = asKey(value, field, view.Schema)
		}
		columns[i] = value + " AS " + field.Name
	}
	text := "SELECT " + strings.Join(columns, ", ") + " FROM " + result
	if stage.Condition != nil {
		text += " WHERE " + stage.Condition.String()
	}
	return text
}

// asKey gives a value the affinity and collation of its key, which an expression in SQLite lacks.
func asKey(value string, field query.Field, schema catalog.Schema) string {
	declared, isKey := field.KeyType(schema)
	if !isKey {
		return value
	}
	name, collation := catalog.SplitType(declared)
	// A script leaves open whether a uuid is text or a number.
	if !schema.Declared || !strings.EqualFold(name, "uuid") {
		value = catalog.Converted(value, name)
	}
	if collation != "" {
		value += " COLLATE " + naming.Ident(collation)
	}
	return value
}

// Feeds lists what supplies a view's rows. A query is run as the user wrote it, and shows the columns of its stage.
func Feeds(view View, sources []Source) (feeds []Source) {
	attached := !slices.ContainsFunc(sources, func(s Source) bool { return s.Joined != nil && !s.Attached })
	for _, feed := range view.Outline.Feeds {
		i := slices.IndexFunc(view.Plan.Stages, func(s *query.Stage) bool { return s.Feed.Role == feed.Role })
		if i < 0 {
			feeds = append(feeds, sources[slices.IndexFunc(sources, func(s Source) bool { return s.Role == feed.Role })])
			continue
		}
		// In its view, a query keeps the meaning that it had under the search path and time zone of its installation.
		stage := view.Plan.Stages[i]
		rows := fieldsOf(stage, view.Object(stage.View())+" AS "+query.Rows, &view)
		if !attached {
			rows = rowsOf(stage, view.Dialect, sources) + " " + fieldsOf(stage, query.Rows, &view)
		}
		feeds = append(feeds, Source{Source: feed.Staged(naming.Name{}), Stored: feed, rows: "(" + rows + ") AS q"})
	}
	return feeds
}

// Staging returns the statement that stages the pending changes of a deferred view with a query.
func (v View) Staging() string {
	if v.Dialect == sqlgen.SQLite {
		return SQLite{}.Call(v, "stage", "1")
	}
	return Postgres{}.Call(v, "stage", fmt.Sprintf("NULL::%s[], %d", v.Object("note"), catalog.Incremental))
}

// Rows is what follows FROM to read a feed.
func (s Source) Rows() string {
	if s.rows != "" {
		return s.rows
	}
	return s.Table.SQL()
}

// serves lists the lookups of a joined table for which the user has an index.
func serves(ctx context.Context, tx *Tx, table Table, joined *catalog.Joined) (served []catalog.Lookup, err error) {
	indexes, err := tx.indexes(ctx, tx, table)
	for _, lookup := range joined.Lookups {
		var plain []string
		for _, column := range lookup {
			if column.Form == catalog.Plain {
				plain = append(plain, column.Name)
			}
		}
		if len(plain) == len(lookup) && slices.ContainsFunc(indexes, func(i index) bool { return i.serves(plain) }) {
			served = append(served, lookup)
		}
	}
	return served, err
}

// Unserved lists the columns of a lookup for which a source's table now has no index. Now is what Reinspect says of it.
func Unserved(view View, source Source, now catalog.Placement, child string) []string {
	if source.Joined == nil {
		if source.Indexed || now.Served {
			return nil
		}
		return source.Sought(child)
	}
	for _, lookup := range source.Joined.Lookups {
		own := source.Indexed && !slices.ContainsFunc(view.placement(source.Role).Serves, lookup.Same)
		if !own && !slices.ContainsFunc(now.Serves, lookup.Same) && slices.Equal(source.Joined.Read, source.Joined.Was) {
			return lookup.Names()
		}
	}
	return nil
}

// hasIndexes reports whether a joined table has every index that the view made on it.
func hasIndexes(ctx context.Context, tx *Tx, view View, source Source) (bool, error) {
	names, err := tx.Objects(ctx, tx, source.Table.Schema)
	made := source.Indexes()[:len(source.Joined.Indexes(view.placement(source.Role).Serves))]
	return !slices.ContainsFunc(made, func(part string) bool { return !slices.Contains(names, view.Name.Part(part).Name) }), err
}

// unlikeJoin looks for a join of two columns that do not compare as the index of each does.
func unlikeJoin(ctx context.Context, tx *Tx, view View, sources []Source) (string, error) {
	tables := map[catalog.Role]Table{}
	for _, source := range sources {
		if source.Joined == nil {
			continue
		}
		table, err := tx.Table(ctx, tx, source.Table)
		if err != nil {
			return "", err
		}
		tables[source.Role] = table
	}
	for _, join := range view.Plan.Joins() {
		var columns [2]Column
		var shown [2]string
		for i, side := range join {
			table := tables[side.Table.Source.Role]
			columns[i], _ = table.Column(side.Name) // One that has a new name is compared after repair.
			shown[i] = fmt.Sprintf("%s.%s (%s)", table.Name, side.Name, cmp.Or(columns[i].declaration(), "no type"))
		}
		if a, b := columns[0], columns[1]; a.Name != "" && b.Name != "" && (a.family != b.family || a.collation != b.collation) {
			return fmt.Sprintf("the query joins %s to %s, so a write may read a whole table; give both the same type and collation", shown[0], shown[1]), nil
		}
	}
	return "", nil
}
