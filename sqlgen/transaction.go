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
	// Removes and Installs are the views that the statements remove and install.
	Removes, Installs []Manifest
}

// SQL returns a script that commits only if the views that it removes were as described, and those that it installs are whole.
func (t Transaction) SQL() (string, error) {
	if err := t.Dialect.check(); err != nil {
		return "", err
	}
	before, after := t.Dialect.frame().Transaction(each(t.Removes, Manifest.removable), each(t.Installs, Manifest.installed))
	return strings.Join(slices.Concat(before, t.Statements, after), "\n\n") + "\n", nil
}

func each(manifests []Manifest, describe func(Manifest) frame.Installed) []frame.Installed {
	views := make([]frame.Installed, len(manifests))
	for i, m := range manifests {
		views[i] = describe(m)
	}
	return views
}
