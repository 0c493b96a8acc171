package drivers

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/query"
	"github.com/sqlreach/sqlreach/internal/spelling"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// View is an installed view.
type View struct {
	sqlgen.Manifest
	// Name has the schema in which the view was found. Label leaves it out where users can.
	Name  naming.Name
	Label string
	// Outline is what the view's kind reads and holds.
	Outline catalog.Outline
	// Plan has no stages unless the view has a query.
	Plan *query.Plan
}

// NewView describes the view that a manifest's script installs.
func NewView(manifest sqlgen.Manifest) View {
	resolved, _ := manifest.Definition.Resolve() // Generate and ParseManifest give only valid ones.
	return newView(manifest, resolved)
}

func newView(manifest sqlgen.Manifest, resolved sqlgen.Resolved) View {
	name := naming.Parse(manifest.Definition.Name)
	if manifest.Dialect == sqlgen.SQLite {
		name = catalog.SQLiteName(name)
	} else {
		name.Schema, name.Private = manifest.Schema.Namespace, manifest.Definition.PrivateSchema
	}
	outline, plan, err := query.Complete(resolved.Outline(), manifest.Schema, manifest.Dialect == sqlgen.Postgres)
	if err != nil {
		// No such view can have been installed.
		plan = &query.Plan{}
	}
	return View{manifest, name, manifest.Definition.Name, outline, plan}
}

// Staged reports whether some of the view's rows come by way of a stage.
func (v View) Staged() bool { return v.Plan.Stages != nil }

// Composite reports whether the view's keys have parts.
func (v View) Composite() bool { return len(v.Definition.Key) > 0 }

// Object returns the quoted name of one of the view's objects.
func (v View) Object(part string) string { return v.Name.Part(part).SQL() }

// Tenanted reports whether the view holds one graph per tenant.
func (v View) Tenanted() bool { return v.Definition.Tenant != "" }

// Sharded reports whether every table of the view has a tenant column.
func (v View) Sharded() bool { return v.Tenanted() && (v.Dialect == sqlgen.Postgres || v.Format > 1) }

// manifestView is the object that holds a manifest. It is visible if its name needs no schema.
type manifestView struct {
	name    naming.Name
	visible bool
	owner   string
	// lost is set when it was dropped, and the public view and its tables are still there.
	lost bool
}

// label is the name of the view that it describes.
func (m manifestView) label() string {
	name := naming.Name{Name: strings.TrimSuffix(m.name.Name, naming.ManifestSuffix)}
	if !m.visible {
		name.Schema = m.name.Schema
	}
	return name.String()
}

func (m manifestView) read(ctx context.Context, tx *Tx) (View, error) {
	stem := strings.TrimSuffix(m.name.Name, naming.ManifestSuffix)
	if m.lost {
		return View{}, fmt.Errorf("view %s cannot be checked, as %s, which held its definition, was dropped; "+
			"run its installing SQL again, from its migration or from sqlreach sql", m.label(), m.name.Name)
	}
	var text string
	if err := tx.Row(ctx, "SELECT manifest FROM "+m.name.SQL(), &text); err != nil {
		if failure.Forbidden(err) {
			err = fmt.Errorf("%w; use the role %s, which owns the view, or a superuser", err, m.owner)
		}
		return View{}, fmt.Errorf("reading the definition of view %s: %w", stem, err)
	}
	manifest, err := sqlgen.ParseManifest(text)
	if err != nil {
		return View{}, fmt.Errorf("view %s: %w", stem, err)
	}
	manifest.Schema.Namespace = m.name.Schema
	view := NewView(manifest)
	if !m.visible || naming.Parse(view.Label).Schema != "" {
		view.Label = view.Name.String()
	}
	err = tx.enter(ctx, tx, &view)
	return view, err
}

// Detached reports whether the view is off its tables, as Detaching leaves it.
func Detached(ctx context.Context, tx *Tx, view View) (bool, error) {
	for _, source := range view.Outline.Sources {
		if detached, err := tx.detached(ctx, tx, view, source.Role); !detached || err != nil {
			return false, err
		}
	}
	return true, nil
}

// Views lists the installed views.
func Views(ctx context.Context, tx *Tx) ([]View, error) {
	manifests, err := tx.manifests(ctx, tx)
	if err != nil {
		return nil, err
	}
	manifests = slices.DeleteFunc(manifests, func(m manifestView) bool { return m.lost })
	views := make([]View, len(manifests))
	for i, m := range manifests {
		if views[i], err = m.read(ctx, tx); err != nil {
			return nil, err
		}
	}
	return views, nil
}

// Undefined names the views that can still be read, but whose definition is gone.
func Undefined(ctx context.Context, tx *Tx) (names []string, err error) {
	manifests, err := tx.manifests(ctx, tx)
	for _, m := range manifests {
		if m.lost {
			names = append(names, m.label())
		}
	}
	return names, err
}

// Find returns the installed view of a name.
func Find(ctx context.Context, tx *Tx, text string) (View, error) {
	manifests, err := tx.manifests(ctx, tx)
	if err != nil {
		return View{}, err
	}
	name, sqlite := naming.Parse(text), tx.Dialect() == sqlgen.SQLite
	if sqlite {
		name = catalog.SQLiteName(name)
	}
	wanted := name.Part(naming.Manifest)
	if i := slices.IndexFunc(manifests, func(m manifestView) bool {
		sameName := m.name.Name == wanted.Name || (sqlite && strings.EqualFold(m.name.Name, wanted.Name))
		return sameName && (m.name.Schema == wanted.Schema || (wanted.Schema == "" && m.visible))
	}); i >= 0 {
		return manifests[i].read(ctx, tx)
	}
	var names []string
	for _, m := range manifests {
		names = append(names, m.label())
	}
	hint := spelling.Hint(text, names)
	if hint == "" {
		hint = "; sqlreach status lists the views, and sqlreach create makes one"
	}
	return View{}, failure.As(failure.ErrNotFound, fmt.Errorf("there is no sqlreach view %q%s", text, hint))
}
