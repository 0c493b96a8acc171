package sqlgen

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/query"
	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
)

// Format is the version of the objects that this build installs.
const Format = 2

// ErrNewerFormat reports a view or a migration that a later sqlreach wrote.
var ErrNewerFormat = errors.New("written by a newer sqlreach")

// Manifest describes an installed view. The view stores it, and so does a migration
// file. Format, Dialect, Definition, Uninstall and Detaching are supported; the rest serves
// sqlreach's own packages, and may change with the format.
type Manifest struct {
	Format     int        `json:"format"`
	Dialect    Dialect    `json:"dialect"`
	Definition Definition `json:"definition"`
	Schema     Schema     `json:"schema"`
	// Scale is the number of decimal places kept, and Real is set if doubles are kept instead.
	Scale int  `json:"scale"`
	Real  bool `json:"real,omitempty"`
	// Result is the part that holds the view's rows, and Carried the keys that it has beside its ids.
	Result  string            `json:"result"`
	Carried []catalog.Carried `json:"carried,omitempty"`
	Objects []Object          `json:"objects"`
}

// Object is a table, view, index, function or trigger, named after the view and Part.
type Object struct{ Type, Part string }

// MarshalText writes the object in few bytes.
func (o Object) MarshalText() ([]byte, error) { return []byte(o.Type + " " + o.Part), nil }

// UnmarshalText reads what MarshalText wrote.
func (o *Object) UnmarshalText(text []byte) error {
	o.Type, o.Part, _ = strings.Cut(string(text), " ")
	if !slices.Contains([]string{"table", "view", "index", "function", "trigger"}, o.Type) {
		return fmt.Errorf("unknown type of object %q", o.Type)
	}
	return nil
}

// ParseManifest reads a stored manifest, and refuses a newer format.
func ParseManifest(text string) (Manifest, error) {
	var version struct{ Format int }
	if json.Unmarshal([]byte(text), &version) == nil && version.Format > Format {
		return Manifest{}, fmt.Errorf("%w: it has format %d and this build reads up to %d; upgrade sqlreach", ErrNewerFormat, version.Format, Format)
	}
	var m Manifest
	if err := json.Unmarshal([]byte(text), &m); err != nil {
		return m, fmt.Errorf("reading the stored definition: %w", err)
	}
	return m, m.Definition.Validate()
}

// DriftQueries returns one query per table or query that supplies rows. Each counts the places in which
// the view's private copy differs from those rows with no change pending.
func (m Manifest) DriftQueries() ([]string, error) {
	view, err := m.view()
	if err != nil {
		return nil, err
	}
	return m.Dialect.frame().Drift(view)
}

// Query returns what the public view selects. For format 1 in SQLite it lacks the guard.
func (m Manifest) Query() (string, error) {
	view, err := m.view()
	if err != nil {
		return "", err
	}
	return m.Dialect.frame().Query(view)
}

func (m Manifest) view() (frame.View, error) {
	r, err := resolveFor(m.Definition, m.Dialect)
	if err != nil {
		return frame.View{}, err
	}
	view, err := r.in(m.Dialect, &m.Schema)
	view.Format = m.Format
	return view, public(err)
}

// Uninstall returns the statements that remove all that the installation made, or that another of the same
// definition would have. Each can run when its object is already gone.
func (m Manifest) Uninstall() []string { return m.Dialect.frame().Uninstall(m.removable()) }

// Detach returns the statements that undo the Source stage. It leaves the triggers, which Detaching takes too.
func (m Manifest) Detach() []string { return m.Dialect.frame().Unsource(m.installed()) }

// Detaching returns the statements that take every hold of the view off the user's tables. Reads of the view then fail
// until it is installed again. They can run again, or where there is no such view, and hold no transaction control.
func (m Manifest) Detaching() []string { return m.Dialect.frame().Detach(m.removable()) }

// removable allows for a database that has the view in an older format, or with its other program: repair changes
// that when a unique key has come or gone.
func (m Manifest) removable() frame.Installed {
	view := m.installed()
	view.Variants = [][]frame.Object{view.Objects}
	if m.Format < Format {
		return view
	}
	var others []frame.Object
	if !m.Definition.Forest && m.Definition.Mode != Commit {
		others = m.Dialect.frame().Former()
	}
	if objects := m.otherProgram(); objects != nil {
		others, view.Variants = append(others, objects...), append(view.Variants, objects)
	}
	for _, object := range slices.Backward(others) {
		if object.Type != "trigger" && object.Type != "index" && !slices.Contains(view.Objects, object) {
			view.Objects = slices.Concat([]frame.Object{object}, view.Objects)
		}
	}
	return view
}

// otherProgram lists the objects of the view as a forest if it is none, and the other way round. It is nil if the
// definition leaves no choice.
func (m Manifest) otherProgram() []frame.Object {
	other := m
	if other.Schema.Child = ""; m.Schema.Child == "" {
		other.Schema.Child = "dst"
	}
	view, err := other.view()
	if err != nil || view.Schema.Child == m.Schema.Child {
		return nil
	}
	installation, _ := m.Dialect.frame().Install(view) // What cannot be generated has no objects.
	return installation.Objects
}

func (m Manifest) installed() frame.Installed {
	r := m.Definition.unchecked()
	outline := r.Outline()
	unstaged := len(outline.Feeds) == 0 || outline.Feeds[0].Query == nil
	view := frame.Installed{
		Name: m.Definition.objectName(), Columns: r.outline.Result.Names(),
		Indexed: unstaged && (m.Schema.Tables == nil || !m.Schema.Tables[0].Served), Tenant: m.Definition.Tenant != "",
		Format: m.Format, Namespace: m.Schema.Namespace, Result: m.Result,
		Deferred: m.Definition.Mode == Deferred, Distributed: m.Schema.Distributed,
	}
	for _, source := range outline.Sources {
		view.Roles = append(view.Roles, frame.Held{Role: source.Role, Indexes: source.Indexes()})
	}
	if plan, err := query.Outline(outline.Feeds); err == nil {
		view.Queries = plan.Views()
	}
	for _, object := range m.Objects {
		view.Objects = append(view.Objects, frame.Object(object))
	}
	return view
}
