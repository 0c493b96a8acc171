// Package textfile reads text files as editors and spreadsheets save them.
package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode"
	"unicode/utf8"
)

// ErrEncoding marks errors that naming the right encoding would settle.
var ErrEncoding = errors.New("save the file as UTF-8")

const (
	byteOrderMark = '\uFEFF'
	dosEndOfFile  = '\x1A'
)

// NewReader streams r as UTF-8 with \n line ends and no byte-order mark,
// unpacking gzip. An empty encoding means detect: UTF-8, UTF-16 or
// Windows-1252. A byte-order mark overrules a named encoding. Bytes that do not
// fit the encoding fail the read with their line.
func NewReader(r io.Reader, encoding string) (io.Reader, error) {
	in := bufio.NewReader(r)
	head, err := peek(in)
	if err != nil {
		return nil, err
	}
	if bytes.HasPrefix(head, []byte(gzipMagic)) {
		if in, err = unpack(in); err != nil {
			return nil, err
		}
		if head, err = peek(in); err != nil {
			return nil, err
		}
	}
	if err := refuseBinary(head); err != nil {
		return nil, err
	}
	runes, err := newDecoder(in, head, encoding)
	if err != nil {
		return nil, err
	}
	return &reader{runes: runes, line: 1, previous: '\n'}, nil
}

func peek(in *bufio.Reader) ([]byte, error) {
	head, err := in.Peek(in.Size())
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return head, err
}

// LineError reports what is wrong at a line of a file.
type LineError struct {
	Line int64
	Err  error
}

// ErrorAt returns a *LineError.
func ErrorAt[N int | int64](line N, problem string) error {
	return &LineError{int64(line), errors.New(problem)}
}

func (e *LineError) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }
func (e *LineError) Unwrap() error { return e.Err }

type reader struct {
	runes    decoder
	line     int64
	previous rune
	pending  bytes.Buffer
	err      error
}

func (r *reader) Read(p []byte) (int, error) {
	for r.err == nil && r.pending.Len() < len(p) {
		r.err = r.advance()
	}
	if r.pending.Len() == 0 {
		return 0, r.err
	}
	return r.pending.Read(p)
}

func (r *reader) advance() error {
	c, err := r.runes.next()
	if errors.Is(err, io.EOF) {
		return err
	}
	if err != nil {
		return &LineError{Line: r.line, Err: err}
	}
	previous := r.previous
	r.previous = c
	switch {
	case previous == dosEndOfFile:
		return r.notText(previous)
	case c == dosEndOfFile, c == '\n' && previous == '\r':
	case c == byteOrderMark && (previous == '\n' || previous == '\r' || previous == c):
		// Files that were joined have a mark at the start of each.
	case c == '\n', c == '\r':
		r.line++
		r.pending.WriteByte('\n')
	case c < ' ' && !unicode.IsSpace(c):
		return r.notText(c)
	case c < utf8.RuneSelf:
		r.pending.WriteByte(byte(c))
	default:
		r.pending.WriteRune(c)
	}
	return nil
}

func (r *reader) notText(c rune) error {
	return &LineError{Line: r.line, Err: fmt.Errorf("holds the control character %U, so the file is binary or in an unknown encoding; %w", c, ErrEncoding)}
}
