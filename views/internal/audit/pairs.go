package audit

import (
	"context"
	"iter"
	"slices"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/oracle"
)

// expected steps through the oracle's pairs in order of source and node.
type expected struct {
	next  func() (oracle.Paths, error, bool)
	paths oracle.Paths
	at    int
	// done counts the sources that were started, and ended is set after the last pair.
	done  int
	ended bool
}

func (g *Graph) expect(all iter.Seq2[oracle.Paths, error], sources int) (e *expected, step func() error, stop func()) {
	e = &expected{}
	e.next, stop = iter.Pull2(all)
	return e, func() (err error) {
		if e.at++; e.at >= len(e.paths.Reached) {
			var more bool
			g.advance(e.done, sources)
			e.paths, err, more = e.next()
			e.at, e.done, e.ended = 0, e.done+1, !more
		}
		return err
	}, stop
}

func (e *expected) reach() oracle.Reach { return e.paths.Reached[e.at] }

// pair is the one that comes next, or zeros after the last.
func (e *expected) pair() (src, dst oracle.Node) {
	if e.ended {
		return 0, 0
	}
	return e.paths.Source, e.reach().Node
}

func (e *expected) before(src, dst oracle.Node) bool {
	return !e.ended && (e.paths.Source < src || (e.paths.Source == src && e.reach().Node < dst))
}

// verifyPairs merges the view's rows with the oracle's, so neither is held whole.
func (g *Graph) verifyPairs(ctx context.Context, sources []drivers.Source, f *Findings) error {
	arcs, inhabited, err := g.readArcs(ctx, sources[0])
	if err != nil {
		return err
	}
	rooted, p := g.check().rooted, g.check().pairs(g)
	if !rooted && len(sources) > 1 {
		// Reading a row names its node.
		if err := g.eachRow(ctx, sources[1], func(row) error { return nil }); err != nil {
			return err
		}
	}
	roots := g.nodes.allNamed()
	if rooted {
		if roots, err = g.readRoots(ctx, sources, inhabited); err != nil {
			return err
		}
	}
	graph, err := g.newGraph(arcs)
	if err != nil {
		return err
	}
	want, step, stop := g.expect(p.solve(graph, ctx, roots), len(roots))
	defer stop()
	got, numbers := make([]cell, len(p.measures)), make([]cell, len(p.measures))
	wanted := func() []cell {
		for i, m := range p.measures {
			numbers[i] = m.of(want.reach())
		}
		return numbers
	}
	skipTo := func(src, dst oracle.Node) (err error) {
		for ; err == nil && want.before(src, dst); err = step() {
			f.note(Missing, want.paths.Source, want.reach().Node, g.describe(p, wanted()), "")
		}
		return err
	}
	if err := step(); err != nil {
		return err
	}

	var srcID, dstID, parent cell
	columns, targets := g.View.ScannedID("src")+", "+g.View.ScannedID("dst"), []any{&srcID, &dstID}
	for i, m := range p.measures {
		columns, targets = columns+", "+m.column, append(targets, &got[i])
	}
	if rooted {
		columns, targets = columns+", +parent", append(targets, &parent)
	}
	err = g.Tx.Each(ctx, "SELECT "+columns+" FROM "+g.rowsOf("pair", "src")+" ORDER BY p.src, p.dst", func() error {
		f.Rows++
		src, dst := want.pair()
		src, dst = g.nodes.findLikely(srcID, src), g.nodes.findLikely(dstID, dst)
		if err := skipTo(src, dst); err != nil {
			return err
		}
		if want.ended || want.paths.Source != src || want.reach().Node != dst {
			f.note(Extra, src, dst, "", g.describe(p, got))
			return nil
		}
		if !slices.Equal(got, wanted()) {
			f.note(Wrong, src, dst, g.describe(p, wanted()), g.describe(p, got))
		} else if rooted && !g.validParent(graph, want.paths, want.reach(), parent) {
			f.note(Wrong, src, dst, "a parent on a shortest path", "another parent")
		}
		return step()
	}, targets...)
	if err != nil {
		return err
	}
	return skipTo(oracle.Node(g.nodes.len()), 0)
}

func (g *Graph) validParent(graph *oracle.Graph, paths oracle.Paths, r oracle.Reach, id cell) bool {
	parent := g.nodes.find(id)
	if r.Hops == 0 || parent == oracle.None {
		return r.Hops == 0 && id == g.noParent()
	}
	weight, joined := graph.Weight(parent, r.Node)
	up, reached := paths.Find(parent)
	return joined && reached && up.Distance+weight == r.Distance && up.Hops+1 == r.Hops
}

func (g *Graph) describe(p pairing, numbers []cell) string {
	parts := make([]string, len(numbers))
	for i, m := range p.measures {
		switch parts[i] = m.column + " "; {
		case numbers[i].isNull():
			parts[i] += "NULL"
		case m.scaled:
			parts[i] += g.show(numbers[i])
		default:
			parts[i] += strconv.FormatInt(numbers[i].integer, 10)
		}
	}
	return strings.Join(parts, ", ")
}
