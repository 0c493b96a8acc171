package edgelist

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
)

// scratchFile is a temporary file that goes when it is closed.
type scratchFile struct {
	*os.File
	unlinked bool
}

func newScratchFile() (scratchFile, error) {
	file, err := os.CreateTemp("", "sqlreach-import-*")
	if err != nil {
		return scratchFile{}, spoolError(err)
	}
	// Where an open file can be removed, even a killed process leaves nothing.
	return scratchFile{file, os.Remove(file.Name()) == nil}, nil
}

func (f scratchFile) discard() error {
	if f.unlinked {
		return f.Close()
	}
	return errors.Join(f.Close(), os.Remove(f.Name()))
}

func spoolError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("keeping the rows in a temporary file: %w; set TMPDIR to a writable folder with room for them", err)
}

// spool keeps rows in a temporary file, because their types are known only
// after the last one and standard input cannot be read twice.
type spool struct {
	file   scratchFile
	writer *bufio.Writer
}

const spoolBuffer = 1 << 16

func newSpool() (*spool, error) {
	file, err := newScratchFile()
	if err != nil {
		return nil, err
	}
	return &spool{file: file, writer: bufio.NewWriterSize(file, spoolBuffer)}, nil
}

// write stores the line, the number of fields, where each ends, and their text.
func (s *spool) write(line int64, fields []string) error {
	row := binary.AppendVarint(binary.AppendVarint(s.writer.AvailableBuffer(), line), int64(len(fields)))
	end := 0
	for _, field := range fields {
		end += len(field)
		row = binary.AppendVarint(row, int64(end))
	}
	for _, field := range fields {
		row = append(row, field...)
	}
	_, err := s.writer.Write(row)
	return spoolError(err)
}

func (s *spool) flush() error { return spoolError(s.writer.Flush()) }

func (s *spool) open() *spoolReader {
	return &spoolReader{in: bufio.NewReaderSize(io.NewSectionReader(s.file, 0, math.MaxInt64), spoolBuffer)}
}

type spoolReader struct {
	in   *bufio.Reader
	ends []int
	text []byte
	err  error
}

func (r *spoolReader) number() (n int64) {
	if r.err == nil {
		n, r.err = binary.ReadVarint(r.in)
	}
	return n
}

// read fills fields with the next row, which may be shorter, and returns its line.
func (r *spoolReader) read(fields []string) (int64, error) {
	line := r.number()
	r.ends = append(r.ends[:0], 0)
	for range r.number() {
		r.ends = append(r.ends, int(r.number()))
	}
	if size := r.ends[len(r.ends)-1]; r.err == nil {
		r.text = slices.Grow(r.text[:0], size)[:size]
		_, r.err = io.ReadFull(r.in, r.text)
	}
	if r.err != nil {
		return 0, spoolError(r.err)
	}
	clear(fields)
	text := string(r.text)
	for i, end := range r.ends[1:] {
		fields[i] = text[r.ends[i]:end]
	}
	return line, nil
}
