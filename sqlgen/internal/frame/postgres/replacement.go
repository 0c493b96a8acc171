package postgres

import (
	"slices"
	"strconv"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
)

// replacement is what replacement.sql sees.
type replacement struct {
	frame.Replacement
	// Called lists the new view's functions that a role can be granted.
	Called []string
	Paths  []aside
}

// aside is a function that waits under another name, Old, while its successor is installed.
type aside struct{ Part, Old string }

// Replacement implements frame.Frame.
func (Frame) Replacement(r frame.Replacement) (before, after []string) {
	data, name := replacement{Replacement: r}, placed(r.Old)
	for _, entry := range catalog.EntryPoints {
		if slices.Contains(r.New.Objects, frame.Object{Type: "function", Part: entry}) {
			data.Called = append(data.Called, name.Aliases(entry, naming.Longest)...)
		}
	}
	for i, part := range name.Aliases("path", naming.Longest) {
		data.Paths = append(data.Paths, aside{part, "old_path" + strconv.Itoa(i)})
	}
	return statements(name, "before-replacement", data), statements(name, "after-replacement", data)
}
