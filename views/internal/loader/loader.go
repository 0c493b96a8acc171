// Package loader puts a parsed edge list into a table.
package loader

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
	"iter"
	"strings"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views/internal/edgelist"
)

// Target is a table with a column for each column of a list.
type Target struct {
	Table   naming.Name
	Columns []string
	Created bool

	tx   *drivers.Tx
	list *edgelist.List
}

// Prepare finds or creates the table.
func Prepare(ctx context.Context, tx *drivers.Tx, name naming.Name, list *edgelist.List) (*Target, error) {
	t := &Target{tx: tx, list: list}
	table, err := tx.Table(ctx, tx, name)
	if t.Created = errors.Is(err, failure.ErrNotFound); t.Created {
		if err := t.create(ctx, name); err != nil {
			return nil, err
		}
		table, err = tx.Table(ctx, tx, name)
	}
	if err != nil {
		return nil, err
	}
	t.Table = table.Name
	for i, wanted := range list.Columns {
		column, err := table.Column(wanted.Name)
		for _, other := range table.Columns {
			if err != nil && strings.EqualFold(other.Name, wanted.Name) {
				column, err = other, nil
			}
		}
		if err != nil {
			return nil, fmt.Errorf("%w (--columns renames the file's columns)", err)
		}
		if t.Columns = append(t.Columns, column.Name); column.Text {
			list.KeepText(i)
		}
	}
	return t, nil
}

func (t *Target) create(ctx context.Context, name naming.Name) error {
	types := map[edgelist.Type]string{edgelist.Integer: "bigint", edgelist.Decimal: "numeric", edgelist.Text: "text"}
	if t.tx.Dialect() == sqlgen.SQLite {
		name, types = catalog.SQLiteName(name), map[edgelist.Type]string{edgelist.Integer: "INTEGER", edgelist.Decimal: "REAL", edgelist.Text: "TEXT"}
	}
	var columns []string
	for _, column := range t.list.Columns {
		columns = append(columns, naming.Ident(column.Name)+" "+types[column.Type])
	}
	return t.tx.Exec(ctx, "CREATE TABLE "+name.SQL()+" ("+strings.Join(columns, ", ")+")")
}

var errStopped = errors.New("no more rows are wanted")

// all yields the rows, and then the error of reading them if there was one.
func (t *Target) all(yield func(edgelist.Row, error) bool) {
	err := t.list.Each(context.Background(), func(row edgelist.Row) error {
		if !yield(row, nil) {
			return errStopped
		}
		return nil
	})
	if err != nil && !errors.Is(err, errStopped) {
		yield(edgelist.Row{}, err)
	}
}

func (t *Target) insert(ctx context.Context, rows iter.Seq2[edgelist.Row, error], progress func(done int)) error {
	next, stop := iter.Pull2(rows)
	defer stop()
	values, done := make([]driver.Value, len(t.Columns)), 0
	return t.tx.Load(ctx, t.tx, t.Table, t.Columns, func() ([]driver.Value, error) {
		row, err, more := next()
		if !more || err != nil {
			return nil, err
		}
		for i, field := range row.Fields {
			values[i], _ = field.Value() // A NullString has no error to give.
		}
		if done++; progress != nil {
			progress(done)
		}
		return values, nil
	})
}

// Load inserts every row. If the table refuses one, the error has its line.
func (t *Target) Load(ctx context.Context, progress func(done int)) error {
	err := t.tx.Attempt(ctx, func() error { return t.insert(ctx, t.all, progress) })
	if err == nil || ctx.Err() != nil {
		return err
	}
	if line := t.refusedLine(ctx); line > 0 {
		return fmt.Errorf("line %d: %w; nothing was loaded", line, err)
	}
	return err
}

// refusedLine loads the rows again in small batches, and the first batch that fails row by row.
func (t *Target) refusedLine(ctx context.Context) int64 {
	const batchSize = 1000
	fails := func(rows ...edgelist.Row) bool {
		return t.tx.Attempt(ctx, func() error {
			return t.insert(ctx, func(yield func(edgelist.Row, error) bool) {
				for _, row := range rows {
					if !yield(row, nil) {
						return
					}
				}
			}, nil)
		}) != nil
	}
	var batch []edgelist.Row
	for row, err := range t.all {
		if err != nil {
			return 0
		}
		if batch = append(batch, row); len(batch) == batchSize {
			if fails(batch...) {
				break
			}
			batch = nil
		}
	}
	for _, row := range batch {
		if fails(row) {
			return row.Line
		}
	}
	return 0
}
