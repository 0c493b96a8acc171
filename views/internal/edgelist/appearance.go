package edgelist

import (
	"bytes"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
	"golang.org/x/text/unicode/norm"
)

// appearances reduces keys to what a reader takes in, so that two spellings of
// one name come out equal. It reuses its buffers.
type appearances struct {
	folder          cases.Caser
	letters, result []byte
}

func newAppearances() *appearances { return &appearances{folder: cases.Fold()} }

const (
	quoteMarks = "'\"`"
	stops      = ".,;:!?"
)

// of drops letter case, accents, width, invisible characters, quote marks,
// spare spaces, the stops after a word and the zeros around a whole number.
// The result lasts until the next call.
func (a *appearances) of(key string) []byte {
	letters, result := a.plainLetters(key), a.result[:0]
	for _, c := range letters {
		switch {
		case 'A' <= c && c <= 'Z':
			result = append(result, c+'a'-'A')
		case c <= ' ':
			if result = endWord(result); len(result) > 0 {
				result = append(result, ' ')
			}
		case c >= 'a' || strings.IndexByte(quoteMarks, c) < 0:
			result = append(result, c)
		}
	}
	if a.result = endWord(result); len(a.result) == 0 {
		return letters
	}
	return bareWholeNumber(a.result)
}

func endWord(text []byte) []byte {
	for len(text) > 0 && strings.IndexByte(stops+" ", text[len(text)-1]) >= 0 {
		text = text[:len(text)-1]
	}
	return text
}

// bareWholeNumber gives 7 for 007, +7, 7.0 and 7e+00. It leaves fractions
// alone, because 1.1 and 1.10 are common as two keys.
func bareWholeNumber(text []byte) []byte {
	if !isDigit(text[len(text)-1]) || !isDigit(text[0]) && text[0] != '+' && text[0] != '-' {
		return text
	}
	if bytes.Contains(text, []byte("e+")) {
		if value, err := strconv.ParseFloat(string(text), 64); err == nil && math.Abs(value) < math.MaxInt64 && value == math.Trunc(value) {
			return strconv.AppendInt(text[:0], int64(value), 10)
		}
	}
	whole, fraction, _ := bytes.Cut(bytes.TrimPrefix(text, []byte("+")), []byte("."))
	if !isDigits(string(bytes.TrimPrefix(whole, []byte("-")))) || len(bytes.TrimLeft(fraction, "0")) > 0 {
		return text
	}
	for len(whole) > 1 && whole[0] == '0' {
		whole = whole[1:]
	}
	return whole
}

// plainLetters puts ASCII in place of what passes for it.
func (a *appearances) plainLetters(key string) []byte {
	a.letters = append(a.letters[:0], key...)
	if !strings.ContainsFunc(key, func(c rune) bool { return c >= utf8.RuneSelf }) {
		return a.letters
	}
	a.result = norm.NFKD.Append(a.result[:0], a.letters...)
	a.letters = a.letters[:0]
	for _, c := range string(a.folder.Bytes(a.result)) {
		if c >= utf8.RuneSelf {
			c = plainRune(c)
		}
		if c >= 0 {
			a.letters = utf8.AppendRune(a.letters, c)
		}
	}
	return a.letters
}

// Each of the twins, in one of its cases, has the shape of the ASCII character at its place.
var twins = []rune("авекмнорстухіјѕ" + "αβεζηικμνορτυχ" + "ı−ʼ。、")

const twinsInASCII = "abekmhopctyxijs" + "abezhikmnoptyx" + "i-'.,"

// plainRune returns -1 for an accent or an invisible character.
func plainRune(c rune) rune {
	const firstAccent, lastAccent = 0x300, 0x36F
	switch {
	case firstAccent <= c && c <= lastAccent:
		return -1
	case unicode.IsSpace(c):
		return ' '
	case unicode.In(c, unicode.Cc, unicode.Cf, unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point):
		return -1
	case unicode.Is(unicode.Pd, c):
		return '-'
	case unicode.Is(unicode.Quotation_Mark, c):
		return '"'
	}
	for i, twin := range twins {
		if twin == c {
			return rune(twinsInASCII[i])
		}
	}
	return c
}
