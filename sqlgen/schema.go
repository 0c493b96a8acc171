package sqlgen

import (
	"cmp"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
)

// Schema is what a database says about the tables of a definition. Package
// views reads one. Its fields are not part of the supported interface.
type Schema = catalog.Schema

// Sources lists the user's tables that a definition reads. The result's fields
// are not part of the supported interface.
func (d Definition) Sources() []catalog.Source {
	d = d.WithDefaults()
	if d.Kind == Derivation {
		return []catalog.Source{
			{Role: catalog.Arcs, Table: naming.Parse(d.Rules), Tenant: d.Tenant, Src: d.RuleID, Dst: d.RuleHead, SrcIsRule: true, Weight: d.RuleCost, Where: d.Where},
			{Role: catalog.Inputs, Table: naming.Parse(d.Inputs), Tenant: d.Tenant, Src: d.InputNode, Dst: d.InputRule, DstIsRule: true},
		}
	}
	sources := []catalog.Source{{
		Role: catalog.Arcs, Table: naming.Parse(d.Edges), Tenant: d.Tenant,
		Src: d.Src, Dst: d.Dst, Weight: d.Weight, ReverseWeight: d.ReverseWeight, Where: d.Where,
	}}
	if table, column, found := naming.CutColumn(d.Roots); found {
		sources = append(sources, catalog.Source{Role: catalog.Roots, Table: naming.Parse(table), Tenant: d.Tenant, Src: column})
	}
	if d.Nodes != "" {
		sources = append(sources, catalog.Source{
			Role: catalog.Values, Table: naming.Parse(d.Nodes), Tenant: d.Tenant, Src: d.Node, Weight: d.Value, Aggregate: d.AggregateColumn,
		})
	}
	return sources
}

// declaredSchema stands in for a database, from the options that give types.
func declaredSchema(d Definition, dialect Dialect) (Schema, error) {
	const advice = "is needed to write SQL without a database; give it, or name a database with --db"
	schema := Schema{Declared: true, Key: d.KeyType, Tenant: d.TenantType, Rule: d.RuleType, Distributed: d.Citus && dialect == Postgres}
	// PostgreSQL copies the key types from the tables as it installs.
	if d.KeyType == "" && dialect == SQLite {
		return schema, badOption("key-type", advice)
	}
	for _, source := range d.Sources() {
		if source.Weight+source.ReverseWeight == "" || d.Kind == Closure {
			continue
		}
		if source.Role == catalog.Values {
			if schema.Value = cmp.Or(d.ValueType, d.WeightType); schema.Value == "" {
				return schema, badOption("value-type", advice)
			}
			continue
		}
		if d.WeightType == "" {
			return schema, badOption("weight-type", advice)
		}
		if _, known := parseNumberType(d.WeightType, Postgres); !known && dialect == Postgres {
			return schema, badOption("weight-type", d.WeightType+" is not a numeric type; use integer, bigint, numeric(p,s), real or double precision")
		}
		schema.Weight, schema.ReverseWeight = d.WeightType, d.WeightType
	}
	return schema, nil
}
