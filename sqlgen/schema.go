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

// withSource returns the definition with the names that a source has now.
func (d Definition) withSource(s catalog.Source) Definition {
	switch {
	case s.Role == catalog.Roots:
		d.Roots = s.Table.String() + "." + naming.Name{Name: s.Src}.String()
	case s.Role == catalog.Values:
		d.Nodes, d.Node, d.Value, d.AggregateColumn = s.Table.String(), s.Src, s.Weight, s.Aggregate
	case s.Role == catalog.Inputs:
		d.Inputs, d.InputNode, d.InputRule = s.Table.String(), s.Src, s.Dst
	case d.Kind == Derivation:
		d.Rules, d.RuleID, d.RuleHead, d.RuleCost = s.Table.String(), s.Src, s.Dst, s.Weight
	default:
		d.Edges, d.Src, d.Dst, d.Weight, d.ReverseWeight = s.Table.String(), s.Src, s.Dst, s.Weight, s.ReverseWeight
	}
	if s.Role == catalog.Arcs {
		d.Tenant, d.Where = s.Tenant, s.Where
	}
	return d
}

// Renamed returns the definition as it reads the given sources, one for each of
// its own. Like Sources, it is not part of the supported interface.
func (d Definition) Renamed(sources []catalog.Source) Definition {
	d = d.WithDefaults()
	for i, before := range d.Sources() {
		if sources[i] != before {
			d = d.withSource(sources[i])
		}
	}
	return d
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
