package draw

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

const longestLabel = 28

// printable spells out what cannot be shown, and cuts the middle from a long
// label, since keys often differ only at one end.
func printable(text string) string {
	var runes []rune
	for text != "" {
		r, size := utf8.DecodeRuneInString(text)
		if unicode.IsGraphic(r) && utf8.ValidString(text[:size]) {
			runes = append(runes, r)
		} else {
			runes = append(runes, []rune(strings.Trim(strconv.Quote(text[:size]), `"`))...)
		}
		text = text[size:]
	}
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
