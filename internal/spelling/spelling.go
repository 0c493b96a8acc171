// Package spelling words advice and output: what a mistyped word was meant to be, and how to write one for a shell or a screen.
package spelling

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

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

var plainWord = regexp.MustCompile(`^[\pL\pN_,./:-]+$`)

// ShellWord quotes text for a command line, unless it needs none.
func ShellWord(text string) string {
	if plainWord.MatchString(text) {
		return text
	}
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// Escape spells out the characters that pass a test, and bytes that are not UTF-8.
func Escape(text string, hidden func(rune) bool) string {
	var shown strings.Builder
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		piece := text[:size]
		if !utf8.ValidString(piece) || hidden(r) {
			piece = strings.Trim(strconv.Quote(piece), `"`)
		}
		shown.WriteString(piece)
		text = text[size:]
	}
	return shown.String()
}
