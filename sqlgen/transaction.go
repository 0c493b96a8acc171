package sqlgen

import (
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
)

// Transaction is complete statements to run as one, from psql or the sqlite3 shell.
type Transaction struct {
	Dialect    Dialect
	Statements []string
	// Removes, Installs and Detaches are the views that the statements remove, install and detach.
	Removes, Installs, Detaches []Manifest
}

// SQL returns a script that commits only if the views that it removes were as described, and those that it installs are whole.
func (t Transaction) SQL() (string, error) {
	if err := t.Dialect.check(); err != nil {
		return "", err
	}
	before, after := t.Dialect.frame().Transaction(frame.Work{
		Removes: each(t.Removes, Manifest.removable), Installs: each(t.Installs, Manifest.installed), Detaches: each(t.Detaches, Manifest.installed),
	})
	return strings.Join(slices.Concat(before, t.Statements, after), "\n\n") + "\n", nil
}

func each(manifests []Manifest, describe func(Manifest) frame.Installed) []frame.Installed {
	views := make([]frame.Installed, len(manifests))
	for i, m := range manifests {
		views[i] = describe(m)
	}
	return views
}
