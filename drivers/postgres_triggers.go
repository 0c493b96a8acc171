package drivers

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// member is a table through which rows of a source can be written.
type member struct {
	name  string
	below bool
	// firing holds pg_trigger.tgenabled for each trigger, by name.
	firing map[string]string
}

// Triggers implements Catalog.
func (Postgres) Triggers(ctx context.Context, tx *Tx, view View, source Source) ([]string, error) {
	family, lone, err := familyOf(ctx, tx, source.Table)
	if err != nil {
		return nil, err
	}
	var problems []string
	for _, m := range family {
		for _, wanted := range wantedTriggers(view, lone, m.below) {
			part := source.Role.Trigger(wanted.event)
			name := view.Name.Part(part).Name
			if view.Schema.Distributed {
				name = view.Name.CitusTrigger(part)
			}
			switch firing := m.firing[name]; {
			case firing == "":
				problems = append(problems, fmt.Sprintf("trigger %s is missing from %s", name, m.name))
			case firing == "D":
				problems = append(problems, fmt.Sprintf("trigger %s on %s is disabled", name, m.name))
			case !strings.Contains(wanted.firing, firing):
				problems = append(problems, fmt.Sprintf("trigger %s on %s no longer fires in the replication roles that it must", name, m.name))
			}
		}
	}
	renamed := source.Source
	renamed.Table.Schema = source.Stored.Table.Schema
	if view.Schema.Distributed && view.Format == 1 && renamed != source.Stored {
		problems = append(problems, fmt.Sprintf("%s or one of its columns was renamed, and the workers read it by its old name", source.Table))
	} else if !slices.Equal(source.Keys(), source.Stored.Keys()) || source.Tenant != source.Stored.Tenant {
		problems = append(problems, fmt.Sprintf("a key column of %s was renamed, and the triggers read it by its old name", source.Table))
	}
	return problems, nil
}

// wantedTrigger is an event and the values of pg_trigger.tgenabled that are right for it.
type wantedTrigger struct{ event, firing string }

func wantedTriggers(view View, lone, below bool) []wantedTrigger {
	inserts, updates, deletes := wantedTrigger{"insert", "O"}, wantedTrigger{"update", "O"}, wantedTrigger{"delete", "O"}
	if view.Schema.Distributed && view.Format == 1 {
		return []wantedTrigger{inserts, updates, deletes, {"truncate", "OA"}}
	} else if view.Schema.Distributed {
		return []wantedTrigger{inserts, updates, deletes, {"truncate", "OA"}, {"changed", "O"}}
	}
	wanted, immediate := []wantedTrigger{{"truncate", "A"}}, view.Definition.Mode == sqlgen.Immediate
	opening, closing := "A", "A"
	if lone {
		wanted, opening, closing = append(wanted, inserts, deletes), "O", "R"
	}
	if lone && (immediate || view.Format == 1) {
		wanted = append(wanted, updates)
	}
	if below {
		wanted = append(wanted, wantedTrigger{"row", closing})
	}
	if below && view.Format > 1 {
		wanted = append(wanted, wantedTrigger{"changed", "A"})
	}
	if immediate {
		wanted = append(wanted, wantedTrigger{"open", opening}, wantedTrigger{"close", closing})
	}
	return wanted
}

// familyOf returns a table with its partitions, children and parents.
func familyOf(ctx context.Context, tx *Tx, table naming.Name) (family []member, lone bool, err error) {
	var m member
	var trigger, firing string
	var plain bool
	err = tx.Each(ctx, `
		WITH RECURSIVE below (oid) AS (
			SELECT `+regclass(table)+`::oid UNION SELECT inhrelid FROM pg_inherits JOIN below ON inhparent = oid
		), family (oid) AS (
			SELECT oid FROM below UNION SELECT inhparent FROM pg_inherits JOIN family ON inhrelid = oid
		)
		SELECT c.oid::regclass::text, c.oid IN (TABLE below), c.relkind = 'r', coalesce(t.tgname, ''), coalesce(t.tgenabled::text, '')
		FROM family JOIN pg_class AS c USING (oid) LEFT JOIN pg_trigger AS t ON t.tgrelid = c.oid ORDER BY 1`,
		func() error {
			if len(family) == 0 || family[len(family)-1].name != m.name {
				m.firing = map[string]string{}
				family = append(family, m)
			}
			m.firing[trigger] = firing
			return nil
		}, &m.name, &m.below, &plain, &trigger, &firing)
	return family, len(family) == 1 && plain, err
}
