// Package option words what is wrong with an option of a definition.
package option

import (
	"fmt"
	"slices"

	"github.com/sqlreach/sqlreach/internal/spelling"
)

// Error names the option at fault. Package sqlgen gives it to callers as an OptionError.
type Error struct {
	Option  string
	Problem string
}

func (e *Error) Error() string { return e.Option + ": " + e.Problem }

// Bad reports a problem with an option.
func Bad(option, problem string) error { return &Error{option, problem} }

// BadIf reports a problem if a rule is broken. cmp.Or picks the first of several.
func BadIf(broken bool, option, problem string) error {
	if broken {
		return Bad(option, problem)
	}
	return nil
}

// OneOf reports a value that is not among the valid ones.
func OneOf[S ~string](option string, value S, valid ...S) error {
	if slices.Contains(valid, value) {
		return nil
	}
	return Bad(option, fmt.Sprintf("%q is not a valid value%s", value, spelling.Hint(value, valid)))
}
