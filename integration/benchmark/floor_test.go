package benchmark

import (
	"fmt"
	"strings"
	"time"

	"github.com/sqlreach/sqlreach/internal/oracle"
	"github.com/sqlreach/sqlreach/views"
)

// overFloor deletes some edges and puts each back, in the view and in the floor by turns. Sources are the first nodes.
func (db bench) overFloor(d views.Definition, nodes, sources int, edges, chosen []edge) (deletes, inserts, bareDeletes, bareInserts times) {
	paths := func(without edge) []oracle.Paths { return db.allPaths(nodes, sources, edges, without, d.Undirected) }
	f, e, whole := db.newFloor(edges), db.editor("e"), paths(edge{})
	e.cycle(chosen[:min(8, len(chosen))])
	for _, cut := range chosen {
		without := paths(cut)
		deletes = append(deletes, e.remove.alone(cut.src, cut.dst))
		bareDeletes = append(bareDeletes, f.apply(whole, without, func() time.Duration { return f.bare.remove.run(cut.src, cut.dst) }))
		inserts = append(inserts, e.restore.alone(cut.src, cut.dst, cut.weight))
		bareInserts = append(bareInserts, f.apply(without, whole, func() time.Duration { return f.bare.restore.run(cut.src, cut.dst, cut.weight) }))
	}
	db.Exact("v")
	db.Want("SELECT count(*) FROM (SELECT src, dst, distance, hops FROM v EXCEPT SELECT * FROM plain) AS differing", "0")
	return deletes, inserts, bareDeletes, bareInserts
}

// floor times a bare edge write and the row changes that it causes, worked out beforehand.
type floor struct {
	db                     bench
	bare                   editor
	update, remove, insert statement
}

func (db bench) newFloor(edges []edge) floor {
	db.load("bare", edges)
	db.plainTable("distance bigint, hops bigint")
	db.Exec("INSERT INTO plain SELECT src, dst, distance, hops FROM v", "CREATE TABLE change (action text, src integer, dst integer, distance bigint, hops bigint)")
	db.tidy()
	return floor{db, db.editor("bare"),
		db.prepare(db.Either(
			"UPDATE plain SET distance = c.distance, hops = c.hops FROM change AS c WHERE c.action = 'update' AND plain.src = c.src AND plain.dst = c.dst",
			"INSERT INTO plain SELECT src, dst, distance, hops FROM change WHERE action = 'update' ON CONFLICT DO UPDATE SET distance = excluded.distance, hops = excluded.hops")),
		db.prepare("DELETE FROM plain WHERE (src, dst) IN (SELECT src, dst FROM change WHERE action = 'delete')"),
		db.prepare("INSERT INTO plain SELECT src, dst, distance, hops FROM change WHERE action = 'insert'")}
}

func (f floor) apply(before, after []oracle.Paths, write func() time.Duration) time.Duration {
	var rows []string
	needed := map[statement]bool{}
	note := func(s statement, action string, src int, r oracle.Reach) {
		needed[s], rows = true, append(rows, fmt.Sprintf("('%s', %d, %d, %d, %d)", action, src, r.Node, r.Distance, r.Hops))
	}
	for src := range after {
		for _, now := range after[src].Reached {
			if was, found := before[src].Find(now.Node); !found {
				note(f.insert, "insert", src, now)
			} else if was.Distance != now.Distance || was.Hops != now.Hops {
				note(f.update, "update", src, now)
			}
		}
		for _, was := range before[src].Reached {
			if _, found := after[src].Find(was.Node); !found {
				note(f.remove, "delete", src, was)
			}
		}
	}
	f.db.Exec(f.db.Either("TRUNCATE change", "DELETE FROM change"))
	if rows != nil {
		f.db.Exec("INSERT INTO change VALUES " + strings.Join(rows, ", "))
	}
	// The floor gets the best plan: one index lookup per change.
	f.db.Exec(f.db.Either("BEGIN; SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off; SET LOCAL jit = off", "BEGIN"))
	defer f.db.Exec("COMMIT")
	elapsed := write()
	for s := range needed {
		elapsed += s.run()
	}
	return elapsed
}

func (db bench) allPaths(nodes, first int, edges []edge, without edge, bothWays bool) []oracle.Paths {
	var arcs []oracle.Arc
	for _, e := range edges {
		if e == without {
			continue
		}
		if arcs = append(arcs, oracle.Arc{Src: oracle.Node(e.src), Dst: oracle.Node(e.dst), Weight: int64(e.weight)}); bothWays {
			arcs = append(arcs, oracle.Arc{Src: oracle.Node(e.dst), Dst: oracle.Node(e.src), Weight: int64(e.weight)})
		}
	}
	sources := make([]oracle.Node, first)
	for i := range sources {
		sources[i] = oracle.Node(i)
	}
	var all []oracle.Paths
	for paths, err := range oracle.NewGraph(nodes, arcs).ShortestPaths(db.b.Context(), sources) {
		must(db.b, err)
		all = append(all, paths)
	}
	return all
}
