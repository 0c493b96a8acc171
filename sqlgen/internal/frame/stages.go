package frame

import (
	"text/template"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/query"
)

// noting is a select, and the relation that holds the notes for it. With Fenced, no plan can join in another order.
type noting struct {
	Branch *query.Branch
	Notes  string
	Fenced bool
}

// seeking is the same for one of its seeks.
type seeking struct {
	query.Seek
	Notes  string
	Fenced bool
}

// KeyParts lists the columns that hold the parts of a composite key.
func (v View) KeyParts() (parts []string) {
	for i := range v.Outline.Result.Parts {
		parts = append(parts, catalog.KeyPart(i+1))
	}
	return parts
}

// stageFuncs is what the templates know of a view's queries. A frame may spell their expressions in its own way.
func stageFuncs(v View) template.FuncMap {
	asWritten := func() query.Spelling { return query.AsWritten(v.Sources.Dialect.Name) }
	return template.FuncMap{
		"plan":         func() *query.Plan { return v.Sources.Plan },
		"feed_of":      v.Sources.FeedOf,
		"key_parts":    v.KeyParts,
		"part_names":   func() []string { return v.Outline.Result.Parts },
		"result_name":  func() string { return query.Rows },
		"as_written":   asWritten,
		"spelling":     asWritten,
		"condition_of": (*query.Stage).Where,
		"noting":       func(branch *query.Branch, notes string, fenced bool) noting { return noting{branch, notes, fenced} },
		"seeking":      func(seek query.Seek, notes string, fenced bool) seeking { return seeking{seek, notes, fenced} },
	}
}
