// Package sqlite is the frame for SQLite. Start at install.sql.
package sqlite

import (
	"embed"
	"strings"
	"text/template"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
	"github.com/sqlreach/sqlreach/sqlgen/internal/render"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
)

//go:embed *.sql
var files embed.FS

var templates = render.Load("frame/sqlite", files)

// Frame implements frame.Frame.
type Frame struct{}

// Name implements source.Dialect.
func (Frame) Name(name naming.Name) naming.Name { return catalog.SQLiteName(name) }

// NumberType implements source.Dialect. Only a column that turns numbers into text cannot hold them.
func (Frame) NumberType(declared string) (source.NumberType, bool) {
	affinity := catalog.Affinity(strings.TrimSpace(declared))
	standard, known := source.StandardNumberType(declared)
	switch {
	case affinity == "INTEGER":
		return source.NumberType{Integer: true}, true
	case !known && affinity == "REAL":
		return source.NumberType{Scale: source.DefaultScale, Float: true}, true
	default:
		return standard, known || affinity != "TEXT"
	}
}

// CheckName implements frame.Frame.
func (Frame) CheckName(naming.Name) error { return nil }

// Declare implements frame.Frame.
func (Frame) Declare(types frame.Types, feeds []source.Spec) (catalog.Schema, error) {
	if types.Key == "" {
		return catalog.Schema{}, frame.Missing("key-type")
	}
	return types.Schema(feeds)
}

// Drift implements frame.Frame.
func (Frame) Drift(view frame.View) ([]string, error) {
	return frame.NewWriter(view, naming.Literal).Drift(funcs(view.Schema), templates)
}

// funcs is what all of this frame's templates know of the view, besides what every frame's do.
func funcs(schema catalog.Schema) template.FuncMap {
	return template.FuncMap{
		"key_type":    func(declared string) string { return keyType(declared, schema) },
		"tenant_type": func() string { return keyType(schema.Tenant, schema) },
		"key_literal": func(key string) string { return keyLiteral(key, schema) },

		"events":    func() []event { return events },
		"column_of": func(feed *source.Feed, column string) selection { return selection{feed, column} },
	}
}

// Uninstall implements frame.Frame.
func (f Frame) Uninstall(view frame.Installed) []string {
	return f.remove(view, "uninstall", view.Newest("trigger", "view", "index", "table"))
}

// Detach implements frame.Frame.
func (f Frame) Detach(view frame.Installed) []string { return f.remove(view, "detach", view.Roles) }

func (f Frame) remove(view frame.Installed, name string, data render.Data) []string {
	object := func(part string) string { return f.Name(view.Name).Part(part).SQL() }
	return frame.Statements(templates, template.FuncMap{"object": object}, name, data)
}

// Transaction implements frame.Frame.
func (f Frame) Transaction(removes, installs []frame.Installed) (before, after []string) {
	funcs := template.FuncMap{
		"literal": naming.Literal,
		"part":    func(view frame.Installed, part string) naming.Name { return f.Name(view.Name).Part(part) },
		"checks":  func() int { return len(removes) + len(installs) },
	}
	return frame.Statements(templates, funcs, "begin", removes), frame.Statements(templates, funcs, "commit", installs)
}
