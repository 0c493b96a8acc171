package kind

import (
	"cmp"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/option"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
)

// AnyCycle is the Outline.Cycle of a graph that must have none.
const AnyCycle = "cycle, and the graph must be acyclic"

// EdgeTable holds the options of a kind that reads a table of edges.
type EdgeTable struct {
	Edges, Query, Src, Dst, Weight string
	Acyclic                        bool
}

// Default implements Kind.
func (e *EdgeTable) Default() { e.Src, e.Dst = cmp.Or(e.Src, "src"), cmp.Or(e.Dst, "dst") }

// Check implements Kind.
func (e *EdgeTable) Check() error {
	return cmp.Or(
		option.BadIf(e.Edges+e.Query == "", "edges", "name the table of edges, or give a query"),
		option.BadIf(e.Edges != "" && e.Query != "", "query", "cannot go with edges; remove one, and add the table to the query with UNION ALL"),
		option.BadIf(e.Src == e.Dst, "dst", "is the same column as src; name the other end of an edge"))
}

// Follow implements Kind.
func (e *EdgeTable) Follow(s catalog.Source) {
	if e.Edges, e.Src, e.Dst, e.Weight = s.Table.String(), s.Src, s.Dst, s.Weight; s.Query != nil {
		e.Query = s.Query.Text
	}
}

// Arcs is the feed of the table's rows.
func (e *EdgeTable) Arcs() source.Spec {
	s := catalog.Source{Role: catalog.Arcs, Table: naming.Parse(e.Edges), Src: e.Src, Dst: e.Dst, Weight: e.Weight}
	if e.Query != "" {
		s.Query = &catalog.Query{Option: "query", Text: e.Query}
	}
	return source.Spec{Source: s}
}

// Network is an EdgeTable whose rows may count in both directions.
type Network struct {
	EdgeTable
	ReverseWeight string
	Undirected    bool
}

// Check implements Kind.
func (n *Network) Check() error {
	return cmp.Or(
		n.EdgeTable.Check(),
		option.BadIf(n.Undirected && n.Acyclic, "acyclic", "cannot go with undirected, where every edge is a cycle; remove one"),
		option.BadIf(n.Undirected && n.ReverseWeight != "", "reverse-weight", "cannot go with undirected; remove one"))
}

// Follow implements Kind.
func (n *Network) Follow(s catalog.Source) {
	n.EdgeTable.Follow(s)
	n.ReverseWeight = s.ReverseWeight
}

// Arcs is the feed of the table's rows.
func (n *Network) Arcs() source.Spec {
	arcs := n.EdgeTable.Arcs()
	arcs.Source.ReverseWeight, arcs.BothWays = n.ReverseWeight, n.Undirected
	return arcs
}

// Cycle is the Outline.Cycle of shortest paths along a feed of the network's arcs.
func (n *Network) Cycle(arcs source.Spec) string {
	switch {
	case n.Acyclic:
		return AnyCycle
	case arcs.Weighs():
		return "negative cycle"
	default:
		return ""
	}
}
