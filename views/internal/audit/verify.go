package audit

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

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
	err := check.verify(g, ctx, drivers.Feeds(g.View, sources), f)
	if err == nil {
		err = g.verifyCarried(ctx, f)
	}
	// A connection serves one query at a time, so keys are fetched last.
	for i := first; i < len(f.Differences) && ctx.Err() == nil; i++ {
		d := &f.Differences[i]
		var srcErr, dstErr error
		if check.pairs != nil {
			d.Src, srcErr = g.key(ctx, &g.nodes, d.src)
		}
		d.Dst, dstErr = g.key(ctx, &g.nodes, d.dst)
		d.Tenant, err = g.Tenant.JSON, errors.Join(err, srcErr, dstErr)
	}
	return g.refusal(ctx, err)
}

// verifyCarried checks that the keys which readers see are those of the ids that were compared.
func (g *Graph) verifyCarried(ctx context.Context, f *Findings) error {
	if g.View.Carried == nil {
		return nil
	}
	var ends, joins, differences []string
	for i, key := range g.View.Carried {
		alias := "k" + strconv.Itoa(i)
		part, column := key.From()
		joins = append(joins, fmt.Sprintf("LEFT JOIN %[1]s AS %[2]s ON %[2]s.id = p.%[3]s", g.View.Object(part), alias, key.ID))
		if g.View.Tenanted() {
			joins[i] += " AND " + alias + ".tenant = p.tenant"
		}
		differences = append(differences, fmt.Sprintf("p.%s IS DISTINCT FROM %s.%s", key.Column, alias, column))
		if i == 0 || (key.ID == "dst" && g.check().pairs != nil) {
			ends = append(ends, "p."+key.ID)
		}
	}
	var src, dst cell
	return g.Tx.Each(ctx, fmt.Sprintf("SELECT %s, %s FROM %s AS p %s WHERE %s AND %s AND (%s)", ends[0], ends[len(ends)-1],
		g.View.Object(g.View.Result), strings.Join(joins, " "), g.View.Live(g.View.Result), g.owned("p.tenant"), strings.Join(differences, " OR ")), func() error {
		f.note(Wrong, g.nodes.find(src), g.nodes.find(dst), "its own keys", "other keys")
		return nil
	}, &src, &dst)
}

// newGraph also enforces acyclic and forest.
func (g *Graph) newGraph(arcs []oracle.Arc) (*oracle.Graph, error) {
	build := oracle.NewGraph
	if pairs := g.check().pairs; pairs != nil {
		build = pairs(g).graph
	}
	graph := build(g.nodes.len(), arcs)
	if !g.View.Definition.Acyclic {
		return graph, nil
	}
	_, err := graph.BottomUp()
	if err == nil && g.View.Definition.Forest {
		err = graph.CheckParents()
	}
	return graph, err
}
