// Package version orders and continues the numbers of migration files.
package version

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
)

// Version is a file's number as its name spells it. Only Flyway's has several parts.
type Version string

const layout = "20060102150405"

var digits = regexp.MustCompile(`\d+`)

// Compare goes by the value of each part.
func (v Version) Compare(other Version) int {
	return slices.CompareFunc(digits.FindAllString(string(v), -1), digits.FindAllString(string(other), -1), func(a, b string) int {
		a, b = strings.TrimLeft(a, "0"), strings.TrimLeft(b, "0")
		return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
	})
}

// Next adds one to the last part and keeps its width. To a timestamp it adds a second.
func (v Version) Next() Version {
	cut := strings.LastIndexAny(string(v), "._") + 1
	if later, ok := timestampAfter(string(v[cut:])); ok {
		return v[:cut] + Version(later)
	}
	text := []byte(v)
	i := len(text) - 1
	for ; i >= 0 && text[i] == '9'; i-- {
		text[i] = '0'
	}
	if i < 0 || text[i] == '.' || text[i] == '_' {
		return Version(slices.Insert(text, i+1, '1'))
	}
	text[i]++
	return Version(text)
}

// timestampAfter also steps from a near miss, such as second 60, to a real time.
// goose sorts its files into timestamps and plain numbers by whether they are one.
func timestampAfter(number string) (string, bool) {
	var year, month, day, hour, minute, second int
	_, err := fmt.Sscanf(number, "%4d%2d%2d%2d%2d%2d", &year, &month, &day, &hour, &minute, &second)
	if err != nil || len(number) != len(layout) || year < 1970 {
		return "", false
	}
	moment := time.Date(year, time.Month(month), day, hour, minute, second, 0, time.UTC)
	if moment.Format(layout) == number {
		moment = moment.Add(time.Second)
	}
	later := moment.Format(layout)
	return later, len(later) == len(layout) && later > number
}

// First is the version's first part.
func (v Version) First() Version { return Version(digits.FindString(string(v))) }

// Now is the present time as a timestamp.
func Now() Version { return Version(time.Now().UTC().Format(layout)) }

// IsTimestamp reports whether the version is a time to the second.
func (v Version) IsTimestamp() bool {
	_, err := time.Parse(layout, string(v))
	return err == nil
}
