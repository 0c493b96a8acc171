package edgelist

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/textfile"
)

// layout is how a file's rows are to be read, as its first lines show.
type layout struct {
	settings
	shape
	header header
	// names goes beyond the width where the header ends in empty fields.
	names []string
	pair  keyPair
	// firstRow is the line that the table's rows start on.
	firstRow    int64
	assumptions []string
}

func detectLayout(head []byte, s settings) (layout, error) {
	known, err := recognise(head, s)
	if err != nil {
		return layout{}, err
	}
	s = known.settle(s)
	if hint := excelHint.FindSubmatch(head); hint != nil {
		s.delimiter, s.skip = cmp.Or(s.delimiter, delimiter(hint[1])), max(s.skip, 1)
	}
	taken, err := sampleByDelimiter(head, s)
	if err != nil {
		return layout{}, err
	}
	if len(taken.rows) == 0 {
		return layout{}, cmp.Or(taken.err, errNoRows)
	}
	s.delimiter = taken.delimiter
	if err := refuseGroupTitles(taken, s); err != nil {
		return layout{}, cmp.Or(taken.err, err)
	}
	found, rows, err := findHeader(taken, s)
	if err != nil {
		return layout{}, cmp.Or(taken.err, err)
	}
	s.skip = max(s.skip, found.lastLine)
	names, err := columnNames(found, rows, s)
	if err != nil {
		return layout{}, err
	}
	l := layout{settings: s, shape: shapeOf(rows, len(names)), header: found, names: names, assumptions: taken.assumptions}
	if len(s.columns) == 0 && found.exists() {
		l.names = cleanNames(found.fields)
	}
	if len(rows) > 0 {
		l.firstRow = rows[0].line
		l.assumptions = append(l.assumptions, doubtFirstRow(rows, s)...)
	}
	completeNames(l.names)
	l.pair, err = choosePair(l.names[:l.width], s)
	return l, cmp.Or(refuseRepeats(l.names[:l.width]), err)
}

func columnNames(h header, rows []record, s settings) ([]string, error) {
	switch width := usualWidth(rows); {
	case h.exists() && len(s.columns) > 0 && (len(s.columns) < h.extent() || len(s.columns) > len(h.fields)):
		return nil, textfile.ErrorAt(h.line, fmt.Sprintf("the header has %d names and --columns has %d; name every column", h.extent(), len(s.columns)))
	case len(s.columns) > 0:
		return s.columns, nil
	case h.exists() && h.extent() < keyCount:
		return nil, textfile.ErrorAt(h.line, "the header has one name, and an edge needs two; check --delimiter and --skip")
	case h.exists():
		return cleanNames(h.fields[:h.extent()]), nil
	case width > len(defaultNames):
		return nil, fmt.Errorf("the file has %d columns and no header; name them with --columns, or pass --header yes if the first row names them", width)
	default:
		return slices.Clone(defaultNames[:width]), nil
	}
}

func (l layout) checkRow(r record) error {
	// A row may fill the header's unnamed last fields, but not by running over.
	if l.holds(r) || len(r.fields) == len(l.names) {
		return l.checkAgainstHeader(r)
	}
	const skipAdvice = ", or pass over a title with --skip"
	count, advice := len(r.fields), "leave a missing value empty"+skipAdvice
	if count > l.width {
		count, advice = r.extent(), fmt.Sprintf("put quotes around a value that holds a %s", l.delimiter.name())
	}
	if r.line == l.firstRow && !l.header.exists() {
		advice = fmt.Sprintf("pass --skip %d if it is a title or gives the graph's size, or else %s", r.lastLine, strings.TrimSuffix(advice, skipAdvice))
	}
	return textfile.ErrorAt(r.line, fmt.Sprintf("expected %d fields and found %d, with --delimiter %s; %s", l.width, count, l.delimiter.name(), advice))
}
