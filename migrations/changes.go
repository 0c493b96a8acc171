package migrations

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// changes takes the folder's views to the wanted ones. A changed view is in both lists.
type changes struct {
	outgoing []sqlgen.Manifest
	incoming []sqlgen.Script
	// The views that are detached are the outgoing ones, and there is then no other change.
	added, changed, removed, detached []string
}

func findChanges(ctx context.Context, o Options, f folder) (changes, error) {
	// Empty lists, so that JSON shows [] and not null.
	c := changes{added: []string{}, changed: []string{}, removed: []string{}}
	existing := f.views
	if o.Detach {
		for _, key := range slices.Sorted(maps.Keys(existing)) {
			if !slices.Contains(f.detached, key) {
				c.outgoing, c.detached = append(c.outgoing, existing[key]), append(c.detached, existing[key].Definition.Name)
			}
		}
		return c, nil
	}
	wanted := map[string]bool{}
	for _, definition := range o.Definitions {
		if err := ctx.Err(); err != nil {
			return c, err
		}
		key := viewKey(definition.Name, o.Dialect)
		if wanted[key] {
			return c, fmt.Errorf("view %q is defined twice; rename or remove one", definition.Name)
		}
		wanted[key] = true
		old, exists := existing[key]
		resolved, err := definition.Resolve()
		if err != nil {
			return c, fmt.Errorf("view %q: %w", definition.Name, err)
		}
		sameOptions := exists && len(definition.Differences(old.Definition)) == 0
		// With no database and no new word on the types, what was seen before still holds. Its upgrade waits for one.
		current, attached := old.Format == sqlgen.Format, !slices.Contains(f.detached, key)
		asBefore := sameOptions && o.Inspect == nil && typeOptions(definition) == typeOptions(old.Definition)
		var script sqlgen.Script
		switch {
		case asBefore && attached && (current || !old.Schema.Declared):
			continue
		case asBefore && current:
			script, err = regenerate(old)
		default:
			script, err = generate(ctx, o, definition, resolved)
		}
		if err != nil {
			return c, fmt.Errorf("view %q: %w", definition.Name, err)
		}
		switch {
		case sameOptions && current && attached && sameTables(old.Schema, script.Manifest.Schema):
			continue
		case exists:
			c.outgoing, c.changed = append(c.outgoing, old), append(c.changed, definition.Name)
		default:
			c.added = append(c.added, definition.Name)
		}
		c.incoming = append(c.incoming, script)
	}
	for _, key := range slices.Sorted(maps.Keys(existing)) {
		if old := existing[key]; !wanted[key] {
			c.outgoing, c.removed = append(c.outgoing, old), append(c.removed, old.Definition.Name)
		}
	}
	return c, nil
}

func generate(ctx context.Context, o Options, definition sqlgen.Definition, resolved sqlgen.Resolved) (sqlgen.Script, error) {
	if o.Inspect == nil {
		return resolved.Generate(o.Dialect, nil)
	}
	schema, err := o.Inspect(ctx, definition)
	// The table may come from a migration that has not run yet.
	if errors.Is(err, failure.ErrNotFound) && definition.KeyType != "" {
		return resolved.Generate(o.Dialect, nil)
	} else if err != nil {
		return sqlgen.Script{}, err
	}
	schema = schema.Portable()
	return resolved.Generate(o.Dialect, &schema)
}

type declaredTypes struct {
	key, weight, value, tenant, rule string
	citus                            bool
}

func typeOptions(d sqlgen.Definition) declaredTypes {
	return declaredTypes{d.KeyType, d.WeightType, d.ValueType, d.TenantType, d.RuleType, d.Citus}
}

// sameTables reports whether SQL written for one schema suits the other.
func sameTables(a, b sqlgen.Schema) bool {
	if !a.Declared && !b.Declared {
		return a.Same(b)
	}
	for _, pair := range [][2]string{{a.Key, b.Key}, {a.Tenant, b.Tenant}, {a.Rule, b.Rule}, {a.Weight, b.Weight}, {a.ReverseWeight, b.ReverseWeight}, {a.Value, b.Value},
		{strings.Join(a.Parts, ","), strings.Join(b.Parts, ",")}} {
		// Options and a database do not describe the same set of columns.
		unknown := a.Declared != b.Declared && (pair[0] == "" || pair[1] == "")
		if !unknown && !strings.EqualFold(strings.ReplaceAll(pair[0], " ", ""), strings.ReplaceAll(pair[1], " ", "")) {
			return false
		}
	}
	return a.Distributed == b.Distributed
}
