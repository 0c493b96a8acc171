package drivers

import (
	"context"
	"slices"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen"
)

// WithoutIndexes stages and loads a view whose tables this transaction has made. PostgreSQL builds an index
// several times faster than it adds the rows to one, so there the indexes are taken away for that time.
func WithoutIndexes(ctx context.Context, tx *Tx, view View, load func() error) error {
	const worthwhile = "999"
	// Each tenant would read the tables whole.
	if view.Dialect != sqlgen.Postgres || view.Tenanted() {
		return load()
	}
	if large, err := tx.Strings(ctx, "SELECT 'large' FROM "+view.Object(view.firstRows())+" LIMIT 1 OFFSET "+worthwhile); err != nil {
		return err
	} else if large == nil {
		return load()
	}
	var remove, restore []string
	for _, object := range view.Objects {
		if object.Type != "table" || view.searchedByStaging(object.Part) {
			continue
		}
		var removal, creation string
		// Without a key or a full identity, a table that is published refuses every DELETE.
		err := tx.Each(ctx, `
			SELECT CASE WHEN indisprimary THEN format('ALTER TABLE %s DROP CONSTRAINT %I, REPLICA IDENTITY FULL', indrelid::regclass, conname)
					ELSE format('DROP INDEX %s', indexrelid::regclass) END,
				CASE WHEN indisprimary
					THEN format('ALTER TABLE %s ADD CONSTRAINT %I %s, REPLICA IDENTITY DEFAULT', indrelid::regclass, conname, pg_get_constraintdef(k.oid))
					ELSE pg_get_indexdef(indexrelid) END
			FROM pg_index
			JOIN pg_class AS t ON t.oid = indrelid AND t.relpersistence = 'p'
			LEFT JOIN pg_constraint AS k ON k.conindid = indexrelid AND k.contype = 'p'
			WHERE indrelid = `+regclass(view.Name.Part(object.Part))+` ORDER BY indexrelid`, func() error {
			remove, restore = append(remove, removal), append(restore, creation)
			return nil
		}, &removal, &creation)
		if err != nil {
			return err
		}
	}
	if err := tx.Exec(ctx, remove...); err != nil {
		return err
	} else if err := load(); err != nil {
		return err
	}
	return tx.Exec(ctx, restore...)
}

// searchedByStaging is true of the frame's own tables, and of the keys that have to be given numbers.
func (v View) searchedByStaging(part string) bool {
	return slices.Contains([]string{"graph", "size", "log", catalog.Keys}, part) || naming.IsChanges(part) ||
		slices.ContainsFunc(v.Carried, func(key catalog.Carried) bool { return key.Space == part && key.Part == "" })
}

// firstRows is the part that reads the user's rows of arcs.
func (v View) firstRows() string {
	if v.Outline.Feeds[0].Query != nil {
		return catalog.Arcs.Query()
	}
	return catalog.Arcs.Reader()
}
