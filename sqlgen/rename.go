package sqlgen

import (
	"slices"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/query"
)

// Renamed returns the definition as it reads the given sources, one for each of
// its own. Like Sources, it is not part of the supported interface.
func (d Definition) Renamed(sources []catalog.Source) Definition {
	r := d.unchecked()
	d = r.definition
	outline := r.Outline()
	var renamings []query.Renaming
	for i, before := range outline.Sources {
		if before.Joined != nil {
			renamings = append(renamings, query.NewRenaming(before.Table, sources[i]))
		}
	}
	for i, before := range outline.Feeds {
		var now catalog.Source
		if before.Query != nil {
			now = query.RenamedFeed(before, renamings)
		} else {
			now = sources[slices.Index(outline.Sources, before)]
		}
		if now == before {
			continue
		}
		r.kind.Follow(now)
		if d.take(r.kind); i == 0 {
			d.Tenant, d.Where = now.Tenant, now.Where
		}
	}
	return d
}
