package edgelist

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/sqlreach/sqlreach/internal/textfile"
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
		if at := knownHeader(taken.rows); at >= 0 && taken.delimiter != spaces {
			return taken, nil
		} else if at >= 0 {
			if chosen, found := taken.weighAgainst(fitting(samples, len(taken.rows)), at); found {
				return chosen, nil
			}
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

// weighAgainst chooses between spaces, which show a usual header in the given
// row, and the other delimiters that fit. Names and text hold spaces too, so a
// delimiter that splits every line alike comes first.
func (s sample) weighAgainst(rivals []sample, headerRow int) (chosen sample, found bool) {
	if len(rivals) == 0 {
		return s, true
	}
	if !s.commasAreDecimal() {
		return sample{}, false
	}
	table := s.rows[headerRow:]
	for _, rival := range rivals {
		rows := rival.rowsFrom(table[0].line)
		if !splitAlike(rows) {
			continue
		}
		// Where the rival's table starts further up, the usual names are only text in a row.
		startsAbove := len(rows) < len(rival.rows) && splitAlike(rival.rows[len(rival.rows)-len(rows)-1:])
		if rival.delimiter != tab || startsAbove || !splitAlike(table) || !joinsColumns(rows) {
			return sample{}, false
		}
		s.assumptions = []string{"both tabs and spaces split every line alike, and spaces were taken; pass --delimiter tab if values hold spaces"}
	}
	return s, len(table) == 1 || usualWidth(table[1:]) == table[0].extent()
}

func (s sample) rowsFrom(line int64) []record {
	return slices.DeleteFunc(slices.Clone(s.rows), func(r record) bool { return r.line < line })
}

// splitAlike says whether all rows have the fields of the first, and at most empty ones beyond.
func splitAlike(rows []record) bool {
	return len(rows) > 0 && rows[0].extent() >= keyCount && !slices.ContainsFunc(rows, func(r record) bool {
		return len(r.fields) < rows[0].extent() || r.extent() > len(rows[0].fields)
	})
}

// joinsColumns says whether a column under the header is several: it has as
// many words in every row, and they are numbers or bear usual names.
func joinsColumns(rows []record) bool {
	for i, title := range rows[0].fields[:rows[0].extent()] {
		names := strings.Fields(strings.ToLower(title))
		aligned, numbers := len(names) > 1, len(rows) > 1
		for _, r := range rows[1:] {
			words := strings.Fields(r.fields[i])
			aligned = aligned && len(words) == len(names)
			numbers = numbers && !slices.ContainsFunc(words, func(word string) bool { return !isNumber(word) })
		}
		if aligned && (numbers || len(slices.DeleteFunc(names, func(name string) bool { return !isUsualName(name) })) > 1) {
			return true
		}
	}
	return false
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
		return sample{}, textfile.ErrorAt(best.rows[0].line, fmt.Sprintf(
			"%.40q is one field, and an edge needs two; name the delimiter with --delimiter", best.rows[0].fields[0]))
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
