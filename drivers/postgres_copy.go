package drivers

import (
	"context"
	"database/sql/driver"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5/stdlib"

	"github.com/sqlreach/sqlreach/internal/naming"
)

// Load implements Runtime, by COPY where the connection is one of pgx and no
// row-level policy applies: COPY cannot check those.
func (Postgres) Load(ctx context.Context, tx *Tx, table naming.Name, columns []string, rows Rows) error {
	var guarded, copied bool
	if err := tx.Row(ctx, "SELECT coalesce(row_security_active("+regclass(table)+"), false)", &guarded); err != nil {
		return err
	}
	widths, err := integerWidths(ctx, tx, table, columns)
	if err != nil {
		return err
	}
	err = tx.conn.Raw(func(raw any) error {
		conn, ok := raw.(*stdlib.Conn)
		if copied = ok && !guarded; !copied {
			return nil
		}
		first, err := rows()
		if err != nil || first == nil {
			return err
		}
		// The server parses text into any column type. Integers for columns of integers need no parsing.
		header, encode, format := "", appendText, "text"
		if _, isInteger := first[0].(int64); isInteger && widths != nil && !slices.ContainsFunc(first, isText) {
			header, encode, format = binaryHeader, widths.appendBinary, "binary"
		}
		reader, writer := io.Pipe()
		written := make(chan error, 1)
		go func() {
			err := writeRows(writer, encode([]byte(header), first), rows, encode)
			written <- errors.Join(err, writer.CloseWithError(err))
		}()
		_, err = conn.Conn().PgConn().CopyFrom(ctx, reader, "COPY "+table.SQL()+" ("+naming.Idents(columns)+") FROM STDIN (FORMAT "+format+")")
		_ = reader.Close() // It cannot fail, and it stops the writer.
		if cause := <-written; cause != nil && !errors.Is(cause, io.ErrClosedPipe) {
			return cause
		}
		return err
	})
	if err != nil || copied {
		return err
	}
	// Like COPY, it may fill an identity column.
	return insertInto(table, columns, " OVERRIDING SYSTEM VALUE").run(ctx, tx, rows)
}

func writeRows(w io.Writer, pending []byte, rows Rows, encode func([]byte, []driver.Value) []byte) error {
	const chunk = 1 << 16
	for {
		row, err := rows()
		if err != nil {
			return err
		}
		if row == nil || len(pending) >= chunk {
			if _, err := w.Write(pending); err != nil || row == nil {
				return err
			}
			pending = pending[:0]
		}
		pending = encode(pending, row)
	}
}

// binaryHeader is the signature, no flags and no extension.
const binaryHeader = "PGCOPY\n\xff\r\n\x00" + "\x00\x00\x00\x00" + "\x00\x00\x00\x00"

func isText(value driver.Value) bool { _, is := value.(string); return is }

// widths holds the bytes of each column.
type widths []int

// integerWidths returns nil unless all the columns hold integers.
func integerWidths(ctx context.Context, tx *Tx, table naming.Name, columns []string) (widths, error) {
	all := make(widths, len(columns))
	var name string
	var width int
	err := tx.Each(ctx, "SELECT attname, attlen FROM pg_attribute WHERE attrelid = "+regclass(table)+
		" AND atttypid IN ('int2'::regtype, 'int4'::regtype, 'int8'::regtype)", func() error {
		if i := slices.Index(columns, name); i >= 0 {
			all[i] = width
		}
		return nil
	}, &name, &width)
	if slices.Contains(all, 0) {
		return nil, err
	}
	return all, err
}

// appendBinary takes values that are int64 or nil, and fit their columns.
func (w widths) appendBinary(out []byte, row []driver.Value) []byte {
	out = binary.BigEndian.AppendUint16(out, uint16(len(row)))
	for i, value := range row {
		if value == nil {
			out = binary.BigEndian.AppendUint32(out, math.MaxUint32)
			continue
		}
		var bytes [8]byte
		binary.BigEndian.PutUint64(bytes[:], uint64(value.(int64)))
		out = append(binary.BigEndian.AppendUint32(out, uint32(w[i])), bytes[8-w[i]:]...)
	}
	return out
}

var copyEscapes = strings.NewReplacer(`\`, `\\`, "\t", `\t`, "\n", `\n`, "\r", `\r`)

func appendText(out []byte, row []driver.Value) []byte {
	for _, value := range row {
		switch value := value.(type) {
		case int64:
			out = strconv.AppendInt(out, value, 10)
		case float64:
			out = strconv.AppendFloat(out, value, 'g', -1, 64)
		case string:
			out = append(out, copyEscapes.Replace(value)...)
		default:
			out = append(out, `\N`...)
		}
		out = append(out, '\t')
	}
	out[len(out)-1] = '\n'
	return out
}
