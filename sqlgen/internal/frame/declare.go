package frame

import (
	"cmp"
	"slices"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/option"
	"github.com/sqlreach/sqlreach/internal/query"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
)

// Types holds the options that describe the tables where there is no database to ask.
type Types struct {
	Key, Tenant, Rule string
	Weight, Value     string
	Citus             bool
}

// Missing reports an option of Types that was not given.
func Missing(name string) error {
	return option.Bad(name, "is needed to write SQL without a database; give it, or name a database with --db")
}

// Schema has the types of the keys, and of those numbers that the feeds read.
func (t Types) Schema(feeds []source.Spec) (catalog.Schema, error) {
	schema := catalog.Schema{Declared: true, Key: t.Key, Tenant: t.Tenant, Rule: t.Rule}
	if q := feeds[0].Source.Query; q != nil && q.Parts != nil {
		schema.Key, schema.Parts = catalog.IDType, query.SplitList(t.Key)
		if len(schema.Parts) == 1 {
			schema.Parts = slices.Repeat(schema.Parts, len(q.Parts))
		} else if len(schema.Parts) != len(q.Parts) {
			return schema, option.Bad("key-type", "give one type for each part of key, as in text,integer")
		}
	}
	for _, feed := range feeds {
		switch {
		case !feed.Weighs():
		case feed.Source.Role == catalog.Values:
			if schema.Value = cmp.Or(t.Value, t.Weight); schema.Value == "" {
				return schema, Missing("value-type")
			}
		case t.Weight == "":
			return schema, Missing("weight-type")
		default:
			schema.Weight, schema.ReverseWeight = t.Weight, t.Weight
		}
	}
	return schema, nil
}
