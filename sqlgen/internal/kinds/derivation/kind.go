// Package derivation is the kind that holds the cheapest rule that makes each thing. Start at derivation.sql.
package derivation

import (
	"cmp"
	"embed"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/option"
	"github.com/sqlreach/sqlreach/sqlgen/internal/kind"
	"github.com/sqlreach/sqlreach/sqlgen/internal/program"
	"github.com/sqlreach/sqlreach/sqlgen/internal/render"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
)

//go:embed *.sql
var files embed.FS

var templates = render.Load("kinds/derivation", files)

const sum, greatest = "sum", "max"

// Options implements kind.Kind.
type Options struct {
	Rules, RuleID, RuleHead, RuleCost string
	Inputs, InputRule, InputNode      string
	Combine                           string
}

// Default implements kind.Kind.
func (o *Options) Default() {
	o.RuleID, o.RuleHead, o.RuleCost = cmp.Or(o.RuleID, "id"), cmp.Or(o.RuleHead, "head"), cmp.Or(o.RuleCost, "cost")
	o.InputRule, o.InputNode = cmp.Or(o.InputRule, "rule"), cmp.Or(o.InputNode, "input")
	o.Combine = cmp.Or(o.Combine, sum)
}

// Check implements kind.Kind.
func (o *Options) Check() error {
	return cmp.Or(
		option.OneOf("combine", o.Combine, sum, greatest),
		option.BadIf(o.Rules == "", "rules", "name the table of rules"),
		option.BadIf(o.Inputs == "", "inputs", "name the table of inputs"))
}

// Outline implements kind.Kind.
func (o *Options) Outline() kind.Outline {
	return kind.Outline{
		Feeds: []source.Spec{{
			Source:      catalog.Source{Role: catalog.Arcs, Table: naming.Parse(o.Rules), Src: o.RuleID, SrcIsRule: true, Dst: o.RuleHead, Weight: o.RuleCost},
			NonNegative: true,
		}, {
			Source:   catalog.Source{Role: catalog.Inputs, Table: naming.Parse(o.Inputs), Src: o.InputNode, Dst: o.InputRule, DstIsRule: true},
			Measures: source.Measures{{Name: "weight", Aggregate: "sum", From: "weight"}},
		}},
		Precision: kind.Sums, Loaded: true, Negative: "the cost of a rule is negative",
		Result: kind.Result{
			Keys:   kind.Node("node"),
			Values: []kind.Value{{Name: "cost", From: "cost", Scaled: true}},
			Links:  []kind.Key{{Name: "rule", From: "rule"}},
		},
	}
}

// Follow implements kind.Kind.
func (o *Options) Follow(s catalog.Source) {
	if s.Role == catalog.Inputs {
		o.Inputs, o.InputNode, o.InputRule = s.Table.String(), s.Src, s.Dst
	} else {
		o.Rules, o.RuleID, o.RuleHead, o.RuleCost = s.Table.String(), s.Src, s.Dst, s.Weight
	}
}

// prices is what the templates see.
type prices struct{ Greatest bool }

// Program implements kind.Kind. A node that no rule names has no row left to forget.
func (o *Options) Program(program.Host) program.Program {
	return program.Program{Folders: []render.Folder{templates}, Data: prices{o.Combine == greatest}, Maintain: "derivation"}
}
