package drivers

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
)

// Table implements Catalog.
func (SQLite) Table(ctx context.Context, tx *Tx, name naming.Name) (Table, error) {
	name = catalog.SQLiteName(name)
	table := Table{foldsCase: true}
	var kind string
	var strict bool
	err := tx.Row(ctx, "SELECT name, type, strict FROM pragma_table_list("+naming.Literal(name.Name)+") WHERE schema = 'main'", &table.Name.Name, &kind, &strict)
	if errors.Is(err, sql.ErrNoRows) {
		others, err := tx.Strings(ctx, "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB '*__*' AND name NOT GLOB 'sqlite_*' ORDER BY 1")
		return table, errors.Join(missingTable(name, others), err)
	} else if err != nil {
		return table, err
	} else if kind != "table" {
		return table, fmt.Errorf("%s is not an ordinary table, so triggers cannot see every change to it; name the table that holds the rows", name)
	}
	var c Column
	err = tx.Each(ctx, "SELECT name, type FROM pragma_table_xinfo("+naming.Literal(name.Name)+")", func() error {
		if strict && strings.EqualFold(c.Type, "ANY") {
			c.Type = ""
		}
		c.family = strings.Replace(catalog.Affinity(c.Type), "NUMERIC", "INTEGER", 1)
		c.Text = c.family == "TEXT"
		table.Columns = append(table.Columns, c)
		return nil
	}, &c.Name, &c.Type)
	if err != nil {
		return table, err
	}
	for i, column := range table.Columns {
		// No pragma gives a column's collation, but a compound query takes it on.
		probe := fmt.Sprintf("SELECT CASE WHEN k = 'A' THEN 'NOCASE' WHEN k = 'a ' THEN 'RTRIM' ELSE '' END "+
			"FROM (SELECT e.%s AS k FROM %s AS e WHERE 0 UNION ALL SELECT 'a')", naming.Ident(column.Name), table.Name.SQL())
		if err := tx.Row(ctx, probe, &table.Columns[i].collation); err != nil {
			// It belongs to an application. That matters only if the column is a key.
			_, collation, custom := strings.Cut(err.Error(), "no such collation sequence: ")
			if table.Columns[i].collation = collation; !custom {
				return table, err
			}
		}
	}
	return table, nil
}

// Objects implements Catalog.
func (SQLite) Objects(ctx context.Context, tx *Tx, _ string) ([]string, error) {
	return tx.Strings(ctx, "SELECT name FROM sqlite_master")
}

func (SQLite) manifests(ctx context.Context, tx *Tx) ([]manifestView, error) {
	names, err := tx.Strings(ctx, "SELECT name FROM sqlite_master WHERE type = 'view' AND name GLOB '*"+naming.ManifestSuffix+"' ORDER BY 1")
	all := make([]manifestView, len(names))
	for i, name := range names {
		all[i] = manifestView{naming.Name{Name: name}, true}
	}
	return all, err
}

var indexPredicate = regexp.MustCompile(`(?s)\nWHERE \((.*)\n\)$`)

func (SQLite) trace(ctx context.Context, tx *Tx, view View, role catalog.Role) (trace, error) {
	var t trace
	var index string
	err := tx.Row(ctx, "SELECT i.tbl_name, i.sql, r.sql FROM sqlite_master AS i, sqlite_master AS r"+
		" WHERE i.name = "+naming.Literal(view.Name.Part(role.Index()).Name)+
		" AND r.name = "+naming.Literal(view.Name.Part(role.Reader()).Name), &t.table.Name, &index, &t.reader)
	if errors.Is(err, sql.ErrNoRows) {
		return t, nil
	}
	if m := indexPredicate.FindStringSubmatch(index); m != nil {
		t.predicate, t.rewritten = m[1], m[1] != view.Definition.Where
	}
	// Under legacy_alter_table a rename moves the index and leaves the reader behind.
	if err == nil && !strings.Contains(strings.ToLower(t.reader), strings.ToLower("FROM "+t.table.SQL())) {
		return trace{}, nil
	}
	return t, err
}

func (SQLite) enter(context.Context, *Tx, View) error { return nil }

// Triggers implements Catalog.
func (SQLite) Triggers(ctx context.Context, tx *Tx, view View, source Source) ([]string, error) {
	present, err := tx.Strings(ctx, "SELECT name FROM sqlite_master WHERE type = 'trigger' AND tbl_name = "+
		naming.Literal(catalog.SQLiteName(source.Table).Name)+" COLLATE NOCASE")
	events := catalog.Writes
	i := slices.IndexFunc(view.Outline.Sources, func(s catalog.Source) bool { return s.Role == source.Role })
	if i < len(view.Schema.Tables) && len(view.Schema.Tables[i].Unique) > 0 {
		events = slices.Concat(events, catalog.BeforeWrites)
	}
	var problems []string
	for _, event := range events {
		if name := view.Name.Part(source.Role.Trigger(event)).Name; !slices.Contains(present, name) {
			problems = append(problems, fmt.Sprintf("trigger %s is missing from %s", name, source.Table))
		}
	}
	return problems, err
}

// Bytes implements Catalog. It estimates, as go-sqlite3 is built without the dbstat table.
func (SQLite) Bytes(ctx context.Context, tx *Tx, view View) (int64, bool, error) {
	const perEntry, perColumn = 4, 3
	var total int64
	for _, object := range view.Objects {
		if object.Type != "table" {
			continue
		}
		bytes, err := tx.Count(ctx, fmt.Sprintf(`
			SELECT page_size + (SELECT count(*) FROM %[1]s) * (
				(SELECT %[3]d + %[4]d * count(*) FROM pragma_table_info(%[2]s)) +
				(SELECT count(*) * (%[3]d + 2 * %[4]d) FROM pragma_index_list(%[2]s) WHERE origin <> 'pk'))
			FROM pragma_page_size`,
			view.Object(object.Part), naming.Literal(view.Name.Part(object.Part).Name), perEntry, perColumn))
		if err != nil {
			return 0, true, err
		}
		total += bytes
	}
	return total, true, nil
}

// Grants implements Catalog. SQLite has no rights.
func (SQLite) Grants(context.Context, *Tx, View) ([]string, error) { return nil, nil }
