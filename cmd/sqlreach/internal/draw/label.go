package draw

import (
	"strings"
	"unicode"

	"github.com/sqlreach/sqlreach/internal/spelling"
)

const longestLabel = 28

// printable spells out what cannot be shown, and cuts the middle from a long
// label, since keys often differ only at one end.
func printable(text string) string {
	runes := []rune(spelling.Escape(text, func(r rune) bool { return !unicode.IsGraphic(r) }))
	if len(runes) <= longestLabel {
		return string(runes)
	}
	const tail = 9
	return string(runes[:longestLabel-tail-1]) + "…" + string(runes[len(runes)-tail:])
}

// textWidth estimates generously, as the viewer chooses the font.
func textWidth(text string, fontSize float64) float64 {
	ems := 0.0
	for _, r := range text {
		switch {
		case unicode.Is(unicode.Mn, r):
		case strings.ContainsRune(" .,:;'!|ijlftrI()", r):
			ems += 0.38
		case r >= '\u2000' || strings.ContainsRune("mwMW@%", r):
			ems++
		case unicode.IsUpper(r) || unicode.IsSymbol(r):
			ems += 0.76
		default:
			ems += 0.62
		}
	}
	return ems * fontSize
}
