// Package failure holds the classes of error that callers can tell apart.
package failure

import (
	"errors"
	"fmt"
	"regexp"
)

// The classes. Package views documents them.
var (
	ErrCycle    = errors.New("cycle")
	ErrLimit    = errors.New("limit")
	ErrOverflow = errors.New("overflow")
	ErrWeight   = errors.New("weight")
	ErrRetry    = errors.New("retry")
	ErrNotFound = errors.New("not found")
	ErrExists   = errors.New("already exists")
	ErrNoPath   = errors.New("no path")
)

type classified struct {
	error
	class error
}

func (c classified) Unwrap() []error { return []error{c.class, c.error} }

// As gives an error a class and leaves its message alone.
func As(class, err error) error { return classified{err, class} }

// Refusal is an error worded like those that a view's triggers raise.
func Refusal(view string, class error, cause string) error {
	return fmt.Errorf(`sqlreach view "%s": %w: %s`, view, class, cause)
}

// TooManyRows is the cause of a refusal for ErrLimit.
func TooManyRows(maxRows int64) string {
	return fmt.Sprintf("the view would pass max-rows (%d); raise max-rows, "+
		"narrow the graph with where or tenant, or use kind tree, which keeps only the rows of chosen roots", maxRows)
}

var (
	raised = regexp.MustCompile(`sqlreach view ".*?": (cycle|limit|overflow|weight|retry): `)
	// Citus passes on a worker's serialization failure at commit without its code.
	transient = regexp.MustCompile(`SQLSTATE (40001|40P01)|could not commit transaction for shard|database (table )?is locked`)
)

// Classify gives a class to an error that a database raised. It goes by the
// message, which is all that SQLite carries and all that every driver keeps.
func Classify(err error) error {
	if err == nil {
		return nil
	}
	if m := raised.FindStringSubmatch(err.Error()); m != nil {
		for _, class := range []error{ErrCycle, ErrLimit, ErrOverflow, ErrWeight, ErrRetry} {
			if class.Error() == m[1] {
				return As(class, err)
			}
		}
	}
	if transient.MatchString(err.Error()) {
		return As(ErrRetry, err)
	}
	return err
}

// Refused reports whether the user's data is what a view cannot hold.
func Refused(err error) bool {
	return errors.Is(err, ErrCycle) || errors.Is(err, ErrLimit) || errors.Is(err, ErrOverflow) || errors.Is(err, ErrWeight)
}

type reworded struct {
	error
	message string
}

func (r reworded) Error() string { return r.message }
func (r reworded) Unwrap() error { return r.error }

// Reword gives an error another message.
func Reword(err error, message string) error { return reworded{err, message} }
