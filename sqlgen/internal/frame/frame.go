// Package frame holds what the frames of both databases share.
//
// A frame is all of a view's SQL that is no algorithm: its tables, the triggers
// that note writes, the comparison that turns notes into changes, the entry
// points, and the removal of all these. It knows a kind only by its outline and
// its program.
package frame

import (
	"slices"
	"strconv"
	"strings"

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

// Object is a table, view, index, function or trigger, named after the view and Part.
type Object struct{ Type, Part string }

// Installed is what a manifest says of a view, which is all that its removal may rely on.
type Installed struct {
	// Name is as the definition gives it, and Namespace the schema that the view was found in, if it was.
	Name      naming.Name
	Format    int
	Namespace string
	// Result is the part that holds the view's rows.
	Result string
	// Columns are those of the public view, after the tenant.
	Columns                       []string
	Tenant, Deferred, Distributed bool
	// Indexed is set when the view has an index of its own on the table of arcs.
	Indexed bool
	Roles   []Held
	// Queries lists the views that read the queries and their stages.
	Queries []string
	Objects []Object
	// Variants has the objects of each installation that the definition may have in this format. Objects has them all.
	Variants [][]Object
}

// Held is one of the user's tables, with the parts that are or may be indexes on it.
type Held struct {
	catalog.Role
	Indexes []string
}

// Indexes lists those of every table.
func (i Installed) Indexes() (parts []string) {
	for _, held := range i.Roles {
		parts = append(parts, held.Indexes...)
	}
	return parts
}

// Replacement is an installation in the place of another.
type Replacement struct {
	Old, New Installed
	// Removes is set when the old view is removed first. Otherwise only its logic is written again.
	Removes bool
	// Tables are those that the new view reads. With Follows it goes to their owner, if its own cannot read them.
	Tables  []naming.Name
	Follows bool
	// Claim is set when Old is only what may be there.
	Claim *Claim
}

// KeepsChanges reports whether the change feed goes on. With other columns it starts again.
func (r Replacement) KeepsChanges() bool {
	return r.Old.Changes() != "" && r.New.Changes() != "" && slices.Equal(r.Old.AllColumns(), r.New.AllColumns())
}

// Changes is the part for the table of the change feed, or empty.
func (i Installed) Changes() string {
	if at := slices.IndexFunc(i.Objects, func(o Object) bool { return naming.IsChanges(o.Part) }); at >= 0 {
		return i.Objects[at].Part
	}
	return ""
}

// AllColumns is Columns with the tenant.
func (i Installed) AllColumns() []string {
	if i.Tenant {
		return append([]string{"tenant"}, i.Columns...)
	}
	return i.Columns
}

// Without leaves some parts out of the objects.
func (i Installed) Without(parts ...string) Installed {
	i.Objects = slices.DeleteFunc(slices.Clone(i.Objects), func(o Object) bool { return slices.Contains(parts, o.Part) })
	return i
}

// Claim is what tells a view that a script may replace from one that it may not.
type Claim struct {
	// Definition is JSON, in which the Incidental options do not count.
	Definition string
	Incidental []string
}

// essential leaves out the indexes and triggers. They go with their tables, views and functions.
func essential(objects []Object) []Object {
	return slices.DeleteFunc(slices.Clone(objects), func(o Object) bool { return o.Type == "index" || o.Type == "trigger" })
}

// Listed is the essential objects as the manifest lists them.
func (i Installed) Listed() string {
	var listed []string
	for _, object := range essential(i.Objects) {
		listed = append(listed, strconv.Quote(object.Type+" "+object.Part))
	}
	return "[" + strings.Join(listed, ", ") + "]"
}

// Counts lists the number of essential objects in each variant.
func (i Installed) Counts() string {
	counts := make([]string, len(i.Variants))
	for n, objects := range i.Variants {
		counts[n] = strconv.Itoa(len(essential(objects)))
	}
	return strings.Join(counts, ", ")
}

// Newest lists the objects of some types, type by type, and the last to be made first.
func (i Installed) Newest(types ...string) (objects []Object) {
	for _, wanted := range types {
		for n := len(i.Objects) - 1; n >= 0; n-- {
			if i.Objects[n].Type == wanted {
				objects = append(objects, i.Objects[n])
			}
		}
	}
	return objects
}
