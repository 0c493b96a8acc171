package benchmark

import (
	"fmt"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/sqlreach/sqlreach/internal/oracle"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

func BenchmarkTreeArcs(b *testing.B) {
	const side, workload = 200, "`tree` of a 200 x 200 grid, edges of the tree: "
	onBoth(b, func(db bench) {
		edges, used := grid(side, 0), map[string]bool{}
		db.build(edges, rootedAt0)
		for _, row := range db.Table("SELECT parent, dst FROM v") {
			used[row[0]+" "+row[1]], used[row[1]+" "+row[0]] = true, true
		}
		chosen := sampleOf(treeEdits(), slices.DeleteFunc(slices.Clone(edges), func(e edge) bool { return !used[fmt.Sprint(e.src, e.dst)] }))
		deletes, inserts, bareDeletes, bareInserts := db.overFloor(rootedAt0, side*side, 1, edges, chosen)
		rows := db.changedByDeleting(chosen)
		db.spread(workload+"delete", deletes, rows)
		db.spread(workload+"insert", inserts, rows)
		db.overMany(others, workload+"delete / floor", deletes, bareDeletes)
		db.overMany(others, workload+"insert / floor", inserts, bareInserts)
	})
}

// treeEdits is more than for other kinds, as the few arcs near the root make most of the mean.
func treeEdits() int { return 10 * *edits }

func BenchmarkTree(b *testing.B) {
	onBoth(b, func(db bench) {
		edges := grid(300, 0)
		db.build(edges, rootedAt0)
		mean := db.anyEdit("`tree` of a 300 x 300 grid, random edges", sampleOf(treeEdits(), edges)).mean()
		if db.Postgres {
			db.faster(others, "`tree` of a 300 x 300 grid: mean edit / `pgr_drivingDistance`", mean,
				db.pgRouting("SELECT 0, node, agg_cost FROM pgr_drivingDistance("+routingEdges+", 0, 1e15, false)"))
		}
	})
}

func BenchmarkHub(b *testing.B) {
	unlessQuick(b)
	onBoth(b, func(db bench) {
		small := db.sibling()
		move := func(db bench, degree int) func(int) time.Duration {
			db.build(hub(degree), rootedAt0)
			reweigh := db.prepare("UPDATE e SET weight = $1 WHERE src = 0 AND dst = 1")
			return func(i int) time.Duration { return reweigh.alone(20 + i%2*10) }
		}
		inLarge, inSmall := alternate(200, move(db, 100_000), move(small, 10_000))
		db.Exact("v")
		db.overMany(others, "Moving a hub of degree 100,000 / of degree 10,000", inLarge, inSmall)
	})
}

// projects is a forest of layered acyclic graphs of 100 nodes, with arcs from the lower node to the higher.
func projects(nodes int) []edge {
	random := seeded()
	var edges []edge
	for node := range nodes {
		if at := node % 100; at >= 10 {
			layer, first := node-at%10-10, random.IntN(10)
			edges = append(edges, edge{layer + first, node, 1 + random.IntN(3)}, edge{layer + (first+1+random.IntN(9))%10, node, 1 + random.IntN(3)})
		}
	}
	return edges
}

// kind is a view over the projects, with the tables that it needs besides.
type kind struct {
	name       string
	definition views.Definition
	tables     func(db bench) []string
}

var kinds = []kind{
	{"earliest", views.Definition{Name: "v", Kind: sqlgen.Schedule, Edges: "e", Weight: "weight"}, nil},
	{"stable", views.Definition{Name: "v", Kind: sqlgen.Schedule, Edges: "e", Weight: "weight", Solution: sqlgen.Stable}, nil},
	{"rollup", views.Definition{Name: "v", Kind: sqlgen.Rollup, Edges: "e", Weight: "weight", Nodes: "item"}, func(db bench) []string {
		return []string{
			"CREATE TABLE item (" + db.keyColumn("id") + " PRIMARY KEY, value integer)",
			"INSERT INTO item SELECT src, " + db.number("src") + " % 7 FROM e UNION SELECT dst, " + db.number("dst") + " % 7 FROM e",
		}
	}},
	// The edits are to e, which here lists the inputs of each node's own rule. Every node can also be bought.
	{"derivation", views.Definition{Name: "v", Kind: sqlgen.Derivation, Rules: "rule", Inputs: "e", InputNode: "src", InputRule: "dst"}, func(db bench) []string {
		src := db.number("src")
		return []string{
			"CREATE TABLE rule (" + db.keyColumn("id") + " PRIMARY KEY, " + db.keyColumn("head") + ", cost integer)",
			"INSERT INTO rule SELECT dst, dst, 1 + " + db.number("dst") + " % 5 FROM e " +
				"UNION SELECT " + db.key("-1 - "+src) + ", src, 1 + " + src + " % 100 * (" + src + " % 7) FROM e",
		}
	}},
}

func (db bench) loadKind(k kind, nodes int) {
	if db.load("e", projects(nodes)); k.tables != nil {
		db.Exec(k.tables(db)...)
	}
}

func BenchmarkKinds(b *testing.B) {
	unlessQuick(b)
	for _, c := range kinds {
		b.Run(c.name, func(b *testing.B) {
			onBoth(b, func(db bench) {
				small := db.sibling()
				for nodes, db := range map[int]bench{100_000: db, 10_000: small} {
					db.loadKind(c, nodes)
					db.Create(c.definition)
					db.tidy()
				}
				inLarge, inSmall := sameEdits(db, small, projects(10_000))
				db.anyEdit("`"+c.name+"`, 100,000 nodes", sample(projects(100_000)))
				db.over(others, "`"+c.name+"`: the same edits at 100,000 nodes / at 10,000", inLarge, inSmall)
			})
		})
	}
}

// BenchmarkKindBuilds compares with two closures: one whose view has as many rows, and one whose table has.
func BenchmarkKindBuilds(b *testing.B) {
	unlessQuick(b)
	const nodes, treeWithAsManyPairs = 100_000, 18_725
	db, sameTable := onPostgres(b), onPostgres(b)
	db.load("e", tenWayTree(treeWithAsManyPairs))
	sameTable.load("e", tenWayTree(len(projects(nodes))))
	ofView, ofTable := db.creations(closure), sameTable.creations(closure)
	db.Want("SELECT round(count(*), -2) FROM v", strconv.Itoa(nodes))
	for _, k := range kinds {
		if k.name == "stable" {
			continue
		}
		db := db.sibling()
		db.loadKind(k, nodes)
		db.tidy()
		created := db.creations(k.definition)
		db.Exact("v")
		db.over(building, "`"+k.name+"`, 100,000 nodes: `create` / a closure's of as many rows", created, ofView)
		db.over(building, "`"+k.name+"`: the same / a closure's of as many edges", created, ofTable)
	}
}

// BenchmarkStable follows Zhou and Müller: a random feasible system, and one
// constraint tightened to a random length that the present values violate.
func BenchmarkStable(b *testing.B) {
	unlessQuick(b)
	const variables, constraints = 1000, 10_000
	onBoth(b, func(db bench) {
		random, edges := seeded(), randomGraph(variables, constraints, 10_000, false)
		potential := make([]int, variables)
		for i := range potential {
			potential[i] = random.IntN(10_000)
		}
		for i, e := range edges {
			edges[i].weight += potential[e.dst] - potential[e.src]
		}
		db.build(edges, views.Definition{Name: "v", Kind: sqlgen.Schedule, Edges: "e", Weight: "weight", AtMost: true, Solution: sqlgen.Stable})
		before := db.values()
		spread := slices.Max(before) - slices.Min(before)
		var ours, oneWay, cases int
		for cases < 3**edits {
			e := edges[random.IntN(len(edges))]
			tightest := -spread - 1
			e.weight = tightest + random.IntN(before[e.dst]-before[e.src]-tightest)
			db.Exec("BEGIN")
			if db.Try(fmt.Sprintf("UPDATE e SET weight = %d WHERE src = %d AND dst = %d", e.weight, e.src, e.dst)) == nil {
				for i, value := range db.values() {
					if value != before[i] {
						ours++
					}
				}
				oneWay, cases = oneWay+db.movedOneWay(edges, before, e), cases+1
			}
			db.Exec("ROLLBACK")
		}
		db.Exact("v")
		db.record(others, "`stable`: values moved by a violated constraint / by a repair in one direction",
			fmt.Sprintf("%sx fewer (%.1f / %.1f)", rounded(float64(oneWay)/float64(ours)), float64(ours)/float64(cases), float64(oneWay)/float64(cases)))
	})
}

func (db bench) values() []int {
	var values []int
	for _, row := range db.Table("SELECT value FROM v ORDER BY node") {
		value, err := strconv.Atoi(row[0])
		must(db.b, err)
		values = append(values, value)
	}
	return values
}

// movedOneWay counts the values that must fall if only the new constraint's dst and what follows it may move.
func (db bench) movedOneWay(edges []edge, values []int, added edge) (moved int) {
	arcs := make([]oracle.Arc, len(edges))
	for i, e := range edges {
		arcs[i] = oracle.Arc{Src: oracle.Node(e.src), Dst: oracle.Node(e.dst), Weight: int64(values[e.src] + e.weight - values[e.dst])}
	}
	for paths, err := range oracle.NewGraph(len(values), arcs).ShortestPaths(db.b.Context(), []oracle.Node{oracle.Node(added.dst)}) {
		must(db.b, err)
		for _, r := range paths.Reached {
			if int(r.Distance) < values[added.dst]-values[added.src]-added.weight {
				moved++
			}
		}
	}
	return moved
}
