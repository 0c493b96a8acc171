package migrations

import (
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/sqlgen"
)

// direction is the way up or down of a migration. A view that is both outgoing and incoming is replaced.
type direction struct {
	outgoing []sqlgen.Manifest
	incoming []sqlgen.Script
	// expected are the outgoing views in the current format, and detaching the views to detach at the end.
	expected, detaching []sqlgen.Manifest
}

func (c changes) migration(format Format, dialect sqlgen.Dialect, existing folder) (migration, error) {
	r, up, down := record{format: format}, direction{incoming: c.incoming}, direction{}
	for _, script := range c.incoming {
		r.installed = append(r.installed, script.Manifest)
	}
	down.outgoing = slices.Clone(r.installed)
	for _, old := range c.outgoing {
		script, err := existing.earlier(old)
		if err != nil {
			return migration{}, fmt.Errorf("writing the way back to the earlier view %q: %w", old.Definition.Name, err)
		}
		upgraded, either := inEitherFormat(old)
		if len(c.detached) > 0 {
			r.detached, up.detaching = append(r.detached, old), append(up.detaching, either)
			down.outgoing, down.incoming = append(down.outgoing, either), append(down.incoming, script)
			continue
		}
		if slices.Contains(c.removed, old.Definition.Name) {
			r.removed = append(r.removed, old)
		}
		up.outgoing, up.expected = append(up.outgoing, either), append(up.expected, upgraded)
		key := viewKey(old.Definition.Name, dialect)
		switch i := slices.IndexFunc(down.outgoing, hasKey(key)); {
		case !slices.Contains(existing.detached, key):
			down.incoming = append(down.incoming, script)
		case i >= 0 && sameObjects(old, down.outgoing[i]):
			// The old definition may not fit the tables until the schema change is undone too.
			down.detaching = append(down.detaching, down.outgoing[i])
			down.outgoing = slices.Delete(down.outgoing, i, i+1)
		default:
			down.incoming, down.detaching = append(down.incoming, script), append(down.detaching, old)
		}
	}
	if len(c.detached) == 0 {
		down.expected = down.outgoing
	}
	header, err := r.header()
	return migration{header, up.transaction(dialect), down.transaction(dialect), c.incoming, slices.Concat(r.removed, r.detached)}, err
}

// sameObjects reports whether what removes one view removes the other.
func sameObjects(a, b sqlgen.Manifest) bool { return slices.Equal(a.Uninstall(), b.Uninstall()) }

func (d direction) transaction(dialect sqlgen.Dialect) sqlgen.Transaction {
	t := sqlgen.Transaction{Dialect: dialect, Removes: d.expected, Detaches: d.detaching}
	var scripts []sqlgen.Script
	removed := slices.Clone(d.outgoing)
	for _, script := range d.incoming {
		same := hasKey(viewKey(script.Manifest.Definition.Name, dialect))
		if !slices.ContainsFunc(d.detaching, same) {
			t.Installs = append(t.Installs, script.Manifest)
		}
		if i := slices.IndexFunc(removed, same); i >= 0 {
			script, removed = script.Replacing(removed[i]), slices.Delete(removed, i, i+1)
		} else if script.Manifest.Format == sqlgen.Format {
			script = script.Repeatable()
		}
		scripts = append(scripts, script)
	}
	for _, old := range removed {
		t.Statements = append(t.Statements, old.Uninstall()...)
	}
	for _, script := range scripts {
		t.Statements = withScript(t.Statements, script)
	}
	for _, view := range d.detaching {
		t.Statements = append(t.Statements, view.Detaching()...)
	}
	return t
}

// withScript adds a script to the statements of a transaction.
func withScript(before []string, script sqlgen.Script) []string {
	statements := script.SQL()
	if before == nil || script.Manifest.Dialect != sqlgen.Postgres || script.Statements[0].Stage != sqlgen.Prepare {
		return append(before, statements...)
	}
	// PostgreSQL takes the isolation level only before the transaction's first query.
	start := strings.LastIndex(statements[0], "\n\n") + 1
	title, setting := statements[0][:start], strings.TrimSpace(statements[0][start:])
	if statements[1] = strings.TrimLeft(title+"\n"+statements[1], "\n"); !strings.HasSuffix(before[0], setting) {
		before = slices.Insert(before, 0, setting)
	}
	return append(before, statements[1:]...)
}
