package postgres

import "slices"

// event is a kind of write to the user's table, with the transition tables that show it.
type event struct {
	Name, Part  string
	Rows        []string
	Referencing string
}

var events = []event{
	{"INSERT", "insert", []string{"new_rows"}, "NEW TABLE AS new_rows"},
	{"UPDATE", "update", []string{"old_rows", "new_rows"}, "OLD TABLE AS old_rows NEW TABLE AS new_rows"},
	{"DELETE", "delete", []string{"old_rows"}, "OLD TABLE AS old_rows"},
}

// statementEvents leaves out updates, which only Citus does not note row by row.
func statementEvents(distributed bool) []event {
	return slices.DeleteFunc(slices.Clone(events), func(e event) bool { return !distributed && e.Name == "UPDATE" })
}
