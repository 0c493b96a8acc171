// Package closure is the kind that holds every reachable pair, with the fewest arcs between them.
//
// Idea: a closure is the shortest distances of a graph whose arcs all weigh 1.
// So it runs the program of package distance, with hops as the whole cost.
//
// Invariant: (x, y) has a row exactly when x reaches y, and its hops are the least.
//
// Paper: Pang, Dong and Ramamohanarao, "Incremental Maintenance of Shortest
// Distance and Transitive Closure in First-Order Logic and SQL", section 5.
package closure

import (
	"github.com/sqlreach/sqlreach/sqlgen/internal/kind"
	"github.com/sqlreach/sqlreach/sqlgen/internal/kinds/distance"
	"github.com/sqlreach/sqlreach/sqlgen/internal/program"
)

// Options implements kind.Kind.
type Options struct{ distance.Options }

// Outline implements kind.Kind.
func (o *Options) Outline() kind.Outline {
	arcs := o.Arcs()
	arcs.Unweighted = true
	return o.Pairs(arcs)
}

// Program implements kind.Kind.
func (o *Options) Program(host program.Host) program.Program { return o.AllPairs(host, program.Cost{}) }
