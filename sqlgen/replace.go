package sqlgen

import (
	"cmp"
	"encoding/json"
	"slices"

	"github.com/sqlreach/sqlreach/internal/sqltext"
	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
)

// Replacing returns the script that installs the view in the place of an old one of the same name. In PostgreSQL the
// owner, the rights and the view's options stay, and so does whatever depends on the view, if its columns do.
// It is not part of the supported interface.
func (s Script) Replacing(old Manifest) Script {
	return s.around(old, frame.Replacement{Removes: true}, nil, s.Statements)
}

// Repeatable returns the script in a form that can run again. It is Replacing for whatever it finds of the view: all of
// it, a part, or nothing. It refuses an attached view of another definition, and an object of the user's in its way.
func (s Script) Repeatable() Script {
	definition, _ := json.Marshal(s.Manifest.Definition) // Generate has done the same.
	claim := &frame.Claim{Definition: sqltext.InertJSON(definition), Incidental: incidental}
	return s.around(s.Manifest, frame.Replacement{Removes: true, Claim: claim}, nil, s.Statements)
}

// Mending is Replacing for a PostgreSQL view whose tables are sound. It writes the logic again, and holds up no
// reader. With reattach it also makes the Source stage again. It is not part of the supported interface.
func (s Script) Mending(old Manifest, reattach bool) Script {
	var removal []string
	if reattach {
		removal = old.Detach()
	}
	return s.around(old, frame.Replacement{}, removal, slices.DeleteFunc(slices.Clone(s.Statements), func(statement Statement) bool {
		return statement.Stage == Storage || statement.Stage == Index || (statement.Stage == Source && !reattach)
	}))
}

func (s Script) around(old Manifest, r frame.Replacement, removal []string, installation []Statement) Script {
	r.Old, r.New, r.Follows = old.removable(), s.Manifest.installed(), old.Definition.Differences(s.Manifest.Definition) == nil
	for i, source := range s.Manifest.Definition.Sources() {
		if tables := s.Manifest.Schema.Tables; tables != nil {
			source.Table = cmp.Or(tables[i].Table, source.Table)
		}
		r.Tables = append(r.Tables, source.Table)
	}
	before, after := s.Manifest.Dialect.frame().Replacement(r)
	if r.KeepsChanges() {
		installation = slices.DeleteFunc(slices.Clone(installation), func(statement Statement) bool { return statement.Stage == Changes })
	}
	start := slices.IndexFunc(installation, func(statement Statement) bool { return statement.Stage != Prepare })
	fill := slices.IndexFunc(installation, func(statement Statement) bool { return statement.Stage == Fill })
	if fill < 0 {
		fill = len(installation)
	}
	s.Statements = slices.Concat(
		installation[:start], inStage(Remove, before), inStage(Remove, removal),
		installation[start:fill], inStage(Logic, after), installation[fill:])
	return s
}

func inStage(stage Stage, texts []string) []Statement {
	statements := make([]Statement, len(texts))
	for i, text := range texts {
		statements[i] = Statement{stage, text}
	}
	return statements
}
