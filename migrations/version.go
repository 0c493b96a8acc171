package migrations

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

// version is a file's number as its name spells it. Only Flyway's has several parts.
type version string

var digits = regexp.MustCompile(`\d+`)

func (v version) compare(other version) int {
	return slices.CompareFunc(digits.FindAllString(string(v), -1), digits.FindAllString(string(other), -1), func(a, b string) int {
		a, b = strings.TrimLeft(a, "0"), strings.TrimLeft(b, "0")
		return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
	})
}

// next adds one to the last part and keeps its width.
func (v version) next() version {
	text := []byte(v)
	i := len(text) - 1
	for ; i >= 0 && text[i] == '9'; i-- {
		text[i] = '0'
	}
	if i < 0 || text[i] == '.' || text[i] == '_' {
		return version(slices.Insert(text, i+1, '1'))
	}
	text[i]++
	return version(text)
}

// firstVersion starts an empty folder in the width that each tool's own generator uses.
func firstVersion(format Format) version {
	switch format {
	case Flyway:
		return "1"
	case Goose:
		return "00001"
	default:
		return "000001"
	}
}
