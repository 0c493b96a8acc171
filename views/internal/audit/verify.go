package audit

import (
	"context"
	"errors"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/oracle"
)

// Problem is the way in which a row differs.
type Problem string

// The problems.
const (
	Missing Problem = "missing"
	Extra   Problem = "extra"
	Wrong   Problem = "wrong"
)

// Difference is a row that is not as it should be. Keys are JSON; a view of nodes has no Src.
type Difference struct {
	Problem          Problem
	Tenant, Src, Dst string
	Want, Got        string

	src, dst oracle.Node
}

// Findings adds up the comparisons of a view's graphs. It keeps the first differences only.
type Findings struct {
	Rows, Missing, Extra, Wrong int64
	Differences                 []Difference
}

const listed = 100

func (f *Findings) note(problem Problem, src, dst oracle.Node, want, got string) {
	switch problem {
	case Missing:
		f.Missing++
	case Extra:
		f.Extra++
	case Wrong:
		f.Wrong++
	}
	if len(f.Differences) < listed {
		f.Differences = append(f.Differences, Difference{Problem: problem, Want: want, Got: got, src: src, dst: dst})
	}
}

// Verify compares the graph's rows with the oracle's. If the user's rows have
// no view at all, as with a negative cycle, it returns that refusal.
func (g *Graph) Verify(ctx context.Context, sources []drivers.Source, f *Findings) error {
	if err := g.readKeys(ctx); err != nil {
		return err
	}
	first, check := len(f.Differences), g.check()
	err := check.verify(g, ctx, sources, f)
	// A connection serves one query at a time, so keys are fetched last.
	for i := first; i < len(f.Differences) && ctx.Err() == nil; i++ {
		d := &f.Differences[i]
		var srcErr, dstErr error
		if check.pairs {
			d.Src, srcErr = g.key(ctx, &g.nodes, d.src)
		}
		d.Dst, dstErr = g.key(ctx, &g.nodes, d.dst)
		d.Tenant, err = g.Tenant.JSON, errors.Join(err, srcErr, dstErr)
	}
	return g.refusal(ctx, err)
}

// newGraph also enforces acyclic.
func (g *Graph) newGraph(arcs []oracle.Arc) (*oracle.Graph, error) {
	graph := oracle.NewGraph(g.nodes.len(), arcs)
	if !g.View.Definition.Acyclic {
		return graph, nil
	}
	_, err := graph.BottomUp()
	return graph, err
}
