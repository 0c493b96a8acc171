// Package failure holds the classes of error that callers can tell apart.
package failure

import (
	"errors"
	"fmt"
)

// The classes. Package views documents them.
var (
	ErrCycle    = errors.New("cycle")
	ErrParent   = errors.New("parent")
	ErrLimit    = errors.New("limit")
	ErrOverflow = errors.New("overflow")
	ErrWeight   = errors.New("weight")
	ErrRetry    = errors.New("retry")
	ErrNotFound = errors.New("not found")
	ErrExists   = errors.New("already exists")
	ErrNoPath   = errors.New("no path")
)

// ErrCommitted marks a failure or an interrupt that left some work committed, or may have.
// Its message says what, and nobody may add that all was rolled back.
var ErrCommitted = errors.New("partly committed")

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

// SecondParent is the cause of a refusal for ErrParent, after who does it.
const SecondParent = "give a node a second parent, and the graph must be a forest"

// TooManyRows is the cause of a refusal for ErrLimit.
func TooManyRows(maxRows int64) string {
	return fmt.Sprintf("the view would pass max-rows (%d); raise max-rows, "+
		"narrow the graph with where or tenant, or use kind tree, which keeps only the rows of chosen roots", maxRows)
}

// Refused reports whether the user's data is what a view cannot hold.
func Refused(err error) bool {
	return errors.Is(err, ErrCycle) || errors.Is(err, ErrParent) || errors.Is(err, ErrLimit) || errors.Is(err, ErrOverflow) || errors.Is(err, ErrWeight)
}

type reworded struct {
	error
	message string
}

func (r reworded) Error() string { return r.message }
func (r reworded) Unwrap() error { return r.error }

// Reword gives an error another message.
func Reword(err error, message string) error { return reworded{err, message} }

// Smaller is the way out of an overflow.
func Smaller(scale int) string {
	if scale == 0 {
		return "use smaller numbers"
	}
	return "use smaller numbers or a smaller scale"
}
