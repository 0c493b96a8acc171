// Package source describes how a view reads the user's rows, and keeps three things apart.
//
// A Feed is a stream of pairs, with the private copy that the view reflects. Its
// Reader is the query that gives those pairs. A Watch is a table whose writes
// leave notes for a feed. A program sees none of them, but only each feed's
// Copy, where every key has become an id.
package source

import (
	"cmp"
	"embed"
	"slices"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen/internal/render"
)

//go:embed *.sql
var files embed.FS

// Templates holds the readers' SQL.
var Templates = render.Load("source", files)

// Spec is what a kind asks of one feed.
type Spec struct {
	// Source is the user's table. With Fixed it has only a role.
	Source catalog.Source
	// Fixed lists keys that stand in for a table.
	Fixed []string
	// Flipped makes arcs run against the rows, and BothWays in both directions.
	Flipped, BothWays bool
	// Unweighted reads a weight only to see whether the row is an arc.
	Unweighted bool
	// Negated stores minus each weight, and NonNegative refuses a weight below 0.
	Negated, NonNegative bool
	// Measures are the values of the private copy. By default that is the least weight.
	Measures Measures
	// Choices are the words that the source's aggregate column may hold.
	Choices []Choice
}

// Dialect is what reading the user's tables needs to know of a database.
type Dialect interface {
	// Name reads a relation's name as the database does.
	Name(naming.Name) naming.Name
	// NumberType reads a column's declared type, and reports whether it holds numbers.
	NumberType(declared string) (NumberType, bool)
}

// Set is all that one view reads.
type Set struct {
	Feeds   []*Feed
	Watches []*Watch
	Spaces  []*Space
	Log     Log
	Numbers Arithmetic
}

// NewSet places the feeds in a schema. Those with a table come first, in the order of the schema's tables.
func NewSet(specs []Spec, schema catalog.Schema, numbers Arithmetic, dialect Dialect) Set {
	s := Set{Numbers: numbers, Spaces: spacesOf(specs, schema)}
	s.Log = newLog(specs[0].Source.Tenant != "", s.Spaces)
	for i, spec := range specs {
		var placement catalog.Placement
		if i < len(schema.Tables) {
			placement = schema.Tables[i]
		}
		if spec.Source.Table = dialect.Name(spec.Source.Table); placement.Table.Name != "" {
			spec.Source.Table = placement.Table
		}
		spec.Source.Where = cmp.Or(placement.Bound, spec.Source.Where)
		feed := newFeed(i+1, spec, s.Log, numbers)
		feed.Reader = newReader(spec, schema, numbers, dialect)
		s.Feeds = append(s.Feeds, feed)
		if spec.Fixed == nil {
			s.Watches = append(s.Watches, newWatch(feed, spec, placement, schema.Child == "dst"))
		}
		for _, end := range feed.Ends() {
			end.join(s.Spaces, feed)
		}
	}
	return s
}

// Space finds one of the spaces by name.
func (s Set) Space(name string) *Space {
	return s.Spaces[slices.IndexFunc(s.Spaces, func(space *Space) bool { return space.Name == name })]
}

// Read returns the feeds that read the user's rows.
func (s Set) Read() (feeds []*Feed) {
	for _, feed := range s.Feeds {
		if feed.Reader.Fixed == nil {
			feeds = append(feeds, feed)
		}
	}
	return feeds
}
