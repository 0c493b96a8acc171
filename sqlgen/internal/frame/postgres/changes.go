package postgres

import (
	"strings"
	"text/template"

	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
	"github.com/sqlreach/sqlreach/sqlgen/internal/steps"
)

// recording is what the template "record" sees: the rows of a relation, as steps.Target.Record describes them.
type recording struct {
	frame.Result
	Relation string
	Sign     int
}

// changes is the part for the table of the change feed.
func (w writer) changes() string { return w.view.Name.Fullest(naming.Changes, naming.Longest) }

// strays reports whether a function that names that table would lack its schema, even once its stem has one.
func (w writer) strays() bool {
	name := w.view.Name
	return w.view.Records && name.Schema == "" && (name.Private != "" || !strings.HasPrefix(name.Part(w.changes()).Name, name.Stem()))
}

// recording lets a compiler write to the change feed.
func (w writer) recording(target steps.Target, result frame.Result, funcs template.FuncMap) (_ steps.Target, err error) {
	statements := map[int]string{}
	for sign := -1; sign <= 1 && err == nil; sign++ {
		statements[sign], err = w.Render("record", recording{result, steps.Written, sign}, funcs, templates)
	}
	if target.Record = statements; w.view.Schema.Distributed {
		target.Counted = " _seq := _seq + 2 * _written;"
	}
	return target, err
}
