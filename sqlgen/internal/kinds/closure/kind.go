// Package closure is the kind that holds every reachable pair, with the fewest arcs between them.
//
// Idea: a closure is the shortest distances of a graph whose arcs all weigh 1.
// So it runs the program of package distance, with hops as the whole cost. A
// forest has a far smaller program of its own: start at forest.sql.
//
// Invariant: (x, y) has a row exactly when x reaches y, and its hops are the least.
//
// Paper: Pang, Dong and Ramamohanarao, "Incremental Maintenance of Shortest
// Distance and Transitive Closure in First-Order Logic and SQL", section 5.
package closure

import (
	"cmp"
	"strings"

	"github.com/sqlreach/sqlreach/internal/option"
	"github.com/sqlreach/sqlreach/sqlgen/internal/kind"
	"github.com/sqlreach/sqlreach/sqlgen/internal/kinds/distance"
	"github.com/sqlreach/sqlreach/sqlgen/internal/program"
)

// Options implements kind.Kind.
type Options struct {
	distance.Options
	Forest bool
}

// Default implements kind.Kind.
func (o *Options) Default() {
	o.Options.Default()
	o.Acyclic = o.Acyclic || o.Forest
}

// Check implements kind.Kind.
func (o *Options) Check() error {
	return cmp.Or(
		option.BadIf(o.Forest && o.Undirected, "forest", "cannot go with undirected, where every edge is a cycle; remove one"),
		o.Options.Check(),
		option.BadIf(strings.Contains(o.Within, "."), "within", "counts hops in a closure; give a whole number, or set kind to distance"))
}

// Outline implements kind.Kind.
func (o *Options) Outline() kind.Outline {
	arcs := o.Arcs()
	arcs.Unweighted = true
	outline := o.Pairs(arcs)
	// With a weight, a row that has both ends may be no arc, and the result would have no record of it.
	outline.Forests = o.Acyclic && o.Automatic() && o.Weight+o.ReverseWeight == "" && !o.HasNodes()
	return outline
}

// Program implements kind.Kind.
func (o *Options) Program(host program.Host) program.Program {
	if host.Child != "" {
		return o.forest(host)
	}
	return o.Shortest(host, false, o.Forest)
}
