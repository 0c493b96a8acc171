package kind

import (
	"cmp"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
)

// AllPairs holds the options of a kind that has a row for every reachable pair, besides those of its edges.
type AllPairs struct {
	NodeTable
	CompositeKey
}

// CheckPairs returns an *option.Error for options that make no view.
func (p *AllPairs) CheckPairs() error { return cmp.Or(p.CheckNodes(), p.checkKey()) }

// PairsOf completes the outline of such a view, which has the one feed of its arcs.
func (p *AllPairs) PairsOf(outline Outline) Outline {
	if outline.Result.Keys, outline.Loaded = Pair, true; p.HasNodes() {
		outline.Feeds = append(outline.Feeds, source.Spec{Source: p.NodeRows(catalog.Listed)})
	}
	return p.withKey(outline)
}

// FollowPairs is Kind.Follow, given that of the edges.
func (p *AllPairs) FollowPairs(s catalog.Source, edges func(catalog.Source)) {
	if s.Role == catalog.Listed {
		p.FollowNodes(s)
	} else {
		edges(s)
	}
}
