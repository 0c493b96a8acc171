// Package spelling finds what a mistyped word was meant to be.
package spelling

import (
	"fmt"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Hint returns a clause to append to an error: the nearest candidate if one is
// near, else all of them if they are few, else nothing.
func Hint[S ~string](word S, candidates []S) string {
	nearest, least := "", len(word)/3+2
	all := make([]string, len(candidates))
	for i, candidate := range candidates {
		all[i] = string(candidate)
		if d := levenshtein.ComputeDistance(strings.ToLower(string(word)), strings.ToLower(all[i])); d < least {
			nearest, least = all[i], d
		}
	}
	switch {
	case nearest != "":
		return fmt.Sprintf("; did you mean %q?", nearest)
	case len(all) > 0 && len(all) <= 12:
		return "; choose from " + strings.Join(all, ", ")
	default:
		return ""
	}
}
