package kind

import (
	"cmp"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/option"
)

// NodeTable holds the options of a kind whose nodes may have rows of their own.
type NodeTable struct{ Nodes, NodesQuery, Node string }

// HasNodes reports whether there are such rows.
func (n *NodeTable) HasNodes() bool { return n.Nodes+n.NodesQuery != "" }

// DefaultNodes writes out the options that were left empty.
func (n *NodeTable) DefaultNodes() {
	if n.HasNodes() {
		n.Node = cmp.Or(n.Node, "id")
	}
}

// CheckNodes returns an *option.Error for options that name no rows.
func (n *NodeTable) CheckNodes() error {
	return cmp.Or(
		option.BadIf(n.Nodes != "" && n.NodesQuery != "", "nodes-query", "cannot go with nodes; remove one, and add the table to the query with UNION ALL"),
		option.BadIf(!n.HasNodes() && n.Node != "", "nodes", "name the table that node belongs to, or give nodes-query"))
}

// NodeRows is the source of those rows.
func (n *NodeTable) NodeRows(role catalog.Role) catalog.Source {
	s := catalog.Source{Role: role, Table: naming.Parse(n.Nodes), Src: n.Node}
	if n.NodesQuery != "" {
		s.Query = &catalog.Query{Option: "nodes-query", Text: n.NodesQuery}
	}
	return s
}

// FollowNodes takes on the names that the source has now.
func (n *NodeTable) FollowNodes(s catalog.Source) {
	if n.Nodes, n.Node = s.Table.String(), s.Src; s.Query != nil {
		n.NodesQuery = s.Query.Text
	}
}
