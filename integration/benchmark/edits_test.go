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
	{"random", "Random digraph, 1,000 nodes, 5,000 arcs", 1000, func() []edge { return randomGraph(1000, 5000, 100, false) }, directed},
}

func BenchmarkFloor(b *testing.B) {
	for _, mesh := range meshes {
		b.Run(mesh.key, func(b *testing.B) {
			onBoth(b, func(db bench) {
				edges := mesh.edges()
				db.build(edges, mesh.definition)
				f, e, whole := db.newFloor(edges), db.editor("e"), db.allPaths(mesh.nodes, edges, edge{}, mesh.definition.Undirected)
				e.cycle(edges[:8])
				var deletes, inserts, bareDeletes, bareInserts times
				for _, cut := range sample(edges) {
					without := db.allPaths(mesh.nodes, edges, cut, mesh.definition.Undirected)
					deletes = append(deletes, e.remove.alone(cut.src, cut.dst))
					bareDeletes = append(bareDeletes, f.apply(whole, without, func() time.Duration { return f.bare.remove.run(cut.src, cut.dst) }))
					inserts = append(inserts, e.restore.alone(cut.src, cut.dst, cut.weight))
					bareInserts = append(bareInserts, f.apply(without, whole, func() time.Duration { return f.bare.restore.run(cut.src, cut.dst, cut.weight) }))
				}
				db.Exact("v")
				db.Want("SELECT count(*) FROM (SELECT * FROM v EXCEPT SELECT * FROM plain) AS differing", "0")
				db.atMost(editing, mesh.name+": mean delete / floor", 8, deletes.mean(), bareDeletes.mean())
				db.atMost(editing, mesh.name+": mean insert / floor", 4, inserts.mean(), bareInserts.mean())
			})
		})
	}
}

func BenchmarkAlgorithms(b *testing.B) {
	onBoth(b, func(db bench) {
		edges, text := grid(20, 0), ""
		for _, algorithm := range []sqlgen.Algorithm{sqlgen.Auto, sqlgen.Bounded, sqlgen.FirstOrder} {
			db, definition := db.sibling(), undirected
			definition.Algorithm = algorithm
			db.build(edges, definition)
			text += fmt.Sprintf(", `%s` %s", algorithm, shown(db.anyEdit(edges).mean()))
		}
		db.fact(editing, "Undirected 20 x 20 grid: mean edit by algorithm", text[2:])
	})
}

func BenchmarkOpenFlights(b *testing.B) {
	onBoth(b, func(db bench) {
		edges := realGraph(db.b, "openflights_top500.csv")
		created := db.build(edges, directed)
		mean := db.anyEdit(edges).mean()
		db.faster(editing, "OpenFlights 500: mean edit / own rebuild", 50, mean, db.rebuild())
		if db.Postgres {
			recomputed := db.allPairsByPgRouting()
			db.faster(editing, "OpenFlights 500: mean edit / pgRouting", 100, mean, recomputed)
			db.atMost(building, "OpenFlights 500: `create` / pgRouting", 1.25, created, recomputed)
		}
	})
}

func BenchmarkWordNet(b *testing.B) {
	onBoth(b, func(db bench) {
		edges := realGraph(db.b, "wordnet_noun_hypernyms.csv")
		created := db.build(edges, closure)
		all, recomputed := db.anyEdit(edges), db.recursiveQuery()
		db.faster(editing, "WordNet closure: mean edit / own rebuild", 50, all.mean(), db.rebuild())
		db.faster(editing, "WordNet closure: median edit / recursive query", 3000, all.median(), recomputed)
		db.atMost(building, "WordNet closure: `create` / recursive query", 1.25, created, recomputed)
		db.atMost(building, "WordNet closure: first build by SQL alone / recursive query", 2, db.sibling().buildBySQL(edges, closure), recomputed)
	})
}

func BenchmarkPaper(b *testing.B) {
	b.Run("G12", func(b *testing.B) {
		onBoth(b, func(db bench) {
			edges := randomGraph(181, 2171, 100, true)
			db.build(edges, undirected)
			deletes, _ := db.edit(edges)
			db.faster(editing, "181 nodes, 2,171 edges: mean delete / Floyd in SQL", 2000, deletes.mean(), db.floyd(181, 181))
		})
	})
	b.Run("complete", func(b *testing.B) {
		onBoth(b, func(db bench) {
			edges := completeGraph(1000, 1000)
			db.build(edges, undirected)
			deletes, _ := db.edit(slices.DeleteFunc(edges, func(e edge) bool { return e.weight > 21 }))
			db.faster(editing, "Complete graph of 1,000: mean light delete / Floyd in SQL", 5000, deletes.mean(), db.floyd(1000, 10))
		})
	})
}

func BenchmarkLeaf(b *testing.B) {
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
		db.atMost(editing, "Tree of 100,000: new leaf / textbook trigger", 3, ours.mean(), theirs.mean())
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
	onBoth(b, func(db bench) {
		small := db.sibling()
		db.build(islands(500), undirected)
		small.build(islands(50), undirected)
		inLarge, inSmall := sameEdits(db, small, islands(50))
		db.atMost(editing, "The same edits among 500 small grids / among 50", 1.5, inLarge, inSmall)
	})
}

func BenchmarkLongTransaction(b *testing.B) {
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
		db.atMost(editing, "10,000 edits in one transaction: last thousand / first", 1.5, all[9000:].sum(), all[:1000].sum())
	})
}

func BenchmarkGrowth(b *testing.B) {
	onBoth(b, func(db bench) {
		db.build(nil, closure)
		e := db.editor("e")
		var all times
		for _, edge := range tenWayTree(11_112) {
			all = append(all, e.restore.alone(edge.src, edge.dst, 1))
		}
		db.Exact("v")
		db.atMost(editing, "A view that starts empty: inserts 10,001 to 11,000 / 2,001 to 3,000", 1.5, all[10_000:11_000].sum(), all[2000:3000].sum())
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
	db.fact(editing, "Preparing a write to a table with a distance view", shown(all.median()))
}
