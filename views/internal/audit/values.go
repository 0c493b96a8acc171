package audit

import (
	"database/sql/driver"
	"encoding/hex"
	"math"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/internal/naming"
)

// cell scans a number or an id of a private table. An id in SQLite is a key, and damage may have left anything.
type cell struct {
	integer                           int64
	float                             float64
	bytes                             string
	isInteger, isReal, isText, isBlob bool
}

// Scan implements sql.Scanner.
func (c *cell) Scan(value any) error {
	switch value := value.(type) {
	case int64:
		*c = cell{integer: value, isInteger: true}
	case float64:
		*c = cell{float: value, isReal: true}
	case string:
		*c = cell{bytes: value, isText: true}
	case []byte:
		*c = cell{bytes: string(value), isBlob: true}
	default:
		*c = cell{}
	}
	return nil
}

func (c cell) is(want int64) bool { return c.isInteger && c.integer == want }

// agrees allows for a double that was read to 15 digits.
func (c cell) agrees(want cell) bool {
	return c == want || (c.isReal && want.isReal && math.Abs(c.float-want.float) <= 1e-14*math.Abs(want.float))
}

func (c cell) isNull() bool { return !c.isInteger && !c.isReal && !c.isText && !c.isBlob }

// whole makes an integer of a real that equals one, as the database compares them.
func (c cell) whole() cell {
	if c.isReal && c.float >= math.MinInt64 && c.float < math.MaxInt64 && c.float == math.Trunc(c.float) {
		return integerCell(int64(c.float))
	}
	return c
}

func (c cell) value() driver.Value {
	switch {
	case c.isInteger:
		return c.integer
	case c.isReal:
		return c.float
	case c.isText:
		return c.bytes
	case c.isBlob:
		return append([]byte{}, c.bytes...)
	default:
		return nil
	}
}

// literal is the value as SQL. Only an integer is sure to suit PostgreSQL.
func (c cell) literal() string {
	switch {
	case c.isInteger:
		return strconv.FormatInt(c.integer, 10)
	case c.isReal:
		return strings.Replace(strconv.FormatFloat(c.float, 'e', -1, 64), "Inf", "9e999", 1)
	case c.isText:
		return "(" + strings.ReplaceAll(naming.Literal(c.bytes), "\x00", "' || char(0) || '") + ")"
	case c.isBlob:
		return "x'" + hex.EncodeToString([]byte(c.bytes)) + "'"
	default:
		return "NULL"
	}
}
