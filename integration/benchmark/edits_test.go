package benchmark

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

var meshes = []struct {
	key, name  string
	nodes      int
	edges      func() []edge
	definition views.Definition
}{
	{"grid", "Undirected 32 x 32 grid", 1024, func() []edge { return grid(32, 0) }, undirected},
	{"random", "Random digraph, 1,000 nodes, 5,000 edges", 1000, func() []edge { return randomGraph(1000, 5000, 100, false) }, directed},
}

func BenchmarkFloor(b *testing.B) {
	for _, mesh := range meshes {
		b.Run(mesh.key, func(b *testing.B) {
			onBoth(b, func(db bench) {
				edges := mesh.edges()
				db.build(edges, mesh.definition)
				deletes, inserts, bareDeletes, bareInserts := db.overFloor(mesh.definition, mesh.nodes, mesh.nodes, edges, sample(edges))
				rows := db.changedByDeleting(sample(edges))
				db.spread(mesh.name+": delete", deletes, rows)
				db.spread(mesh.name+": insert", inserts, rows)
				db.overMany(editing, mesh.name+": delete / floor", deletes, bareDeletes)
				db.overMany(editing, mesh.name+": insert / floor", inserts, bareInserts)
			})
		})
	}
}

func BenchmarkAlgorithms(b *testing.B) {
	unlessQuick(b)
	onBoth(b, func(db bench) {
		edges := grid(20, 0)
		for _, algorithm := range []sqlgen.Algorithm{sqlgen.Auto, sqlgen.Bounded, sqlgen.FirstOrder} {
			db, definition := db.sibling(), undirected
			definition.Algorithm = algorithm
			db.build(edges, definition)
			db.anyEdit("Undirected 20 x 20 grid, `"+string(algorithm)+"`", sample(edges))
		}
	})
}

func BenchmarkOpenFlights(b *testing.B) {
	onBoth(b, func(db bench) {
		edges := realGraph(db.b, "openflights_top500.csv")
		db.load("e", edges)
		created := db.creations(directed)
		mean := db.anyEdit("Distances among 500 airports", sampleOf(5**edits, edges)).mean()
		if db.Postgres {
			recomputed := db.allPairsByPgRouting()
			db.faster(editing, "OpenFlights 500: mean edit / pgRouting", mean, recomputed)
			db.over(building, "OpenFlights 500: `create` / pgRouting", created, recomputed)
		}
	})
}

func BenchmarkWordNet(b *testing.B) {
	onBoth(b, func(db bench) {
		edges := realGraph(db.b, "wordnet_noun_hypernyms.csv")
		db.load("e", edges)
		created, recomputed := db.creations(closure), repeated(db.recursiveQuery)
		db.faster(editing, "WordNet closure: mean edit / recursive CTE", db.anyEdit("WordNet closure", sampleOf(5**edits, edges)).mean(), recomputed)
		db.over(building, "WordNet closure: `create` / recursive CTE", created, recomputed)
		db.over(building, "WordNet closure: first build by SQL alone / recursive CTE", db.sibling().buildBySQL(edges, closure), recomputed)
	})
}

func BenchmarkPaper(b *testing.B) {
	unlessQuick(b)
	b.Run("G12", func(b *testing.B) {
		onBoth(b, func(db bench) {
			edges := randomGraph(181, 2171, 100, true)
			db.build(edges, undirected)
			deletes, _ := db.edit("181 nodes, 2,171 edges", sample(edges))
			db.faster(steady, "181 nodes, 2,171 edges: mean delete / Floyd in SQL", deletes.mean(), db.floyd(181, 181))
		})
	})
	b.Run("complete", func(b *testing.B) {
		onBoth(b, func(db bench) {
			edges := completeGraph(1000, 1000)
			db.build(edges, undirected)
			deletes, _ := db.edit("Complete graph of 1,000, light edges", sample(slices.DeleteFunc(edges, func(e edge) bool { return e.weight > 21 })))
			db.faster(steady, "Complete graph of 1,000: mean light delete / Floyd in SQL", deletes.mean(), db.floyd(1000, 10))
		})
	})
}

func BenchmarkLeaf(b *testing.B) {
	unlessQuick(b)
	const nodes = 100_000
	onBoth(b, func(db bench) {
		db.build(tenWayTree(nodes), closure)
		db.recursiveQuery()
		db.load("bare", tenWayTree(nodes))
		db.textbookTrigger("bare")
		parents := seeded().Perm(nodes)
		add := func(e editor) func(int) time.Duration {
			return func(i int) time.Duration { return e.restore.alone(parents[i], nodes+i, 1) }
		}
		ours, theirs := alternate(1000, add(db.editor("e")), add(db.editor("bare")))
		db.Exact("v")
		db.overMany(steady, "Closure of a tree of 100,000, not `acyclic`: new leaf / hand-written trigger", ours, theirs)
	})
}

// sameEdits times the same edits in two databases.
func sameEdits(large, small bench, edges []edge) (inLarge, inSmall time.Duration) {
	chosen := sample(edges)
	cycle := func(e editor) func(int) time.Duration {
		return func(i int) time.Duration {
			deletes, inserts := e.cycle(chosen[i%len(chosen):][:1])
			return (deletes[0] + inserts[0]) / 2
		}
	}
	a, b := alternate(len(chosen), cycle(large.editor("e")), cycle(small.editor("e")))
	large.Exact("v")
	small.Exact("v")
	return a.mean(), b.mean()
}

func BenchmarkLocality(b *testing.B) {
	unlessQuick(b)
	onBoth(b, func(db bench) {
		small := db.sibling()
		db.build(islands(500), undirected)
		small.build(islands(50), undirected)
		inLarge, inSmall := sameEdits(db, small, islands(50))
		db.over(steady, "The same edits among 500 small grids / among 50", inLarge, inSmall)
	})
}

func BenchmarkLongTransaction(b *testing.B) {
	unlessQuick(b)
	onBoth(b, func(db bench) {
		edges := tenWayTree(100_000)
		db.build(edges, closure)
		e, leaves := db.editor("e"), edges[10_000:]
		var all times
		db.Exec("BEGIN")
		for _, at := range seeded().Perm(len(leaves))[:5000] {
			all = append(all, e.remove.run(leaves[at].src, leaves[at].dst), e.restore.run(leaves[at].src, leaves[at].dst, 1))
		}
		db.Exec("COMMIT")
		db.Exact("v")
		db.over(steady, "10,000 edits in one transaction: last thousand / first", all[9000:].sum(), all[:1000].sum())
	})
}

func BenchmarkEmptyStart(b *testing.B) {
	unlessQuick(b)
	onBoth(b, func(db bench) {
		db.build(nil, closure)
		e := db.editor("e")
		var all times
		for _, edge := range tenWayTree(11_112) {
			all = append(all, e.restore.alone(edge.src, edge.dst, 1))
		}
		db.Exact("v")
		db.over(steady, "A view that starts empty: inserts 10,001 to 11,000 / 2,001 to 3,000", all[10_000:11_000].sum(), all[2000:3000].sum())
	})
}

func BenchmarkPrepare(b *testing.B) {
	db := onSQLite(b)
	db.build(grid(4, 0), directed)
	var all times
	for i := range 200 {
		// The driver prepares on first use, so run a write that matches no row.
		all = append(all, timed(func() { db.Exec(fmt.Sprint("DELETE FROM e WHERE src = -1 - ", i)) }))
	}
	db.record(steady, "Preparing a write to a table with a distance view", shown(all.median()))
}
