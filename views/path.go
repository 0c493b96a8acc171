package views

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/failure"
)

// PathQuery names the ends of a path, as text: one CSV record for a composite key. Tenant is needed by a view with tenants, and by no other.
type PathQuery struct {
	From, To string
	Tenant   *string
}

// Step is a node of a path, with the distance from the path's start.
type Step struct {
	Node     Key         `json:"node"`
	Distance json.Number `json:"distance"`
}

// Path returns one shortest path along the arcs, or ErrNoPath. In a tree it
// starts at a root or, under reverse, ends at one.
func (db *DB) Path(ctx context.Context, name string, query PathQuery) ([]Step, error) {
	var path []Step
	err := db.attached(ctx, drivers.Read, name, func(v installed) (err error) {
		path, err = v.path(ctx, query)
		return err
	})
	return path, err
}

func (v installed) path(ctx context.Context, query PathQuery) ([]Step, error) {
	if !v.Outline.Paths {
		return nil, fmt.Errorf("view %s is a %s, which holds no paths; use a closure, distance or tree", v.Label, v.Definition.Kind)
	}
	none := func(why string) error {
		return failure.As(ErrNoPath, fmt.Errorf("no path from %q to %q%s", query.From, query.To, why))
	}
	// A node that is not there yet must not be taken for no path.
	if paused, err := v.paused(ctx); paused || err != nil {
		return nil, cmp.Or(err, fmt.Errorf("view %s cannot be read: %w", v.Label, errPaused))
	}
	if v.Guarded() {
		if _, err := v.tx.Strings(ctx, "SELECT 'row' FROM "+v.Name.SQL()+" LIMIT 1"); err != nil {
			return nil, fmt.Errorf("view %s cannot be read: %w", v.Label, err)
		}
	}
	tenant, err := v.tenant(ctx, query.Tenant)
	if errors.Is(err, errNoTenant) {
		return nil, none(": " + err.Error())
	} else if err != nil {
		return nil, err
	}
	ends := []string{query.From, query.To}
	for i, text := range ends {
		if ends[i], err = v.graph(tenant).Node(ctx, text); err != nil && !drivers.IsBadValue(err) {
			return nil, err
		} else if ends[i] == "" {
			return nil, none(fmt.Sprintf(": the graph has no node %q", text))
		}
	}
	var path []Step
	var node, distance string
	err = v.tx.Each(ctx, v.tx.Path(v.View, tenant.Literal, ends[0], ends[1]), func() error {
		path = append(path, Step{v.key(node), json.Number(distance)})
		return nil
	}, &node, &distance)
	switch {
	case err != nil || len(path) > 0:
		return path, err
	case v.Definition.Reverse:
		return nil, none("; this tree holds the paths that end at a root")
	case v.Definition.Within != "":
		return nil, none(" within " + v.Definition.Within.String())
	case v.Outline.Rooted:
		return nil, none("; a tree holds the paths that start at a root")
	default:
		return nil, none("")
	}
}
