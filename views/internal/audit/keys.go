package audit

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/oracle"
)

// keySpace numbers the keys of nodes, or of rules: first those that the view knows, in order of id.
type keySpace struct {
	part string
	ids  []int64
	// strangers numbers the keys that the view lacks, by their JSON.
	strangers map[string]oracle.Node
	unknown   []string
	// collation is the keys' declaration. In SQLite it says which strangers are the same key.
	collation string
	// named marks the keys that the user's rows hold.
	named []bool
}

func (g *Graph) readKeys(ctx context.Context) error {
	g.nodes, g.rules = keySpace{part: "node", collation: g.View.Schema.Key}, keySpace{part: "rule", collation: g.View.Schema.Rule}
	spaces := []*keySpace{&g.nodes}
	if slices.ContainsFunc(g.View.Outline.Sources, catalog.Source.HasRules) {
		spaces = append(spaces, &g.rules)
	}
	for _, space := range spaces {
		var id cell
		err := g.Tx.Each(ctx, "SELECT id FROM "+g.View.Object(space.part)+" WHERE "+g.keyed(""),
			func() error { space.ids = append(space.ids, id.integer); return nil }, &id)
		if err != nil {
			return err
		}
		slices.Sort(space.ids)
		space.named, space.strangers = make([]bool, len(space.ids)), map[string]oracle.Node{}
	}
	return nil
}

func (s *keySpace) len() int { return len(s.named) }

// find returns the number of an id, or None.
func (s *keySpace) find(id int64) oracle.Node {
	// Ids mostly count up without gaps.
	if len(s.ids) > 0 {
		if guess := id - s.ids[0]; guess >= 0 && guess < int64(len(s.ids)) && s.ids[guess] == id {
			return oracle.Node(guess)
		}
	}
	if i, found := slices.BinarySearch(s.ids, id); found {
		return oracle.Node(i)
	}
	return oracle.None
}

// name marks a key of the user's, given its id or else its JSON. With neither it is NULL.
func (s *keySpace) name(id cell, key sql.NullString) oracle.Node {
	folded := s.fold(key.String)
	node, known := s.strangers[folded]
	switch {
	case id.isInteger:
		node = s.find(id.integer)
	case !key.Valid:
		return oracle.None
	case !known:
		node = oracle.Node(s.len())
		s.strangers[folded], s.unknown, s.named = node, append(s.unknown, key.String), append(s.named, true)
	}
	s.named[node] = true
	return node
}

func (s *keySpace) fold(key string) string {
	switch {
	case key == "":
		return key
	case strings.HasSuffix(strings.ToUpper(s.collation), "NOCASE"):
		return strings.Map(func(c rune) rune {
			if c < unicode.MaxASCII {
				return unicode.ToLower(c)
			}
			return c
		}, key)
	case strings.HasSuffix(strings.ToUpper(s.collation), "RTRIM"):
		return strings.TrimRight(strings.TrimSuffix(key, `"`), " ")
	default:
		return key
	}
}

func (s *keySpace) allNamed() []oracle.Node {
	var nodes []oracle.Node
	for node, named := range s.named {
		if named {
			nodes = append(nodes, oracle.Node(node))
		}
	}
	return nodes
}

// key returns a node's key as JSON, and null for None.
func (g *Graph) key(ctx context.Context, space *keySpace, node oracle.Node) (string, error) {
	if node == oracle.None {
		return "null", nil
	} else if int(node) >= len(space.ids) {
		return space.unknown[int(node)-len(space.ids)], nil
	}
	var key string
	err := g.Tx.Row(ctx, fmt.Sprintf("SELECT coalesce(%s, 'null') FROM %s WHERE id = %d AND %s",
		g.Tx.KeyJSON("key"), g.View.Object(space.part), space.ids[node], g.owned("tenant")), &key)
	return key, err
}
