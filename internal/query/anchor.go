package query

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
)

// Anchor is a column by which a select's rows are staged again. Any columns are right, unique or not, NULL or not.
// The fewer rows share them, the less a write costs.
type Anchor struct {
	*Clue
	// Form is Plain where the database finds a NULL by itself, or where a row with one counts for nothing.
	Form catalog.Form
	// Required is set when the form rests on a NOT NULL, which the user could drop.
	Required bool
}

// IsHashed reports whether other values may share the anchor's form.
func (a Anchor) IsHashed() bool { return a.Form == catalog.Hashed }

// mostAnchors leaves room in an index for any keys.
const mostAnchors = 4

// chooseAnchor takes the primary key. Without one, the columns of the ends tell most rows apart.
func (b *Branch) chooseAnchor(p *Plan, postgres bool) error {
	var lookup catalog.Lookup
	add := func(name string, form catalog.Form, required bool) {
		anchor := Anchor{Clue: p.clue(Column{b.First(), name})}
		if postgres {
			anchor.Form, anchor.Required = form, required
		}
		if !b.Holds(anchor.Clue) {
			b.Anchor, lookup = append(b.Anchor, anchor), lookup.With(name, anchor.Form)
			b.read(place{0, name})
		}
	}
	if b.tenants[0] != "" {
		add(b.tenants[0], catalog.Plain, false)
	}
	for _, name := range b.First().Placement.Primary {
		add(name, catalog.Plain, true)
	}
	if b.First().Placement.Primary == nil {
		candidates := b.candidates()
		for _, c := range candidates[:min(len(candidates), mostAnchors)] {
			add(c.Name, c.Form, false)
		}
	}
	if b.Anchor == nil {
		return fmt.Errorf("no column of %s is known to find its rows again; give it a primary key that is NOT NULL, and name the database with --db", b.Items[0].Table)
	}
	b.First().Source.Joined.Seek(lookup)
	return nil
}

// candidates lists the columns of the first table that join it or make its ends. Only where there is none does it take
// a word that may be no column, or else a column that is taken apart.
func (b *Branch) candidates() catalog.Lookup {
	var sure, doubtful, bulky catalog.Lookup
	add := func(list *catalog.Lookup, p place, form catalog.Form) {
		if p.item == 0 && p.name != b.tenants[0] && !slices.Contains(list.Names(), p.name) {
			*list = list.With(p.name, form)
		}
	}
	for i, equalities := range b.equalities {
		for _, e := range equalities {
			if b.Items[i].Left {
				add(&sure, e.earlier, catalog.Boxed)
			} else {
				add(&sure, e.earlier, catalog.Plain)
			}
		}
	}
	look := func(e Expr, unfolded bool) {
		_, plain := e.column()
		for _, m := range e.Mentions() {
			switch p, found := b.resolve(m); {
			case !found:
			case unfolded || e.opens(m) || isBulky(b.column(p).Type()):
				add(&bulky, p, catalog.Hashed)
			case plain || b.inspected || m.Qualifier != "":
				add(&sure, p, catalog.Boxed)
			default:
				add(&doubtful, p, catalog.Boxed)
			}
		}
	}
	for _, field := range b.Stage.Fields {
		if field.End != "" {
			look(b.Outputs[field.Output].Expr, false)
		}
	}
	for _, item := range b.Items {
		look(item.Arguments, true)
	}
	for _, list := range []catalog.Lookup{sure, doubtful} {
		if list != nil {
			return list
		}
	}
	return bulky
}

func isBulky(declared string) bool {
	return slices.Contains([]string{"json", "jsonb", "xml"}, strings.ToLower(declared)) || strings.HasSuffix(declared, "[]")
}
