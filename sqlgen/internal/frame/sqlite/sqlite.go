// Package sqlite is the frame for SQLite. Start at install.sql.
package sqlite

import (
	"cmp"
	"embed"
	"maps"
	"math"
	"strings"
	"text/template"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/option"
	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
	"github.com/sqlreach/sqlreach/sqlgen/internal/refusal"
	"github.com/sqlreach/sqlreach/sqlgen/internal/render"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
	"github.com/sqlreach/sqlreach/sqlgen/internal/steps"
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
	// A part with no type holds each value as it comes.
	if q := feeds[0].Source.Query; types.Key == "" && (q == nil || q.Parts == nil) {
		return catalog.Schema{}, frame.Missing("key-type")
	}
	schema, err := types.Schema(feeds)
	return schema, cmp.Or(err,
		option.BadIf(catalog.NamesNoNumber(schema.Weight), "weight-type", schema.Weight+" is not a numeric type; use integer, numeric(p,s) or real"),
		option.BadIf(catalog.NamesNoNumber(schema.Value), "value-type", schema.Value+" is not a numeric type; use integer, numeric(p,s) or real"))
}

// Drift implements frame.Frame.
func (Frame) Drift(view frame.View) ([]string, error) {
	return frame.NewWriter(view, naming.Literal).Drift(view.Program(host(view)), funcs(view), templates)
}

// funcs is what all of this frame's templates know of the view, besides what every frame's do.
func funcs(view frame.View) template.FuncMap {
	schema := view.Schema
	own := template.FuncMap{
		"aliases":     func(part string) []string { return aliases(view, part) },
		"spelt_apart": func(space string) bool { return spellsApart(view.Sources.Space(space).Type, schema) },
		"least_rows":  func() int { return leastRows },
		"watching":    func() []string { return watching(view) },
		"watching_names": func() string {
			return joined(watching(view), ", ", func(part string) string { return naming.Literal(view.Name.Part(part).Name) })
		},
		"key_type":    func(declared string) string { return keyType(declared, schema) },
		"tenant_type": func() string { return keyType(schema.Tenant, schema) },
		"tenant_collation": func() string {
			_, collation := catalog.SplitType(schema.Tenant)
			return "COLLATE " + naming.Ident(cmp.Or(collation, "BINARY"))
		},
		"key_literal": func(key string) string { return keyLiteral(key, schema) },

		"constraint":     func(reason refusal.Reason) (string, error) { return constraint(view.Name, reason) },
		"key_signatures": catalog.KeySignatures,

		"changes":           func() changes { return changesOf(view) },
		"row":               func(result frame.Result, prefix string) row { return row{result, prefix} },
		"changes_statement": func() string { return render.Start("changes") },

		"last_offer":   func() int { return steps.LastOffer },
		"other_writes": func() []string { return catalog.OtherWrites },
		"events":       func() []event { return events },
		"version":      func(watch *source.Watch, row string) version { return version{watch, row} },
		"column_of":    func(feed *source.Feed, column string) selection { return selection{feed, column} },
	}
	maps.Copy(own, stageFuncs(view))
	return own
}

func aliases(view frame.View, part string) []string { return view.Name.Aliases(part, math.MaxInt) }

// constraint is a refusal as the name of a constraint. Of a name in quotes SQLite would show only a part.
func constraint(view naming.Name, reason refusal.Reason) (string, error) {
	message, err := frame.Refusal(view, reason)
	return naming.Ident(strings.ReplaceAll(message, `"`, "")), err
}
