package drivers

import (
	"context"
	"errors"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// Constant is a number that every row of a load into SQLite has in its first column. Binding it would cost more.
type Constant int64

// insertAll loads rows by INSERT, many to a statement.
func insertAll(ctx context.Context, tx *Tx, table naming.Name, columns []string, rows Rows, parameter func(int) string) (err error) {
	// go-sqlite3 binds in time that grows faster than the number of parameters.
	parameters, overriding := 128, ""
	if tx.Dialect() == sqlgen.Postgres {
		// Each statement is a round trip. Like COPY, it may fill an identity column.
		parameters, overriding = 2048, " OVERRIDING SYSTEM VALUE"
	}
	constant, bound := "", len(columns)
	statement := func(values int) string {
		var tuples []string
		for first := 0; first < values; first += bound {
			tuple := make([]string, bound)
			for i := range tuple {
				tuple[i] = parameter(first + i + 1)
			}
			tuples = append(tuples, "("+constant+strings.Join(tuple, ", ")+")")
		}
		return "INSERT INTO " + table.SQL() + " (" + identList(columns) + ")" + overriding + " VALUES " + strings.Join(tuples, ", ")
	}
	var batch []any
	var full *prepared
	defer func() {
		if full != nil {
			err = errors.Join(err, full.Close())
		}
	}()
	// With a context that can end, go-sqlite3 starts a goroutine for every call.
	steady := ctx
	if tx.Dialect() == sqlgen.SQLite {
		steady = context.WithoutCancel(ctx)
	}
	for ctx.Err() == nil {
		row, err := rows()
		if err != nil || (row == nil && len(batch) == 0) {
			return err
		}
		if row == nil {
			_, err = tx.conn.ExecContext(ctx, statement(len(batch)), batch...)
			return err
		}
		if number, is := row[0].(Constant); is && constant == "" {
			constant, bound = strconv.FormatInt(int64(number), 10)+", ", bound-1
		}
		for _, value := range row[len(row)-bound:] {
			batch = append(batch, value)
		}
		if len(batch)+bound <= parameters {
			continue
		}
		if full == nil {
			ready, err := tx.conn.PrepareContext(ctx, statement(len(batch)))
			if err != nil {
				return err
			}
			full = ready
		}
		if _, err := full.ExecContext(steady, batch...); err != nil {
			return err
		}
		batch = batch[:0]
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
