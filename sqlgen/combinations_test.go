package sqlgen_test

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen"
)

type definition = sqlgen.Definition

// choice sets some options. The zero choice leaves them at their defaults.
type choice struct {
	name string
	set  func(*definition)
}

// axis is a list of choices that exclude each other.
type axis []choice

// product makes one choice on each axis, in every way.
func product(axes ...axis) axis {
	all := axis{{}}
	for _, next := range axes {
		var longer axis
		for _, a := range all {
			for _, b := range next {
				longer = append(longer, choice{strings.TrimSpace(a.name + " " + b.name), func(d *definition) { a.apply(d); b.apply(d) }})
			}
		}
		all = longer
	}
	return all
}

func (c choice) apply(d *definition) {
	if c.set != nil {
		c.set(d)
	}
}

func (c choice) definition() definition {
	d := definition{Name: "v", KeyType: "integer", WeightType: "integer"}
	c.apply(&d)
	return d
}

func values[S ~string](set func(*definition, S), all ...S) (a axis) {
	for _, value := range all {
		a = append(a, choice{string(value), func(d *definition) { set(d, value) }})
	}
	return a
}

func only(name string, set func(*definition)) axis     { return axis{{name, set}} }
func optional(name string, set func(*definition)) axis { return axis{{}, {name, set}} }

func onEdges(kinds ...sqlgen.Kind) axis {
	return values(func(d *definition, kind sqlgen.Kind) { d.Kind, d.Edges = kind, "e" }, kinds...)
}

var (
	weight     = only("weight", func(d *definition) { d.Weight = "w" })
	weights    = append(axis{{}}, weight...)
	acyclic    = optional("acyclic", func(d *definition) { d.Acyclic = true })
	backwards  = only("reverse-weight", func(d *definition) { d.ReverseWeight = "back" })
	directions = slices.Concat(acyclic, product(acyclic, backwards), only("undirected", func(d *definition) { d.Undirected = true }))
	algorithms = values(func(d *definition, a sqlgen.Algorithm) { d.Algorithm = a }, sqlgen.Auto, sqlgen.FirstOrder, sqlgen.Bounded)
	roots      = axis{
		{"root", func(d *definition) { d.Root = []string{"7", "a'b", "7"} }},
		{"roots", func(d *definition) { d.Roots = "depot.id" }},
	}
	reverse    = optional("reverse", func(d *definition) { d.Reverse = true })
	solutions  = values(func(d *definition, s sqlgen.Solution) { d.Solution = s }, sqlgen.Earliest, sqlgen.Stable)
	atMost     = optional("at-most", func(d *definition) { d.AtMost = true })
	aggregates = values(func(d *definition, a sqlgen.Aggregate) { d.Aggregate = a }, sqlgen.Sum, sqlgen.Min, sqlgen.Max)
	nodes      = axis{
		{},
		{"nodes", func(d *definition) { d.Nodes = "part" }},
		{"aggregate-column", func(d *definition) { d.Nodes, d.AggregateColumn = "part", "how" }},
	}
	derivation = only("derivation", func(d *definition) { d.Kind, d.Rules, d.Inputs = sqlgen.Derivation, "r", "i" })
	combines   = values(func(d *definition, a sqlgen.Aggregate) { d.Combine = a }, sqlgen.Sum, sqlgen.Max)

	// programs has every kind with every combination of its own options.
	programs = slices.Concat(
		product(onEdges(sqlgen.Closure, sqlgen.Distance), algorithms, weights, directions),
		product(onEdges(sqlgen.Tree), roots, reverse, weights, directions),
		product(onEdges(sqlgen.Schedule), solutions, atMost, weights, acyclic),
		product(onEdges(sqlgen.Rollup), aggregates, nodes, weights, acyclic),
		product(derivation, combines))

	// readers has every way in which a kind reads its tables.
	readers = slices.Concat(
		product(onEdges(sqlgen.Closure, sqlgen.Distance), weight, append(axis{{}}, backwards...)),
		product(onEdges(sqlgen.Tree), roots, weight),
		product(onEdges(sqlgen.Schedule), atMost, weights),
		product(onEdges(sqlgen.Rollup), nodes, weights),
		derivation)

	modes   = optional("deferred", func(d *definition) { d.Mode = sqlgen.Deferred })
	tenant  = only("tenant", func(d *definition) { d.Tenant = "org" })
	tenants = append(axis{{}}, tenant...)
	where   = only("where", func(d *definition) { d.Where = "note <> 'a  b' -- why\n  AND live" })

	numberTypes = values(func(d *definition, t string) { d.WeightType = t }, "bigint", "numeric(8,2)", "numeric(8)", "numeric", "real", "double precision", "text")
	scales      = axis{{}, {"scale-0", func(d *definition) { d.Scale = new(0) }}, {"scale-3", func(d *definition) { d.Scale = new(3) }}}
	keyTypes    = values(func(d *definition, t string) { d.KeyType, d.TenantType, d.RuleType = t, t, t }, "bigint", "uuid", "TEXT COLLATE NOCASE", "blob")
	others      = axis{
		{"schema", func(d *definition) { d.Name = "app.v" }},
		{"awkward-name", func(d *definition) { d.Name = `it's a "view" with $sqlreach$ and a name that is too long` }},
		{"long-name", func(d *definition) { d.Name = strings.Repeat("n", 50) }},
		{"accents", func(d *definition) { d.Name = "vü" }},
		{"uuid-keys", func(d *definition) { d.KeyType, d.TenantType = "uuid", "integer" }},
		{"uuid-and-collation", func(d *definition) { d.KeyType, d.TenantType = "uuid", "TEXT COLLATE NOCASE" }},
		{"max-rows", func(d *definition) { d.MaxRows = 99 }},
		{"value-type", func(d *definition) { d.ValueType = "numeric(12,4)" }},
	}

	indexes = slices.Concat(
		product(onEdges(sqlgen.Distance), weight, scales, only("index", func(d *definition) { d.Index = [][]string{{"src", "distance"}, {"hops"}} })),
		product(onEdges(sqlgen.Tree), roots, only("index", func(d *definition) { d.Index = [][]string{{"parent"}} })),
		product(onEdges(sqlgen.Schedule), only("index", func(d *definition) { d.Index = [][]string{{"value"}} })))

	// forests are asked for, or else shown by a database.
	forests = product(onEdges(sqlgen.Closure), slices.Concat(
		product(only("forest", func(d *definition) { d.Forest = true }), slices.Concat(weights, where, others[:1])),
		only("unique-dst", func(d *definition) { d.Acyclic, d.Dst = true, uniqueColumn }),
		only("unique-src", func(d *definition) { d.Acyclic, d.Src = true, uniqueColumn })))

	// queries are joined on the tenant or not, have each form of anchor, and take each kind's other feed along.
	queries = slices.Concat(
		product(only("query", func(d *definition) {
			d.Query = "SELECT e.org, e.src, f.dst, e.w FROM e JOIN f ON f.org = e.org AND e.id = f.id JOIN g ON g.org = f.org AND f.id = g.id " +
				"WHERE lower(e.note) LIKE 'a%' UNION ALL SELECT org, src, u.value, w FROM e, json_each(e.list) AS u"
		}), axis{
			{"closure", func(d *definition) { d.Where, d.Nodes = "w > 1", "part" }},
			{"tree", func(d *definition) { d.Kind, d.Weight, d.Root, d.Reverse = sqlgen.Tree, "w", []string{"1"}, true }},
			{"greatest", func(d *definition) {
				d.Kind, d.Aggregate, d.NodesQuery = sqlgen.Rollup, sqlgen.Greatest, "SELECT org, doc ->> 'id' AS id, 1 AS value FROM h"
			}},
		}),
		only("shared-table", func(d *definition) {
			d.Query = "SELECT e.org, e.src, f.dst FROM e LEFT JOIN f ON f.id = e.id JOIN g ON g.id = e.id"
		}),
		only("joined-tenant", func(d *definition) { d.Query = "SELECT f.org, e.src, f.dst FROM e JOIN f ON f.id = e.id" }),
		only("key", func(d *definition) {
			d.Edges, d.Nodes, d.Key, d.KeyType, d.Acyclic = "e", "part", []string{"type", "id"}, "text,integer", true
		}))

	extremes = product(onEdges(sqlgen.Rollup), nodes[1:2], values(func(d *definition, a sqlgen.Aggregate) { d.Aggregate = a }, sqlgen.Greatest, sqlgen.Least))

	feed = only("feed", func(d *definition) { d.Feed = true })

	// measures has the kinds and options that the first release lacks.
	measures = slices.Concat(
		product(onEdges(sqlgen.Closure, sqlgen.Distance), algorithms, weight, optional("undirected", func(d *definition) { d.Undirected = true }),
			only("within", func(d *definition) { d.Within = "12" })),
		product(onEdges(sqlgen.Quantity), slices.Concat(weights, product(weight, numberTypes[1:2]), nodes[1:2])),
		product(onEdges(sqlgen.Capacity), weight, slices.Concat(directions, nodes[1:2])))

	// recorders has each program, and each shape of a result.
	recorders = product(slices.Concat(
		product(onEdges(sqlgen.Closure, sqlgen.Distance, sqlgen.Rollup, sqlgen.Quantity, sqlgen.Capacity), weight),
		product(onEdges(sqlgen.Tree), roots[:1], weight), product(onEdges(sqlgen.Schedule), solutions), derivation, forests[:1], extremes[:1],
		queries[len(queries)-1:]), feed)

	// combinations crosses the options that shape a program or a frame. Those
	// that only change how a table is read are crossed with the readers.
	combinations = slices.Concat(
		product(programs, modes, tenants),
		measures, product(measures, tenant, modes[1:]),
		product(recorders, tenants),
		product(recorders[1:2], tenant, slices.Concat(modes[1:], others[:3], keyTypes[1:2], only("private-schema", func(d *definition) { d.PrivateSchema = "inner" }))),
		product(readers, only("commit", func(d *definition) { d.Mode = sqlgen.Commit }), tenants),
		product(forests, values(func(d *definition, m sqlgen.Mode) { d.Mode = m }, sqlgen.Immediate, sqlgen.Commit, sqlgen.Deferred), tenants),
		product(readers, where, modes, tenants),
		product(readers, numberTypes, scales),
		product(slices.Concat(readers, forests), only("private-schema", func(d *definition) { d.PrivateSchema = "inner" }), modes, tenants),
		product(readers, slices.Concat(keyTypes, others), tenant),
		product(queries, values(func(d *definition, m sqlgen.Mode) { d.Mode = m }, sqlgen.Immediate, sqlgen.Deferred), tenants),
		product(queries[:1], only("commit", func(d *definition) { d.Mode, d.Weight, d.PrivateSchema = sqlgen.Commit, "w", "inner" }), tenants),
		product(extremes, numberTypes[:1], modes), product(extremes, numberTypes[4:5]), product(onEdges(sqlgen.Distance), weight, nodes[1:2], modes),
		product(indexes, values(func(d *definition, t string) { d.KeyType = t }, "integer", "text", "uuid"), tenants))
)

const uniqueColumn = "id"

// place is a database, and how much the generator has seen of it.
type place struct {
	name      string
	dialect   sqlgen.Dialect
	citus     bool
	inspected *catalog.Placement
}

var places = []place{
	{name: "postgres", dialect: sqlgen.Postgres},
	{name: "postgres-inspected", dialect: sqlgen.Postgres, inspected: &catalog.Placement{}},
	{name: "citus", dialect: sqlgen.Postgres, citus: true},
	{name: "sqlite", dialect: sqlgen.SQLite},
	{name: "sqlite-inspected", dialect: sqlgen.SQLite, inspected: &catalog.Placement{Identity: []string{"rowid"}, Named: []string{"src", "dst", "rowid"}, Keys: []string{"rowid"}}},
	{name: "sqlite-unique-keys", dialect: sqlgen.SQLite, inspected: &catalog.Placement{
		Identity: []string{"a", "b"}, Served: true, Keys: []string{"a binary, b binary", "tag nocase 'x'"},
		Unique:  [][]catalog.KeyColumn{{{Name: "a"}, {Name: "b"}}, {{Name: "tag", Collation: "NOCASE", Default: "'x'"}}},
		Indexes: []string{"CREATE UNIQUE INDEX tags\nON e (tag)"},
	}},
}

// describe returns what Generate is given for a definition in this place.
func (p place) describe(d definition) (definition, *sqlgen.Schema) {
	if d.Citus = p.citus; p.inspected == nil {
		return d, nil
	}
	schema := sqlgen.Schema{
		Key: d.KeyType, Tenant: d.TenantType, Rule: d.RuleType,
		Weight: d.WeightType, ReverseWeight: d.WeightType, Value: cmp.Or(d.ValueType, d.WeightType),
	}
	// The combinations with a scale also stand for a script that is to run elsewhere.
	if p.dialect == sqlgen.Postgres && d.Scale == nil {
		schema.Namespace = "home"
	}
	if d.Key != nil {
		schema.Key, schema.Parts = catalog.IDType, strings.Split(d.KeyType, ",")
	}
	if d.Dst == uniqueColumn {
		schema.Child = "dst"
	} else if d.Src == uniqueColumn {
		schema.Child = "src"
	}
	for _, source := range d.Sources() {
		found := *p.inspected
		found.Opaque = p.dialect == sqlgen.SQLite && d.MaxRows != 0
		if source.Where != "" {
			found.Tested = []string{"note", "live"}
		}
		if source.Joined != nil {
			found.Primary = []string{"id"}
			for _, name := range strings.Fields("id org src w note") {
				found.Columns = append(found.Columns, catalog.Column{Name: name, Type: "integer"})
			}
		}
		found.Table = naming.Name{Schema: schema.Namespace, Name: source.Table.Name}
		schema.Tables = append(schema.Tables, found)
	}
	return d, &schema
}
