// Package source describes how a view reads the user's rows, and keeps three things apart.
//
// A Feed is a stream of pairs, with the private copy that the view reflects. Its
// Reader is the query that gives those pairs. A Watch is a table whose writes
// leave notes for a feed. A program sees none of them, but only each feed's
// Copy, where every key has become an id.
//
// A feed that is a query reads its stage. Its tables are watched instead, and their notes lead to that.
package source

import (
	"cmp"
	"embed"
	"slices"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/query"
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

// CountRepeats says whether a query of the feed's must keep repeated rows.
func (s Spec) CountRepeats(counts bool) {
	if s.Source.Query != nil {
		s.Source.Query.Counts = counts
	}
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
	Dialect Dialect
	// Plan is nil unless some feed has a stage.
	Plan *query.Plan
}

// NewSet places a view's feeds in a schema, whose tables are those of the feeds and then those of the plan.
func NewSet(view naming.Name, specs []Spec, plan *query.Plan, schema catalog.Schema, numbers Arithmetic, dialect Dialect) Set {
	s := Set{Numbers: numbers, Spaces: spacesOf(specs, schema), Dialect: dialect}
	s.Log = newLog(specs[0].Source.Tenant != "", s.Spaces, plan.Clues)
	locate := func(source catalog.Source) (_ catalog.Source, placement catalog.Placement) {
		if i := len(s.Watches); i < len(schema.Tables) {
			placement = schema.Tables[i]
		}
		source.Table, source.Where = cmp.Or(placement.Table, dialect.Name(source.Table)), cmp.Or(placement.Bound, source.Where)
		return source, placement
	}
	for i, spec := range specs {
		var placement catalog.Placement
		watched := spec.Fixed == nil && spec.Source.Query == nil
		if watched {
			spec.Source, placement = locate(spec.Source)
		} else if spec.Fixed == nil {
			spec.Source, s.Plan = spec.Source.Staged(view.Part(spec.Source.Role.Stage())), plan
		}
		feed := newFeed(i+1, spec, s.Log, numbers)
		feed.Reader = newReader(spec, schema, numbers, dialect)
		if s.Feeds = append(s.Feeds, feed); watched {
			s.Watches = append(s.Watches, newWatch(feed, spec, placement, schema.Child == "dst"))
		}
		for _, end := range feed.Ends() {
			end.join(s.Spaces, feed)
		}
	}
	for _, table := range plan.Tables {
		source, placement := locate(table.Source)
		s.Watches = append(s.Watches, newJoinedWatch(table, source, placement, s.Log))
	}
	return s
}

// FeedOf finds the feed that reads a stage.
func (s Set) FeedOf(stage *query.Stage) *Feed {
	return s.Feeds[slices.IndexFunc(s.Feeds, func(feed *Feed) bool { return feed.Name == string(stage.Feed.Role) })]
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
