package drivers

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/query"
	"github.com/sqlreach/sqlreach/sqlgen"
)

func (Postgres) typesOf(ctx context.Context, tx *Tx, stage *query.Stage, field query.Field) ([]Column, error) {
	rows := rowsOf(stage, sqlgen.Postgres, nil) + " SELECT " + naming.Ident(stage.Shown(field)) + " FROM " + query.Rows
	column := Column{Name: stage.Shown(field), anyCollation: true}
	// CASE turns a domain into its base type, and runs nothing.
	var oid int64
	err := tx.Row(ctx, "SELECT pg_typeof(CASE WHEN false THEN ("+rows+" LIMIT 0) END)::oid::bigint", &oid)
	if err == nil {
		err = tx.Row(ctx, fmt.Sprintf("SELECT format_type(oid, NULL), %s, typtype = 'c' FROM pg_type AS t WHERE oid = %d", typeFamily, oid),
			&column.Type, &column.family, &column.composite)
	}
	if err != nil || column.Type != "numeric" {
		return []Column{column}, err
	}
	// Only the description of a result has the declared scale.
	err = tx.conn.run(func(conn *sql.Conn) error {
		const mostDigits = 1000
		described, err := conn.QueryContext(ctx, rows+" LIMIT 0", tx.conn.queryOptions...)
		if err != nil {
			return err
		}
		types, err := described.ColumnTypes()
		for _, t := range types {
			if digits, scale, known := t.DecimalSize(); known && digits <= mostDigits && scale <= mostDigits {
				column.Type = fmt.Sprintf("numeric(%d,%d)", digits, scale)
			}
		}
		return errors.Join(err, described.Err(), described.Close())
	})
	return []Column{column}, err
}

// typesOf goes by the text, as only a plain column of a query has a type in SQLite.
func (SQLite) typesOf(_ context.Context, _ *Tx, stage *query.Stage, field query.Field) ([]Column, error) {
	if field.End != "" || field.Name == "tenant" {
		return originsOf(stage, field, false), nil
	}
	// A sum or a product is sure to keep only the type of integers.
	fractional := func(arithmetic bool) []Column {
		columns := slices.DeleteFunc(originsOf(stage, field, arithmetic), func(c Column) bool { return catalog.Affinity(c.Type) == "INTEGER" })
		return slices.CompactFunc(columns, func(a, b Column) bool { return strings.EqualFold(a.Type, b.Type) })
	}
	switch plain := fractional(false); {
	case len(fractional(true)) == 0:
		return []Column{{Type: "INTEGER"}}, nil
	case len(plain) == 1:
		return plain, nil
	default:
		return []Column{{}}, nil
	}
}

// originsOf lists the columns, casts and literals that a field's values come from. What is unknown is a literal with no type.
func originsOf(stage *query.Stage, field query.Field, arithmetic bool) (columns []Column) {
	for n, branch := range stage.Branches {
		e, collation := branch.Outputs[field.Output].Expr.Uncollated()
		sources := e.Sources(arithmetic)
		if sources == nil {
			sources = []query.Source{{Literal: true}}
		}
		for _, source := range sources {
			c := Column{Name: stage.Shown(field), Type: source.Type, literal: source.Literal, anyCollation: true}
			if source.Column.Name != "" {
				column, found := branch.Resolve(source.Column)
				if c.literal = !found; found {
					c.Type, c.collation = catalog.Column{Type: column.Type()}.Split()
					c.anyCollation = false
				}
			}
			if collation != "" {
				c.collation, c.anyCollation, c.literal = strings.TrimPrefix(collation, "BINARY"), false, false
			}
			if len(stage.Branches) > 1 {
				c.Name += " in select " + strconv.Itoa(n+1)
			}
			c.family = catalog.Family(c.Type)
			columns = append(columns, c)
		}
	}
	return columns
}
