package query

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/spelling"
)

// wanted is a field, and the names that its column may have.
type wanted struct {
	Field
	names []string
}

func wantedBy(feed catalog.Source) (all []wanted) {
	staged := feed.Staged(naming.Name{})
	for i, column := range feed.Columns() {
		field := Field{Name: *staged.Columns()[i]}
		if field.Name == "src" || field.Name == "dst" {
			field.End = field.Name
		}
		switch {
		case *column == "":
		case field.End == "" || feed.Query.Parts == nil:
			all = append(all, wanted{field, []string{*column}})
		default:
			for n, part := range feed.Query.Parts {
				names := []string{*column + "_" + part}
				// A table of nodes has the parts under their own names.
				if feed.Dst == "" && *column == "id" {
					names = slices.Insert(names, 0, part)
				}
				all = append(all, wanted{Field{Name: field.End + "_" + catalog.KeyPart(n+1), End: field.End, Part: n + 1}, names})
			}
		}
	}
	return all
}

// selectFrom is the query of a table whose keys have parts.
func selectFrom(feed catalog.Source) string {
	alias := naming.Ident(feed.Table.Name)
	var columns []string
	for _, w := range wantedBy(feed) {
		if column := alias + "." + naming.Ident(w.names[0]); !slices.Contains(columns, column) {
			columns = append(columns, column)
		}
	}
	text := "SELECT " + strings.Join(columns, ", ") + " FROM " + feed.Table.SQL()
	if feed.Where != "" {
		text += " WHERE " + feed.Where
	}
	return text
}

func (s *Stage) findFields(outputs []Output) error {
	for _, w := range wantedBy(s.Feed) {
		var places []int
		for _, name := range slices.Backward(w.names) {
			if places = placesOf(outputs, name); places != nil {
				break
			}
		}
		switch name := w.names[len(w.names)-1]; len(places) {
		case 0:
			return fmt.Errorf("its result has no column %q%s; name one so with AS in the first SELECT, or change the option that asks for it",
				name, spelling.Hint(name, s.Names))
		case 1:
			w.Output = places[0]
			s.Fields = append(s.Fields, w.Field)
		default:
			return fmt.Errorf("its result has two columns called %q; give one another name with AS", outputs[places[0]].Name)
		}
	}
	return nil
}

func placesOf(outputs []Output, name string) (places []int) {
	for i, output := range outputs {
		if strings.EqualFold(output.Name, name) {
			places = append(places, i)
		}
	}
	return places
}

// Name is the part that the stage is.
func (s *Stage) Name() string { return s.Feed.Role.Stage() }

// View is the part that holds the whole query.
func (s *Stage) View() string { return s.Feed.Role.Query() }

// View is the part that holds the select, with its anchor.
func (b *Branch) View() string { return "select" + strconv.Itoa(b.Number) }

// Mark is the number of a note that holds one of the select's anchors.
func (b *Branch) Mark() int { return -100 - b.Number }

// First is the table that the anchor belongs to.
func (b *Branch) First() *Table { return b.tables[0] }

// Where is the condition on the query's result. That of a table is part of its query.
func (s *Stage) Where() string {
	if s.Feed.Query.Text == "" {
		return ""
	}
	return s.Feed.Where
}

// Shown is the column of the result that a field holds.
func (s *Stage) Shown(f Field) string { return s.Names[f.Output] }

// Ends lists src, and dst if the rows have one.
func (s *Stage) Ends() []string {
	if s.Feed.Dst == "" {
		return []string{"src"}
	}
	return []string{"src", "dst"}
}

// Clues lists those that the anchors of the stage's selects hold.
func (s *Stage) Clues() (all []*Clue) {
	for _, branch := range s.Branches {
		for _, anchor := range branch.Anchor {
			if !slices.Contains(all, anchor.Clue) {
				all = append(all, anchor.Clue)
			}
		}
	}
	return all
}

// Holds reports whether a clue is part of the anchor.
func (b *Branch) Holds(clue *Clue) bool {
	return slices.ContainsFunc(b.Anchor, func(a Anchor) bool { return a.Clue == clue })
}

// Stray returns the first of the select's tables whose rows could count for any tenant, if there is one.
func (b *Branch) Stray() *Table {
	if i := slices.IndexFunc(b.tables, func(t *Table) bool { return t != nil && t.Source.Tenant == "" }); i >= 0 {
		return b.tables[i]
	}
	return nil
}

// Functions lists those that the query and its condition may call, in small letters.
func (s *Stage) Functions() (names []string) {
	expressions := []Expr{s.Condition}
	for _, branch := range s.Branches {
		expressions = append(expressions, branch.Expressions()...)
	}
	for _, e := range expressions {
		for i, t := range e {
			if (t.isName() && e.at(i+1).is("(")) || t.is("REGEXP", "MATCH") {
				names = append(names, strings.ToLower(t.name()))
			}
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(names)))
}

// KeyType is the type of a field that holds a key, a part of one, or the tenant.
func (f Field) KeyType(schema catalog.Schema) (declared string, isKey bool) {
	switch {
	case f.Part > 0:
		return schema.Parts[f.Part-1], true
	case f.End != "":
		return schema.Key, true
	default:
		return schema.Tenant, f.Name == "tenant"
	}
}

// IsColumn reports whether each select gives a field as a column of a table, and no more.
func (s *Stage) IsColumn(f Field) bool {
	return !slices.ContainsFunc(s.Branches, func(b *Branch) bool { _, plain := b.plain(b.Outputs[f.Output].Expr); return !plain })
}
