package query

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
)

// place is a column of one of a select's items.
type place struct {
	item int
	name string
}

// equality joins a column of an item to one of an earlier item. ownFirst is set when the query names them in that order.
type equality struct {
	own      string
	earlier  place
	ownFirst bool
}

func (b *Branch) column(p place) Column { return Column{b.tables[p.item], p.name} }

// unfolded lists the columns that a function has without being given names.
var unfolded = strings.Fields("key value type atom id parent fullkey path ordinality")

// resolve finds the column of a table that a mention stands for. Without a database, one with no qualifier is found
// only in a select with one table, and it may then be a keyword.
func (b *Branch) resolve(m Mention) (_ place, found bool) {
	for _, fold := range []bool{false, true} {
		for i, item := range b.Items {
			if !item.IsTable() || (m.Qualifier != "" && !strings.EqualFold(m.Qualifier, item.Alias)) {
				continue
			}
			if column, known := b.tables[i].column(m.Name, fold); known {
				return place{i, column.Name}, true
			} else if m.Qualifier != "" && fold {
				return place{i, m.Name}, true
			}
		}
	}
	other := func(item *Item) bool {
		return item.Alias == m.Name || (!item.IsTable() && slices.ContainsFunc(item.Call[len(item.Arguments)+2:], func(t token) bool { return t.name() == m.Name })) ||
			(!item.IsTable() && strings.Contains(item.Call[0].name(), "json") && slices.Contains(unfolded, m.Name))
	}
	return place{0, m.Name}, m.Qualifier == "" && !b.inspected && len(b.Select.tables()) == 1 && !slices.ContainsFunc(b.Items, other)
}

// Resolve is the column that a mention stands for, if it is one of a table.
func (b *Branch) Resolve(m Mention) (Column, bool) {
	p, found := b.resolve(m)
	return b.column(p), found
}

// plain is the column that an expression consists of, if it does.
func (b *Branch) plain(e Expr) (place, bool) {
	if m, plain := e.column(); plain {
		return b.resolve(m)
	}
	return place{}, false
}

func (b *Branch) read(p place) {
	if joined := b.tables[p.item].Source.Joined; !slices.Contains(joined.Read, p.name) {
		joined.Read = append(joined.Read, p.name)
	}
}

func (b *Branch) plan(p *Plan, options Options) error {
	b.inspected, b.equalities = options.Placements != nil, make([][]equality, len(b.Items))
	for _, e := range b.Expressions() {
		_, plain := e.column()
		for _, m := range e.Mentions() {
			if found, ok := b.resolve(m); ok && (b.inspected || plain || m.Qualifier != "") {
				b.read(found)
			}
		}
	}
	for i, item := range b.Items {
		if i > 0 && item.IsTable() {
			if err := b.findEqualities(i); err != nil {
				return err
			}
		}
	}
	b.findTenants()
	if err := b.chooseAnchor(p, options.Postgres); err != nil {
		return err
	}
	for i, item := range b.Items {
		if i > 0 && item.IsTable() {
			b.Seeks = append(b.Seeks, b.newSeek(p, i))
		}
	}
	return nil
}

func (b *Branch) findEqualities(i int) error {
	item, unsure := b.Items[i], false
	var lookup catalog.Lookup
	for _, condition := range item.On.conjuncts() {
		left, right, equated := condition.equated()
		l, leftFound := b.resolve(left)
		r, rightFound := b.resolve(right)
		unsure = unsure || (equated && !b.inspected && (left.Qualifier == "" || right.Qualifier == ""))
		switch {
		case !equated || !leftFound || !rightFound:
		case l.item == i && r.item < i:
			b.equalities[i], lookup = append(b.equalities[i], equality{l.name, r, true}), lookup.With(l.name, catalog.Plain)
		case r.item == i && l.item < i:
			b.equalities[i], lookup = append(b.equalities[i], equality{r.name, l, false}), lookup.With(r.name, catalog.Plain)
		}
	}
	switch count := len(b.equalities[i]); {
	case count == 0 && unsure:
		return fmt.Errorf("without a database, the ON of %s must say whose each column is; write table.column, or name a database with --db", item.Table)
	case count == 0:
		return fmt.Errorf("the ON of %s needs an equality between a plain column of it and one of an earlier table, outside any OR; %s, "+
			"if need be on a generated column, and split an OR into selects joined by UNION ALL", item.Table, joinOn)
	case count > mostEqualities:
		return fmt.Errorf("the ON of %s has more than %d equalities; move some to WHERE", item.Table, mostEqualities)
	}
	b.tables[i].Source.Joined.Seek(lookup)
	return nil
}

// Joins lists the two columns of each equality.
func (p *Plan) Joins() (all [][2]Column) {
	for _, b := range p.Branches() {
		for i, equalities := range b.equalities {
			for _, e := range equalities {
				all = append(all, [2]Column{b.column(e.earlier), b.column(place{i, e.own})})
			}
		}
	}
	return all
}

// findTenants follows the tenant along the equalities. A LEFT JOIN says nothing of the tables before it.
func (b *Branch) findTenants() {
	b.tenants = make([]string, len(b.Items))
	if field := b.Stage.Fields[0]; field.Name != "tenant" {
		return
	} else if shown, plain := b.plain(b.Outputs[field.Output].Expr); plain {
		b.tenants[shown.item] = shown.name
	}
	for range b.Items {
		for i, equalities := range b.equalities {
			for _, e := range equalities {
				if own, earlier := &b.tenants[i], &b.tenants[e.earlier.item]; *own == "" && *earlier == e.earlier.name {
					*own = e.own
				} else if *earlier == "" && *own == e.own && !b.Items[i].Left {
					*earlier = e.earlier.name
				}
			}
		}
	}
}

// Seek leads from the notes of a joined table to anchors. Its last step is at the first table.
type Seek struct {
	Table *Table
	Steps []Step
}

// Step finds the rows of a table that match the note, or the rows found so far.
type Step struct {
	Alias   string
	Table   *Table
	Matches []Match
}

// Match is an equality of the query, on the way back.
type Match struct {
	// Sought is the step's column. It must equal Known, which the row Alias has under Name.
	Sought, Known Column
	Alias, Name   string
	// KnownFirst is set when the query has that on the left, which in SQLite gives the collation.
	KnownFirst bool
}

// Note is the alias of the note that a seek starts from.
const Note = "n"

// newSeek leaves out every other condition, and every table that is not on the way. That can only find too much.
func (b *Branch) newSeek(p *Plan, noted int) Seek {
	seek, matches := Seek{Table: b.tables[noted]}, make([][]Match, noted+1)
	for i := noted; i >= 0; i-- {
		alias := "t" + strconv.Itoa(i+1)
		if i < noted && matches[i] == nil {
			continue
		} else if i < noted {
			var lookup catalog.Lookup
			for _, match := range matches[i] {
				lookup = lookup.With(match.Sought.Name, catalog.Plain)
			}
			seek.Steps = append(seek.Steps, Step{alias, b.tables[i], matches[i]})
			b.tables[i].Source.Joined.Seek(lookup)
		}
		for _, e := range b.equalities[i] {
			known := b.column(place{i, e.own})
			match := Match{b.column(e.earlier), known, alias, known.Origin(), e.ownFirst}
			if i == noted {
				match.Alias, match.Name = Note, p.clue(known).Name
			}
			matches[e.earlier.item] = append(matches[e.earlier.item], match)
		}
	}
	return seek
}

// Numbers lists the marks of the notes that can change the select's rows.
func (b *Branch) Numbers() []int {
	numbers := []int{b.Mark()}
	for _, table := range b.tables {
		if table != nil && !slices.Contains(numbers, table.Number) {
			numbers = append(numbers, table.Number)
		}
	}
	return numbers
}
