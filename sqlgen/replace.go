package sqlgen

import (
	"cmp"
	"slices"

	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
)

// Replacing returns the script that installs the view in the place of an old one of the same name. In PostgreSQL the
// owner, the rights and the view's options stay, and so does whatever depends on the view, if its columns do.
func (s Script) Replacing(old Manifest) Script {
	return s.around(old, true, old.Uninstall(), s.Statements)
}

// Mending is Replacing for a PostgreSQL view whose tables are sound. It writes the logic again, and holds up no
// reader. With reattach it also makes the Source stage again. It is not part of the supported interface.
func (s Script) Mending(old Manifest, reattach bool) Script {
	var removal []string
	if reattach {
		removal = old.Detach()
	}
	return s.around(old, false, removal, slices.DeleteFunc(slices.Clone(s.Statements), func(statement Statement) bool {
		return statement.Stage == Storage || statement.Stage == Index || (statement.Stage == Source && !reattach)
	}))
}

func (s Script) around(old Manifest, removes bool, removal []string, installation []Statement) Script {
	r := frame.Replacement{
		Old: old.removable(), New: s.Manifest.installed(), Removes: removes,
		Follows: old.Definition.Differences(s.Manifest.Definition) == nil,
	}
	for i, source := range s.Manifest.Definition.Sources() {
		if tables := s.Manifest.Schema.Tables; tables != nil {
			source.Table = cmp.Or(tables[i].Table, source.Table)
		}
		r.Tables = append(r.Tables, source.Table)
	}
	before, after := s.Manifest.Dialect.frame().Replacement(r)
	start := slices.IndexFunc(installation, func(statement Statement) bool { return statement.Stage != Prepare })
	fill := slices.IndexFunc(installation, func(statement Statement) bool { return statement.Stage == Fill })
	if fill < 0 {
		fill = len(installation)
	}
	s.Statements = slices.Concat(
		installation[:start], staged(Remove, before), staged(Remove, removal),
		installation[start:fill], staged(Logic, after), installation[fill:])
	return s
}

func staged(stage Stage, texts []string) []Statement {
	statements := make([]Statement, len(texts))
	for i, text := range texts {
		statements[i] = Statement{stage, text}
	}
	return statements
}
