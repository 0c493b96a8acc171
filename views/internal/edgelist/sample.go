package edgelist

import (
	"bytes"
	"errors"
	"io"
	"slices"
)

const (
	sampleBytes   = 2*maxLineBytes + 2
	sampleRecords = 1000
)

// readHead returns the whole lines at the start of text, and all of text again.
func readHead(text io.Reader) (head []byte, all io.Reader, err error) {
	if head, err = io.ReadAll(io.LimitReader(text, sampleBytes)); err != nil {
		return nil, nil, err
	}
	all = io.MultiReader(bytes.NewReader(head), text)
	// A last line that is already too long stays, to be reported.
	if end := bytes.LastIndexByte(head, '\n') + 1; len(head) == sampleBytes && len(head)-end <= maxLineBytes {
		head = head[:end]
	}
	return head, all, nil
}

// sample is the start of a file as one delimiter splits it.
type sample struct {
	delimiter     delimiter
	rows, remarks []record
	// err is why a row could not be split; the sample ends above that row.
	err error
	// assumptions say why another delimiter might be meant.
	assumptions []string
}

func takeSample(head []byte, s settings) sample {
	taken := sample{delimiter: s.delimiter}
	records := newRecordReader(bytes.NewReader(head), s)
	for len(taken.rows) < sampleRecords {
		r, err := records.next()
		switch {
		case errors.Is(err, io.EOF):
			return taken
		case err != nil:
			taken.err = err
			return taken
		case r.remark == "":
			taken.rows = append(taken.rows, r)
		case len(taken.rows) == 0:
			taken.remarks = append(taken.remarks[max(0, len(taken.remarks)-sampleRecords):], r)
		}
	}
	return taken
}

// splitRows counts the rows that have more than one field.
func (s sample) splitRows() int {
	count := 0
	for _, r := range s.rows {
		if len(r.fields) > 1 {
			count++
		}
	}
	return count
}

// shape is what the rows of a table have in common.
type shape struct {
	width int
	// numeric says for each column whether most of its values are numbers.
	numeric []bool
}

func shapeOf(rows []record, width int) shape {
	lead := make([]int, width)
	for _, r := range rows {
		for i, field := range r.fields[:min(width, len(r.fields))] {
			if isNumber(field) {
				lead[i]++
			} else if field != "" {
				lead[i]--
			}
		}
	}
	s := shape{width: width, numeric: make([]bool, width)}
	for i := range lead {
		s.numeric[i] = lead[i] > 0
	}
	return s
}

// holds says whether r has a field for each column, and at most empty ones beyond.
func (s shape) holds(r record) bool { return len(r.fields) >= s.width && r.extent() <= s.width }

// wordsAmongNumbers counts the fields of r, from the given one on, that are
// words in a column of numbers.
func (s shape) wordsAmongNumbers(r record, from int) int {
	count := 0
	for i := from; i < min(s.width, len(r.fields)); i++ {
		if s.numeric[i] && r.fields[i] != "" && !isNumber(r.fields[i]) {
			count++
		}
	}
	return count
}

// usualWidth is the median number of fields, less the columns at the end that
// are empty throughout.
func usualWidth(rows []record) int {
	var widths []int
	extent := 0
	for _, r := range rows {
		if len(r.fields) > 1 {
			widths = append(widths, len(r.fields))
		}
	}
	if len(widths) == 0 {
		return keyCount
	}
	slices.Sort(widths)
	median := widths[len(widths)/2]
	for _, r := range rows {
		if len(r.fields) <= median || r.extent() <= median {
			extent = max(extent, r.extent())
		}
	}
	return max(keyCount, extent)
}
