package views

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// RowChange is a row of a view's change feed. In JSON it is one object, with seq, sign and then the Row.
type RowChange struct {
	// Seq grows in commit order within one graph.
	Seq int64
	// Sign is 1 for a row that came, and -1 for one that went.
	Sign int
	// Row has the view's columns in order. A composite key is one field.
	Row []Field
}

// Field is a column of a row. Its Value may be a number as well as a key, and is the zero Key for NULL.
type Field struct {
	Name  string
	Value Key
}

// MarshalJSON implements json.Marshaler.
func (c RowChange) MarshalJSON() ([]byte, error) {
	text := bytes.NewBufferString(fmt.Sprintf(`{"seq":%d,"sign":%d`, c.Seq, c.Sign))
	for _, field := range c.Row {
		name, _ := json.Marshal(field.Name) // Neither can fail.
		value, _ := field.Value.MarshalJSON()
		fmt.Fprintf(text, ",%s:%s", name, value)
	}
	return append(text.Bytes(), '}'), nil
}

// ChangesOptions sets up Changes.
type ChangesOptions struct {
	// Take removes the changes that were handled, in one transaction with their reading.
	Take bool
	// Done, if set, is called after the last change. With Take, nothing is removed unless it succeeds.
	Done func() error
}

// Changes hands over a view's change feed in order of Seq. If handle fails, it stops and removes nothing.
// Two callers that take at once get no change twice, and in SQLite one holds up writers meanwhile.
func (db *DB) Changes(ctx context.Context, name string, options ChangesOptions, handle func(RowChange) error) error {
	access := drivers.Read
	if options.Take {
		access = drivers.Write
	}
	return db.attached(ctx, access, name, func(v installed) error {
		if !v.Definition.Feed {
			return fmt.Errorf("view %s records no changes; add feed: true to its definition and run sqlreach apply, or create it with --feed", v.Label)
		}
		if missing, err := v.missingObjects(ctx); err != nil {
			return err
		} else if slices.Contains(missing, sqlgen.Object{Type: "table", Part: v.Changes()}) {
			return fmt.Errorf("the feed of view %s is gone; run sqlreach repair, and take a new copy of the view", v.Label)
		}
		if err := v.changes(ctx, options.Take, handle); err != nil || options.Done == nil {
			return err
		}
		return options.Done()
	})
}

// restartsFeed reports whether the feed of a view cannot go on under another definition.
func restartsFeed(old drivers.View, next sqlgen.Resolved) bool {
	d, outline := next.Definition(), next.Outline()
	return old.Definition.Feed && d.Feed && (old.Tenanted() != (d.Tenant != "") ||
		!slices.Equal(slices.Concat(old.Definition.Key, old.Outline.Keys, old.Outline.Others), slices.Concat(d.Key, outline.Keys, outline.Others)))
}

func (v installed) changes(ctx context.Context, take bool, handle func(RowChange) error) error {
	var change RowChange
	columns, selected, targets := v.changeColumns(), "SELECT seq, sign", []any{&change.Seq, &change.Sign}
	texts := make([]string, len(columns))
	for i, column := range columns {
		selected, targets = selected+", coalesce("+column.json+", '')", append(targets, &texts[i])
	}
	rows, removal := v.Object(v.Changes()), "DELETE FROM "+v.Object(v.Changes())+" WHERE true"
	if v.Dialect == sqlgen.Postgres && take {
		if err := v.tx.Exec(ctx, drivers.ExactText); err != nil {
			return err
		}
		// It takes one statement, as others may commit meanwhile.
		selected, rows, take = "WITH taken AS ("+removal+" RETURNING *) "+selected, "taken", false
	}
	err := v.tx.Each(ctx, selected+" FROM "+rows+" ORDER BY seq", func() error {
		change.Row = make([]Field, len(columns))
		for i, column := range columns {
			change.Row[i] = Field{column.name, Key{texts[i], column.composite}}
		}
		return handle(change)
	}, targets...)
	if err != nil || !take {
		return err
	}
	return v.tx.Exec(ctx, removal)
}

// changeColumn is a Field's name, and SQL for its JSON.
type changeColumn struct {
	name, json string
	composite  bool
}

func (v installed) changeColumns() (columns []changeColumn) {
	if v.Tenanted() {
		columns = append(columns, changeColumn{"tenant", v.tx.KeyJSON("tenant"), false})
	}
	for _, name := range v.Outline.Keys {
		columns = append(columns, changeColumn{name, v.KeyJSON(v.tx, v.Shown("", name)), v.Composite()})
	}
	for _, name := range v.Outline.Others {
		columns = append(columns, changeColumn{name, v.tx.KeyJSON(name), false})
	}
	return columns
}
