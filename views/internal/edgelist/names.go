package edgelist

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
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

var (
	pointerName = regexp.MustCompile(`(?:^|\PL)(?:parent|manager|mgr|boss|supervisor|superior|reports?.?to|mother|father|mentor|` +
		`predecessor|successor|prerequisite|depends(?:.?on)?|broader)\PL*(.*)$|^(?:after|next|prev|previous|pid)\PL*(.*)$`)
	countName      = regexp.MustCompile(`^(is|has|n|num|number)\PL`)
	identifierName = regexp.MustCompile(`(id|code|key|no|nr|number)$`)
	measureName    = regexp.MustCompile(`(^|\PL)(qty|amount|count|price|value|score|rating|km|hours|days|age|level|depth)$`)
	labelName      = regexp.MustCompile(`^((full|first|last|display).?)?(name|title|label|description)$`)
)

// pointsTo says whether a column's name promises the keys of another column, as
// manager_id does for any, and parent_sku for sku. parent_share promises none.
func pointsTo(name, keys string) bool {
	parts := pointerName.FindStringSubmatch(name)
	if parts == nil || countName.MatchString(name) || pointerName.MatchString(keys) {
		return false
	}
	what := parts[1] + parts[2]
	return namesIdentifier(what) || strings.Contains(keys, what)
}

func namesIdentifier(name string) bool { return identifierName.MatchString(name) }

func namesMeasure(name string) bool {
	return slices.Contains(weightNames, name) || measureName.MatchString(name)
}

func namesLabel(name string) bool { return labelName.MatchString(name) }

// mirrored says whether two names differ only by a usual pair, as to_stop and from_stop do.
func mirrored(head, tail string) bool {
	return slices.ContainsFunc(append([][keyCount]string{{"start", "end"}}, keyPairs...), func(pair [keyCount]string) bool {
		return tail != pair[0] && strings.Contains(tail, pair[0]) && strings.Replace(tail, pair[0], pair[1], 1) == head
	})
}

// isUsualName says whether a column is often called so.
func isUsualName(name string) bool {
	return slices.Contains(weightNames, name) || slices.ContainsFunc(keyPairs, func(pair [keyCount]string) bool { return slices.Contains(pair[:], name) })
}

func isWordRune(c rune) bool { return unicode.IsLetter(c) || unicode.IsDigit(c) }

// completeNames names the unnamed columns, such as a data frame's index.
func completeNames(names []string) {
	for i := range names {
		if names[i] == "" {
			names[i] = fmt.Sprintf("column%d", i+1)
		}
	}
}

func refuseRepeats(names []string) error {
	seen := make(map[string]bool, len(names))
	for _, name := range names {
		if seen[name] {
			return fmt.Errorf("two columns are named %.40q; give each its own name with --columns", name)
		}
		seen[name] = true
	}
	return nil
}
