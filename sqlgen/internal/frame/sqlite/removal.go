package sqlite

import (
	"slices"
	"strings"
	"text/template"

	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
	"github.com/sqlreach/sqlreach/sqlgen/internal/refusal"
	"github.com/sqlreach/sqlreach/sqlgen/internal/render"
)

// detachment is what the template "detach" sees.
type detachment struct {
	View  frame.Installed
	Drops []frame.Object
	// Shown lists the views that people read.
	Shown []string
}

// Uninstall implements frame.Frame.
func (f Frame) Uninstall(view frame.Installed) []string {
	return f.statements(view, "uninstall", drops(view, "view", "table"))
}

// drops lists what is on the user's tables, and then the objects of some types. Other triggers and indexes go with those.
func drops(view frame.Installed, types ...string) []frame.Object {
	onTables := slices.DeleteFunc(view.Newest("trigger", "index"), func(o frame.Object) bool {
		return !slices.ContainsFunc(view.Roles, func(held frame.Held) bool { return held.OnTable(o.Part) })
	})
	return append(onTables, view.Newest(types...)...)
}

// Unsource implements frame.Frame.
func (f Frame) Unsource(view frame.Installed) []string {
	return f.statements(view, "unsource", view)
}

// Detach implements frame.Frame. A rename fails if any view or trigger leads to a missing table, so all the logic goes.
func (f Frame) Detach(view frame.Installed) []string {
	d := detachment{View: view}
	for _, object := range drops(view, "view") {
		if object.Type == "view" && (object.Part == "" || strings.HasSuffix(object.Part, "route")) {
			d.Shown = append(d.Shown, object.Part)
		} else if object.Part != "sqlreach" {
			d.Drops = append(d.Drops, object)
		}
	}
	return f.statements(view, "detach", d)
}

// Hindered implements frame.Frame. The triggers may read any column with a unique key, and they follow a rename.
func (Frame) Hindered(string) string { return `\s*DROP\s` }

// Calls implements frame.Frame.
func (f Frame) Calls(view frame.Installed) frame.Calls {
	calls := f.statements(view, "calls", view.Roles)
	return frame.Calls{Attached: calls[0], Rebuild: calls[1]}
}

// Replacement implements frame.Frame. SQLite has no rights, and finds a view by its name each time.
func (f Frame) Replacement(r frame.Replacement) (before, after []string) {
	if r.Claim != nil {
		for i := range r.Tables {
			r.Tables[i] = f.Name(r.Tables[i])
		}
		before, after = f.statements(r.Old, "claim", r), f.statements(r.Old, "claimed", nil)
	}
	if r.KeepsChanges() {
		kept := changes{r.Old.Changes(), r.Old.Result, r.Old.AllColumns()}
		before, r.Old = append(before, f.statements(r.Old, "hand-rows-over", kept)...), r.Old.Without(kept.Part, "feed", "former")
	}
	if r.Removes {
		before = append(before, f.Uninstall(r.Old)...)
	}
	return before, after
}

// statements runs a template that knows a view by its name alone.
func (f Frame) statements(view frame.Installed, name string, data render.Data) []string {
	named, funcs := f.Name(view.Name), f.scriptFuncs()
	funcs["object"] = func(part string) string { return named.Part(part).SQL() }
	funcs["name_literal"] = func(part string) string { return naming.Literal(named.Part(part).Name) }
	funcs["constraint"] = func(reason refusal.Reason) (string, error) { return constraint(named, reason) }
	funcs["message"] = func(reason refusal.Reason) (string, error) {
		message, err := frame.Refusal(named, reason)
		return naming.Literal(message), err
	}
	statements := frame.Statements(templates, funcs, name, data)
	for i := range statements {
		statements[i] = forTools(statements[i])
	}
	return statements
}

func (f Frame) scriptFuncs() template.FuncMap {
	return template.FuncMap{
		"literal":           naming.Literal,
		"changes_statement": func() string { return render.Start("") },
		"part":              func(view frame.Installed, part string) naming.Name { return f.Name(view.Name).Part(part) },
		"stem":              func(view frame.Installed) string { return f.Name(view.Name).Stem() },
		"quoted_stem": func(view frame.Installed) string {
			return strings.TrimSuffix(naming.Ident(f.Name(view.Name).Stem()), `"`)
		},
	}
}

// Transaction implements frame.Frame.
func (f Frame) Transaction(work frame.Work) (before, after []string) {
	funcs := f.scriptFuncs()
	funcs["checks"] = func() int { return len(work.Removes) + len(work.Installs) + len(work.Detaches) }
	return frame.Statements(templates, funcs, "begin", work.Removes), frame.Statements(templates, funcs, "commit", work)
}
