package views

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views/internal/audit"
	"github.com/sqlreach/sqlreach/views/internal/edgelist"
	"github.com/sqlreach/sqlreach/views/internal/loader"
)

// ImportOptions settle what a file leaves open. Each field is the flag of
// sqlreach import with the same name, and a zero field means detect.
type ImportOptions struct {
	Delimiter string   `flag:"delimiter" help:"what separates fields: comma, semicolon, tab, space or one character (default: detect)"`
	Encoding  string   `flag:"encoding" help:"the file's encoding, such as utf-8, utf-16le or windows-1250 (default: detect)"`
	Header    string   `flag:"header" help:"yes or no: whether the first row names the columns (default: detect)"`
	Decimal   string   `flag:"decimal" help:"the decimal mark: point or comma (default: detect)"`
	Comments  string   `flag:"comments" help:"yes or no: whether lines that start with # or % are comments (default: detect)"`
	Null      string   `flag:"null" help:"the text that stands for no value, such as NULL, besides an empty field"`
	Columns   []string `flag:"columns" help:"names for the columns, in order; they replace those of a header"`
	Text      []string `flag:"text" help:"columns to keep as text, exactly as written"`
	Skip      int      `flag:"skip" help:"the number of lines to pass over, above the header"`
	Keys      []string `flag:"keys" help:"the two columns that hold the nodes, which get one type (default: detect)"`
}

// Imported describes a finished import.
type Imported struct {
	Table   string   `json:"table"`
	Created bool     `json:"created"`
	Columns []string `json:"columns"`
	Rows    int64    `json:"rows"`
	// Warnings say what was assumed about the file, and what in it looks like a slip.
	Warnings []string `json:"warnings"`
}

// Import loads an edge list into a table, which it creates if need be. It loads
// all rows or none, and the table's immediate views catch up once, at the end.
func (db *DB) Import(ctx context.Context, table string, r io.Reader, options ImportOptions) (Imported, error) {
	list, err := edgelist.Scan(ctx, r, edgelist.Options(options))
	if err != nil {
		return Imported{}, err
	}
	defer func() { _ = list.Close() }() // It only removes a temporary file.
	result := Imported{Table: table, Rows: list.Rows}
	err = db.loading(ctx, drivers.Write, table, list, func(target *loader.Target, deferred []installed) error {
		result.Created, result.Columns, result.Warnings = target.Created, target.Columns, list.Warnings(target.Created)
		err := target.Load(ctx, func(done int) { db.progress(Progress{table, done, int(list.Rows)}) })
		for _, v := range deferred {
			if err == nil {
				_, err = v.refresh(ctx, audit.Tenant{})
			}
		}
		return err
	})
	if refusal, ok := errors.AsType[*loader.Refusal](err); ok && refusal.Lost {
		// If this fails too, the refusal only lacks its line.
		_ = db.loading(ctx, drivers.Trial, table, list, func(target *loader.Target, _ []installed) error {
			target.Locate(ctx, refusal)
			return nil
		})
		err = drivers.Describe(ctx, refusal)
	}
	return result, err
}

// loading runs work in a transaction in which the table exists and its immediate views are deferred.
func (db *DB) loading(ctx context.Context, access drivers.Access, table string, list *edgelist.List, work func(*loader.Target, []installed) error) error {
	return db.transact(ctx, access, func(tx *drivers.Tx) error {
		target, err := loader.Prepare(ctx, tx, naming.Parse(table), list)
		if err != nil {
			return err
		}
		watching, err := db.immediateViewsOn(ctx, tx, target.Table)
		if err != nil {
			return err
		}
		for _, v := range watching {
			if err := v.call(ctx, "defer", ""); err != nil {
				return err
			}
		}
		return work(target, watching)
	})
}

// immediateViewsOn passes over views that the role may not inspect. Their triggers maintain them as usual.
func (db *DB) immediateViewsOn(ctx context.Context, tx *drivers.Tx, table naming.Name) ([]installed, error) {
	var all []drivers.View
	if err := tx.Attempt(ctx, func() (err error) { all, err = drivers.Views(ctx, tx); return err }); failure.Rejected(err) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var watching []installed
	for _, view := range all {
		sources, err := drivers.Sources(ctx, tx, view)
		if err != nil {
			return nil, err
		}
		reads := slices.ContainsFunc(sources, func(s drivers.Source) bool { return s.Attached && s.Table == table })
		if reads && view.Definition.Mode != sqlgen.Deferred && !view.Schema.Distributed {
			watching = append(watching, installed{view, tx, db.progress})
		}
	}
	return watching, nil
}
