package audit

import (
	"context"
	"database/sql"
	"strconv"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/oracle"
)

// Edge is a row of the user's, by keys in plain text. It has no Weight where the view has none.
type Edge struct{ Src, Dst, Weight string }

// Edges returns the graph as the user's rows have it. The rules of a derivation count as nodes.
func (g *Graph) Edges(ctx context.Context, sources []drivers.Source) (nodes []string, edges []Edge, err error) {
	if err := g.readKeys(ctx); err != nil {
		return nil, nil, err
	}
	type link struct {
		row
		source *drivers.Source
	}
	var links []link
	sources = drivers.Feeds(g.View, sources)
	for i := range sources {
		if err := g.eachRow(ctx, sources[i], func(r row) error { links = append(links, link{r, &sources[i]}); return nil }); err != nil {
			return nil, nil, err
		}
	}
	nodeNames, err := g.names(ctx, &g.nodes, "")
	if err != nil {
		return nil, nil, err
	}
	ruleNames, err := g.names(ctx, &g.rules, "rule ")
	if err != nil {
		return nil, nil, err
	}
	for _, node := range g.nodes.allNamed() {
		nodes = append(nodes, nodeNames[node])
	}
	for _, rule := range g.rules.allNamed() {
		nodes = append(nodes, ruleNames[rule])
	}
	for _, l := range links {
		if !l.joins() {
			continue
		}
		srcNames, dstNames := nodeNames, nodeNames
		if l.source.SrcIsRule {
			srcNames = ruleNames
		} else if l.source.DstIsRule {
			dstNames = ruleNames
		}
		edges = g.appendEdge(edges, l.source, Edge{Src: srcNames[l.src], Dst: dstNames[l.dst]}, l.weight)
		edges = g.appendEdge(edges, l.source, Edge{Src: dstNames[l.dst], Dst: srcNames[l.src]}, l.back)
	}
	return nodes, edges, nil
}

func (g *Graph) appendEdge(edges []Edge, source *drivers.Source, edge Edge, weight sql.NullString) []Edge {
	if !weight.Valid || (source.ReverseWeight != "" && negative(weight.String)) {
		return edges
	}
	if source.Weight != "" && !g.check().unweighted {
		edge.Weight = weight.String
		if number, err := strconv.ParseFloat(weight.String, 64); err == nil && number < 1e15 && number > -1e15 {
			edge.Weight = strconv.FormatFloat(number, 'f', -1, 64)
		}
	}
	return append(edges, edge)
}

func (g *Graph) names(ctx context.Context, space *keySpace, prefix string) ([]string, error) {
	names := make([]string, len(space.ids), space.len())
	for _, key := range space.unknown {
		names = append(names, prefix+g.plain(key))
	}
	if len(space.ids) == 0 {
		return names, nil
	}
	var id cell
	var key string
	err := g.Tx.Each(ctx, g.eachKey(space, g.View.ScannedID(g.View.IDColumn())+", "+g.keyJSON()), func() error {
		if node := space.find(id); node != oracle.None {
			names[node] = prefix + g.plain(key)
		}
		return nil
	}, &id, &key)
	return names, err
}
