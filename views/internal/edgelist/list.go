package edgelist

import (
	"context"
	"database/sql"
	"slices"
)

// Column is a column of a list. Its name is trimmed and in lower case.
type Column struct {
	Name string
	Type Type
}

// Row is a row and the line that it starts on. An empty field is NULL, and
// numbers are as SQL writes them: with a decimal point and no grouping.
type Row struct {
	Line   int64
	Fields []sql.NullString
}

// List is an edge list in which every row is valid. It must be closed.
type List struct {
	Columns   []Column
	Rows      int64
	HasHeader bool

	// keys are the columns that share the type of the nodes.
	keys  []int
	marks []decimalMark
	// joined says for each column whether 1.0 is read as the key 1.
	joined   []bool
	warnings []warning
	spool    *spool
}

// KeepText makes a column Text, so that Each gives its fields as written.
// The key columns change together.
func (l *List) KeepText(column int) {
	l.Columns[column].Type = Text
	if slices.Contains(l.keys, column) {
		for _, key := range l.keys {
			l.Columns[key].Type = Text
		}
	}
}

// Each calls visit with every row in order, and stops at its first error.
// It may be called again, and visit may keep the rows.
func (l *List) Each(ctx context.Context, visit func(Row) error) error {
	return l.eachRecord(ctx, func(line int64, fields []string) error {
		row := Row{Line: line, Fields: make([]sql.NullString, len(fields))}
		for i, field := range fields {
			if field != "" && l.Columns[i].Type != Text {
				field, _ = l.marks[i].read(field)
			}
			row.Fields[i] = sql.NullString{String: field, Valid: field != ""}
		}
		return visit(row)
	})
}

// eachRecord gives the fields with their numbers as written, in a slice that it reuses.
func (l *List) eachRecord(ctx context.Context, visit func(line int64, fields []string) error) error {
	rows, fields := l.spool.open(), make([]string, len(l.Columns))
	for range l.Rows {
		line, err := rows.read(fields)
		if err != nil {
			return err
		}
		for i, joined := range l.joined {
			if joined {
				fields[i] = withoutPointZero(fields[i])
			}
		}
		if err := visit(line, fields); err != nil {
			return err
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

// Close removes the temporary file that holds the rows.
func (l *List) Close() error { return l.spool.file.discard() }
