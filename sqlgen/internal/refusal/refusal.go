// Package refusal lists the reasons for which a view fails a write.
package refusal

import (
	"fmt"
	"strings"

	"github.com/sqlreach/sqlreach/internal/failure"
)

// Reason is the word by which a template names a refusal.
type Reason string

// The reasons that are faults of one of the user's rows.
const (
	Number    Reason = "number"
	Huge      Reason = "huge"
	Fraction  Reason = "fraction"
	Negative  Reason = "negative"
	Aggregate Reason = "aggregate"
)

// Edge is a cycle that one undirected edge makes by itself. Its arguments are the two ends.
const Edge Reason = "edge"

// regenerate is the way out for a script that no longer fits its tables.
const regenerate = "bring the definition up to date, and run sqlreach migrate new or sqlreach sql again"

// Refusal is a row of the table below.
type Refusal struct {
	// State is what a source view shows for a row with this fault, where 1 is a usable row. It is 0 for other reasons.
	State  int
	Reason Reason
	// Code is the SQLSTATE. It is empty where the frame raises a standard one, or only SQLite refuses.
	Code string
	// Arguments is the number of values that a program's REFUSE passes.
	Arguments int
	// text starts with the class that package views turns into an error.
	text string
}

var table = []Refusal{
	{2, Number, "SR004", 0, "weight: a weight or value is NaN, infinite or text; store a finite number, or NULL for none"},
	{3, Huge, "SR003", 0, "overflow: a weight or value is out of range, {range}"},
	{4, Fraction, "SR004", 0, "weight: a weight or value is a fraction, and the scale is 0; store a whole number, or recreate the view with a larger scale"},
	{5, Negative, "SR004", 0, "weight: {negative}; store 0 or more"},
	{6, Aggregate, "SR004", 0, "weight: the aggregate of a node must be sum, min, max or NULL"},
	{0, "cycle", "SR001", 2, "cycle: this write would close a {cycle}"},
	{0, Edge, "SR001", 2, "cycle: this write would close a {cycle}"},
	{0, "parent", "SR005", 0, "parent: this write would " + failure.SecondParent},
	{0, "unique", "SR005", 0, "parent: since its unique key was dropped, the view needs sqlreach repair to give a node a second parent"},
	{0, "limit", "SR002", 0, "limit: {limit}"},
	{0, "overflow", "SR003", 0, "overflow: a result would be out of range, {range}"},
	{0, "snapshot", "", 0, "retry: the view is newer than this transaction's snapshot"},
	{0, "truncate", "", 0, "isolation: with tenant, TRUNCATE needs READ COMMITTED; use that level, or DELETE"},
	{0, "moved", "", 0, "moved: its schema was renamed or copied; run sqlreach repair"},
	{0, "foreign", "", 0, "rights: this trigger is on a table that the view does not read; drop it"},
	{0, "encoding", "", 0, "encoding: this script is UTF-8; run it with client_encoding UTF8, as PGCLIENTENCODING or the URL can set it"},
	{0, "clock", "", 0, "where: " + failure.UsesClock},
	{0, "date", "", 0, "query: it " + failure.UsesClock},
	{0, "row", "", 0, "query: a whole row is not supported, as it changes with the table; name the columns"},
	{0, "unsteady", "", 0, "query: an expression can change with no write, or is not about single rows, so the view would go stale; " +
		"store its value in a column, or use only IMMUTABLE functions and casts in it"},
	{0, "function", "", 0, "query: a function that it calls " + failure.UnsteadyFunction},
	{0, "anchor", "", 0, "schema: a key that was NOT NULL holds NULL, so its rows cannot be found again; run sqlreach repair"},
	{0, "lanes", "", 0, "retry: this write may touch any tenant, and so may another that waits for this transaction"},
	{0, "joins", "", 0, "query: two joined columns differ in type or collation, which this script was not written for; write it with --db"},
	{0, "composite", "", 0, "tenant: " + failure.CompositeTenant},
	{0, "key-type", "", 0, "key-type: this script is for integer keys, and the table has others; correct key-type or rule-type, and generate it again"},
	{0, "key-options", "", 0, "key-type: a key column differs from key-type, tenant-type or rule-type; give its type and collation, as in TEXT COLLATE NOCASE"},
	{0, "keys", "", 0, "schema: a key column has another type or collation than this script was written for; " + regenerate},
	{0, "number-type", "", 0, "schema: a column of weights or values has another type than this script was written for; " + regenerate},
	{0, "columns", "", 0, "schema: a table lacks a column that this script was written for, or cannot see it change; " + regenerate},
	{0, "unique-keys", "", 0, "schema: a table has other unique keys than this script was written for; " + regenerate},
	{0, "taken", "", 0, "name: an object of yours has its name, or that of one of its parts; choose another name for the view"},
	{0, "watched", "", 0, "name: a view of this name in another schema has its triggers on the table; " +
		"choose another name, or if a private schema was renamed, rename it back"},
	{0, "shared", "", 0, "name: a view of this name in another schema has the same private-schema; give each its own"},
	{0, "other", "", 0, "definition: the installed view has other options than this script; if only tables or columns have other names, " +
		"detach it first, and else use sqlreach apply or migrate new"},
	{0, "feed", "", 0, "feed: the old rows do not fit the columns of the new view, so no copy could follow it; " +
		"drop its table, whose name ends in __changes, to start the feed again"},
	{0, "older", "", 0, "format: this script cannot detach a view of format 1; use sqlreach detach, or write it with --db"},
	{0, "detached", "", 0, "detached: it is off its tables; run sqlreach repair, or its installing SQL"},
	{0, "stale", "", 0, "stale: its triggers are gone, or a refresh was forgotten; run sqlreach repair, or its installing SQL"},
	{0, "replace", "", 0, "replace: this update would remove a row through a unique index that is newer than the view; run sqlreach repair"},
	{0, "damaged", "", 0, "damaged: its own tables have lost rows; run sqlreach repair"},
}

// Find looks a reason up.
func Find(reason Reason) (Refusal, error) {
	for _, r := range table {
		if r.Reason == reason {
			return r, nil
		}
	}
	return Refusal{}, fmt.Errorf("%q is no reason to refuse a write", reason)
}

// State returns the state of a row with a fault.
func State(reason Reason) (int, error) {
	r, err := Find(reason)
	if err == nil && r.State == 0 {
		err = fmt.Errorf("%q is no fault of a row", reason)
	}
	return r.State, err
}

// ForPrograms gives the number of arguments of each reason that REFUSE takes.
func ForPrograms() map[string]int {
	reasons := map[string]int{}
	for _, r := range table {
		if r.Code != "" {
			reasons[string(r.Reason)] = r.Arguments
		}
	}
	return reasons
}

// Wording is what the messages say about one view.
type Wording struct {
	View string
	// Cycle names the cycles that are refused, and Range says which numbers are too large.
	Cycle, Range string
	// Negative says what may not be below 0.
	Negative string
	MaxRows  int64
}

// Message is the text with which a write fails.
func (w Wording) Message(r Refusal) string {
	text := strings.NewReplacer("{cycle}", w.Cycle, "{range}", w.Range, "{negative}", w.Negative, "{limit}", failure.TooManyRows(w.MaxRows)).Replace(r.text)
	return fmt.Sprintf(`sqlreach view "%s": %s`, w.View, text)
}
