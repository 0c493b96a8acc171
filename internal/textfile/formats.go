package textfile

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
)

const gzipMagic = "\x1f\x8b"

var binaryFormats = []struct{ magic, name, advice string }{
	{"PK\x03\x04", "a zip archive or a spreadsheet (xlsx, ods)", "unpack it, or save the sheet as CSV"},
	{"\xd0\xcf\x11\xe0", "an Excel workbook (xls)", "save the sheet as CSV"},
	{"SQLite format 3\x00", "a SQLite database", "export the table as CSV"},
	{"PGDMP\x01", "a PostgreSQL dump", "restore it with pg_restore"},
	{"PAR1\x15", "a Parquet file", "export it as CSV"},
	{"%PDF-", "a PDF document", "export the data as text"},
	{"{\\rtf", "a rich text document", "save it as plain text"},
	{"\x28\xb5\x2f\xfd", "compressed with zstd", "unpack it first"},
	{"\xfd7zXZ\x00", "compressed with xz", "unpack it first"},
	{"BZh91AY", "compressed with bzip2", "unpack it first"},
	{"7z\xbc\xaf", "a 7-Zip archive", "unpack it first"},
	{gzipMagic, "compressed with gzip twice", "unpack it first"},
}

func refuseBinary(head []byte) error {
	for _, format := range binaryFormats {
		if bytes.HasPrefix(head, []byte(format.magic)) {
			return fmt.Errorf("the file is %s, not plain text; %s", format.name, format.advice)
		}
	}
	const tarMagicAt = 257
	if len(head) > tarMagicAt && head[tarMagicAt-1] == 0 && bytes.HasPrefix(head[tarMagicAt:], []byte("ustar")) {
		return errors.New("the file is a tar archive, not plain text; unpack it first")
	}
	return nil
}

func unpack(in io.Reader) (*bufio.Reader, error) {
	unpacked, err := gzip.NewReader(in)
	if err != nil {
		return nil, damagedGzip(err)
	}
	return bufio.NewReader(gzipReader{unpacked}), nil
}

// gzipReader says what a bare "unexpected EOF" or "invalid checksum" means.
type gzipReader struct{ unpacked *gzip.Reader }

func (g gzipReader) Read(p []byte) (int, error) {
	n, err := g.unpacked.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = damagedGzip(err)
	}
	return n, err
}

func damagedGzip(err error) error {
	return fmt.Errorf("the gzip data is damaged or cut short (%w); copy or compress the file again", err)
}
