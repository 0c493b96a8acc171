package frame

import (
	"cmp"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/sqlgen/internal/option"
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
