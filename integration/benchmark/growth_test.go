package benchmark

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

// shape is a query for the tenant, src, dst and weight of some arcs for each i below :n. Node 0 reaches all of its graph.
type shape struct {
	name, arcs string
	// deep is set when all pairs grow as the square of :n, and diamonds when a sum over all paths would overflow.
	deep, diamonds bool
}

const scattered = "1 + i * 7919 % 97"

var (
	chain   = shape{name: "chain", arcs: "SELECT 0, i, i + 1, " + scattered + " FROM n", deep: true}
	star    = shape{name: "star", arcs: "SELECT 0, 0, i + 1, " + scattered + " FROM n"}
	tenants = shape{name: "tenants", arcs: "SELECT i / 10, i / 10 * 11 + i % 10, i / 10 * 11 + i % 10 + 1, " + scattered + " FROM n"}
	// Each node of this chain also has a dear arc from the root.
	fan = shape{name: "chain with direct edges", deep: true, diamonds: true,
		arcs: "SELECT 0, i, i + 1, 1 FROM n UNION ALL SELECT 0, 0, i + 2, 5 * (i + 2) FROM n WHERE i + 1 < :n"}
	shapes = []shape{chain, star, fan, {
		name: "ladder", deep: true, diamonds: true,
		arcs: "SELECT 0, i, i + 1, " + scattered + " FROM n UNION ALL SELECT 0, i, i + 2, 1 + i * 104729 % 193 FROM n",
	}, {
		name: "dense layers", deep: true, diamonds: true,
		arcs: "SELECT 0, 0, i + 1, " + scattered + " FROM n WHERE i < 5 UNION ALL " +
			"SELECT 0, 1 + i / 25 * 5 + i / 5 % 5, 6 + i / 25 * 5 + i % 5, " + scattered + " FROM n",
	}, {
		name: "ties", deep: true, diamonds: true,
		arcs: "SELECT 0, 0, i + 1, 1 FROM n WHERE i < 2 UNION ALL SELECT 0, 1 + i / 4 * 2 + i / 2 % 2, 3 + i / 4 * 2 + i % 2, 1 FROM n",
	}, tenants}
)

// program is a view over a shape, with the tables that it needs besides.
type program struct {
	name       string
	definition views.Definition
	tables     []string
}

const everyNode = "(SELECT tenant, src AS id FROM e UNION SELECT tenant, dst FROM e) AS node"

var (
	rooted = program{"`tree`", views.Definition{Kind: sqlgen.Tree, Edges: "e", Weight: "weight", Roots: "root.id"},
		[]string{"CREATE TABLE root (tenant integer, id bigint)", "INSERT INTO root SELECT tenant, min(src) FROM e GROUP BY tenant"}}
	earliest = program{"`earliest`", views.Definition{Kind: sqlgen.Schedule, Edges: "e", Weight: "weight"}, nil}
	items    = []string{"CREATE TABLE item (tenant integer, id bigint PRIMARY KEY, value integer)", "INSERT INTO item SELECT tenant, id, 1 + id % 7 FROM " + everyNode}
	summed   = program{"`rollup` by `sum`", views.Definition{Kind: sqlgen.Rollup, Edges: "e", Nodes: "item"}, items}
	// Each arc is a rule that makes its dst from its src, and the first node of each graph is bought.
	derived = program{"`derivation`", views.Definition{Kind: sqlgen.Derivation, Rules: "e", RuleHead: "dst", RuleCost: "weight", Inputs: "need"}, []string{
		"CREATE TABLE need (tenant integer, rule bigint, input bigint)", "INSERT INTO need SELECT tenant, id, src FROM e",
		"INSERT INTO e SELECT tenant, -1, min(src), 0, -1 - tenant FROM e GROUP BY tenant",
	}}
	counted   = program{"`quantity`", views.Definition{Kind: sqlgen.Quantity, Edges: "e"}, nil}
	reachable = program{"`closure`", closure, nil}
	programs  = []program{rooted, earliest,
		{"`stable`", views.Definition{Kind: sqlgen.Schedule, Edges: "e", Weight: "weight", Solution: sqlgen.Stable}, nil},
		summed, {"`rollup` by `max`", views.Definition{Kind: sqlgen.Rollup, Edges: "e", Nodes: "item", Aggregate: sqlgen.Max}, items},
		derived, reachable, {"`distance`", directed, nil}, {"`capacity`", capacities, nil}, counted}
)

func (p program) allPairs() bool {
	return slices.Contains([]sqlgen.Kind{"", sqlgen.Capacity, sqlgen.Quantity}, p.definition.Kind)
}

// suits leaves out the sums that would overflow, and the shapes where a maximum does the work of a sum.
func (p program) suits(s shape) bool {
	switch p.name {
	case summed.name:
		return !s.diamonds
	case counted.name:
		return !s.diamonds || s == fan
	}
	return p.definition.Aggregate != sqlgen.Max || s.diamonds || s == star
}

// grow makes the tables and the view, and returns the time of the latter.
func (db bench) grow(p program, s shape, n int) time.Duration {
	db.Exec("CREATE TABLE e (tenant integer, src bigint, dst bigint, weight integer, id bigint, PRIMARY KEY (src, dst))",
		strings.ReplaceAll("WITH RECURSIVE n (i) AS (SELECT CAST(0 AS bigint) UNION ALL SELECT i + 1 FROM n WHERE i + 1 < :n), "+
			"arc (tenant, src, dst, weight) AS ("+s.arcs+") INSERT INTO e SELECT arc.*, src * 1000000 + dst FROM arc", ":n", fmt.Sprint(n)))
	db.Exec(p.tables...)
	if p.definition.Name = "v"; s == tenants {
		p.definition.Tenant = "tenant"
	}
	db.tidy()
	defer db.tidy()
	return timed(func() { db.Create(p.definition) })
}

func (db bench) call(entry string) string {
	return db.Either("SELECT v__"+entry+"()", "INSERT INTO v__"+entry+" DEFAULT VALUES")
}

// atOnce gives a way to time a statement as one change, and undo it. SQLite defers the view for it, as it has only row triggers.
func (db bench) atOnce(text string) func() time.Duration {
	statements := []statement{db.prepare(text)}
	if !db.Postgres {
		statements = []statement{db.prepare(db.call("defer")), statements[0], db.prepare(db.call("refresh"))}
	}
	return func() (elapsed time.Duration) {
		db.Exec("BEGIN")
		defer db.tidy()
		defer db.Exec("ROLLBACK")
		for _, s := range statements {
			elapsed += s.run()
		}
		return elapsed
	}
}

// byTurns gives the means of a few times of two measurements. Only the small one would notice the time to make plans.
func byTurns(large, small func() time.Duration) (inLarge, inSmall time.Duration) {
	var a, b times
	small()
	for start := time.Now(); len(a) == 0 || (len(a) < 5 && time.Since(start) < time.Second); {
		a, b = append(a, large()), append(b, small())
	}
	return a.mean(), b.mean()
}

// toAndFro times a write and the one that undoes it, in two databases by turns. It gives the means of the first.
func toAndFro(large, small bench, write, undo string) (inLarge, inSmall time.Duration) {
	var spent [2]times
	var statements [2][2]statement
	for i, db := range []bench{large, small} {
		statements[i] = [2]statement{db.prepare(write), db.prepare(undo)}
	}
	for start := time.Now(); len(spent[0]) < 3 || (len(spent[0]) < 100 && time.Since(start) < time.Second/2); {
		for i, s := range statements {
			spent[i] = append(spent[i], s[0].alone())
			s[1].alone()
		}
	}
	// The first of each made the plans.
	return spent[0][1:].mean(), spent[1][1:].mean()
}

// BenchmarkGrowth gives every program every shape, at two sizes.
func BenchmarkGrowth(b *testing.B) {
	unlessQuick(b)
	for _, p := range programs {
		for _, s := range shapes {
			if !p.suits(s) {
				continue
			}
			b.Run(strings.ReplaceAll(p.name, "`", "")+"/"+s.name, func(b *testing.B) { onBoth(b, func(db bench) { db.tenfold(p, s) }) })
		}
	}
}

func (db bench) tenfold(p program, s shape) {
	small, sizes := db.sibling(), [2]int{500, 5000}
	if p.allPairs() && s.deep {
		sizes = [2]int{100, int(100 * math.Sqrt(10))}
	}
	figures := growth.table("At ten times the size, in "+db.name(),
		"View and graph", "`refresh --full`", "Build by SQL", "One edit", "Its rows", "Reweigh all", "Delete a third", "Insert a third")
	row := p.name + ", " + s.name
	record := func(column string, inLarge, inSmall time.Duration) {
		figures.set(row, column, ratio(inLarge, inSmall))
		db.b.Log(column, ": ", ratio(inLarge, inSmall), " ", shown(inLarge))
	}
	whole := func(column, statement string) {
		inLarge, inSmall := byTurns(db.atOnce(statement), small.atOnce(statement))
		record(column, inLarge, inSmall)
	}
	small.grow(p, s, sizes[0])
	db.grow(p, s, sizes[1])
	inLarge, inSmall := byTurns(db.rebuild, small.rebuild)
	record("`refresh --full`", inLarge, inSmall)
	whole("Build by SQL", db.call("rebuild"))

	const first = "DELETE FROM e WHERE src = 0 AND dst = 1"
	figures.set(row, "Its rows", rounded(max(1, db.rowsChanged([]string{first}))/max(1, small.rowsChanged([]string{first})))+"x")
	inLarge, inSmall = toAndFro(db, small, first, "INSERT INTO e VALUES (0, 0, 1, 1, 1)")
	record("One edit", inLarge, inSmall)

	if p.definition.Weight+p.definition.RuleCost != "" {
		whole("Reweigh all", "UPDATE e SET weight = weight + 1 - 2 * (dst % 2) WHERE src >= 0")
	}
	const third = " FROM e WHERE (src + dst) % 3 = 1 AND src >= 0"
	whole("Delete a third", "DELETE"+third)
	for _, db := range []bench{db, small} {
		db.Exec("CREATE TABLE kept AS SELECT *"+third, "BEGIN", db.call("defer"), "DELETE"+third, db.call("refresh"), "COMMIT")
		db.tidy()
	}
	whole("Insert a third", "INSERT INTO e SELECT * FROM kept")
	db.Exact("v")
}

// BenchmarkCliffs has workloads that a program which reads or writes more than it must makes far slower at ten times the size.
func BenchmarkCliffs(b *testing.B) {
	hubbed := shape{name: "hub", arcs: "SELECT 0, 0, i + 2, 1 FROM n UNION ALL SELECT 0, 1, 0, 1"}
	rules := shape{name: "rules", arcs: "SELECT 0, 0, i + 2, 0 FROM n UNION ALL SELECT 0, i + 2, 1, i + 1 FROM n"}
	backwards := shape{name: "backwards", arcs: "SELECT 0, i + 1, i, " + scattered + " FROM n"}
	for _, c := range []struct {
		key, name   string
		program     program
		shape       shape
		n           int
		write, undo string
	}{
		{"create", "`create` a schedule that is one chain", earliest, backwards, 20_000, "", ""},
		{"lag", "Shorten that chain's first edge", earliest, chain, 2000, "UPDATE e SET weight = 0 WHERE src = 0", "UPDATE e SET weight = 1 WHERE src = 0"},
		{"fan", "A root gains an edge into a chain where each node also has a dear direct edge", rooted, shape{name: "fan", arcs: fan.arcs + " EXCEPT SELECT 0, 0, 1, 1"},
			500, "INSERT INTO e VALUES (0, 0, 1, 1, 1)", "DELETE FROM e WHERE src = 0 AND dst = 1"},
		{"hub", "One `DELETE` of all the edges of a hub, in a closure", reachable, hubbed, 1000, "DELETE FROM e WHERE src = 0", ""},
		{"wide", "One child of a very wide `sum` roll-up changes", summed, star, 5000, "UPDATE item SET value = 9 WHERE id = 1", "UPDATE item SET value = 2 WHERE id = 1"},
		{"rules", "The best of very many rules for one thing is deleted", derived, rules, 5000,
			"DELETE FROM e WHERE src = 2 AND dst = 1", "INSERT INTO e VALUES (0, 2, 1, 1, 2000001)"},
	} {
		b.Run(c.key, func(b *testing.B) {
			onBoth(b, func(db bench) {
				small := db.sibling()
				inSmall, inLarge := small.grow(c.program, c.shape, c.n), db.grow(c.program, c.shape, 10*c.n)
				if c.undo != "" {
					inLarge, inSmall = toAndFro(db, small, c.write, c.undo)
				} else if c.write != "" {
					inLarge, inSmall = byTurns(db.atOnce(c.write), small.atOnce(c.write))
				}
				db.Exact("v")
				db.over(cliffs, c.name, inLarge, inSmall)
			})
		})
	}
}
