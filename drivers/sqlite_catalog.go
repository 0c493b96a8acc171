package drivers

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen"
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
		return table, notATable(name, kind == "view")
	}
	var c Column
	err = tx.Each(ctx, "SELECT name, type, hidden > 1 FROM pragma_table_xinfo("+naming.Literal(name.Name)+")", func() error {
		if strict && strings.EqualFold(c.Type, "ANY") {
			c.Type = ""
		}
		c.family = catalog.Family(c.Type)
		c.Text = c.family == "TEXT"
		table.Columns = append(table.Columns, c)
		return nil
	}, &c.Name, &c.Type, &c.generated)
	if err != nil {
		return table, err
	}
	for i, column := range table.Columns {
		// No pragma gives a column's collation, but a compound query takes it on.
		probe := fmt.Sprintf("SELECT CASE WHEN k = 'A' THEN 'NOCASE' WHEN k = 'a ' THEN 'RTRIM' ELSE '' END "+
			"FROM (SELECT e.%s AS k FROM %s AS e WHERE 0 UNION ALL SELECT 'a')", naming.Ident(column.Name), table.Name.SQL())
		if err := tx.Row(ctx, probe, &table.Columns[i].collation); err != nil {
			// It needs an application's collation or function. That matters only where the view reads it.
			if !failure.Rejected(err) {
				return table, err
			}
			_, table.Columns[i].collation, _ = strings.Cut(err.Error(), "no such collation sequence: ")
		}
	}
	return table, nil
}

// Objects implements Catalog.
func (SQLite) Objects(ctx context.Context, tx *Tx, _ string) ([]string, error) {
	return tx.Strings(ctx, "SELECT name FROM sqlite_master")
}

func (SQLite) manifests(ctx context.Context, tx *Tx) ([]manifestView, error) {
	var all []manifestView
	m := manifestView{visible: true}
	err := tx.Each(ctx, fmt.Sprintf(`
		WITH known AS (SELECT name FROM sqlite_master)
		SELECT name, false FROM sqlite_master WHERE type = 'view' AND name GLOB '*%s'
		UNION ALL
		SELECT name || '%[1]s', true FROM sqlite_master
		WHERE type = 'view' AND name || '__run' IN known AND name || '__log' IN known AND name || '%[1]s' NOT IN known
		ORDER BY 1`, naming.ManifestSuffix),
		func() error { all = append(all, m); return nil }, &m.name.Name, &m.lost)
	return all, err
}

func (SQLite) enter(context.Context, *Tx, *View) error { return nil }

func (SQLite) target(ctx context.Context, tx *Tx, from place) (to place, err error) {
	err = tx.Row(ctx, `
		SELECT k."table", coalesce(k."to", (SELECT name FROM pragma_table_info(k."table") WHERE pk = k.seq + 1), '')
		FROM pragma_foreign_key_list(`+naming.Literal(from.table.Name)+`) AS k
		WHERE k."from" = `+naming.Literal(from.column)+` COLLATE NOCASE`, &to.table.Name, &to.column)
	if errors.Is(err, sql.ErrNoRows) {
		return place{}, nil
	}
	return to, err
}

func (SQLite) exposure(context.Context, *Tx, View, Source) (string, error) { return "", nil }

// Triggers implements Catalog.
func (SQLite) Triggers(ctx context.Context, tx *Tx, view View, source Source) ([]string, error) {
	present, err := tx.Strings(ctx, "SELECT name FROM sqlite_master WHERE type = 'trigger' AND tbl_name = "+
		naming.Literal(catalog.SQLiteName(source.Table).Name)+" COLLATE NOCASE")
	events := catalog.Writes
	if len(view.placement(source.Role).Unique) > 0 {
		events = slices.Concat(events, catalog.BeforeWrites)
	}
	if view.placement(source.Role).Named != nil && view.Definition.Mode != sqlgen.Deferred {
		events = slices.Concat(events, catalog.OtherWrites)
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
	// A key that is text or a blob is longer than a number. It stands in the columns that have the keys' type.
	longer, err := tx.Count(ctx, fmt.Sprintf(`
		SELECT CAST(max(coalesce(avg(length(key)), 0) - %d, 0) AS integer)
		FROM (SELECT key FROM %s LIMIT 1000) WHERE typeof(key) IN ('text', 'blob')`, perColumn-1, view.Keys("node")))
	if err != nil {
		return 0, true, err
	}
	var total int64
	keyPart, keyColumn := view.KeyColumn("node")
	for _, object := range view.Objects {
		if object.Type != "table" {
			continue
		}
		bytes, err := tx.Count(ctx, fmt.Sprintf(`
			SELECT page_size + (SELECT count(*) FROM %[1]s) * (
				%[3]d + %[4]d * columns + keys + (%[3]d + 2 * %[4]d + keys) * (SELECT count(*) FROM pragma_index_list(%[2]s) WHERE origin <> 'pk'))
			FROM pragma_page_size, (
				SELECT count(*) AS columns, %[5]d * count(*) FILTER (WHERE type = (SELECT type FROM pragma_table_info(%[6]s) WHERE name = '%[7]s')) AS keys
				FROM pragma_table_info(%[2]s))`,
			view.Object(object.Part), naming.Literal(view.Name.Part(object.Part).Name), perEntry, perColumn, longer, naming.Literal(view.Name.Part(keyPart).Name), keyColumn))
		if err != nil {
			return 0, true, err
		}
		total += bytes
	}
	return total, true, nil
}

// Grants implements Catalog. SQLite has no rights.
func (SQLite) Grants(context.Context, *Tx, View) ([]string, error) { return nil, nil }

// countStatistics counts rows of a table that SQLite makes only when it first analyses.
func countStatistics(ctx context.Context, tx *Tx, condition string) (int64, error) {
	tables, err := tx.Count(ctx, "SELECT count(*) FROM sqlite_master WHERE name = 'sqlite_stat1'")
	if err != nil || tables == 0 {
		return 0, err
	}
	return tx.Count(ctx, "SELECT count(*) FROM sqlite_stat1 WHERE "+condition)
}

// DropEmptyStatistics removes SQLite's table of statistics if nothing is left in it.
func DropEmptyStatistics(ctx context.Context, tx *Tx) error {
	if rows, err := countStatistics(ctx, tx, "true"); err != nil || rows > 0 {
		return err
	}
	return tx.Exec(ctx, "DROP TABLE IF EXISTS sqlite_stat1")
}
