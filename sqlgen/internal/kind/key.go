package kind

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/option"
)

// mostParts leaves room in an index for two keys, a tenant and what the user adds.
const mostParts = 8

// CompositeKey holds the option of a kind whose keys may have parts.
type CompositeKey struct{ Key []string }

// checkKey returns an *option.Error for parts that could not name columns.
func (k *CompositeKey) checkKey() error {
	for i, part := range k.Key {
		if err := cmp.Or(
			option.BadIf(strings.TrimSpace(part) != part || part == "" || strings.Contains(part, ","), "key",
				fmt.Sprintf("%q is no name of a part; write --key type,id, or key: [type, id]", part)),
			option.BadIf(len("parent_"+part) > naming.Longest, "key", fmt.Sprintf("%q is too long to end a column's name; shorten it", part)),
			option.BadIf(slices.ContainsFunc(k.Key[:i], func(other string) bool { return strings.EqualFold(other, part) }), "key",
				fmt.Sprintf("names %s twice; remove one", part)),
		); err != nil {
			return err
		}
	}
	return option.BadIf(len(k.Key) > mostParts, "key", fmt.Sprintf("has more than %d parts; join some into one", mostParts))
}

// withKey gives the parts to every feed and to the result. Such a feed is staged, as that is where keys get their ids.
func (k *CompositeKey) withKey(outline Outline) Outline {
	if len(k.Key) == 0 {
		return outline
	}
	for i, feed := range outline.Feeds {
		query := &catalog.Query{Option: "edges"}
		if feed.Source.Query != nil {
			query = feed.Source.Query
		} else if feed.Source.Role != catalog.Arcs {
			query.Option = "nodes"
		}
		query.Parts, outline.Feeds[i].Source.Query = k.Key, query
	}
	outline.Result.Parts = k.Key
	return outline
}
