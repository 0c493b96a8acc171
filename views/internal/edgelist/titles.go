package edgelist

import (
	"fmt"
	"slices"

	"github.com/sqlreach/sqlreach/internal/textfile"
)

// namedNumberColumns returns the columns of numbers in which the first row has
// a name that recurs nowhere.
func namedNumberColumns(rows []record) []int {
	if len(rows) < 2 || !rows[0].hasOnlyNames() {
		return nil
	}
	recurs := map[string]bool{"": true}
	for _, r := range rows[1:] {
		for _, field := range r.fields {
			recurs[field] = true
		}
	}
	var columns []int
	for i, numeric := range shapeOf(rows[1:], len(rows[0].fields)).numeric {
		if numeric && !recurs[rows[0].fields[i]] {
			columns = append(columns, i)
		}
	}
	return columns
}

// spans says whether the row could hold titles for groups of the names below
// it: a merged cell is saved once with gaps beside it, or in every column.
func (r record) spans(names record) bool {
	if r.extent() < keyCount || looksLikeValue(r.fields[0]) || !names.hasOnlyNames() {
		return false
	}
	for i, name := range names.fields[:min(len(names.fields), len(r.fields))] {
		if name != "" && (r.fields[i] == "" || i > 0 && r.fields[i] == r.fields[i-1]) {
			return true
		}
	}
	return false
}

// refuseGroupTitles stops where titles above the header would be taken for it.
func refuseGroupTitles(taken sample, s settings) error {
	rows := taken.rows
	if s.header != detect {
		return nil
	}
	width, known := usualWidth(rows), knownHeader(rows)
	// This is the row that would be the header.
	top := known
	if top < 0 {
		top = slices.IndexFunc(rows, func(r record) bool { return r.extent() == width })
	}
	if top < 0 || top+1 == len(rows) || !rows[top].spans(rows[top+1]) {
		return nil
	}
	for at := top + 1; at < min(len(rows), maxTitleRows) && rows[at-1].spans(rows[at]); at++ {
		// A data frame's header has a gap too, above its index, so one word below it proves little.
		onlyIndexGap := rows[top].fields[0] == "" && !slices.Contains(rows[top].fields[1:rows[top].extent()], "")
		if named := len(namedNumberColumns(rows[at:])); named >= keyCount || named > 0 && !onlyIndexGap {
			return textfile.ErrorAt(rows[top].line, fmt.Sprintf(
				"%.60q could be titles above the header on line %d; pass --skip %d if so, or --header yes if it is the header itself",
				rows[top].shown(), rows[at].line, rows[at].line-1))
		}
	}
	if _, _, err := findHeader(taken, s); err == nil {
		return nil
	}
	// The header is in doubt anyway, and titles are one more reading.
	return textfile.ErrorAt(rows[top].line, fmt.Sprintf(
		"%.60q could be a header, a row, or titles above a header; pass --header yes, --header no, or --skip %d --header yes", rows[top].shown(), rows[top+1].line-1))
}

// doubtFirstRow warns of a first row that would pass for a header.
func doubtFirstRow(rows []record, s settings) []string {
	if s.header == no || len(namedNumberColumns(rows)) < keyCount {
		return nil
	}
	advice := "--header yes"
	if rows[0].line > 1 {
		advice = fmt.Sprintf("--skip %d %s", rows[0].line-1, advice)
	}
	return []string{fmt.Sprintf("line %d: %.60q was loaded as a row, but has words above numbers; pass %s if it is the header", rows[0].line, rows[0].shown(), advice)}
}
