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
func (SQLite) complete(ctx context.Context, tx *Tx, _ sqlgen.Definition, sources []catalog.Source, tables []Table, schema *catalog.Schema) error {
	for i, source := range sources {
		keys, err := uniqueKeys(ctx, tx, tables[i])
		if err != nil {
			return err
		}
		place := &schema.Tables[i]
		place.Tested = tested(tables[i], source.Where)
		for _, key := range keys {
			if key.sql != "" {
				place.Indexes = append(place.Indexes, key.sql)
			} else if number, err := strconv.Atoi(key.name[strings.LastIndex(key.name, "_")+1:]); err == nil {
				place.Constraints = max(place.Constraints, number)
			}
			if key.identity {
				for _, column := range key.columns {
					place.Identity = append(place.Identity, column.Name)
				}
			}
			switch {
			case key.holdsPair(tables[i], source):
				// The row that it removes has the pair that is being written, which is noted anyway.
			case key.opaque:
				place.Opaque = true
			default:
				place.Unique = append(place.Unique, key.columns)
			}
		}
		if place.Identity == nil {
			place.Unique, place.Opaque = nil, true
		}
	}
	return nil
}

var rowidNames = []string{"rowid", "_rowid_", "oid"}

// tested lists every column that a condition may read, however its name is quoted.
func tested(table Table, where string) (columns []string) {
	for _, column := range table.Columns {
		mention := regexp.MustCompile(`(?i)(^|\W)` + regexp.QuoteMeta(strings.ToValidUTF8(column.Name, "\uFFFD")) + `(\W|$)`)
		if where != "" && (mention.MatchString(where) || strings.ContainsAny(column.Name, "\"'`")) {
			columns = append(columns, column.Name)
		}
	}
	for _, token := range sqltext.Code(where) {
		if token.Class != sqltext.String && slices.Contains(rowidNames, strings.ToLower(token.Value())) {
			columns = append(columns, token.Value())
		}
	}
	return columns
}

type uniqueKey struct {
	name, sql        string
	columns          []catalog.KeyColumn
	identity, opaque bool
}

func (k uniqueKey) holdsPair(table Table, source catalog.Source) bool {
	for _, name := range source.Keys() {
		column, err := table.Column(name)
		if err != nil || !slices.ContainsFunc(k.columns, func(c catalog.KeyColumn) bool {
			return c.Name == column.Name && c.Default == "" && (c.Collation == "BINARY" || c.Collation == column.collation)
		}) {
			return false
		}
	}
	return true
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
	for _, alias := range rowidNames {
		if _, shadowed := table.Column(alias); shadowed != nil {
			return append(keys, uniqueKey{columns: []catalog.KeyColumn{{Name: alias}}, identity: true}), nil
		}
	}
	return keys, nil
}
