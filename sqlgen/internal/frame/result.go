package frame

import (
	"github.com/sqlreach/sqlreach/sqlgen/internal/kind"
	"github.com/sqlreach/sqlreach/sqlgen/internal/program"
	"github.com/sqlreach/sqlreach/sqlgen/internal/steps"
)

// Join ties the id in a column of a row to its key.
type Join struct {
	Space, Alias string
	Row, Column  string
	// Name is what the public view calls the key.
	Name     string
	Optional bool
	// Link is set for a key that does not identify the row.
	Link bool
	// Beside is the alias of an earlier key of the same row, if there is one.
	Beside string
}

// Result is the query behind the public view.
type Result struct {
	Table       string
	Keys, Links []Join
	Values      []kind.Value
	Filter      string
}

// NewResult shows the program's RESULT table as the kind says.
func NewResult(shape kind.Result, table *steps.Relation) Result {
	r := Result{Table: table.Name, Keys: joins(shape.Keys), Links: joins(shape.Links), Values: shape.Values, Filter: shape.Filter}
	for i := range r.Keys[1:] {
		r.Keys[i+1].Beside = r.Keys[0].Alias
	}
	for i := range r.Links {
		r.Links[i].Link = true
	}
	return r
}

func joins(keys []kind.Key) []Join {
	all := make([]Join, len(keys))
	for i, k := range keys {
		all[i] = Join{Space: k.Space, Alias: k.Alias, Row: "p", Column: k.From, Name: k.Name, Optional: k.Optional}
	}
	return all
}

// Indexes is a program's indexes: those to make before the first fill, and those that it is faster without.
type Indexes struct{ Early, Late []*steps.Index }

// NewIndexes sorts them.
func NewIndexes(p program.Program, parsed program.Parsed) (indexes Indexes) {
	for _, r := range parsed.Steps.With(steps.Table, steps.Result) {
		if r == parsed.Result && p.LateIndexes {
			indexes.Late = append(indexes.Late, r.Indexes...)
		} else {
			indexes.Early = append(indexes.Early, r.Indexes...)
		}
	}
	return indexes
}
