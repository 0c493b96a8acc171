package edgelist

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// delimiter is one character; a space stands for any run of spaces and tabs.
type delimiter string

const (
	comma     delimiter = ","
	semicolon delimiter = ";"
	tab       delimiter = "\t"
	pipe      delimiter = "|"
	spaces    delimiter = " "
)

var usualDelimiters = []delimiter{comma, semicolon, tab, pipe, spaces}

func (d delimiter) name() string {
	switch d {
	case comma:
		return "comma"
	case semicolon:
		return "semicolon"
	case tab:
		return "tab"
	case pipe:
		return "pipe"
	case spaces:
		return "space"
	}
	return string(d)
}

func (d delimiter) isPadding(c rune) bool {
	return unicode.IsSpace(c) && (d == spaces || string(c) != string(d))
}

func (d delimiter) cut(text string) (field, rest string, more bool) {
	if d != spaces {
		return strings.Cut(text, string(d))
	}
	end := strings.IndexAny(text, " \t")
	if end < 0 {
		return text, "", false
	}
	rest = strings.TrimLeftFunc(text[end:], unicode.IsSpace)
	return text[:end], rest, rest != ""
}

// excelHint matches the first line by which Excel is told a file's delimiter.
var excelHint = regexp.MustCompile(`^(?i)"?sep=([^"\n])"?[,;\t ]*(\n|$)`)

var errNoRows = errors.New("the file has no rows; check that it is the right one, and --skip and --comments")

// sampleByDelimiter splits the head by the delimiter that is named or fits best.
func sampleByDelimiter(head []byte, s settings) (sample, error) {
	if s.delimiter != "" {
		return takeSample(head, s), nil
	}
	var samples []sample
	rows := 0
	for _, s.delimiter = range usualDelimiters {
		taken := takeSample(head, s)
		if knownHeader(taken.rows) >= 0 && (taken.delimiter != spaces || len(fitting(samples, len(taken.rows))) == 0 || taken.commasAreDecimal()) {
			return taken, nil
		}
		samples = append(samples, taken)
		if taken.delimiter != spaces {
			rows = max(rows, len(taken.rows))
		}
	}
	bySpaces := samples[len(samples)-1]
	candidates := fitting(samples[:len(samples)-1], rows)
	if len(candidates) == 0 {
		return fallBack(samples)
	}
	if candidates[0].delimiter == comma {
		switch {
		case slices.ContainsFunc(candidates[1:], sample.commasAreDecimal):
			candidates = candidates[1:]
		case bySpaces.splitRows() >= candidates[0].splitRows() && bySpaces.commasAreDecimal():
			candidates = append(candidates, bySpaces)
		}
	}
	slices.SortStableFunc(candidates, bySplitRows)
	if len(candidates) > 1 && bySplitRows(candidates[0], candidates[1]) == 0 {
		return sample{}, fmt.Errorf("both %s and %s split the rows; say which separates the fields with --delimiter",
			candidates[0].delimiter.name(), candidates[1].delimiter.name())
	}
	return candidates[0], nil
}

func bySplitRows(a, b sample) int { return b.splitRows() - a.splitRows() }

// fitting returns the samples in which at least half of the rows are split.
func fitting(samples []sample, rows int) []sample {
	return slices.DeleteFunc(slices.Clone(samples), func(s sample) bool {
		return s.splitRows() == 0 || 2*s.splitRows() < rows
	})
}

// fallBack serves files split by spaces, and those with more title than table.
func fallBack(samples []sample) (sample, error) {
	best := slices.MinFunc(samples, bySplitRows)
	if best.splitRows() == 0 && best.err == nil && len(best.rows) > 0 {
		return sample{}, &rowError{best.rows[0].line, fmt.Sprintf(
			"%.40q is one field, and an edge needs two; name the delimiter with --delimiter", best.rows[0].fields[0])}
	}
	return best, nil
}

// commasAreDecimal says whether commas occur only in numbers after the first
// field, as in "a;b;1,5". A title may have others, so the rows above the first
// of the usual width do not count.
func (s sample) commasAreDecimal() bool {
	table := shape{width: usualWidth(s.rows)}
	for _, r := range s.rows[max(0, slices.IndexFunc(s.rows, table.holds)):] {
		for i, field := range r.fields {
			if strings.Contains(field, ",") && (i == 0 || !isNumber(field)) {
				return false
			}
		}
	}
	return true
}
