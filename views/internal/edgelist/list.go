package edgelist

import (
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

	keys  [keyCount]int
	marks []decimalMark
	spool *spool
}

// KeepText makes a column Text, so that Each gives its fields as written.
// The two key columns change together.
func (l *List) KeepText(column int) {
	l.Columns[column].Type = Text
	if slices.Contains(l.keys[:], column) {
		for _, key := range l.keys {
			l.Columns[key].Type = Text
		}
	}
}

// Each calls visit with every row in order, and stops at its first error.
// It may be called again, and visit may keep the rows.
func (l *List) Each(visit func(Row) error) error {
	rows := l.spool.open()
	written := make([]string, len(l.Columns))
	for range l.Rows {
		line, err := rows.read(written)
		if err != nil {
			return err
		}
		row := Row{Line: line, Fields: make([]sql.NullString, len(written))}
		for i, field := range written {
			if field != "" && l.Columns[i].Type != Text {
				field, _ = l.marks[i].read(field)
			}
			row.Fields[i] = sql.NullString{String: field, Valid: field != ""}
		}
		if err := visit(row); err != nil {
			return err
		}
	}
	return nil
}

// Close removes the temporary file that holds the rows.
func (l *List) Close() error { return l.spool.close() }
