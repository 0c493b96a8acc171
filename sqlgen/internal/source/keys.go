package source

import (
	"slices"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
)

// The spaces of keys. Each is also the table that numbers its keys.
const (
	Nodes = "node"
	Rules = "rule"
)

// Space is a set of keys with ids of their own.
type Space struct {
	Name string
	// Type is the keys' declared type, where it is known.
	Type string
	// LogColumns are the columns of a note that hold such keys.
	LogColumns []string
	// Uses lists the ends of private copies that hold its ids, and Origins the user's columns that hold its keys.
	Uses    []Use
	Origins []Origin
}

// Use is one end of a feed's private copy.
type Use struct{ Feed, Side string }

// Origin is a column of the user's, quoted.
type Origin struct{ Table, Column string }

func spacesOf(specs []Spec, schema catalog.Schema) []*Space {
	spaces := []*Space{{Name: Nodes, Type: schema.Key, LogColumns: []string{"src", "dst"}}}
	if slices.ContainsFunc(specs, func(s Spec) bool { return s.Source.HasRules() }) {
		spaces = append(spaces, &Space{Name: Rules, Type: schema.Rule, LogColumns: []string{Rules}})
	}
	return spaces
}

// End is one end of a feed's pairs.
type End struct {
	// Side is src or dst, and LogColumn the column of a note that holds it.
	Side, Space, LogColumn string
}

func newEnd(side string, isRule bool) *End {
	if isRule {
		return &End{side, Rules, Rules}
	}
	return &End{side, Nodes, side}
}

// join adds the end to its space.
func (e *End) join(spaces []*Space, feed *Feed) {
	space := spaces[slices.IndexFunc(spaces, func(s *Space) bool { return s.Name == e.Space })]
	space.Uses = append(space.Uses, Use{feed.Name, e.Side})
	if r := feed.Reader; r.Fixed == nil {
		space.Origins = append(space.Origins, Origin{r.Table, r.Keys.Of(e.Side)})
	}
}

// Keys is the columns of a user's row that make a pair, as arcs run. They are quoted, and empty where there is none.
type Keys struct{ Tenant, Src, Dst string }

func keysOf(spec Spec) Keys {
	keys := Keys{optionalIdent(spec.Source.Tenant), optionalIdent(spec.Source.Src), optionalIdent(spec.Source.Dst)}
	if spec.Flipped {
		keys.Src, keys.Dst = keys.Dst, keys.Src
	}
	return keys
}

// Of returns the column of one end.
func (k Keys) Of(side string) string {
	if side == "src" {
		return k.Src
	}
	return k.Dst
}

func optionalIdent(name string) string {
	if name == "" {
		return ""
	}
	return naming.Ident(name)
}
