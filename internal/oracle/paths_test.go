package oracle

import (
	"errors"
	"testing"

	"pgregory.net/rapid"
)

func TestShortestPathsAgreeWithFloyd(t *testing.T) {
	const nodes, far = 6, int64(1) << 40
	node := rapid.Int32Range(0, nodes-1)
	arc := rapid.Custom(func(t *rapid.T) Arc {
		return Arc{node.Draw(t, "src"), node.Draw(t, "dst"), rapid.Int64Range(-2, 9).Draw(t, "weight")}
	})
	rapid.Check(t, func(t *rapid.T) {
		arcs := rapid.SliceOfN(arc, 0, 14).Draw(t, "arcs")
		var best [nodes][nodes]int64
		for i := range nodes * nodes {
			if i/nodes != i%nodes {
				best[i/nodes][i%nodes] = far
			}
		}
		for _, a := range arcs {
			best[a.Src][a.Dst] = min(best[a.Src][a.Dst], a.Weight)
		}
		negative := false
		for i := range nodes * nodes * nodes {
			via, src, dst := i/nodes/nodes, i/nodes%nodes, i%nodes
			if best[src][via] < far && best[via][dst] < far {
				best[src][dst] = min(best[src][dst], best[src][via]+best[via][dst])
			}
			negative = negative || best[src][src] < 0
		}

		graph, sources, pairs := NewGraph(nodes, arcs), []Node{0, 1, 2, 3, 4, 5}, int64(0)
		for paths, err := range graph.ShortestPaths(t.Context(), sources) {
			if _, isCycle := errors.AsType[CycleError](err); isCycle != negative {
				t.Fatalf("got %v; a negative cycle: %v", err, negative)
			} else if isCycle {
				return
			}
			for dst, want := range best[paths.Source] {
				if got, found := paths.Find(Node(dst)); found != (want < far) || (found && got.Distance != want) {
					t.Fatalf("%d to %d: got %v, want %d", paths.Source, dst, got, want)
				}
			}
			pairs += int64(len(paths.Reached))
		}
		if graph.ReachesMore(t.Context(), sources, pairs) || !graph.ReachesMore(t.Context(), sources, pairs-1) {
			t.Fatalf("the count is not %d", pairs)
		}
	})
}
