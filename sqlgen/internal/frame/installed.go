package frame

import (
	"slices"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
)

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
		for _, object := range slices.Backward(i.Objects) {
			if object.Type == wanted {
				objects = append(objects, object)
			}
		}
	}
	return objects
}
