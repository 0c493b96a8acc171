// Package sqlgen turns the definition of a graph view into the SQL that
// installs, fills and maintains it. It touches no database.
package sqlgen

import (
	"encoding/json"
	"reflect"
	"slices"
)

// Dialect is a database that sqlgen writes SQL for.
type Dialect string

// The dialects.
const (
	Postgres Dialect = "postgres"
	SQLite   Dialect = "sqlite"
)

// Mode says when a view is maintained.
type Mode string

// The modes.
const (
	Immediate Mode = "immediate"
	Deferred  Mode = "deferred"
	Commit    Mode = "commit"
)

// Algorithm is a way to maintain a closure or distance view.
type Algorithm string

// The algorithms.
const (
	Auto       Algorithm = "auto"
	FirstOrder Algorithm = "fo"
	Bounded    Algorithm = "bounded"
)

// Solution says which solution a schedule keeps.
type Solution string

// The solutions.
const (
	Earliest Solution = "earliest"
	Stable   Solution = "stable"
)

// Aggregate combines a roll-up's children or a rule's inputs.
type Aggregate string

// The aggregates.
const (
	Sum Aggregate = "sum"
	Min Aggregate = "min"
	Max Aggregate = "max"
	// Greatest and Least are for a roll-up: the extreme of the values at a node and below it.
	Greatest Aggregate = "greatest"
	Least    Aggregate = "least"
)

// Definition declares a view. Each field is the option of the same name, as
// docs/options.md describes it; a zero field takes the option's default.
type Definition struct {
	Name string `yaml:"name" json:"name"`
	Kind Kind   `yaml:"kind" json:"kind,omitempty" help:"closure, distance, tree, schedule, rollup, derivation, quantity or capacity (default: distance with a weight, else closure)"`

	Edges         string    `yaml:"edges" json:"edges,omitempty" help:"the table of edges; may be schema-qualified"`
	Query         string    `yaml:"query" json:"query,omitempty" help:"a SELECT in place of edges; it is trusted SQL"`
	Key           []string  `yaml:"key" json:"key,omitempty" help:"closure, distance, quantity and capacity: the parts of a composite key, as in type,id"`
	Src           string    `yaml:"src" json:"src,omitempty" help:"the column an edge starts at (default src)"`
	Dst           string    `yaml:"dst" json:"dst,omitempty" help:"the column an edge ends at (default dst)"`
	Weight        string    `yaml:"weight" json:"weight,omitempty" help:"the weight column (default: every edge weighs 1)"`
	ReverseWeight string    `yaml:"reverse-weight" json:"reverse-weight,omitempty" help:"the column with the weight from dst to src; a negative value in either column then means no edge"`
	Undirected    bool      `yaml:"undirected" json:"undirected,omitempty" help:"each row counts both ways"`
	Where         string    `yaml:"where" json:"where,omitempty" help:"an SQL condition on the row's own columns; it is trusted SQL"`
	Acyclic       bool      `yaml:"acyclic" json:"acyclic,omitempty" help:"refuse a write that closes a cycle"`
	Forest        bool      `yaml:"forest" json:"forest,omitempty" help:"closure: as acyclic, and refuse a write that gives a dst a second parent"`
	Tenant        string    `yaml:"tenant" json:"tenant,omitempty" help:"a column that separates independent graphs, such as a customer's id"`
	Scale         *int      `yaml:"scale" json:"scale,omitempty" help:"decimal places that weights are rounded to (default: the column's own, else 9)"`
	Mode          Mode      `yaml:"mode" json:"mode,omitempty" help:"immediate; commit: writes only log, and the commit applies them; or deferred: refresh does (default immediate)"`
	Algorithm     Algorithm `yaml:"algorithm" json:"algorithm,omitempty" help:"closure and distance: auto, fo (first-order queries) or bounded (a local search); the rows are the same (default auto)"`
	MaxRows       int64     `yaml:"max-rows" json:"max-rows,omitempty" help:"refuse to grow past this many rows (default 50000000)"`

	Within json.Number `yaml:"within" json:"within,omitempty" help:"closure and distance: keep only the pairs with at most so many hops, or at most this distance"`
	Feed   bool        `yaml:"feed" json:"feed,omitempty" help:"record the view's changes in NAME__changes"`

	PrivateSchema string `yaml:"private-schema" json:"private-schema,omitempty" help:"PostgreSQL: the schema for the private objects, created if missing (default: the view's)"`

	Index [][]string `yaml:"index" json:"index,omitempty" help:"one more index on the view's columns, as in src,hops; repeat for more"`

	Root    []string `yaml:"root" json:"root,omitempty" help:"tree: a fixed root; repeat for more"`
	Roots   string   `yaml:"roots" json:"roots,omitempty" help:"tree: a live table of roots, as TABLE.COLUMN"`
	Reverse bool     `yaml:"reverse" json:"reverse,omitempty" help:"tree: follow edges backwards, for distances to a root"`

	AtMost   bool     `yaml:"at-most" json:"at-most,omitempty" help:"schedule: a row means value(dst) - value(src) <= weight"`
	Solution Solution `yaml:"solution" json:"solution,omitempty" help:"schedule: earliest or stable (default earliest)"`

	Nodes           string    `yaml:"nodes" json:"nodes,omitempty" help:"rollup, closure, distance, quantity and capacity: a table with a row for each node"`
	NodesQuery      string    `yaml:"nodes-query" json:"nodes-query,omitempty" help:"a SELECT in place of nodes; it is trusted SQL"`
	Node            string    `yaml:"node" json:"node,omitempty" help:"its key column (default id)"`
	Value           string    `yaml:"value" json:"value,omitempty" help:"rollup: its column with a node's own value (default value)"`
	Aggregate       Aggregate `yaml:"aggregate" json:"aggregate,omitempty" help:"rollup: sum, min, max, greatest or least (default sum)"`
	AggregateColumn string    `yaml:"aggregate-column" json:"aggregate-column,omitempty" help:"rollup: a column of the node table that names each node's aggregate"`

	Rules     string    `yaml:"rules" json:"rules,omitempty" help:"derivation: the table of rules"`
	RuleID    string    `yaml:"rule-id" json:"rule-id,omitempty" help:"derivation: its key column (default id)"`
	RuleHead  string    `yaml:"rule-head" json:"rule-head,omitempty" help:"derivation: its column with what a rule makes (default head)"`
	RuleCost  string    `yaml:"rule-cost" json:"rule-cost,omitempty" help:"derivation: its cost column (default cost)"`
	Inputs    string    `yaml:"inputs" json:"inputs,omitempty" help:"derivation: the table of inputs"`
	InputRule string    `yaml:"input-rule" json:"input-rule,omitempty" help:"derivation: its column with the rule (default rule)"`
	InputNode string    `yaml:"input-node" json:"input-node,omitempty" help:"derivation: its column with what the rule needs (default input)"`
	Combine   Aggregate `yaml:"combine" json:"combine,omitempty" help:"derivation: sum or max (default sum)"`

	KeyType    string `yaml:"key-type" json:"key-type,omitempty" help:"without a database: the type of the node keys, or of each part, as in text,integer"`
	WeightType string `yaml:"weight-type" json:"weight-type,omitempty" help:"without a database: the type of the weights or costs"`
	ValueType  string `yaml:"value-type" json:"value-type,omitempty" help:"without a database: the type of a rollup's values (default: weight-type)"`
	TenantType string `yaml:"tenant-type" json:"tenant-type,omitempty" help:"without a database, SQLite: the type of the tenant column"`
	RuleType   string `yaml:"rule-type" json:"rule-type,omitempty" help:"without a database: the type of the rule keys"`
	Citus      bool   `yaml:"citus" json:"citus,omitempty" help:"without a database: the tables are distributed by the tenant column"`
}

// incidental lists the name, and the options that only describe the tables, which a database can say for itself.
var incidental = []string{"name", "key-type", "weight-type", "value-type", "tenant-type", "rule-type", "citus"}

// Differences lists the options in which two definitions differ. It leaves out
// those that only describe the tables, which a database can say for itself.
func (d Definition) Differences(other Definition) []string {
	essential := func(d Definition) reflect.Value {
		d = d.WithDefaults()
		d.Root = slices.Compact(slices.Sorted(slices.Values(d.Root)))
		d.Key = append([]string(nil), d.Key...)
		d.Index = slices.SortedFunc(slices.Values(d.indexes()), slices.Compare)
		return reflect.ValueOf(d)
	}
	a, b := essential(d), essential(other)
	var options []string
	for i := range a.NumField() {
		name := a.Type().Field(i).Tag.Get("yaml")
		if !slices.Contains(incidental, name) && !reflect.DeepEqual(a.Field(i).Interface(), b.Field(i).Interface()) {
			options = append(options, name)
		}
	}
	return options
}
