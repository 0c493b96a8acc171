package edgelist

import (
	"cmp"
	"fmt"
	"slices"
)

// layout is how a file's rows are to be read, as its first lines show.
type layout struct {
	settings
	shape
	header header
	names  []string
	keys   [keyCount]int
}

func detectLayout(head []byte, s settings) (layout, error) {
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
	found, rows, err := findHeader(taken, s)
	if err != nil {
		return layout{}, cmp.Or(taken.err, err)
	}
	s.skip = max(s.skip, found.lastLine)
	names, err := columnNames(found, rows, s)
	if err != nil {
		return layout{}, err
	}
	keys, _ := keyColumns(names)
	return layout{settings: s, shape: shapeOf(rows, len(names)), header: found, names: names, keys: keys}, completeNames(names)
}

func columnNames(h header, rows []record, s settings) ([]string, error) {
	switch width := usualWidth(rows); {
	case h.exists() && len(s.columns) > 0 && (len(s.columns) < h.extent() || len(s.columns) > len(h.fields)):
		return nil, &rowError{h.line, fmt.Sprintf("the header has %d names and --columns has %d; name every column", h.extent(), len(s.columns))}
	case len(s.columns) > 0:
		return s.columns, nil
	case h.exists() && h.extent() < keyCount:
		return nil, &rowError{h.line, "the header has one name, and an edge needs two; check --delimiter and --skip"}
	case h.exists():
		return cleanNames(h.fields[:h.extent()]), nil
	case width > len(defaultNames):
		return nil, fmt.Errorf("the file has %d columns and no header; name them with --columns, or pass --header yes if the first row names them", width)
	default:
		return slices.Clone(defaultNames[:width]), nil
	}
}

func (l layout) checkRow(r record) error {
	if l.holds(r) {
		return l.checkAgainstHeader(r)
	}
	count, advice := len(r.fields), "leave a missing value empty, or pass over a title with --skip"
	if count > l.width {
		count, advice = r.extent(), fmt.Sprintf("put quotes around a value that holds a %s", l.delimiter.name())
	}
	return &rowError{r.line, fmt.Sprintf("expected %d fields and found %d, with --delimiter %s; %s", l.width, count, l.delimiter.name(), advice)}
}
