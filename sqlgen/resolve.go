package sqlgen

import (
	"cmp"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/query"
	"github.com/sqlreach/sqlreach/sqlgen/internal/kind"
)

const defaultMaxRows = 50_000_000

// Resolved is a valid definition, with its defaults written out and its kind looked up.
// It is not part of the supported interface.
type Resolved struct {
	definition Definition
	// kind is nil, and the outline empty, while the definition may name an unknown kind.
	kind    kind.Kind
	outline kind.Outline
	// joined lists the tables of its queries, unless those could not be parsed.
	joined   []catalog.Source
	unparsed error
}

// Resolve is Validate with a result. It is not part of the supported interface.
func (d Definition) Resolve() (Resolved, error) {
	r := d.unchecked()
	if err := r.check(); err != nil {
		return Resolved{}, public(err)
	}
	return r, nil
}

func (d Definition) unchecked() Resolved {
	d.Kind, d.Mode, d.MaxRows = cmp.Or(d.Kind, d.defaultKind()), cmp.Or(d.Mode, Immediate), cmp.Or(d.MaxRows, defaultMaxRows)
	k := d.options()
	if k == nil {
		return Resolved{definition: d}
	}
	k.Default()
	d.take(k)
	outline := k.Outline()
	for i := range outline.Feeds {
		outline.Feeds[i].Source.Tenant = d.Tenant
	}
	outline.Feeds[0].Source.Where = d.Where
	r := Resolved{definition: d, kind: k, outline: outline}
	plan, err := query.Outline(r.Outline().Feeds)
	if r.unparsed = err; err == nil {
		r.joined = plan.Sources()
	}
	// The program for forests reads the user's table itself.
	r.outline.Forests = outline.Forests && r.joined == nil
	return r
}

// checkResolved refuses the zero value.
func (r Resolved) checkResolved() error {
	if r.kind != nil {
		return nil
	}
	return r.definition.Validate()
}

// Definition has every default that applies written out.
func (r Resolved) Definition() Definition { return r.definition }

// Outline says what the view reads and holds. The result's fields are not part of the supported interface.
func (r Resolved) Outline() catalog.Outline {
	paths := r.outline.Paths
	outline := catalog.Outline{
		Paths: paths != nil, Rooted: paths != nil && paths.Rooted, Loaded: r.outline.Loaded,
		Cycle: r.outline.Cycle, Multiplies: r.outline.Precision.Multiplies, Forests: r.outline.Forests,
	}
	whole := r.outline.Result
	whole.Parts = nil
	outline.Keys, outline.Others = whole.Names()[:len(whole.Keys)], whole.Names()[len(whole.Keys):]
	for _, feed := range r.outline.Feeds {
		outline.Weighs = outline.Weighs || feed.Weighs()
		if feed.Fixed == nil {
			outline.Feeds = append(outline.Feeds, feed.Source)
		}
		if feed.Fixed == nil && feed.Source.Query == nil {
			outline.Sources = append(outline.Sources, feed.Source)
		}
	}
	outline.Sources = append(outline.Sources, r.joined...)
	return outline
}

// WithDefaults returns the definition with every default that applies written out.
func (d Definition) WithDefaults() Definition { return d.unchecked().definition }

// Sources lists the user's tables that a definition reads. The result's fields
// are not part of the supported interface.
func (d Definition) Sources() []catalog.Source { return d.unchecked().Outline().Sources }
