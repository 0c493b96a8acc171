package edgelist

import (
	"fmt"
	"strings"
	"unicode"

	"github.com/sqlreach/sqlreach/internal/textfile"
)

const commentMarks = "#%"

func startsLikeComment(line string) bool {
	return line != "" && strings.IndexByte(commentMarks, line[0]) >= 0
}

// checkComment refuses a line that starts like a comment but could as well be a
// row, such as "#general,#random".
func (l layout) checkComment(r record) error {
	if l.comments == yes {
		return nil
	}
	couldBeRow := l.holds(r) && l.wordsAmongNumbers(r, 1) == 0
	if text := strings.TrimLeft(r.remark, commentMarks); text != "" && strings.IndexFunc(text, unicode.IsSpace) != 0 {
		// With no space after the mark, even a faulty row is more likely than a comment.
		couldBeRow = l.holds(r) || l.delimiter != spaces && r.extent() > 1
	}
	if !couldBeRow {
		return nil
	}
	return textfile.ErrorAt(r.line, fmt.Sprintf("%.40q could be a comment or a row; pass --comments yes to skip such lines, or --comments no to load them", r.remark))
}

// commentedHeader finds a header such as "# source target cost" among the
// comments above the first row.
func (s sample) commentedHeader(width int) (record, bool) {
	for _, r := range s.remarks {
		text := strings.TrimLeft(r.remark, commentMarks)
		for _, d := range []delimiter{s.delimiter, spaces} {
			if r.fields = splitLine(text, d); r.extent() == width && namesKeys(r) {
				return r, true
			}
		}
	}
	return record{}, false
}
