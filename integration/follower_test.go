package integration

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/views"
)

// follower keeps a copy of a view from its feed alone. It takes no change that does not fit the copy.
type follower struct {
	db *testdb.DB
	views.Definition
	// keys is the number of columns that identify a row.
	keys int
	rows map[string]string
	// last has the latest seq of each graph.
	last map[string]int64
}

// newFollower starts from a view that has just been built, and so has no changes.
func newFollower(db *testdb.DB, definition views.Definition) *follower {
	db.T.Helper()
	resolved, err := definition.Resolve()
	must(db.T, err)
	f := &follower{db: db, Definition: definition, keys: len(resolved.Outline().Keys) * max(1, len(definition.Key)), last: map[string]int64{}}
	if definition.Tenant != "" {
		f.keys++
	}
	db.Want("SELECT count(*) FROM "+f.Name+"__changes", "0")
	f.rows = f.view()
	return f
}

func (f *follower) split(row []string) (key, value string) {
	return strings.Join(row[:f.keys], "|"), strings.Join(row[f.keys:], "|")
}

func (f *follower) view() map[string]string {
	rows := map[string]string{}
	for _, row := range f.db.Table("SELECT * FROM " + f.Name) {
		key, value := f.split(row)
		rows[key] = value
	}
	return rows
}

// apply takes a row of the feed.
func (f *follower) apply(change []string) error {
	graph := ""
	if f.Tenant != "" {
		graph = change[2]
	}
	seq, err := strconv.ParseInt(change[0], 10, 64)
	key, value := f.split(change[2:])
	held, present := f.rows[key]
	switch {
	case err != nil || seq <= f.last[graph]:
		return fmt.Errorf("%s: the change %v follows seq %d", f.Name, change, f.last[graph])
	case change[1] == "1" && !present:
		f.rows[key] = value
	case change[1] == "-1" && present && held == value:
		delete(f.rows, key)
	default:
		return fmt.Errorf("%s: the change %v does not fit the copy, which has %q (present: %v)", f.Name, change, held, present)
	}
	f.last[graph] = seq
	return nil
}

// check takes the changes, of which it returns the number, and expects the copy to be the view. Nobody else may write.
func (f *follower) check() int {
	f.db.T.Helper()
	changes := f.db.Table("SELECT * FROM " + f.Name + "__changes ORDER BY seq")
	for _, change := range changes {
		must(f.db.T, f.apply(change))
	}
	if changes != nil {
		f.db.Exec("DELETE FROM " + f.Name + "__changes")
	}
	if view := f.view(); !maps.Equal(f.rows, view) {
		f.db.T.Fatalf("%s: the copy differs from the view in %.500v", f.Name, differing(f.rows, view))
	}
	return len(changes)
}

// checkDifference is check for a feed that must hold no more changes than it takes.
func (f *follower) checkDifference() {
	f.db.T.Helper()
	before := maps.Clone(f.rows)
	if changes := f.check(); changes != len(differing(before, f.rows)) {
		f.db.T.Fatalf("%s: %d changes were recorded for the difference %.500v", f.Name, changes, differing(before, f.rows))
	}
}

// differing lists the rows that only one of two copies has.
func differing(a, b map[string]string) (rows []string) {
	for _, sides := range [][2]map[string]string{{a, b}, {b, a}} {
		for key, value := range sides[0] {
			if other, present := sides[1][key]; !present || other != value {
				rows = append(rows, key+": "+value)
			}
		}
	}
	slices.Sort(rows)
	return rows
}

// take is for a feed that others are writing to. Its keys must be plain, and its numbers whole.
func (f *follower) take(ctx context.Context) error {
	var changes [][]string
	err := f.db.Views.Changes(ctx, f.Name, views.ChangesOptions{Take: true}, func(c views.RowChange) error {
		change := []string{strconv.FormatInt(c.Seq, 10), strconv.Itoa(c.Sign)}
		for _, field := range c.Row {
			if change = append(change, field.Value.String()); field.Value == (views.Key{}) {
				change[len(change)-1] = "-"
			}
		}
		changes = append(changes, change)
		return nil
	})
	for _, change := range changes {
		if err == nil {
			err = f.apply(change)
		}
	}
	return err
}
