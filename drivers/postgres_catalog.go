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
	"github.com/sqlreach/sqlreach/internal/sqltext"
	"github.com/sqlreach/sqlreach/sqlgen"
)

func regclass(name naming.Name) string {
	return "to_regclass(" + naming.PostgresLiteral(name.SQL()) + ")"
}

// catalogued is a name as the catalogue has it: a row of its schema and itself.
func catalogued(name naming.Name) string {
	return "(" + naming.PostgresLiteral(name.Schema) + ", " + naming.PostgresLiteral(name.Name) + ")"
}

// typeFamily is the same for two types t whose keys fit together.
const typeFamily = "CASE WHEN t.typname IN ('int2', 'int4', 'int8') THEN 'int8' WHEN t.typname = 'varchar' THEN 'text' ELSE t.typname END"

// Table implements Catalog.
func (Postgres) Table(ctx context.Context, tx *Tx, name naming.Name) (Table, error) {
	var table Table
	var ordinary, isView bool
	err := tx.Row(ctx, `
		SELECT n.nspname, c.relname, c.relkind IN ('r', 'p') AND c.relpersistence <> 't', c.relkind IN ('v', 'm')
		FROM pg_class AS c JOIN pg_namespace AS n ON n.oid = c.relnamespace WHERE c.oid = `+regclass(name),
		&table.Name.Schema, &table.Name.Name, &ordinary, &isView)
	if errors.Is(err, sql.ErrNoRows) {
		others, err := tx.Strings(ctx, `
			SELECT CASE WHEN pg_table_is_visible(c.oid) THEN '' ELSE n.nspname || '.' END || c.relname
			FROM pg_class AS c JOIN pg_namespace AS n ON n.oid = c.relnamespace
			WHERE c.relkind IN ('r', 'p') AND n.nspname !~ '^(pg_|information_schema$)' AND c.relname !~ '__' ORDER BY 1`)
		return table, errors.Join(missingTable(name, others), err)
	} else if err != nil {
		return table, err
	} else if !ordinary {
		return table, notATable(name, isView)
	}
	var column Column
	err = tx.Each(ctx, `
		WITH RECURSIVE base AS (
			SELECT attnum, attname, atttypid AS type, atttypmod AS modifier, attcollation, attgenerated FROM pg_attribute
			WHERE attrelid = `+regclass(name)+` AND attnum > 0 AND NOT attisdropped
			UNION ALL
			SELECT attnum, attname, t.typbasetype, t.typtypmod, attcollation, attgenerated FROM base JOIN pg_type AS t ON t.oid = base.type AND t.typtype = 'd')
		SELECT attname, format_type(type, modifier), t.typcategory = 'S',
			`+typeFamily+`,
			coalesce((SELECT quote_ident(collname) FROM pg_collation WHERE oid = attcollation AND collname <> 'default'), ''),
			t.typtype = 'c', attgenerated = 'v'
		FROM base JOIN pg_type AS t ON t.oid = base.type AND t.typtype <> 'd' ORDER BY attnum`,
		func() error { table.Columns = append(table.Columns, column); return nil },
		&column.Name, &column.Type, &column.Text, &column.family, &column.collation, &column.composite, &column.virtual)
	return table, err
}

func (Postgres) complete(ctx context.Context, tx *Tx, definition sqlgen.Definition, sources []catalog.Source, tables []Table, schema *catalog.Schema) error {
	wanted := naming.Parse(definition.Name).Schema
	err := tx.Row(ctx, "SELECT nspname FROM pg_namespace WHERE nspname = coalesce(nullif("+naming.PostgresLiteral(wanted)+", ''), current_schema())", &schema.Namespace)
	if errors.Is(err, sql.ErrNoRows) {
		return failure.As(failure.ErrNotFound, fmt.Errorf("there is no schema %q to put the view in; create it, or name the view SCHEMA.NAME", wanted))
	} else if err != nil {
		return err
	}
	for i, table := range tables {
		if schema.Tables[i].Home = table.Name.Schema; table.Name.Schema == schema.Namespace {
			schema.Tables[i].Home = catalog.Beside
		}
		indexed := table.named(sources[i].Where)
		for _, column := range table.Columns {
			if column.virtual && (slices.Contains(indexed, column) || slices.Contains(sources[i].Keys(), column.Name)) {
				return fmt.Errorf("column %q of %s is a virtual generated column, which no index can hold; declare it STORED", column.Name, table.Name)
			}
		}
	}
	if schema.Distributed, err = distributed(ctx, tx, definition, sources, tables); err != nil || !schema.Distributed {
		return err
	}
	return tx.Exec(ctx, sequentially)
}

// sequentially comes before any query of a distributed table. One connection per worker gives each worker one
// snapshot, and lets DDL follow.
const sequentially = "SET LOCAL citus.multi_shard_modify_mode = sequential"

// identifies passes over a key that may be checked late, and one that does not reach the rows of an inheriting table.
func (Postgres) identifies(ctx context.Context, tx *Tx, table Table, column, tenant string) (unique bool, err error) {
	err = tx.Row(ctx, `
		SELECT EXISTS (
			SELECT FROM pg_index AS i JOIN pg_class AS t ON t.oid = i.indrelid
			CROSS JOIN generate_series(0, i.indnkeyatts - 1) AS place
			LEFT JOIN pg_attribute AS a ON a.attrelid = t.oid AND a.attnum = i.indkey[place] AND a.attcollation = i.indcollation[place]
			WHERE t.oid = `+regclass(table.Name)+` AND i.indisunique AND i.indisvalid AND i.indimmediate AND i.indpred IS NULL
				AND (t.relkind = 'p' OR NOT EXISTS (SELECT FROM pg_inherits WHERE inhparent = t.oid))
			GROUP BY i.indexrelid
			HAVING bool_or(a.attname = `+naming.PostgresLiteral(column)+`)
				AND bool_and(a.attname IN (`+naming.PostgresLiteral(column)+`, `+naming.PostgresLiteral(tenant)+`) IS TRUE))`, &unique)
	return unique, err
}

// distributed reports whether Citus spreads the tables, and refuses any layout but colocation by tenant.
func distributed(ctx context.Context, tx *Tx, definition sqlgen.Definition, sources []catalog.Source, tables []Table) (bool, error) {
	var citus bool
	if err := tx.Row(ctx, "SELECT to_regclass('pg_catalog.pg_dist_partition') IS NOT NULL", &citus); err != nil || !citus {
		return false, err
	}
	var first int64
	for i, table := range tables {
		var column string
		var group int64
		var partitioned bool
		err := tx.Row(ctx, `
			SELECT CASE WHEN partmethod = 'h' THEN column_to_column_name(logicalrelid, partkey) ELSE '' END, colocationid::bigint + 1,
				EXISTS (SELECT FROM pg_class WHERE oid = logicalrelid AND (relkind = 'p' OR relispartition))
			FROM pg_dist_partition WHERE logicalrelid = `+regclass(table.Name), &column, &group, &partitioned)
		switch {
		case err != nil && !errors.Is(err, sql.ErrNoRows):
			return false, err
		case group != 0 && column == "":
			return false, fmt.Errorf("table %s is a Citus table with no distribution column; distribute it by the tenant column, or undistribute it", table.Name)
		case group != 0 && column != sources[i].Tenant && sources[i].Joined != nil && definition.Tenant != "":
			return false, errors.New("query: " + failure.NotColocated(table.Name.String()))
		case group != 0 && column != sources[i].Tenant:
			return false, fmt.Errorf("table %s is distributed by %q, and one graph cannot span workers; set tenant to that column, or distribute the table by the tenant", table.Name, column)
		case partitioned:
			return false, fmt.Errorf("table %s is both distributed and partitioned, and triggers would miss writes to its partitions; use a table without partitions", table.Name)
		case i > 0 && group != first:
			return false, fmt.Errorf("tables %s and %s are not colocated; distribute both by the tenant column with colocate_with", tables[0].Name, table.Name)
		}
		first = group
	}
	return first != 0, nil
}

// Objects implements Catalog.
func (Postgres) Objects(ctx context.Context, tx *Tx, schema string) ([]string, error) {
	return tx.Strings(ctx, `
		WITH home AS (SELECT oid FROM pg_namespace WHERE nspname = `+naming.PostgresLiteral(schema)+`)
		SELECT relname FROM pg_class WHERE relnamespace = (TABLE home)
		UNION SELECT proname FROM pg_proc WHERE pronamespace = (TABLE home)
		UNION SELECT typname FROM pg_type WHERE typnamespace = (TABLE home) AND typelem = 0`)
}

func (Postgres) manifests(ctx context.Context, tx *Tx) ([]manifestView, error) {
	var all []manifestView
	var m manifestView
	err := tx.Each(ctx, `
		SELECT n.nspname, c.relname || CASE WHEN lost THEN '`+naming.ManifestSuffix+`' ELSE '' END,
			pg_table_is_visible(c.oid) IS TRUE, c.relowner::regrole::text, lost
		FROM pg_class AS c JOIN pg_namespace AS n ON n.oid = c.relnamespace, LATERAL (
			SELECT count(*) = 2 AND bool_and(relkind = 'r') FROM pg_class
			WHERE relname = ANY (ARRAY[c.relname || '__graph', c.relname || '__log', c.relname || '`+naming.ManifestSuffix+`']::name[])
				AND (relnamespace = n.oid OR relnamespace IN (
					SELECT t.relnamespace FROM pg_rewrite AS r JOIN pg_depend AS d ON d.classid = r.tableoid AND d.objid = r.oid
					JOIN pg_class AS t ON t.oid = d.refobjid WHERE r.ev_class = c.oid AND starts_with(t.relname, c.relname || '__')))
		) AS l (lost)
		WHERE c.relkind = 'v' AND (c.relname ~ '`+naming.ManifestSuffix+`$' OR lost) ORDER BY 1, 2`,
		func() error { all = append(all, m); return nil }, &m.name.Schema, &m.name.Name, &m.visible, &m.owner, &m.lost)
	return all, err
}

func (Postgres) target(ctx context.Context, tx *Tx, from place) (to place, err error) {
	err = tx.Row(ctx, `
		SELECT n.nspname, c.relname, b.attname
		FROM pg_constraint AS k CROSS JOIN unnest(k.conkey, k.confkey) AS pair (here, there)
		JOIN pg_attribute AS a ON a.attrelid = k.conrelid AND a.attnum = pair.here
		JOIN pg_attribute AS b ON b.attrelid = k.confrelid AND b.attnum = pair.there
		JOIN pg_class AS c ON c.oid = k.confrelid JOIN pg_namespace AS n ON n.oid = c.relnamespace
		WHERE k.conrelid = `+regclass(from.table)+`::oid AND NOT c.relispartition AND a.attname = `+naming.PostgresLiteral(from.column)+`
		ORDER BY k.oid LIMIT 1`, &to.table.Schema, &to.table.Name, &to.column)
	if errors.Is(err, sql.ErrNoRows) {
		return place{}, nil
	}
	return to, err
}

func (Postgres) enter(ctx context.Context, tx *Tx, view *View) error {
	// Keys of a type such as citext are compared by operators in the type's own schema.
	log := regclass(view.Name.Part("log"))
	statements := []string{`
		SELECT set_config('search_path', concat_ws(', ', nullif(current_setting('search_path'), ''), string_agg(t.typnamespace::regnamespace::text, ', ')), true)
		FROM pg_attribute AS a JOIN pg_type AS t ON t.oid = a.atttypid
		WHERE a.attrelid = ` + log + ` AND NOT pg_type_is_visible(t.oid)`}
	if view.Schema.Distributed {
		statements = append(statements, sequentially)
	}
	if err := tx.Exec(ctx, statements...); err != nil || view.Definition.Root == nil {
		return err
	}
	// The reader of fixed roots follows the labels of an enum as they are renamed.
	reader, err := tx.Strings(ctx, `
		SELECT pg_get_viewdef(c.oid) FROM pg_class AS c JOIN pg_attribute AS a ON a.attrelid = c.oid JOIN pg_type AS t ON t.oid = a.atttypid
		WHERE c.oid = `+regclass(view.Name.Part(catalog.Roots.Reader()))+` AND a.attname = 'src' AND t.typtype = 'e'`)
	var labels []string
	for _, token := range sqltext.Code(strings.Join(reader, "")) {
		if token.Class == sqltext.String {
			labels = append(labels, token.Value())
		}
	}
	if labels != nil {
		view.Definition.Root = labels
	}
	return err
}

// Bytes implements Catalog.
func (Postgres) Bytes(ctx context.Context, tx *Tx, view View) (int64, bool, error) {
	var tables []string
	for _, object := range view.Objects {
		if object.Type == "table" {
			tables = append(tables, regclass(view.Name.Part(object.Part)))
		}
	}
	size := "pg_total_relation_size"
	if view.Schema.Distributed {
		size = "citus_total_relation_size"
	}
	bytes, err := tx.Count(ctx, "SELECT coalesce(sum("+size+"(t)), 0)::bigint FROM unnest(ARRAY["+strings.Join(tables, ", ")+"]) AS t")
	return bytes, false, err
}
