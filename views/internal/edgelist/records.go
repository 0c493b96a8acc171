package edgelist

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode"

	"github.com/sqlreach/sqlreach/internal/textfile"
)

// maxLineBytes is the size of the longest row that Scan accepts, in UTF-8 and
// with the line breaks inside its quotes.
const maxLineBytes = 1 << 20

// record is one row as written, split into fields.
type record struct {
	line, lastLine int64
	fields         []string
	// remark is the whole line, if it starts like a comment.
	remark string
}

// extent is the number of fields, not counting empty ones at the end.
func (r record) extent() int {
	n := len(r.fields)
	for n > 0 && r.fields[n-1] == "" {
		n--
	}
	return n
}

// shown is the row as a message quotes it.
func (r record) shown() string { return strings.Join(r.fields[:r.extent()], ", ") }

// recordReader splits text into records. Unlike encoding/csv it bounds a
// record's size, splits on runs of spaces and allows spaces around quotes.
type recordReader struct {
	lines     *bufio.Scanner
	delimiter delimiter
	comments  answer
	format    format
	skip      int64
	line      int64
	size      int
}

func newRecordReader(text io.Reader, s settings) *recordReader {
	lines := bufio.NewScanner(text)
	lines.Buffer(nil, maxLineBytes+len("\n"))
	return &recordReader{lines: lines, delimiter: s.delimiter, comments: s.comments, format: s.format, skip: s.skip}
}

// next returns the next record that holds anything, or io.EOF.
func (r *recordReader) next() (record, error) {
	for {
		text, err := r.nextLine()
		if err != nil {
			return record{}, err
		}
		if r.line <= r.skip {
			continue
		}
		if line := strings.TrimSpace(text); r.format.edge != nil && line != "" {
			var known bool
			if text, known = r.format.edge(line); !known {
				return record{}, textfile.ErrorAt(r.line, fmt.Sprintf("%.40q is not like the other edges of this %s file; correct or remove it", line, r.format.name))
			}
		}
		found := record{line: r.line}
		r.size = len(text)
		if start := strings.TrimSpace(text); r.comments != no && startsLikeComment(start) {
			found.remark, found.lastLine, found.fields = start, r.line, splitLine(text, r.delimiter)
			return found, nil
		}
		if found.fields, err = r.split(text); err != nil {
			return record{}, err
		}
		if found.lastLine = r.line; found.extent() > 0 {
			return found, nil
		}
	}
}

func (r *recordReader) nextLine() (string, error) {
	more := r.lines.Scan()
	switch err := r.lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return "", textfile.ErrorAt(r.line+1, fmt.Sprintf("is longer than %d MiB; put one edge on each line", maxLineBytes>>20))
	case err != nil:
		return "", err
	case !more:
		return "", io.EOF
	}
	r.line++
	return r.lines.Text(), nil
}

// splitLine splits one line by itself, so that a stray quote in a comment
// cannot swallow the rows below.
func splitLine(text string, d delimiter) []string {
	alone := newRecordReader(strings.NewReader(""), settings{delimiter: d})
	if fields, err := alone.split(text); err == nil {
		return fields
	}
	return strings.Split(text, string(d))
}

func (r *recordReader) split(text string) ([]string, error) {
	fields := make([]string, 0, len(defaultNames))
	for more := true; more; {
		var field string
		text = strings.TrimLeftFunc(text, r.delimiter.isPadding)
		if inside, quoted := strings.CutPrefix(text, `"`); quoted {
			opened := r.line
			var err error
			if field, text, err = r.unquote(inside); err != nil {
				return nil, err
			}
			var stray string
			if stray, text, more = r.delimiter.cut(text); strings.TrimSpace(stray) != "" {
				return nil, textfile.ErrorAt(opened, fmt.Sprintf("%.40q follows a closing quote; close each quote, double those inside a field, or set --delimiter", stray))
			}
		} else {
			field, text, more = r.delimiter.cut(text)
			field = strings.TrimFunc(field, unicode.IsSpace)
		}
		fields = append(fields, field)
	}
	return fields, nil
}

// unquote reads to the closing quote, on later lines if need be.
func (r *recordReader) unquote(text string) (field, rest string, err error) {
	opened := r.line
	var content strings.Builder
	for {
		before, after, found := strings.Cut(text, `"`)
		content.WriteString(before)
		switch {
		case found && strings.HasPrefix(after, `"`):
			content.WriteByte('"')
			text = after[1:]
		case found:
			return content.String(), after, nil
		default:
			content.WriteByte('\n')
			if text, err = r.nextLine(); errors.Is(err, io.EOF) {
				return "", "", textfile.ErrorAt(opened, "a quote opens and is never closed; close or remove it")
			} else if err != nil {
				return "", "", err
			}
			if r.size += len(text) + 1; r.size > maxLineBytes {
				return "", "", textfile.ErrorAt(opened, fmt.Sprintf("a quote opens and is not closed within %d MiB; close or remove it", maxLineBytes>>20))
			}
		}
	}
}
