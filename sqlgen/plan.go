package sqlgen

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
)

// plan is what the templates see: the definition, decided for one dialect.
type plan struct {
	arithmetic
	compiled
	manners

	definition Definition
	schema     Schema
	view       naming.Name

	Kind                  Kind
	Combine               Aggregate
	MaxRows               int64
	Postgres, Distributed bool
	Declared              bool
	Tenant, Deferred      bool
	Undirected, Acyclic   bool
	Reverse, Nodes        bool
	FirstOrder, Bounded   bool
	// Algorithm names the kind's template.
	Algorithm string
	// Pairs is set when the result has src and dst, and Parents when its rows know their parent.
	Pairs, Parents, Schedule bool
	// Weighted is set when a cost has a distance as well as hops; HasWeights when that comes from a column.
	Weighted, HasWeights bool
	// Ranked is set when ranks keep the graph acyclic.
	Ranked bool
	// Flipped is set when arcs run against the user's rows.
	Flipped bool
	// Batch is set while the program with the steps for batches and rebuilds is written.
	Batch bool
	// Dollar quotes PostgreSQL function bodies.
	Dollar string

	Feeds  []*feed
	Spaces []*space
}

// manners gives the templates the ways in which a graph can be brought up to date.
type manners struct{ Incremental, Rebuild, Stage, Adopt catalog.Manner }

func newPlan(d Definition, dialect Dialect, schema Schema) (*plan, error) {
	numbers, err := chooseArithmetic(d, dialect, schema)
	if err != nil {
		return nil, err
	}
	p := &plan{
		arithmetic: numbers, definition: d, schema: schema, view: naming.Parse(d.Name),
		manners: manners{catalog.Incremental, catalog.Rebuild, catalog.Stage, catalog.Adopt},
		Kind:    d.Kind, Combine: d.Combine, MaxRows: d.MaxRows, Algorithm: string(d.Kind),
		Postgres: dialect == Postgres, Distributed: schema.Distributed, Declared: schema.Declared,
		Tenant: d.Tenant != "", Deferred: d.Mode == Deferred, Undirected: d.Undirected, Acyclic: d.Acyclic,
		Reverse: d.Reverse, Nodes: d.Nodes != "", FirstOrder: d.Algorithm == FirstOrder, Bounded: d.Algorithm == Bounded,
		Flipped: d.Reverse || d.AtMost, Schedule: d.Kind == Schedule,
		HasWeights: d.Kind != Closure && d.Weight+d.ReverseWeight != "",
	}
	switch d.Kind {
	case Closure, Distance:
		p.Algorithm, p.Pairs, p.Weighted = "pairs", true, p.HasWeights
	case Tree, Schedule:
		p.Algorithm = pick(d.Solution == Stable, "stable", "tree")
		p.Pairs, p.Parents, p.Weighted, p.Ranked = d.Kind == Tree, true, true, d.Acyclic
		// With no weight column a schedule's arcs are all negative.
		p.HasWeights = p.HasWeights || p.Schedule
	case Rollup:
		p.Ranked = true
	case Derivation:
	}
	p.view.Schema = cmp.Or(schema.Namespace, p.view.Schema)
	if !p.Postgres {
		p.view = catalog.SQLiteName(p.view)
	}
	p.addFeeds()
	return p, nil
}

func pick[T ~string](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}

func (p *plan) object(part string) string { return p.view.Part(part).SQL() }

func (p *plan) literal(text string) string {
	return pick(p.Postgres, naming.PostgresLiteral(text), naming.Literal(text))
}

// Format is the version of what is stored.
func (*plan) Format() int { return Format }

// HubDegree is the degree past which a node of a tree stops reading all its arcs.
func (*plan) HubDegree() int { return 200 }

// Postpones reports whether an immediate view can hold notes back within a transaction.
func (p *plan) Postpones() bool { return !p.Deferred && !p.Distributed }

// ByWeight reports whether arcs are indexed by weight, for dense graphs.
func (p *plan) ByWeight() bool { return p.Algorithm == "pairs" && p.Weighted }

// Searches reports whether a batch finds its paths in the function's own memory.
func (p *plan) Searches() bool {
	return p.Postgres && !p.Distributed && p.Algorithm == "pairs" && !p.FirstOrder
}

// ArcFrom is the index that gives a node's outgoing arcs, lightest first.
func (p *plan) ArcFrom() string { return pick(p.ByWeight(), "arc_from", "arc") }

// CanCycle reports whether a write can be refused for closing a cycle.
func (p *plan) CanCycle() bool { return p.Ranked || p.Acyclic || p.HasWeights }

// Cost lists the columns of a cost.
func (p *plan) Cost() string { return pick(p.Weighted, "distance, hops", "hops") }

// NoCost is the cost of the empty path.
func (p *plan) NoCost() string { return pick(p.Weighted, "0, 0", "0") }

// Turn gives rows of a work table a key that the dead rows of earlier runs do not share.
func (p *plan) Turn() string {
	return pick(p.Postgres, "CAST(extract(epoch FROM clock_timestamp()) * 1000000 AS bigint)", "0")
}

// AggregateCode is the number that stands for a roll-up's default aggregate.
func (p *plan) AggregateCode() int {
	return 1 + slices.Index([]Aggregate{Sum, Min, Max}, p.definition.Aggregate)
}

// Setting returns the quoted name of one of the view's settings.
func (p *plan) Setting(purpose string) string { return p.literal(p.view.Setting(purpose)) }

// PathEnd names the parameter of the path function that is the source, or the other one.
func (p *plan) PathEnd(source bool) string { return pick(source != p.Reverse, "_from", "_to") }

// InnerDollar quotes SQL inside a function's body.
func (p *plan) InnerDollar() string { return strings.TrimSuffix(p.Dollar, "$") + "_shard$" }

type trigger struct{ Part, Name, When, Table, Level, Function string }

// Trigger describes a trigger on a distributed table.
func (p *plan) Trigger(part, when, table, level, function string) trigger {
	return trigger{part, naming.Ident(p.view.CitusTrigger(part)), when, table, level, function}
}

// side is an end of a pair that a step extends, while the other stays fixed.
type side struct {
	Fixed, Moving string
	// Entering and Leaving index the arcs that lead to the moving end, and on from it.
	Entering, Leaving string
}

// Pair orders a fixed and a moving end as source and target.
func (s side) Pair(fixed, moving string) string {
	return pick(s.Fixed == "src", fixed+", "+moving, moving+", "+fixed)
}

// Sides returns the forward side, then the backward one.
func (p *plan) Sides() []side {
	return []side{{"src", "dst", "arc_to", p.ArcFrom()}, {"dst", "src", p.ArcFrom(), "arc_to"}}
}

// Mirrors returns the orientations in which a computed pair is written.
func (p *plan) Mirrors() []side {
	if p.Undirected {
		return p.Sides()
	}
	return p.Sides()[:1]
}

// growth is a relation whose fresh rows are about to be written.
type growth struct {
	*plan
	Relation string
	Copies   int
}

// From describes the rows that a relation adds. Only Susp is written mirrored.
func (p *plan) From(relation string) growth {
	if relation == "susp" {
		return growth{p, relation, len(p.Mirrors())}
	}
	return growth{p, relation, 1}
}

// keyLookup ties a column of a row to the table of node or rule keys.
type keyLookup struct {
	*plan
	Space, As, Row, Column string
}

// KeyOf describes such a tie.
func (p *plan) KeyOf(space, as, row, column string) keyLookup {
	return keyLookup{p, space, as, row, column}
}

// Sharded reports whether ids count from 1 in each tenant. In SQLite they are unique throughout.
func (k keyLookup) Sharded() bool { return k.Postgres && k.Tenant }
