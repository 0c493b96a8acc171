package audit

import (
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/oracle"
	"github.com/sqlreach/sqlreach/internal/sqltext"
)

// keySpace numbers the keys of nodes, or of rules: first those that the view knows, in order of id.
type keySpace struct {
	part string
	ids  []cell
	// places numbers the ids that do not count up from the first.
	places map[cell]oracle.Node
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
		space.places = map[cell]oracle.Node{}
		err := g.Tx.Each(ctx, g.eachKey(space, g.View.ScannedID(g.View.IDColumn())), func() error {
			if space.ids = append(space.ids, id); space.find(id) == oracle.None {
				space.places[id.whole()] = oracle.Node(len(space.ids) - 1)
			}
			return nil
		}, &id)
		if err != nil {
			return err
		}
		space.named, space.strangers = make([]bool, len(space.ids)), map[string]oracle.Node{}
	}
	return nil
}

func (s *keySpace) len() int { return len(s.named) }

// eachKey is a query for some SQL of every key, in order of id.
func (g *Graph) eachKey(space *keySpace, columns string) string {
	return "SELECT " + columns + " FROM " + g.View.Keys(space.part) + " AS k WHERE " + g.owned("tenant") + " ORDER BY k." + g.View.IDColumn()
}

// find returns the number of an id, or None.
func (s *keySpace) find(id cell) oracle.Node {
	if id.isInteger && len(s.ids) > 0 {
		if guess := id.integer - s.ids[0].integer; guess >= 0 && guess < int64(len(s.ids)) && s.ids[guess].is(id.integer) {
			return oracle.Node(guess)
		}
	}
	if node, found := s.places[id.whole()]; found {
		return node
	}
	return oracle.None
}

// findLikely is find, but spares the look-up if a guess is right.
func (s *keySpace) findLikely(id cell, guess oracle.Node) oracle.Node {
	if int(guess) < len(s.ids) && s.ids[guess] == id {
		return guess
	}
	return s.find(id)
}

// name marks a key of the user's, given its id or else its JSON. With neither it is NULL.
func (s *keySpace) name(id cell, key sql.NullString) oracle.Node {
	folded := s.fold(key.String)
	node, known := s.strangers[folded]
	switch {
	case !id.isNull():
		node = s.find(id)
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
		return sqltext.Fold(key)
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

// keyJSON is SQL for the key of a row of the view's Keys.
func (g *Graph) keyJSON() string { return g.View.KeyJSON(g.Tx, g.View.KeyColumns("")) }

// key returns a node's key as JSON, and null for None.
func (g *Graph) key(ctx context.Context, space *keySpace, node oracle.Node) (string, error) {
	if node == oracle.None {
		return "null", nil
	} else if int(node) >= len(space.ids) {
		return space.unknown[int(node)-len(space.ids)], nil
	}
	id, keys := space.ids[node], g.View.Keys(space.part)+" AS k"
	query := fmt.Sprintf("SELECT coalesce(%s, 'null') FROM %s WHERE %s = %s AND %s", g.keyJSON(), keys, g.View.IDColumn(), id.literal(), g.owned("tenant"))
	if g.View.Guarded() && !g.View.Composite() {
		query = "SELECT " + g.Tx.KeyJSON(id.literal())
	} else if id.isText {
		// The empty first branch gives the text the type of the keys.
		query = fmt.Sprintf("SELECT %s FROM (SELECT key FROM %s WHERE false UNION ALL SELECT %s) AS k", g.Tx.KeyJSON("key"), keys, g.Tx.Candidates(id.bytes))
	}
	var key string
	err := g.Tx.Row(ctx, query, &key)
	return key, err
}
