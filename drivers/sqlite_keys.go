package drivers

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/sqltext"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// complete finds the unique keys through which REPLACE can remove a row unseen.
func (SQLite) complete(ctx context.Context, tx *Tx, definition sqlgen.Definition, sources []catalog.Source, tables []Table, schema *catalog.Schema) error {
	for i, source := range sources {
		keys, err := uniqueKeys(ctx, tx, tables[i])
		if err != nil {
			return err
		}
		placement := &schema.Tables[i]
		placement.Tested = mentioned(tables[i], source.FreeText())
		if placement.Keys, err = tx.Strings(ctx, "SELECT DISTINCT signature FROM ("+catalog.KeySignatures(tables[i].Name.Name)+") ORDER BY 1"); err != nil {
			return err
		}
		for _, key := range keys {
			if key.sql != "" {
				placement.Indexes = append(placement.Indexes, key.sql)
			}
			placement.Constraints = max(placement.Constraints, key.constraint())
			if key.identity {
				for _, column := range key.columns {
					placement.Identity = append(placement.Identity, column.Name)
				}
			}
			switch {
			case key.holds(tables[i], noted(source, schema.Child, definition.Mode), source.Joined != nil):
				// The row that it removes is reread anyway, as long as a change of the key leaves a note.
				placement.Tested = union(placement.Tested, key.reads(tables[i]))
			case key.opaque:
				placement.Opaque = true
			default:
				placement.Unique = append(placement.Unique, key.columns)
			}
		}
		if placement.Named = named(tables[i], source, keys); placement.Identity == nil {
			placement.Unique, placement.Opaque, placement.Named = nil, true, nil
		}
	}
	return nil
}

// noted lists the columns by which the rows that a write may replace are reread. A forest knows each child's row.
func noted(source catalog.Source, child string, mode sqlgen.Mode) []string {
	if mode == sqlgen.Deferred {
		return source.Keys()
	}
	return source.Sought(child)
}

// named is for Placement.Named. A generated column changes with others.
func named(table Table, source catalog.Source, keys []uniqueKey) []string {
	var read []string
	for _, column := range source.Columns() {
		if found, err := table.Column(*column); err == nil && *column != "" {
			read = append(read, found.Name)
		}
	}
	columns := union(union(nil, read), mentioned(table, source.FreeText()))
	for _, key := range keys {
		columns = union(columns, key.reads(table))
	}
	if slices.ContainsFunc(table.Columns, func(c Column) bool { return c.generated && slices.Contains(columns, c.Name) }) {
		return nil
	}
	if slices.ContainsFunc(keys, func(k uniqueKey) bool { return k.name == "" }) {
		return union(columns, catalog.RowidNames)
	}
	return columns
}

func (SQLite) identifies(ctx context.Context, tx *Tx, table Table, column, tenant string) (bool, error) {
	keys, err := uniqueKeys(ctx, tx, table)
	return slices.ContainsFunc(keys, func(k uniqueKey) bool {
		return !k.opaque && k.within(table, column, tenant)
	}), err
}

// mentioned lists every column that some SQL may read, however its name is quoted.
func mentioned(table Table, where string) (columns []string) {
	for _, column := range table.Columns {
		mention := regexp.MustCompile(`(?i)(^|\W)` + regexp.QuoteMeta(strings.ToValidUTF8(column.Name, "\uFFFD")) + `(\W|$)`)
		if where != "" && (mention.MatchString(where) || strings.ContainsAny(column.Name, "\"'`")) {
			columns = append(columns, column.Name)
		}
	}
	for _, token := range sqltext.Code(where) {
		if token.Class != sqltext.String && slices.Contains(catalog.RowidNames, strings.ToLower(token.Value())) {
			columns = append(columns, token.Value())
		}
	}
	return columns
}

// uniqueKey has no name if it is the rowid. Then alias is the column that stands for it, if one does.
type uniqueKey struct {
	name, sql, alias string
	columns          []catalog.KeyColumn
	identity, opaque bool
}

// constraint is the number that SQLite has given to the index of a PRIMARY KEY or UNIQUE clause, and 0 for other keys.
func (k uniqueKey) constraint() int {
	number, err := strconv.Atoi(k.name[strings.LastIndex(k.name, "_")+1:])
	if err != nil || k.sql != "" {
		return 0
	}
	return number
}

// has reports whether two rows that share the key are sure to be equal in a column.
func (k uniqueKey) has(column Column) bool {
	return (k.alias != "" && k.alias == column.Name) || slices.ContainsFunc(k.columns, func(c catalog.KeyColumn) bool {
		return c.Name == column.Name && c.Default == "" && (c.Collation == "BINARY" || c.Collation == column.collation)
	})
}

// holds reports whether two rows that share the key are equal in some columns. Anchors are compared bytewise.
func (k uniqueKey) holds(table Table, names []string, bytewise bool) bool {
	return !slices.ContainsFunc(names, func(name string) bool {
		column, err := table.Column(name)
		return err != nil || !k.has(column) || (bytewise && column.collation != "")
	})
}

// within reports whether the key is one column, with or without a tenant, and compares no more finely than they do.
func (k uniqueKey) within(table Table, name, tenant string) bool {
	column, _ := table.Column(name) // A missing column is reported later.
	parts := k.columns
	if k.alias != "" {
		parts = []catalog.KeyColumn{{Name: k.alias}}
	}
	return slices.ContainsFunc(parts, func(c catalog.KeyColumn) bool { return c.Name == column.Name }) &&
		!slices.ContainsFunc(parts, func(c catalog.KeyColumn) bool {
			own, _ := table.Column(c.Name) // The rowid has no name of its own.
			return (own != column && !strings.EqualFold(c.Name, tenant)) || (own.collation != "" && c.Collation != "" && c.Collation != own.collation)
		})
}

// reads lists the columns on which it depends whether two rows share the key.
func (k uniqueKey) reads(table Table) (columns []string) {
	if k.alias != "" {
		return []string{k.alias}
	}
	for _, column := range k.columns {
		if column.Name != "" {
			columns = append(columns, column.Name)
		}
	}
	if k.opaque {
		_, definition := sqltext.Cut(k.sql, "ON")
		return union(columns, mentioned(table, definition))
	}
	return columns
}

var constant = regexp.MustCompile(`^(|[-+]?[\d.]+|[xX]?'([^']|'')*')$`)

func uniqueKeys(ctx context.Context, tx *Tx, table Table) ([]uniqueKey, error) {
	var keys []uniqueKey
	var key uniqueKey
	var column catalog.KeyColumn
	var opaque bool
	err := tx.Each(ctx, fmt.Sprintf(`
		SELECT i.name, coalesce((SELECT sql FROM sqlite_master WHERE name = i.name), ''),
			i.origin = 'pk' AND (SELECT wr FROM pragma_table_list(%[1]s) WHERE schema = 'main'),
			i.partial OR c.name IS NULL OR c.hidden <> 0, coalesce(c.name, ''), upper(k.coll),
			CASE WHEN c."notnull" THEN coalesce(c.dflt_value, '') ELSE '' END
		FROM pragma_index_list(%[1]s) AS i CROSS JOIN pragma_index_xinfo(i.name) AS k
		LEFT JOIN pragma_table_xinfo(%[1]s) AS c ON c.cid = k.cid
		WHERE i."unique" AND k.key ORDER BY i.name, k.seqno`, naming.Literal(table.Name.Name)),
		func() error {
			if len(keys) == 0 || keys[len(keys)-1].name != key.name {
				keys = append(keys, key)
			}
			last := &keys[len(keys)-1]
			// A default that is not a constant cannot be worked out again by a trigger.
			last.opaque = last.opaque || opaque || !constant.MatchString(column.Default)
			last.columns = append(last.columns, column)
			return nil
		}, &key.name, &key.sql, &key.identity, &opaque, &column.Name, &column.Collation, &column.Default)
	if err != nil || slices.ContainsFunc(keys, func(k uniqueKey) bool { return k.identity }) {
		return keys, err
	}
	// A primary key that has no index is the rowid.
	alias, err := tx.Strings(ctx, fmt.Sprintf(`
		SELECT name FROM pragma_table_info(%[1]s) WHERE pk AND NOT EXISTS (SELECT 1 FROM pragma_index_list(%[1]s) WHERE origin = 'pk')`,
		naming.Literal(table.Name.Name)))
	for _, name := range catalog.RowidNames {
		if _, shadowed := table.Column(name); shadowed != nil {
			return append(keys, uniqueKey{alias: strings.Join(alias, ""), columns: []catalog.KeyColumn{{Name: name}}, identity: true}), err
		}
	}
	return keys, err
}
