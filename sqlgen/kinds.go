package sqlgen

import (
	"reflect"
	"slices"

	"github.com/sqlreach/sqlreach/sqlgen/internal/kind"
	"github.com/sqlreach/sqlreach/sqlgen/internal/kinds/capacity"
	"github.com/sqlreach/sqlreach/sqlgen/internal/kinds/closure"
	"github.com/sqlreach/sqlreach/sqlgen/internal/kinds/derivation"
	"github.com/sqlreach/sqlreach/sqlgen/internal/kinds/distance"
	"github.com/sqlreach/sqlreach/sqlgen/internal/kinds/quantity"
	"github.com/sqlreach/sqlreach/sqlgen/internal/kinds/rollup"
	"github.com/sqlreach/sqlreach/sqlgen/internal/kinds/schedule"
	"github.com/sqlreach/sqlreach/sqlgen/internal/kinds/tree"
)

// Kind is the question that a view answers.
type Kind string

// The kinds of view.
const (
	Closure    Kind = "closure"
	Distance   Kind = "distance"
	Tree       Kind = "tree"
	Schedule   Kind = "schedule"
	Rollup     Kind = "rollup"
	Derivation Kind = "derivation"
	Quantity   Kind = "quantity"
	Capacity   Kind = "capacity"
)

type registration struct {
	name  Kind
	empty func() kind.Kind
}

// registry lists the kinds, in the order in which messages offer them.
var registry = []registration{
	{Closure, func() kind.Kind { return &closure.Options{} }},
	{Distance, func() kind.Kind { return &distance.Options{} }},
	{Tree, func() kind.Kind { return &tree.Options{} }},
	{Schedule, func() kind.Kind { return &schedule.Options{} }},
	{Rollup, func() kind.Kind { return &rollup.Options{} }},
	{Derivation, func() kind.Kind { return &derivation.Options{} }},
	{Quantity, func() kind.Kind { return &quantity.Options{} }},
	{Capacity, func() kind.Kind { return &capacity.Options{} }},
}

func (d Definition) defaultKind() Kind {
	if d.Weight != "" || d.ReverseWeight != "" {
		return Distance
	}
	return Closure
}

// kindsWith lists the kinds whose options pass a test.
func kindsWith(test func(options reflect.Type) bool) (names []Kind) {
	for _, r := range registry {
		if test(reflect.TypeOf(r.empty()).Elem()) {
			names = append(names, r.name)
		}
	}
	return names
}

func allKinds() []Kind { return kindsWith(func(reflect.Type) bool { return true }) }

// kindsTaking lists the kinds that declare a field of Definition. It is empty for an option of every view.
func kindsTaking(field string) []Kind {
	return kindsWith(func(options reflect.Type) bool { _, declared := options.FieldByName(field); return declared })
}

// options returns the definition's kind, filled with the options that it declares. It is nil for an unknown kind.
func (d Definition) options() kind.Kind {
	i := slices.IndexFunc(registry, func(r registration) bool { return r.name == d.Kind })
	if i < 0 {
		return nil
	}
	k := registry[i].empty()
	d.eachOption(k, func(ours, theirs reflect.Value) { theirs.Set(ours.Convert(theirs.Type())) })
	return k
}

// take sets the options that a kind declares to the values that they have there.
func (d *Definition) take(k kind.Kind) {
	d.eachOption(k, func(ours, theirs reflect.Value) { ours.Set(theirs.Convert(ours.Type())) })
}

func (d *Definition) eachOption(k kind.Kind, visit func(ours, theirs reflect.Value)) {
	options := reflect.ValueOf(k).Elem()
	for _, field := range reflect.VisibleFields(options.Type()) {
		if !field.Anonymous {
			visit(reflect.ValueOf(d).Elem().FieldByName(field.Name), options.FieldByIndex(field.Index))
		}
	}
}
