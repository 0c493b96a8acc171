// Package frame holds what the frames of both databases share.
//
// A frame is all of a view's SQL that is no algorithm: its tables, the triggers
// that note writes, the comparison that turns notes into changes, the entry
// points, and the removal of all these. It knows a kind only by its outline and
// its program.
package frame

import (
	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen/internal/kind"
	"github.com/sqlreach/sqlreach/sqlgen/internal/program"
	"github.com/sqlreach/sqlreach/sqlgen/internal/render"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
)

// Frame writes the SQL of one database.
type Frame interface {
	source.Dialect
	// CheckName returns an *option.Error for a name that no view can have there.
	CheckName(naming.Name) error
	// Declare stands in for a database, from the options that give types.
	Declare(Types, []source.Spec) (catalog.Schema, error)

	Install(View) (Installation, error)
	// Drift returns, for each feed that reads a table, a query that counts the pairs in which its copy is wrong.
	Drift(View) ([]string, error)
	// Query returns what the public view selects.
	Query(View) (string, error)

	// Former lists the objects that a view may have had in an older format, and has no longer.
	Former() []Object
	// Uninstall removes all that Install made, and Unsource what reads the user's tables.
	Uninstall(Installed) []string
	Unsource(Installed) []string
	// Detach removes all that holds on to the user's tables, and makes reads fail.
	Detach(Installed) []string
	// Hindered matches what follows a table's name in an ALTER TABLE that needs Detach, given a pattern for the columns read.
	Hindered(columns string) string
	Calls(Installed) Calls
	// Replacement returns what stands before the new view, with any removal of the old one, and after its logic.
	Replacement(Replacement) (before, after []string)
	// Transaction returns what stands before and after statements that a database's shell runs.
	Transaction(Work) (before, after []string)
}

// Calls are the query that gives a row while a view is attached, and the statement that recomputes it.
type Calls struct{ Attached, Rebuild string }

// Work is the views that some statements remove, install and detach.
type Work struct{ Removes, Installs, Detaches []Installed }

// View is a definition in one schema.
type View struct {
	// Name has the schema to install in, if that is known.
	Name             naming.Name
	Format           int
	Tenant, Deferred bool
	// AtCommit is set when maintenance waits for the commit, where the database has a way to.
	AtCommit bool
	// Scaled is set when the definition gives the scale.
	Scaled bool
	// Records is set when the view has a change feed.
	Records bool
	MaxRows int64
	// Indexes lists the public view's columns in each index that the user asked for.
	Indexes [][]string
	Schema  catalog.Schema
	Outline kind.Outline
	Sources source.Set
	Program func(program.Host) program.Program
	// Given holds every text that came from the user or the database.
	Given string
}

// Direct reports whether the view's program reads the user's rows itself, and keeps no private copy.
func (v View) Direct() bool { return v.Schema.Child != "" }

// Adopts reports whether a client may compute the first rows and load them.
func (v View) Adopts() bool { return v.Outline.Loaded && !v.Direct() }

// Installation is the statements that install a view. One of them has a hole for the manifest.
type Installation struct {
	Statements []render.Section
	Objects    []Object
	// Result is the part that holds the view's rows.
	Result  string
	Carried []catalog.Carried
	// Literal quotes the manifest.
	Literal func(string) string
}
