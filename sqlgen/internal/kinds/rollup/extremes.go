package rollup

import (
	"cmp"

	"github.com/sqlreach/sqlreach/internal/option"
	"github.com/sqlreach/sqlreach/sqlgen/internal/program"
	"github.com/sqlreach/sqlreach/sqlgen/internal/render"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
)

// extreme is what extremes.sql sees: the aggregate that finds one, and the sign that puts a value short of it.
type extreme struct{ Aggregate, Worse string }

const greatest, least = "greatest", "least"

var extremes = map[string]extreme{greatest: {"max", "<"}, least: {"min", ">"}}

// comparisons has every decimal place, as it multiplies nothing.
var comparisons = source.Precision{FinestScale: source.FinestScale, Doubles: true}

func (o *Options) checkExtreme() error {
	if _, is := extremes[o.Aggregate]; !is {
		return nil
	}
	return cmp.Or(
		option.BadIf(o.Weight != "", "weight", "cannot go with aggregate "+o.Aggregate+", which only compares values; remove it, or use min or max"),
		option.BadIf(o.AggregateColumn != "", "aggregate-column", "cannot go with aggregate "+o.Aggregate+", which holds for all nodes; remove one"),
		option.BadIf(!o.HasNodes(), "nodes", "aggregate "+o.Aggregate+" needs values; name their table, or give nodes-query"))
}

func (e extreme) program() program.Program {
	return program.Program{Folders: []render.Folder{templates}, Data: e, Maintain: "extremes", Forget: "rollup-forget", Ranked: true}
}
