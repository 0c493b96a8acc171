package drivers

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
)

// index is one of the user's that holds every row.
type index struct {
	name string
	// columns is empty in each place where it does not compare a plain column as a query would.
	columns []string
	// identifies is set when it is unique, and none of its columns can be NULL.
	identifies bool
}

// scanIndexes reads a query with one row for each column of each index: its name, the column, and identifies.
func scanIndexes(ctx context.Context, tx *Tx, query string) (all []index, err error) {
	var name, column string
	var identifies bool
	err = tx.Each(ctx, query, func() error {
		if len(all) == 0 || all[len(all)-1].name != name {
			all = append(all, index{name: name, identifies: true})
		}
		last := &all[len(all)-1]
		last.columns, last.identifies = append(last.columns, column), last.identifies && identifies
		return nil
	}, &name, &column, &identifies)
	return all, err
}

// served reports whether an index of the user's finds the rows of a source's pairs.
// A view with a condition has a partial index of its own, by which the database also judges that condition.
func served(ctx context.Context, tx *Tx, table Table, source catalog.Source, child string) (bool, error) {
	if source.Where != "" {
		return false, nil
	}
	var keys []string
	for _, key := range source.Sought(child) {
		column, _ := table.Column(key) // Inspect has found it.
		keys = union(keys, []string{column.Name})
	}
	indexes, err := tx.indexes(ctx, tx, table)
	return slices.ContainsFunc(indexes, func(i index) bool {
		// A rebuild reads tenant by tenant.
		return i.serves(keys) && (source.Tenant == "" || i.columns[0] == keys[0])
	}), err
}

var ofSomeView = regexp.MustCompile(`__[a-z]+\d*_index\d*$`)

// serves reports whether the index finds the rows that have given values in some columns. One of a view goes with that.
func (i index) serves(keys []string) bool {
	leading := i.columns[:min(len(keys), len(i.columns))]
	if ofSomeView.MatchString(i.name) || slices.ContainsFunc(leading, func(column string) bool { return !slices.Contains(keys, column) }) {
		return false
	}
	return len(union(nil, leading)) == len(keys) || (i.identifies && len(leading) == len(i.columns))
}

func (Postgres) indexes(ctx context.Context, tx *Tx, table Table) ([]index, error) {
	return scanIndexes(ctx, tx, `
		SELECT x.relname, coalesce(a.attname, ''), i.indisunique AND a.attnotnull IS TRUE
		FROM pg_index AS i JOIN pg_class AS x ON x.oid = i.indexrelid JOIN pg_am AS m ON m.oid = x.relam AND m.amname = 'btree'
		CROSS JOIN generate_series(0, i.indnkeyatts - 1) AS place
		JOIN pg_opclass AS c ON c.oid = i.indclass[place]
		LEFT JOIN pg_attribute AS a ON a.attrelid = i.indrelid AND a.attnum = i.indkey[place] AND a.attcollation = i.indcollation[place] AND c.opcdefault
		WHERE i.indrelid = `+regclass(table.Name)+` AND i.indisvalid AND i.indpred IS NULL ORDER BY i.indexrelid, place`)
}

func (SQLite) indexes(ctx context.Context, tx *Tx, table Table) ([]index, error) {
	collations := make([]string, len(table.Columns))
	for i, column := range table.Columns {
		collations[i] = "(" + naming.Literal(column.Name) + ", " + naming.Literal(column.collation) + ")"
	}
	return scanIndexes(ctx, tx, fmt.Sprintf(`
		WITH own (name, coll) AS (VALUES %[2]s)
		SELECT name, col, identifies FROM (
			SELECT i.name, coalesce(own.name, '') AS col, i."unique" AND c."notnull" IS TRUE AS identifies, k.seqno
			FROM pragma_index_list(%[1]s) AS i CROSS JOIN pragma_index_xinfo(i.name) AS k
			LEFT JOIN pragma_table_xinfo(%[1]s) AS c ON c.cid = k.cid
			LEFT JOIN own ON own.name = k.name AND upper(k.coll) = coalesce(nullif(upper(own.coll), ''), 'BINARY')
			WHERE k.key AND NOT i.partial
			UNION ALL
			SELECT '', name, true, 0 FROM pragma_table_info(%[1]s)
			WHERE pk AND NOT EXISTS (SELECT 1 FROM pragma_index_list(%[1]s) WHERE origin = 'pk'))
		ORDER BY name, seqno`, naming.Literal(table.Name.Name), strings.Join(collations, ", ")))
}

func union(some, more []string) []string {
	for _, name := range more {
		if !slices.Contains(some, name) {
			some = append(some, name)
		}
	}
	return some
}
