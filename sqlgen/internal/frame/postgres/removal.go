package postgres

import (
	"cmp"
	"fmt"
	"slices"
	"text/template"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
	"github.com/sqlreach/sqlreach/sqlgen/internal/render"
)

// removal is what removal.sql sees.
type removal struct {
	Name                   naming.Name
	Distributed, Postpones bool
	Roles                  []catalog.Role
	Drops                  []drop
}

// drop is an object to remove. Cascade takes a function's triggers along, whichever tables they are on by now.
type drop struct {
	Object  frame.Object
	Cascade bool
}

// Former implements frame.Frame.
func (Frame) Former() []frame.Object { return []frame.Object{{Type: "function", Part: "open"}} }

// Uninstall implements frame.Frame.
func (Frame) Uninstall(view frame.Installed) []string { return remove("uninstall", view) }

// Detach implements frame.Frame.
func (Frame) Detach(view frame.Installed) []string { return remove("detach", view) }

func remove(name string, view frame.Installed) []string {
	data := removal{Name: placed(view), Distributed: view.Distributed, Postpones: postpones(view.Deferred, view.Distributed), Roles: view.Roles}
	triggered := []string{"open", "commit", "call_written"}
	for _, role := range view.Roles {
		triggered = append(triggered, role.Function())
	}
	for _, object := range view.Newest("function", "view", "table") {
		data.Drops = append(data.Drops, drop{object, object.Type == "function" && slices.Contains(triggered, object.Part)})
	}
	return statements(data.Name, name, data)
}

// placed is a view's name with the schema that it was found in, if it was.
func placed(view frame.Installed) naming.Name {
	return naming.Name{Schema: cmp.Or(view.Namespace, view.Name.Schema), Name: view.Name.Name}
}

// statements runs a template that knows a view by its name alone.
func statements(view naming.Name, name string, data render.Data) []string {
	return frame.Statements(templates, template.FuncMap{
		"literal":      naming.PostgresLiteral,
		"object":       func(part string) string { return view.Part(part).SQL() },
		"name_literal": func(part string) string { return naming.PostgresLiteral(view.Part(part).Name) },
		"dollar":       func() string { return dollarTag(fmt.Sprint(view, data)) },
	}, name, data)
}

// Transaction implements frame.Frame.
func (Frame) Transaction(removes, _ []frame.Installed) (before, after []string) {
	funcs := template.FuncMap{"literal": naming.PostgresLiteral}
	return frame.Statements(templates, funcs, "begin", removes), frame.Statements(templates, funcs, "commit", nil)
}
