package postgres

import (
	"cmp"
	"slices"
	"strings"
	"text/template"

	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
	"github.com/sqlreach/sqlreach/sqlgen/internal/refusal"
	"github.com/sqlreach/sqlreach/sqlgen/internal/render"
)

// madeHere is the comment on a schema that an installation created.
const madeHere = "Made by sqlreach for the private objects of its views"

// removal is what removal.sql sees.
type removal struct {
	View   frame.Installed
	Defers bool
	// Watching lists the functions of the triggers on the user's tables, and Triggered all that triggers call.
	// Dropping one takes its triggers along, whichever tables they are on by now.
	Watching, Triggered []string
	// Called lists the entry points that would go on with stale rows.
	Called []string
	// Changes is the table of a change feed that goes on, or empty.
	Changes string
	// Others has the rest of the objects, type by type.
	Others [][]frame.Object
}

func newRemoval(view frame.Installed) removal {
	r, watching := removal{View: view, Defers: defers(view.Deferred, view.Distributed)}, []string{"open"}
	for _, role := range view.Roles {
		watching = append(watching, role.Function())
	}
	var functions []frame.Object
	for _, function := range view.Newest("function") {
		switch part := function.Part; {
		case slices.Contains(watching, part):
			r.Watching, r.Triggered = append(r.Watching, part), append(r.Triggered, part)
		case part == "commit" || part == "call_written":
			r.Triggered = append(r.Triggered, part)
		default:
			if functions = append(functions, function); naming.IsPublic(part) && !strings.HasSuffix(part, "defer") {
				r.Called = append(r.Called, part)
			}
		}
	}
	r.Others = [][]frame.Object{functions, view.Newest("view"), view.Newest("table")}
	return r
}

// Former implements frame.Frame.
func (Frame) Former() []frame.Object { return []frame.Object{{Type: "function", Part: "open"}} }

// Uninstall implements frame.Frame.
func (Frame) Uninstall(view frame.Installed) []string { return remove("uninstall", view) }

// Unsource implements frame.Frame.
func (Frame) Unsource(view frame.Installed) []string { return remove("unsource", view) }

// Detach implements frame.Frame.
func (Frame) Detach(view frame.Installed) []string { return remove("detach", view) }

// Hindered implements frame.Frame. Other columns can change freely.
func (Frame) Hindered(columns string) string {
	return `.*(?:ALTER\s+(?:COLUMN\s+)?` + columns + `\s*(?:SET\s+DATA\s+)?TYPE\s|(?:DROP|RENAME)\s+(?:COLUMN\s+)?(?:IF\s+EXISTS\s+)?` + columns + `)`
}

// Calls implements frame.Frame.
func (Frame) Calls(view frame.Installed) frame.Calls {
	calls := remove("calls", view)
	return frame.Calls{Attached: calls[0], Rebuild: calls[1]}
}

func remove(name string, view frame.Installed) []string {
	return statements(placed(view), name, newRemoval(view))
}

// placed is a view's name with the schema that it was found in, if it was.
func placed(view frame.Installed) naming.Name {
	name := view.Name
	name.Schema = cmp.Or(view.Namespace, name.Schema)
	return name
}

// statements runs a template that knows a view by its name alone.
func statements(view naming.Name, name string, data render.Data) []string {
	texts := frame.Statements(templates, template.FuncMap{
		"literal":      naming.PostgresLiteral,
		"ident":        naming.Ident,
		"object":       func(part string) string { return view.Part(part).SQL() },
		"name_literal": func(part string) string { return naming.PostgresLiteral(view.Part(part).Name) },
		"dollar":       func() string { return render.Hole },
		"made_here":    func() string { return madeHere },
		"homeless":     func() bool { return view.Schema == "" },
		"message": func(reason refusal.Reason) (string, error) {
			message, err := frame.Refusal(view, reason)
			return naming.PostgresLiteral(message), err
		},
	}, name, data)
	// The quote for a body is chosen once all that it must hold is known.
	for i, text := range texts {
		tag := "$$"
		if strings.Contains(text, tag) {
			tag = dollarTag(text)
		}
		texts[i] = strings.ReplaceAll(text, render.Hole, tag)
	}
	return texts
}

// Transaction implements frame.Frame.
func (Frame) Transaction(work frame.Work) (before, after []string) {
	funcs := template.FuncMap{"literal": naming.PostgresLiteral}
	return frame.Statements(templates, funcs, "begin", work.Removes), frame.Statements(templates, funcs, "commit", nil)
}
