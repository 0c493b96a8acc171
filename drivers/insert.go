package drivers

import (
	"context"
	"errors"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// LoadPart loads rows into one of a view's tables. If it fails, some may be left in the transaction.
func (tx *Tx) LoadPart(ctx context.Context, view View, part string, columns []string, rows Rows) error {
	table := view.Name.Part(part)
	if !view.Guarded() || part != view.Result {
		return tx.Load(ctx, tx, table, columns, rows)
	}
	// To be able to undo one statement, SQLite would write each page that it touches to a file.
	head := "INSERT OR FAIL INTO " + table.SQL() + " (" + catalog.Live + ", " + naming.Idents(columns) + ")"
	return insertion{head: head, constants: "1, ", columns: len(columns)}.run(ctx, tx, rows)
}

// insertion loads rows by INSERT, many to a statement.
type insertion struct {
	// head stands before VALUES, and constants before the parameters of each row.
	head, constants string
	columns         int
}

func insertInto(table naming.Name, columns []string, clause string) insertion {
	return insertion{head: "INSERT INTO " + table.SQL() + " (" + naming.Idents(columns) + ")" + clause, columns: len(columns)}
}

func (in insertion) statement(dialect sqlgen.Dialect, values int) string {
	var tuples []string
	for first := 0; first < values; first += in.columns {
		tuple := make([]string, in.columns)
		for i := range tuple {
			if tuple[i] = "?"; dialect == sqlgen.Postgres {
				tuple[i] = "$" + strconv.Itoa(first+i+1)
			}
		}
		tuples = append(tuples, "("+in.constants+strings.Join(tuple, ", ")+")")
	}
	return in.head + " VALUES " + strings.Join(tuples, ", ")
}

func (in insertion) run(ctx context.Context, tx *Tx, rows Rows) (err error) {
	// In PostgreSQL each statement is a round trip.
	parameters, steady := 2048, ctx
	if tx.Dialect() == sqlgen.SQLite {
		// go-sqlite3 binds in time that grows faster than the number of parameters.
		// With a context that can end, it starts a goroutine for every call.
		parameters, steady = 128, context.WithoutCancel(ctx)
	}
	var batch []any
	var full *prepared
	defer func() {
		if full != nil {
			err = errors.Join(err, full.Close())
		}
	}()
	for ctx.Err() == nil {
		row, err := rows()
		if err != nil || (row == nil && len(batch) == 0) {
			return err
		}
		if row == nil {
			_, err = tx.conn.ExecContext(ctx, in.statement(tx.Dialect(), len(batch)), batch...)
			return err
		}
		for _, value := range row {
			batch = append(batch, value)
		}
		if len(batch)+len(row) <= parameters {
			continue
		}
		if full == nil {
			ready, err := tx.conn.PrepareContext(ctx, in.statement(tx.Dialect(), len(batch)))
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
