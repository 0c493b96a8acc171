package audit

import (
	"context"
	"fmt"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// check is the oracle's own account of a kind. It owes nothing to sqlgen's, so that a mistake there is found here.
type check struct {
	verify func(*Graph, context.Context, []drivers.Source, *Findings) error
	// fill is needed by a kind whose outline says that it is loaded.
	fill func(*Graph, context.Context) error
	// pairs is nil unless a row has a source as well as a node. With rooted only roots are sources.
	pairs  func(*Graph) pairing
	rooted bool
	// unweighted reads a weight only to see whether the row is an arc.
	unweighted bool
}

func checkOf(kind sqlgen.Kind) check {
	switch kind {
	case sqlgen.Closure:
		return check{verify: (*Graph).verifyPairs, fill: (*Graph).fillPairs, pairs: (*Graph).shortestPaths, unweighted: true}
	case sqlgen.Distance:
		return check{verify: (*Graph).verifyPairs, fill: (*Graph).fillPairs, pairs: (*Graph).shortestPaths}
	case sqlgen.Tree:
		return check{verify: (*Graph).verifyPairs, fill: (*Graph).fillPairs, pairs: (*Graph).shortestPaths, rooted: true}
	case sqlgen.Schedule:
		return check{verify: (*Graph).verifySchedule, fill: (*Graph).fillSchedule}
	case sqlgen.Rollup:
		return check{verify: (*Graph).verifyRollup, fill: (*Graph).fillRollup}
	case sqlgen.Derivation:
		return check{verify: (*Graph).verifyDerivation, fill: (*Graph).fillDerivation}
	case sqlgen.Quantity:
		return check{verify: (*Graph).verifyPairs, fill: (*Graph).fillPairs, pairs: (*Graph).quantities}
	case sqlgen.Capacity:
		return check{verify: (*Graph).verifyPairs, fill: (*Graph).fillPairs, pairs: (*Graph).capacities}
	}
	// With no default above, the linter asks for each new kind.
	return check{verify: func(*Graph, context.Context, []drivers.Source, *Findings) error {
		return fmt.Errorf("this build has no oracle for kind %s", kind)
	}}
}

func (g *Graph) check() check { return checkOf(g.View.Definition.Kind) }
