package edgelist

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
)

// spool keeps rows in a temporary file, because their types are known only
// after the last one and standard input cannot be read twice.
type spool struct {
	file     *os.File
	writer   *bufio.Writer
	unlinked bool
}

func newSpool() (*spool, error) {
	file, err := os.CreateTemp("", "sqlreach-import-*")
	if err != nil {
		return nil, spoolError(err)
	}
	// Where an open file can be removed, even a killed process leaves nothing.
	return &spool{file: file, writer: bufio.NewWriter(file), unlinked: os.Remove(file.Name()) == nil}, nil
}

func spoolError(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("keeping the rows in a temporary file: %w; set TMPDIR to a writable folder with room for them", err)
}

func (s *spool) write(line int64, fields []string) error {
	row := binary.AppendVarint(s.writer.AvailableBuffer(), line)
	for _, field := range fields {
		row = append(binary.AppendVarint(row, int64(len(field))), field...)
	}
	_, err := s.writer.Write(row)
	return spoolError(err)
}

func (s *spool) flush() error { return spoolError(s.writer.Flush()) }

func (s *spool) open() spoolReader {
	return spoolReader{bufio.NewReader(io.NewSectionReader(s.file, 0, math.MaxInt64))}
}

func (s *spool) close() error {
	if s.unlinked {
		return s.file.Close()
	}
	return errors.Join(s.file.Close(), os.Remove(s.file.Name()))
}

type spoolReader struct{ in *bufio.Reader }

// read fills fields with the next row and returns its line.
func (r spoolReader) read(fields []string) (int64, error) {
	line, err := binary.ReadVarint(r.in)
	if err != nil {
		return 0, spoolError(err)
	}
	for i := range fields {
		size, err := binary.ReadVarint(r.in)
		if err != nil {
			return 0, spoolError(err)
		}
		field := make([]byte, size)
		if _, err := io.ReadFull(r.in, field); err != nil {
			return 0, spoolError(err)
		}
		fields[i] = string(field)
	}
	return line, nil
}
