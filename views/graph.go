package views

import (
	"context"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/views/internal/audit"
)

// Graph is the graph behind a view, by keys as text.
type Graph struct {
	Nodes      []string
	Edges      []Edge
	Undirected bool
}

// Edge is a row of the user's table that is an arc. Weight is empty where the view has none.
type Edge struct{ Src, Dst, Weight string }

// Graph reads the graph that a view is about. In a derivation, each rule is a node between its inputs and its head.
func (db *DB) Graph(ctx context.Context, name string, tenant *string) (Graph, error) {
	var graph Graph
	err := db.snapshot(ctx, name, func(v installed, sources []drivers.Source) error {
		found, err := v.tenant(ctx, tenant)
		if err != nil {
			return err
		}
		var edges []audit.Edge
		graph.Nodes, edges, err = v.graph(found).Edges(ctx, sources)
		for _, edge := range edges {
			graph.Edges = append(graph.Edges, Edge(edge))
		}
		graph.Undirected = v.Definition.Undirected
		return err
	})
	return graph, err
}
