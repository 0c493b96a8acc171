package benchmark

import (
	"fmt"
	"testing"
	"time"

	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

func BenchmarkTenth(b *testing.B) {
	unlessQuick(b)
	for _, c := range []struct {
		key, name, statement string
		edges                []edge
		definition           views.Definition
	}{
		{"distance", "Random digraph of 500, distances", "UPDATE e SET weight = 101 - weight WHERE (src + dst) % 10 = 0", randomGraph(500, 2500, 100, false), directed},
		{"closure", "Closure of a tree of 100,000", "UPDATE e SET src = src / 2 WHERE dst % 10 = 7", tenWayTree(100_000), closure},
	} {
		b.Run(c.key, func(b *testing.B) {
			db := onPostgres(b)
			db.build(c.edges, c.definition)
			elapsed := db.prepare(c.statement).alone()
			db.Exact("v")
			db.tidy()
			db.over(deferring, c.name+": a statement on a tenth of the edges / `refresh --full`", elapsed, db.rebuild())
			db.over(deferring, c.name+": the same / a rebuild in SQL", elapsed, db.prepare("SELECT v__rebuild()").alone())
		})
	}
}

func BenchmarkDeferredWrite(b *testing.B) {
	unlessQuick(b)
	onBoth(b, func(db bench) {
		definition := closure
		definition.Mode = sqlgen.Deferred
		db.build(tenWayTree(10_000), definition)
		db.load("bare", tenWayTree(10_000))
		add := func(e editor) func(int) time.Duration {
			return func(i int) time.Duration { return e.restore.alone(i, 10_000+i, 1) }
		}
		ours, bare := alternate(2000, add(db.editor("e")), add(db.editor("bare")))
		db.Refresh("v")
		db.Exact("v")
		db.overMany(deferring, "A deferred write / a bare one", ours, bare)
	})
}

// mixedChanges deletes, reweighs or moves a thousand different edges.
func (db bench) mixedChanges(edges []edge) (elapsed time.Duration) {
	e, reweigh := db.editor("e"), db.prepare("UPDATE e SET weight = $1 WHERE src = "+db.key("$2")+" AND dst = "+db.key("$3"))
	add := db.prepare("INSERT INTO e VALUES (" + db.key("$1") + ", " + db.key("$2") + ", $3) ON CONFLICT DO NOTHING")
	db.Exec("BEGIN")
	defer db.Exec("COMMIT")
	for i, at := range seeded().Perm(len(edges))[:1000] {
		switch c := edges[at]; i % 3 {
		case 0:
			elapsed += e.remove.run(c.src, c.dst)
		case 1:
			elapsed += reweigh.run(101-c.weight, c.src, c.dst)
		default:
			elapsed += add.run(c.src/2, c.dst, c.weight)
		}
	}
	return elapsed
}

func BenchmarkRefresh(b *testing.B) {
	unlessQuick(b)
	for _, c := range []struct {
		key, name string
		edges     []edge
	}{{"dense", "random digraph of 300", randomGraph(300, 3000, 100, false)}, {"sparse", "tree of 100,000", tenWayTree(100_000)}} {
		b.Run(c.key, func(b *testing.B) {
			onBoth(b, func(db bench) {
				immediate, definition := db.sibling(), directed
				immediate.build(c.edges, definition)
				definition.Mode = sqlgen.Deferred
				db.build(c.edges, definition)
				oneByOne := immediate.mixedChanges(c.edges)
				db.mixedChanges(c.edges)
				refreshed := timed(func() { db.Refresh("v") })
				db.Exact("v")
				db.tidy()
				workload := fmt.Sprintf("Refresh of 1,000 mixed changes, %s / ", c.name)
				db.over(deferring, workload+"one by one", refreshed, oneByOne)
				db.over(deferring, workload+"rebuild", refreshed, db.rebuild())
			})
		})
	}
}
