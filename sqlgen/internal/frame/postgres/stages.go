package postgres

import (
	"cmp"
	"slices"
	"strconv"
	"text/template"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/option"
	"github.com/sqlreach/sqlreach/internal/query"
	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
)

// tenantLanes is a power of two. Two tenants share a lane once in that many, and to take all costs about a millisecond.
const tenantLanes = 256

// lanes is how many a view has. With one, all its writers take turns.
func lanes(v frame.View) int {
	plan := v.Sources.Plan
	switch {
	case plan == nil || !v.Tenant || v.Schema.Distributed:
		return 0
	case v.Deferred || !slices.ContainsFunc(plan.Tables, func(t *query.Table) bool { return t.Source.Tenant != "" }):
		return 1
	default:
		return tenantLanes
	}
}

// checkColocated refuses a query on Citus whose rows could come from several workers.
func checkColocated(v frame.View) error {
	if v.Sources.Plan == nil || !v.Schema.Distributed {
		return nil
	}
	for _, branch := range v.Sources.Plan.Branches() {
		if table := branch.Stray(); table != nil {
			return option.Bad(branch.Stage.Feed.Query.Option, failure.NotColocated(table.Source.Table.String()))
		}
	}
	return nil
}

// attribute is a column of one of the view's relations.
type attribute struct{ Part, Name string }

// comparison is an equality in a function, whose operator binding.sql writes in the place of its Mark.
type comparison struct {
	Mark  string
	Sides [2]attribute
}

// keyParts is SQL for the parts of a key, which all start with Prefix, and for its tenant.
type keyParts struct{ Prefix, Tenant string }

// stageFuncs is what stages.sql knows besides what every frame does.
func stageFuncs(v frame.View) template.FuncMap {
	var comparisons []comparison
	same := func(left, right attribute) string {
		i := slices.IndexFunc(comparisons, func(c comparison) bool { return c.Sides == [2]attribute{left, right} })
		if i < 0 {
			i = len(comparisons)
			comparisons = append(comparisons, comparison{"= /*same" + strconv.Itoa(i+1) + "*/", [2]attribute{left, right}})
		}
		return comparisons[i].Mark
	}
	read := func(c query.Column) attribute { return attribute{c.Table.Source.Role.Reader(), c.Origin()} }
	return template.FuncMap{
		"lanes":       func() int { return lanes(v) },
		"table_of":    func(t *query.Table) string { return cmp.Or(t.Placement.Table, t.Source.Table).SQL() },
		"same":        func(left, right query.Column) string { return same(read(left), read(right)) },
		"same_part":   func(part string) string { return same(attribute{catalog.Keys, part}, attribute{catalog.Keys, part}) },
		"comparisons": func() []comparison { return comparisons },
		"parts_of":    func(prefix, tenant string) keyParts { return keyParts{prefix, tenant} },
	}
}
