package query

import (
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
)

// Renaming is what a table of a query and its columns are called now. Columns pairs each old name with the new.
type Renaming struct {
	Was, Now naming.Name
	Columns  [][2]string
}

// NewRenaming takes a table's name in the queries, and its source once that has followed any renames.
func NewRenaming(was naming.Name, now catalog.Source) Renaming {
	r := Renaming{Was: was, Now: now.Table}
	for i, name := range now.Joined.Was {
		if name != now.Joined.Read[i] {
			r.Columns = append(r.Columns, [2]string{name, now.Joined.Read[i]})
		}
	}
	return r
}

// RenamedFeed returns a staged feed under the names that its tables and columns have now. No option names the column
// of one part of a key, so that cannot follow.
func RenamedFeed(feed catalog.Source, renamings []Renaming) catalog.Source {
	if feed.Query.Text != "" {
		if text := renamed(feed.Query.Text, renamings); text != feed.Query.Text {
			feed.Query = new(*feed.Query)
			feed.Query.Text = text
		}
		return feed
	}
	r := renamings[slices.IndexFunc(renamings, func(r Renaming) bool { return r.Was == feed.Table })]
	if condition, err := scan(feed.Where); err == nil {
		feed.Where = applied(feed.Where, renameColumns(condition, r.Now.Name, r.Columns))
	}
	feed.Table = r.Now
	for _, column := range feed.Columns() {
		if i := slices.IndexFunc(r.Columns, func(c [2]string) bool { return strings.EqualFold(c[0], *column) }); i >= 0 {
			*column = r.Columns[i][1]
		}
	}
	return feed
}

// renamed returns a query under the names that its tables and columns have now. Its result keeps its own names, and the
// rest of its text stays as it is.
func renamed(text string, renamings []Renaming) string {
	q, err := Parse(text)
	if err != nil {
		return text
	}
	var edits []edit
	for n, s := range q.Selects {
		for _, item := range s.tables() {
			i := slices.IndexFunc(renamings, func(r Renaming) bool { return r.Was == item.Table })
			if i < 0 {
				continue
			}
			if now := renamings[i].Now; now != item.Table && item.hasAlias {
				edits = append(edits, replace(item.named, now.SQL()))
			} else if now != item.Table {
				edits = append(edits, replace(item.named, now.SQL()+" AS "+naming.Ident(item.Alias)))
			}
			for place, e := range s.Expressions() {
				unnamed := n == 0 && place < len(s.Outputs) && len(s.Outputs[place].Aliased) == len(e) && s.Outputs[place].Name != ""
				changes := renameColumns(e, item.Alias, renamings[i].Columns)
				if edits = append(edits, changes...); changes != nil && unnamed {
					end := e[len(e)-1].end()
					edits = append(edits, edit{end, end, " AS " + naming.Ident(s.Outputs[place].Name)})
				}
			}
		}
	}
	return applied(text, edits)
}

func renameColumns(e Expr, alias string, columns [][2]string) (edits []edit) {
	for _, m := range e.Mentions() {
		for _, column := range columns {
			if strings.EqualFold(m.Name, column[0]) && (m.Qualifier == "" || strings.EqualFold(m.Qualifier, alias)) {
				edits = append(edits, replace(e[m.first:m.last+1], naming.Ident(alias)+"."+naming.Ident(column[1])))
			}
		}
	}
	return edits
}

// edit puts a text in the place of some bytes.
type edit struct {
	start, end int
	text       string
}

func replace(e Expr, text string) edit { return edit{e[0].Offset, e[len(e)-1].end(), text} }

func applied(text string, edits []edit) string {
	slices.SortFunc(edits, func(a, b edit) int { return b.start - a.start })
	for _, e := range slices.CompactFunc(edits, func(a, b edit) bool { return a.start == b.start }) {
		text = text[:e.start] + e.text + text[e.end:]
	}
	return text
}
