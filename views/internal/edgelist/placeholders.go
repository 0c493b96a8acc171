package edgelist

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/spelling"
)

// machinePlaceholder matches what programs write for a missing value, and nobody calls a node.
var machinePlaceholder = regexp.MustCompile(`^(NaN|<NA>|(?i:n/a)|#N/A|#[A-Z/0]+[!?])$`)

// mayBePlaceholder is also true of words that are real keys in some files, such as NA and None.
func mayBePlaceholder(field string) bool {
	const longest = len("infinity")
	if len(field) > longest {
		return false
	}
	return !strings.ContainsFunc(field, isWordRune) || (field[0] == '#' || field[0] == '<') && machinePlaceholder.MatchString(field) ||
		slices.ContainsFunc(missingValues, func(word string) bool { return len(word) == len(field) && strings.EqualFold(word, field) })
}

// warnOfPlaceholders names a key that more likely stands for no value. It would join all rows that have it.
func (l *List) warnOfPlaceholders(keys []int, profiles []profile) {
	var filled, numbers int64
	for _, key := range keys {
		filled, numbers = filled+profiles[key].filled, numbers+profiles[key].plain+profiles[key].pointZero
	}
	for _, key := range keys {
		p := profiles[key]
		if c := p.firstPlaceholder; c.exists() && !p.isText && (2*numbers >= filled || machinePlaceholder.MatchString(c.value)) {
			l.warn(fmt.Sprintf("line %d: %q in column %s was loaded as a key; pass --null %s if it means that there is none, or else %s",
				c.line, c.value, p.name, spelling.ShellWord(c.value), l.flag("text", key)))
		}
	}
}
