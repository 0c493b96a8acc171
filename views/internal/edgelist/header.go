package edgelist

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/sqlreach/sqlreach/internal/textfile"
)

// maxTitleRows is how far down a header is looked for.
const maxTitleRows = 20

// header is the row that names the columns. The zero value means there is none.
type header struct {
	record
	// guessed says that only its words above numbers set it apart from the rows.
	guessed bool
}

func (h header) exists() bool { return h.fields != nil }

// knownHeader returns the index of the first row with a usual pair of key names, or -1.
func knownHeader(rows []record) int {
	return slices.IndexFunc(rows[:min(len(rows), maxTitleRows)], namesKeys)
}

// findHeader returns the header and the sample's rows below it.
func findHeader(taken sample, s settings) (header, []record, error) {
	rows := taken.rows
	if s.header == no {
		return header{}, rows, nil
	}
	if at := knownHeader(rows); at == 0 || at > 0 && (s.header == detect || rows[0].extent() < keyCount) {
		return headerAt(rows, at, false)
	}
	width := usualWidth(rows)
	at := slices.IndexFunc(rows, func(r record) bool { return r.extent() == width })
	if s.header == yes {
		at = slices.IndexFunc(rows, func(r record) bool { return r.extent() >= keyCount })
	}
	at = max(at, 0)
	first, below := rows[at], shapeOf(rows[at+1:], width)
	if short := shortHeader(rows, at, width); short >= 0 && s.header == detect && len(s.columns) == 0 {
		return headerAt(rows, short, true)
	}
	if first.hasOnlyNames() && below.wordsAmongNumbers(first, 0) > 0 {
		return headerAt(rows, at, s.header == detect)
	}
	if commented, found := taken.commentedHeader(width); found {
		return header{record: commented}, rows, nil
	}
	if s.header == yes || slices.Equal(cleanNames(first.fields), s.columns) {
		return headerAt(rows, at, false)
	}
	if !slices.ContainsFunc(first.fields, isNumber) && !slices.Contains(below.numeric, true) || below.wordsAmongNumbers(first, 0) >= keyCount {
		return header{}, nil, unclearHeader(first)
	}
	if top := rows[0]; top.extent() < keyCount && !isNumber(top.fields[0]) {
		return header{}, nil, textfile.ErrorAt(top.line, fmt.Sprintf(
			"%.40q could be a title or a row; pass --skip %d to pass over it, or --header no to load it", top.fields[0], top.lastLine))
	}
	return header{}, rows, nil
}

// shortHeader finds a header with no name for its last columns, or returns -1.
// It stands right above the first row of data, which is at most the first full row.
func shortHeader(rows []record, firstFull, width int) int {
	table := shapeOf(rows[min(1, firstFull):], width)
	at := slices.IndexFunc(rows[:firstFull+1], func(r record) bool {
		return table.holds(r) && slices.ContainsFunc(r.fields, isNumber) && table.wordsAmongNumbers(r, 0) == 0
	}) - 1
	if at < 0 {
		return -1
	}
	r, below := rows[at], shapeOf(rows[at+1:], width)
	rowWithNoWeight := width == len(defaultNames) && below.numeric[width-1]
	if rowWithNoWeight || !below.holds(r) || r.extent() < keyCount || !r.hasOnlyNames() || below.wordsAmongNumbers(r, 0) == 0 {
		return -1
	}
	return at
}

// headerAt takes the rows above the header for a title, unless they could be data.
func headerAt(rows []record, at int, guessed bool) (header, []record, error) {
	found, below := rows[at], rows[at+1:]
	table := shapeOf(below, found.extent())
	// A guess needs more care: any row that names both ends counts against it.
	filled := table.width
	if guessed {
		filled = keyCount
	}
	for _, r := range rows[:at] {
		if r.extent() >= max(filled, keyCount) && table.holds(r) && table.wordsAmongNumbers(r, 0) == 0 {
			return header{}, nil, textfile.ErrorAt(r.line, fmt.Sprintf(
				"looks like a row, but line %d looks like the header; pass --skip %d if it is, or else --header yes or --header no for line %d",
				found.line, found.line-1, rows[0].line))
		}
	}
	return header{record: found, guessed: guessed}, below, nil
}

var missingValues = []string{"na", "n/a", "nan", "null", "none", "inf", "infinity"}

// looksLikeValue is also true of a number gone wrong, such as "1.5km" or "n/a".
func looksLikeValue(field string) bool {
	isWord := strings.IndexFunc(field, unicode.IsDigit) != 0 && strings.ContainsFunc(field, unicode.IsLetter)
	return field != "" && (!isWord || isNumber(field) || slices.Contains(missingValues, strings.ToLower(field)))
}

func (r record) hasOnlyNames() bool { return !slices.ContainsFunc(r.fields, looksLikeValue) }

func unclearHeader(r record) error {
	return textfile.ErrorAt(r.line, fmt.Sprintf("%.60q could be a header or a row; pass --header yes or --header no", strings.Join(r.fields, ", ")))
}

// checkAgainstHeader catches a header that comes again, as in files that were
// joined, and a guessed header whose names turn out to be keys.
func (l layout) checkAgainstHeader(r record) error {
	if !l.header.exists() {
		return nil
	}
	names := l.header.fields
	from, to := l.pair.columns[0], l.pair.columns[1]
	if strings.EqualFold(r.fields[from], names[from]) && strings.EqualFold(r.fields[to], names[to]) && namesKeys(r) {
		return textfile.ErrorAt(r.line, fmt.Sprintf("repeats the header; remove it, or if it is an edge pass --skip %d --header no", l.header.lastLine))
	}
	for _, key := range l.pair.columns {
		if field := r.fields[key]; l.header.guessed && field != "" && (field == names[from] || field == names[to]) {
			return unclearHeader(l.header.record)
		}
	}
	return nil
}
