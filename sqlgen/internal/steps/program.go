// Package steps compiles the maintenance algorithms, each written once, to
// PL/pgSQL and to SQLite triggers.
//
// A program is SQL plus the little that the two databases spell differently:
// scratch relations, variables, branches and loops. docs/steps.md describes it.
//
// Reading goes from text to nested tokens (nest.go), to steps (parse.go,
// declare.go) and the constructs in their SQL (query.go). It finds every
// mistake and never looks at a line break, so a compiler fails only where
// SQLite's triggers would nest too deep.
package steps

import (
	"fmt"

	"github.com/sqlreach/sqlreach/internal/catalog"
)

// Program is a parsed algorithm with the relations and variables it declares.
type Program struct {
	Relations []*Relation
	Variables []string
	body      []step
}

// Rules is what the code around a program allows it.
type Rules struct {
	// Reasons gives the number of arguments of each reason to refuse a write.
	Reasons map[string]int
	// Reserved lists the names that no variable may take.
	Reserved []string
}

// Target is what a compiler needs to know about the view it compiles for.
type Target struct {
	// Object returns the quoted name of one of the view's objects.
	Object func(part string) string
	// Refuse returns the statement that fails the write. The arguments say where a cycle was met.
	Refuse func(reason, arguments string) string
	// Tenant is set when every table has a tenant column ahead of its own.
	Tenant bool

	// Records is set when the result has a change feed. In SQLite that is a matter of triggers on it.
	Records bool
	// Record has PostgreSQL's statements that add the rows of Written to the change feed, by their sign: 1 if they were
	// inserted, -1 if deleted, and 0 if updated.
	Record map[int]string
	// Counted is what PostgreSQL runs after that, given the number of rows in _written. It may be empty.
	Counted string

	// Carried lists the keys that the result has beside its ids.
	Carried []catalog.Carried
	// Readers is the condition by which the public view uses the indexes of PostgreSQL's result. It may be empty.
	Readers string
	// OnKeys is set when PostgreSQL's ids may be keys of any type.
	OnKeys bool
	// Collated is set when SQLite's keys have a collation.
	Collated bool
	// Late is set when the program first runs before the result has its indexes, so that SQLite cannot name them.
	Late bool
}

const (
	// Written is the rows of the result that a statement writes.
	Written = "written"
	// Former leads the names of the old values of those rows, after an update.
	Former = "was_"
)

// Error is a mistake in a program, and the place where it stands.
type Error struct {
	Offset, Line int
	Problem      string
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %s", e.Line, e.Problem) }

type verb string

const (
	fill       verb = "FILL"
	fillLeast  verb = "FILL LEAST"
	mergeLeast verb = "MERGE LEAST"
	add        verb = "ADD"
	insert     verb = "INSERT"
	update     verb = "UPDATE"
	put        verb = "PUT"
	remove     verb = "DELETE"
	empty      verb = "CLEAR"
	let        verb = "LET"
	refuse     verb = "REFUSE"
	branch     verb = "IF"
	while      verb = "WHILE"
	forEach    verb = "FOR"
)

type step struct {
	verb     verb
	comments []string
	relation *Relation
	// names are the variables that LET or FOR sets.
	names []string
	// reason and arguments belong to REFUSE.
	reason    string
	arguments fragment
	// sql is the step's query, expression or condition.
	sql       fragment
	body      []step
	otherwise []step
}

// counters are the variables that explain reports.
var counters = []string{"suspects", "inserted", "updated", "deleted"}

// counter names the variable that tallies a write to the result, and says how
// the write changes the view's size.
func (s step) counter() (variable, sign string) {
	if s.relation.Storage != Result {
		return "", ""
	}
	switch s.verb {
	case insert:
		return "inserted", "+"
	case remove:
		return "deleted", "-"
	default:
		return "updated", ""
	}
}
