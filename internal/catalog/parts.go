package catalog

import (
	"slices"
	"strconv"
	"strings"
)

// These name the objects that a view has for one of its sources. The names are part of the stored format.

// Reader is the view that reads the source.
func (r Role) Reader() string { return string(r) + "_source" }

// Index is the index on the user's table.
func (r Role) Index() string { return string(r) + "_index" }

// Indexes lists those that a view may have on a source's table.
func (s Source) Indexes() []string {
	parts := []string{s.Role.Index()}
	for n := 2; s.Joined != nil && n <= s.Joined.MostIndexes; n++ {
		parts = append(parts, s.Role.Index()+strconv.Itoa(n))
	}
	return parts
}

// Stage is the table that holds the rows of a feed's query.
func (r Role) Stage() string { return string(r) + "_stage" }

// Query is the view that holds that query.
func (r Role) Query() string { return string(r) + "_query" }

// Function is what PostgreSQL's triggers on the user's table call.
func (r Role) Function() string { return string(r) + "_written" }

// Trigger is the trigger on the user's table for an event.
func (r Role) Trigger(event string) string { return string(r) + "_" + event }

// The events of the triggers that both databases have, and of those that only SQLite needs to notice a REPLACE: by
// the keys that they know, and by a later one.
var (
	Writes       = []string{"insert", "update", "delete"}
	BeforeWrites = []string{"before_insert", "before_update"}
	OtherWrites  = []string{"before_other", "other"}
)

// Signpost is the view that the database names when it refuses to change a table that is being read.
const Signpost = "run_sqlreach_detach"

// OnTable reports whether a part is an index on the source's table, or one of the triggers above.
func (r Role) OnTable(part string) bool {
	return strings.TrimRight(part, "0123456789") == r.Index() || slices.ContainsFunc(slices.Concat(Writes, BeforeWrites, OtherWrites), func(event string) bool { return part == r.Trigger(event) })
}

// Always is the nth condition that holds for every integer, and that PostgreSQL's planner does not see through.
// An index that has it serves only the queries that repeat it.
func Always(column string, n int) string { return column + " | " + strconv.Itoa(n+1) + " <> 0" }

// Keyed is the condition of the index on a table of keys in PostgreSQL. The alias is empty or ends in a dot.
func Keyed(alias string) string { return Always(alias+"id", 0) }

// Live is the constant column that leads the result in SQLite. The public view searches by it, which is how its guard
// comes to run.
const Live = "live"

// Aggregates lists those of a roll-up by the codes that a view stores. Of a node's rows the greatest code wins.
var Aggregates = [...]string{1: "sum", 2: "min", 3: "max"}
