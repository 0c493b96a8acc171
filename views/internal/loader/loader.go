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
func (t *Target) all(ctx context.Context) iter.Seq2[edgelist.Row, error] {
	return func(yield func(edgelist.Row, error) bool) {
		err := t.list.Each(ctx, func(row edgelist.Row) error {
			if !yield(row, nil) {
				return errStopped
			}
			return nil
		})
		if err != nil && !errors.Is(err, errStopped) {
			yield(edgelist.Row{}, err)
		}
	}
}

func rowsOf(rows []edgelist.Row) iter.Seq2[edgelist.Row, error] {
	return func(yield func(edgelist.Row, error) bool) {
		for _, row := range rows {
			if !yield(row, nil) {
				return
			}
		}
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

// Load inserts every row. If the table rejects them, the error is a *Refusal.
func (t *Target) Load(ctx context.Context, progress func(done int)) error {
	var sent int
	err := t.tx.Attempt(ctx, func() error { return t.insert(ctx, t.all(ctx), func(done int) { sent = done; progress(done) }) })
	if err == nil || ctx.Err() != nil {
		return err
	}
	if !failure.Rejected(err) {
		return fmt.Errorf("nothing was loaded: %w", err)
	}
	refusal := &Refusal{Lost: t.tx.Lost(), cause: err, sent: sent}
	if !refusal.Lost {
		t.Locate(ctx, refusal)
	}
	return refusal
}
