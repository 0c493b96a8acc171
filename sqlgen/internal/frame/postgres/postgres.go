// Package postgres is the frame for PostgreSQL and Citus. Start at install.sql.
package postgres

import (
	"cmp"
	"embed"
	"fmt"
	"maps"
	"regexp"
	"strings"
	"text/template"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/option"
	"github.com/sqlreach/sqlreach/internal/sqltext"
	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
	"github.com/sqlreach/sqlreach/sqlgen/internal/refusal"
	"github.com/sqlreach/sqlreach/sqlgen/internal/render"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
	"github.com/sqlreach/sqlreach/sqlgen/internal/steps"
)

//go:embed *.sql
var files embed.FS

var templates = render.Load("frame/postgres", files)

// Frame implements frame.Frame.
type Frame struct{}

// Name implements source.Dialect.
func (Frame) Name(name naming.Name) naming.Name { return name }

// NumberType implements source.Dialect.
func (Frame) NumberType(declared string) (source.NumberType, bool) {
	return source.StandardNumberType(declared)
}

// CheckName implements frame.Frame.
func (Frame) CheckName(name naming.Name) error {
	return option.BadIf(len(name.Name) > naming.Longest, "name", fmt.Sprintf("PostgreSQL cuts names at %d bytes; choose a shorter one", naming.Longest))
}

// Declare implements frame.Frame. It needs no key types, which the SQL copies from the tables as it installs.
// But only keys that it knows to be integers are their own ids.
func (f Frame) Declare(types frame.Types, feeds []source.Spec) (catalog.Schema, error) {
	schema, err := types.Schema(feeds)
	if err != nil {
		return schema, err
	}
	schema.Distributed = types.Citus
	numeric := func(name, declared string) error {
		_, known := f.NumberType(declared)
		return option.BadIf(declared != "" && !known, name, declared+" is not a numeric type; use integer, bigint, numeric(p,s), real or double precision")
	}
	return schema, cmp.Or(numeric("weight-type", schema.Weight), numeric("value-type", schema.Value))
}

// Drift implements frame.Frame.
func (Frame) Drift(view frame.View) ([]string, error) {
	w := newWriter(view)
	return w.Drift(view.Program(w.host()), w.funcs(), templates)
}

var beyondASCII = regexp.MustCompile(`[^[:ascii:]]`)

type writer struct {
	*frame.Writer
	view frame.View
}

func newWriter(view frame.View) writer {
	return writer{frame.NewWriter(view, naming.PostgresLiteral), view}
}

// funcs is what all of this frame's templates know of the view, besides what every frame's do.
func (w writer) funcs() template.FuncMap {
	v, dollar := w.view, dollarTag(w.view.Given)
	// A view opens if it follows each statement to its end.
	opens := defers(v.Deferred, v.Schema.Distributed) && !v.AtCommit
	setting := func(purpose string) string { return naming.PostgresLiteral(v.Name.SettingStem() + "_" + purpose) }
	funcs := template.FuncMap{
		"distributed": func() bool { return v.Schema.Distributed },
		"defers":      func() bool { return defers(v.Deferred, v.Schema.Distributed) },
		"opens":       func() bool { return opens },
		"shortcuts":   func() bool { return opens && v.Direct() && !v.Tenant },
		"key_index":   w.keyIndex,
		"typed":       func(feeds []*source.Feed, space *source.Space) typed { return typed{feeds, space} },
		"called":      func(part string, a apply) called { return called{part, a} },

		"changes": w.changes,
		"strays":  w.strays,
		"former":  func() string { return steps.Former },

		"numbered": w.numbered,
		"keyed":    catalog.Keyed,
		"keyed_by": func(column string) string { return catalog.Always(column, 0) },

		"dollar":        func() string { return dollar },
		"inner_dollar":  func() string { return strings.TrimSuffix(dollar, "$") + "shard$" },
		"setting":       setting,
		"current":       func(purpose string) string { return "current_setting(" + setting(purpose) + ", true)" },
		"aliases":       w.aliases,
		"citus_trigger": func(part string) string { return naming.Ident(v.Name.CitusTrigger(part)) },
		"citus_literal": func(part string) string { return naming.PostgresLiteral(v.Name.CitusTrigger(part)) },
		"made_here":     func() string { return madeHere },
		"raise": func(reason refusal.Reason) (string, error) {
			r, err := refusal.Find(reason)
			return w.raise(r), err
		},

		"unplaced":       func() bool { return v.Name.PrivateSchema() == "" },
		"private_schema": func() string { return v.Name.Private },
		"homeless":       func() bool { return v.Name.Schema == "" },
		"stem":           func() string { return strings.TrimSuffix(naming.Ident(v.Name.Stem()), `"`) },
		"setting_stem":   func() string { return naming.PostgresLiteral(v.Name.SettingStem()) },
		"object_text":    func(part string) string { return w.nameText(w.Object(part)) },
		"signature_text": func(part string) string { return w.nameText(w.Object(part) + "()") },
		"tenant_column":  func() indexColumn { return indexColumn{source.Nodes, 0} },
		"key_column": func(space string) indexColumn {
			if v.Tenant {
				return indexColumn{space, 1}
			}
			return indexColumn{space, 0}
		},
		"beyond_ascii": func() string { return beyondASCII.FindString(v.Given) },
		"clock_words":  func() string { return sqltext.ClockWords },

		"statement_events": func() []event { return statementEvents(v.Schema.Distributed) },
		"events":           func() []event { return events },
		"lookups":          lookups,
		"measures":         func() []string { return measures(v.Sources.Feeds) },
	}
	maps.Copy(funcs, stageFuncs(v))
	return funcs
}

// indexColumn is a place in the unique index of a space's keys.
type indexColumn struct {
	Space string
	Place int
}

// keyIndex is the index whose columns are the tenant, if there is one, and then the keys of a space.
func (w writer) keyIndex(space string) string {
	if w.view.Direct() {
		return "pair_to"
	}
	return space + "_key"
}

func (w writer) aliases(part string) []string { return w.view.Name.Aliases(part, naming.Longest) }

// nameText is a name as a literal within a function. Until its schema is written in, nothing in it may need an escape.
func (w writer) nameText(name string) string {
	if w.view.Name.PrivateSchema() != "" {
		return naming.PostgresLiteral(name)
	}
	tag := strings.TrimSuffix(dollarTag(w.view.Given), "$") + "name$"
	return tag + name + tag
}

// defers reports whether a view can hold notes back within a transaction.
func defers(deferred, distributed bool) bool { return !deferred && !distributed }

// leading starts the arguments of a function that works on one graph.
func (w writer) leading() string {
	if w.view.Tenant {
		return "_tenant, "
	}
	return ""
}

// refuse returns the statement that fails the write. Its arguments lead to the nodes of a cycle.
func (w writer) refuse(r refusal.Refusal, arguments string) string {
	nodes := ""
	if arguments != "" {
		nodes = fmt.Sprintf("\n  || coalesce(': ' || %s(%s%s, %t), '')", w.Object("cycle"), w.leading(), arguments, r.Reason == refusal.Edge)
	}
	return w.raise(r) + nodes + ";"
}

// raise is such a statement without its end, so that more can be added to the message.
func (w writer) raise(r refusal.Refusal) string {
	return fmt.Sprintf("RAISE SQLSTATE '%s' USING MESSAGE = %s", r.Code, w.Message(r))
}

// dollarTag returns a dollar quote that no part of the text can end early.
func dollarTag(text string) string {
	if !strings.Contains(text, "$") {
		return "$$"
	}
	tag := "$sqlreach"
	for strings.Contains(text, tag) {
		tag += "_"
	}
	return tag + "$"
}
