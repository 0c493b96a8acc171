package views

import (
	"context"
	"fmt"
	"slices"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// Repair reinstalls a view from its stored definition and recomputes it. It
// follows tables and columns that were renamed, and upgrades an older format.
func (db *DB) Repair(ctx context.Context, name string) (Built, error) {
	var built Built
	err := db.with(ctx, drivers.Write, name, func(v installed) (err error) {
		built, err = v.repair(ctx)
		return err
	})
	return built, err
}

func (v installed) repair(ctx context.Context) (Built, error) {
	sources, err := drivers.Sources(ctx, v.tx, v.View)
	if err != nil {
		return Built{}, err
	}
	schema, err := drivers.Reinspect(ctx, v.tx, v.View, sources)
	if err != nil {
		return Built{}, fmt.Errorf("view %s cannot be repaired until its tables fit it again, but it can be dropped: %w", v.Label, err)
	}
	stored := v.Definition
	v.Definition = drivers.Current(v.View, sources)
	if (v.Schema.Declared || v.Schema.Numbered != nil) && !v.Composite() {
		// A script that did not know the keys' type numbered them. Changing that would hold up readers.
		for _, key := range v.Carried {
			schema.Numbered = slices.Compact(append(schema.Numbered, key.Space))
		}
	}
	script, err := sqlgen.Generate(v.Definition, v.Dialect, &schema)
	if err != nil {
		return Built{}, err
	}
	reattach := false
	for i, source := range sources {
		reattach = reattach || !source.Attached || source.Redefinable || (source.Joined == nil && source.Indexed == schema.Tables[i].Served) ||
			(source.Joined != nil && !source.Indexed)
	}
	sound, err := v.storageSuits(ctx, script.Manifest)
	if v.Staged() {
		// The columns of a stage follow from all that was seen of the tables.
		sound = sound && !reattach && stored.Differences(v.Definition) == nil && v.Schema.Same(script.Manifest.Schema)
	}
	if sound && reattach {
		// While it is attached, the database lets no column change its type.
		sound, err = drivers.KeepsKeys(ctx, v.tx, v.View, sources)
	}
	if err != nil {
		return Built{}, err
	}
	fresh := installed{drivers.NewView(script.Manifest), v.tx, v.progress}
	if fresh.Label = v.Label; sound {
		return fresh.install(ctx, script.Mending(v.Manifest, reattach))
	}
	return fresh.install(ctx, script.Replacing(v.Manifest))
}

// storageSuits reports whether the view's tables and views can stay, so that readers need not wait.
func (v installed) storageSuits(ctx context.Context, fresh sqlgen.Manifest) (bool, error) {
	if v.Dialect != sqlgen.Postgres || v.Format != fresh.Format || v.Scale != fresh.Scale || v.Real != fresh.Real ||
		v.Schema.Distributed != fresh.Schema.Distributed || v.Schema.Child != fresh.Schema.Child || !slices.Equal(v.Carried, fresh.Carried) {
		return false, nil
	}
	if slices.ContainsFunc(fresh.Objects, func(o sqlgen.Object) bool { return o.Type == "table" && !slices.Contains(v.Objects, o) }) {
		return false, nil
	}
	missing, err := v.missingObjects(ctx)
	if err != nil || slices.ContainsFunc(missing, v.isStorage) {
		return false, err
	}
	showing, err := drivers.ExamineShown(ctx, v.tx, v.View)
	return showing.Same, err
}

// isStorage reports whether only a new installation can bring an object back.
func (v installed) isStorage(o sqlgen.Object) bool {
	return o.Type != "function" && !v.hasSource(func(role catalog.Role) bool { return o.Part == role.Reader() })
}
