package edgelist

import (
	"fmt"
	"slices"
	"strings"
)

const keyCount = 2

var defaultNames = []string{"src", "dst", "weight"}

// keyPairs are the usual names of an edge's ends. Those with "id" come last,
// because a table of edges often has an id of its own.
var keyPairs = [][keyCount]string{
	{"src", "dst"}, {"source", "target"}, {"from", "to"}, {"source", "destination"},
	{"src", "dest"}, {"source", "dest"}, {"origin", "destination"}, {"origin", "dest"},
	{"src_id", "dst_id"}, {"source_id", "target_id"}, {"from_id", "to_id"},
	{"from_node", "to_node"}, {"node1", "node2"}, {"parent", "child"}, {"parent_id", "child_id"},
	{"ancestor", "descendant"}, {"predecessor", "successor"}, {"member", "group"}, {"member_id", "group_id"},
	{"id", "parent_id"}, {"id", "parent"}, {"id", "manager_id"},
}

// weightNames are columns that hold numbers, whatever is found in them.
var weightNames = []string{"weight", "cost", "reverse_cost", "reverse_weight", "distance", "length", "minutes", "seconds", "quantity"}

func cleanNames(names []string) []string {
	cleaned := make([]string, len(names))
	for i, name := range names {
		cleaned[i] = strings.ToLower(strings.TrimSpace(name))
	}
	return cleaned
}

// keyColumns finds a usual pair among the names, or else gives the first two.
func keyColumns(names []string) (keys [keyCount]int, usual bool) {
	for _, pair := range keyPairs {
		if a, b := slices.Index(names, pair[0]), slices.Index(names, pair[1]); a >= 0 && b >= 0 {
			return [keyCount]int{a, b}, true
		}
	}
	return [keyCount]int{0, 1}, false
}

func namesKeys(r record) bool {
	_, usual := keyColumns(cleanNames(r.fields))
	return usual
}

// completeNames names the unnamed columns, such as a data frame's index, and refuses repeats.
func completeNames(names []string) error {
	seen := make(map[string]bool, len(names))
	for i := range names {
		if names[i] == "" {
			names[i] = fmt.Sprintf("column%d", i+1)
		}
		if seen[names[i]] {
			return fmt.Errorf("two columns are named %.40q; give each its own name with --columns", names[i])
		}
		seen[names[i]] = true
	}
	return nil
}
