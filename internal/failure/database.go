package failure

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"io"
	"net"
	"regexp"
	"slices"
	"strings"
)

// ErrLost is a statement that did not run, because the database had ended its transaction.
var ErrLost = errors.New("the database has rolled the transaction back")

// coded is an error of PostgreSQL's, from pgx, lib/pq or any driver that follows them.
type coded interface {
	error
	SQLState() string
}

// SQLState returns the code of an error that PostgreSQL raised, and else "".
func SQLState(err error) string {
	if err, ok := errors.AsType[coded](err); ok {
		return err.SQLState()
	}
	return ""
}

var (
	raised = regexp.MustCompile(`sqlreach view ".*?": (cycle|parent|limit|overflow|weight|retry): `)
	// A serialization failure, a deadlock, and a lock that was not to be had in time.
	retryStates = []string{"40001", "40P01", "55P03"}
	// For errors that were passed on as text. Citus drops the code of a worker's failure at commit.
	retryText = regexp.MustCompile(`SQLSTATE (40001|40P01|55P03)|could not commit transaction for shard|database (table )?is locked`)
)

// Classify gives a class to an error that a database raised. A view's own
// refusals go by the message, which is all that SQLite carries.
func Classify(err error) error {
	if err == nil {
		return nil
	}
	if m := raised.FindStringSubmatch(err.Error()); m != nil {
		for _, class := range []error{ErrCycle, ErrParent, ErrLimit, ErrOverflow, ErrWeight, ErrRetry} {
			if class.Error() == m[1] {
				return As(class, err)
			}
		}
	}
	if slices.Contains(retryStates, SQLState(err)) || retryText.MatchString(err.Error()) {
		return As(ErrRetry, err)
	}
	return err
}

var (
	// The connection, the transaction, resources, an object in use, an operator or timeout, and the server's own faults.
	mishapStates = []string{"08", "25", "40", "53", "55006", "57", "58", "72", "F0", "XX"}
	mishapErrors = []error{ErrRetry, ErrLost, context.Canceled, context.DeadlineExceeded, driver.ErrBadConn, sql.ErrConnDone, io.EOF, io.ErrUnexpectedEOF}
	mishapText   = regexp.MustCompile(`(?m)(^|: )(interrupted|out of memory|database or disk is full|disk I/O error|attempt to write a readonly database|` +
		`database disk image is malformed|file is not a database|unable to open database file|locking protocol|conn closed)($|[:;]| \()`)
)

// Rejected reports whether a statement failed for its own text or values. It is
// false for what could befall any statement: a timeout, an interrupt, a lock, a
// full disk, a lost connection or transaction. Only if it is true may a caller
// blame the user's line, key or condition.
func Rejected(err error) bool {
	if err = Classify(err); err == nil || slices.ContainsFunc(mishapErrors, func(mishap error) bool { return errors.Is(err, mishap) }) {
		return false
	}
	if state := SQLState(err); state != "" {
		return !slices.ContainsFunc(mishapStates, func(class string) bool { return strings.HasPrefix(state, class) })
	}
	return !errors.As(err, new(net.Error)) && !mishapText.MatchString(err.Error())
}

// Forbidden reports whether PostgreSQL refused a statement for want of a right.
func Forbidden(err error) bool { return SQLState(err) == "42501" }
