package drivers

import (
	"context"
	"errors"
	"strings"

	"github.com/sqlreach/sqlreach/internal/naming"
)

// insertAll loads rows by INSERT, many to a statement.
func insertAll(ctx context.Context, tx *Tx, table naming.Name, columns []string, rows Rows, parameter func(int) string) (err error) {
	statement := func(values int) string {
		var tuples []string
		for first := 0; first < values; first += len(columns) {
			tuple := make([]string, len(columns))
			for i := range tuple {
				tuple[i] = parameter(first + i + 1)
			}
			tuples = append(tuples, "("+strings.Join(tuple, ", ")+")")
		}
		return "INSERT INTO " + table.SQL() + " (" + identList(columns) + ") VALUES " + strings.Join(tuples, ", ")
	}
	// go-sqlite3 binds in time that grows faster than the number of parameters.
	batch := make([]any, 0, max(1, 128/len(columns))*len(columns))
	full, err := tx.conn.PrepareContext(ctx, statement(cap(batch)))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, full.Close()) }()
	// With a context that can end, go-sqlite3 starts a goroutine for every call.
	steady := context.WithoutCancel(ctx)
	for ctx.Err() == nil {
		row, err := rows()
		if err != nil || (row == nil && len(batch) == 0) {
			return err
		}
		if row == nil {
			_, err = tx.conn.ExecContext(ctx, statement(len(batch)), batch...)
			return err
		}
		for _, value := range row {
			batch = append(batch, value)
		}
		if len(batch) == cap(batch) {
			if _, err := full.ExecContext(steady, batch...); err != nil {
				return err
			}
			batch = batch[:0]
		}
	}
	return ctx.Err()
}

func identList(columns []string) string {
	quoted := make([]string, len(columns))
	for i, column := range columns {
		quoted[i] = naming.Ident(column)
	}
	return strings.Join(quoted, ", ")
}
