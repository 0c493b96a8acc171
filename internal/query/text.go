package query

import (
	"cmp"
	"strings"

	"github.com/sqlreach/sqlreach/internal/naming"
)

// Spelling is how a query is written out for one database.
type Spelling struct {
	// Table gives a name as the database reads it, and Expr the text of an expression.
	Table func(naming.Name) naming.Name
	Expr  func(Expr) string
}

// AsWritten keeps the expressions as they are.
func AsWritten(table func(naming.Name) naming.Name) Spelling { return Spelling{table, Expr.String} }

// Columns is the select's list.
func (b *Branch) Columns(s Spelling) string {
	columns := make([]string, len(b.Outputs))
	for i, output := range b.Outputs {
		columns[i] = strings.TrimSpace(s.Expr(output.Expr) + " " + output.Aliased[len(output.Expr):].String())
	}
	return strings.Join(columns, ", ")
}

// From is the select's tables, each where it was found and with an alias, and their joins. Each item has a line.
func (b *Branch) From(s Spelling) string {
	text := "FROM"
	for i, item := range b.Items {
		if item.joiner.at(0).is(",") {
			text += item.joiner.String()
		} else if i > 0 {
			text += "\n" + item.joiner.String()
		}
		if item.IsTable() {
			text += " " + cmp.Or(b.tables[i].Placement.Table, s.Table(item.Table)).SQL() + " AS " + naming.Ident(item.Alias)
		} else {
			text += " " + item.Call[0].Text + "(" + s.Expr(item.Arguments) + item.Call[len(item.Arguments)+2:].String()
		}
		if item.On != nil {
			text += " ON " + s.Expr(item.On)
		}
	}
	return text
}

// SQL is the select, with its anchor after its own columns if that is asked for.
func (b *Branch) SQL(s Spelling, anchored bool) string {
	text := "SELECT " + b.Columns(s)
	for _, anchor := range b.Anchor {
		if anchored {
			text += ", " + naming.Ident(b.Items[0].Alias) + "." + naming.Ident(anchor.Column.Name)
		}
	}
	if text += "\n" + b.From(s); b.Where != nil {
		text += "\nWHERE " + s.Expr(b.Where)
	}
	return text
}

// SQL is the whole query. It keeps repeated rows, as they make no difference where the query drops them.
func (s *Stage) SQL(spelling Spelling) string {
	selects := make([]string, len(s.Branches))
	for i, branch := range s.Branches {
		selects[i] = branch.SQL(spelling, false)
	}
	return strings.Join(selects, "\nUNION ALL\n")
}

// Rows is the name under which a query's result gets the Header.
const Rows = "sqlreach_rows"

// Header lists the names of the result's columns, quoted.
func (s *Stage) Header() string {
	names := make([]string, len(s.Names))
	for i, name := range s.Names {
		names[i] = naming.Ident(name)
	}
	return strings.Join(names, ", ")
}
