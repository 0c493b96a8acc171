package postgres

import (
	"slices"
	"strconv"

	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
)

// replacement is what replacement.sql sees.
type replacement struct {
	frame.Replacement
	// Called lists the new view's functions that a role can be granted.
	Called []string
	Paths  []aside
	// Moved has the private objects of the old view, if the new one keeps its own in another schema.
	Moved frame.Installed
}

// aside is a function that waits under another name, Old, while its successor is installed.
type aside struct{ Part, Old string }

// Replacement implements frame.Frame.
func (Frame) Replacement(r frame.Replacement) (before, after []string) {
	data, name := replacement{Replacement: r}, placed(r.Old)
	if name.Private != "" {
		before = statements(name, "check-unshared", r.Old)
	}
	var cleared []string
	if name.Private != r.New.Name.Private {
		data.Moved.Objects = slices.DeleteFunc(slices.Clone(r.Old.Objects), func(o frame.Object) bool { return naming.IsPublic(o.Part) })
		if before = append(before, statements(name, "move-private", data)...); name.Private != "" {
			cleared = statements(name, "drop-schema", name.Private)
		}
		name.Private = r.New.Name.Private
	}
	for _, entry := range naming.EntryPoints {
		if slices.Contains(r.New.Objects, frame.Object{Type: "function", Part: entry}) {
			data.Called = append(data.Called, name.Aliases(entry, naming.Longest)...)
		}
	}
	for i, part := range name.Aliases("path", naming.Longest) {
		data.Paths = append(data.Paths, aside{part, naming.Aside + "_path" + strconv.Itoa(i)})
	}
	if before = append(before, statements(name, "before-replacement", data)...); r.Removes {
		removal := newRemoval(r.Old)
		if r.KeepsChanges() {
			removal = newRemoval(r.Old.Without(r.Old.Changes()))
			removal.Changes = r.Old.Changes()
		}
		before = append(before, statements(name, "drop-objects", removal)...)
	}
	return append(before, statements(name, "after-removal", data)...), append(statements(name, "after-replacement", data), cleared...)
}
