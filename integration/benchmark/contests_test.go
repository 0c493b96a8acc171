package benchmark

import (
	"fmt"
	"slices"
	"time"

	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

// graph makes edges only when its workload runs.
type graph func(bench) []edge

func gridOf(side int) graph  { return func(bench) []edge { return grid(side, 0) } }
func treeOf(nodes int) graph { return func(bench) []edge { return tenWayTree(nodes) } }
func fileOf(name string) graph {
	return func(db bench) []edge { return realGraph(db.b, name) }
}

func randomOf(nodes, count int, undirected bool) graph {
	return func(bench) []edge { return randomGraph(nodes, count, 100, undirected) }
}

func deferredly(d views.Definition) views.Definition {
	d.Mode = sqlgen.Deferred
	return d
}

// contests has the view's side of each row of the other benchmarks.
func contests() []contest {
	flights, wordNet := fileOf("openflights_top500.csv"), fileOf("wordnet_noun_hypernyms.csv")
	by := func(algorithm sqlgen.Algorithm) views.Definition {
		d := undirected
		d.Algorithm = algorithm
		return d
	}
	all := []contest{
		editContest("grid", "32 x 32 grid", gridOf(32), undirected),
		editContest("random", "Random digraph of 1,000", randomOf(1000, 5000, false), directed),
		editContest("auto", "20 x 20 grid, `auto`", gridOf(20), undirected),
		editContest("bounded", "20 x 20 grid, `bounded`", gridOf(20), by(sqlgen.Bounded)),
		editContest("fo", "20 x 20 grid, `fo`", gridOf(20), by(sqlgen.FirstOrder)),
		editContest("flights", "OpenFlights 500", flights, directed),
		editContest("wordnet", "WordNet", wordNet, closure),
		editContest("G12", "181 nodes, 2,171 edges", randomOf(181, 2171, true), undirected),
		editContest("islands", "500 small grids", func(bench) []edge { return islands(500) }, undirected),
		editContest("tree", "`tree` of a 300 x 300 grid", gridOf(300), rootedAt0),
		{"complete", []string{"Complete graph of 1,000: light delete", "Complete graph of 1,000: light insert"}, *edits, "", func(db bench) round {
			edges := completeGraph(1000, 1000)
			db.load("e", edges)
			db.install(undirected)
			return db.editRounds(slices.DeleteFunc(edges, func(e edge) bool { return e.weight > 21 }))
		}},
		leafContest("leaf", "Tree of 100,000: new leaf", 100_000, closure),
		leafContest("deferred", "A deferred write", 10_000, deferredly(closure)),
		{"growth", []string{"A view that starts empty: 11,000 inserts"}, 11_000, "", growing},
		{"transaction", []string{"10,000 edits in one transaction"}, 5000, "", inOneTransaction},
		{"hub", []string{"Moving a hub of degree 100,000"}, 200, "", movingHub},
		{"prepare", []string{"Preparing a write"}, 200, "sqlite", preparing},
		{"lookup", []string{"Point look-up"}, 5000, "", lookingUp},
		buildContest("flights-build", "OpenFlights 500", 4, flights, directed),
		buildContest("wordnet-build", "WordNet", 2, wordNet, closure),
		buildContest("tree-build", "`tree` of a 300 x 300 grid", 1, gridOf(300), rootedAt0),
		{"wordnet-sql", []string{"WordNet: first build by SQL alone"}, 2, "", func(db bench) round { return db.buildingBySQL(wordNet) }},
		tenthContest("tenth-distance", "Random digraph of 500", randomOf(500, 2500, false), directed, func(db bench) string {
			return "UPDATE e SET weight = 101 - weight WHERE (" + db.number("src") + " + " + db.number("dst") + ") % 10 = 0"
		}),
		tenthContest("tenth-closure", "Tree of 100,000", treeOf(100_000), closure, func(db bench) string {
			return "UPDATE e SET src = " + db.key(db.number("src")+" / 2") + " WHERE " + db.number("dst") + " % 10 = 7"
		}),
		refreshContest("refresh-dense", "random digraph of 300", randomOf(300, 3000, false)),
		refreshContest("refresh-sparse", "tree of 100,000", treeOf(100_000)),
		writersContest("writers", "one graph", closure),
		writersContest("writers-tenants", "a tenant each", byTenant),
		writersContest("writers-deferred", "one graph, deferred", deferredly(closure)),
		{"citus", []string{"Moving a leaf on Citus"}, 3 * *edits, "citus", movingOnCitus},
	}
	for _, k := range kinds {
		all = append(all, contest{k.name, []string{"`" + k.name + "`, 100,000 nodes: delete", "`" + k.name + "`, 100,000 nodes: insert"}, 3 * *edits, "", func(db bench) round {
			db.loadKind(k, 100_000)
			db.install(k.definition)
			return db.editRounds(projects(100_000))
		}})
	}
	return append(all,
		largeContest("large-closure", "Closure of a tree of 1,000,000", treeOf(1_000_000), closure),
		largeContest("large-flights", "All of OpenFlights", fileOf("openflights_routes.csv"), directed),
		largeContest("large-tree", "`tree` of a 1,000 x 1,000 grid", gridOf(1000), rootedAt0))
}

// editRounds deletes a random edge and puts it back. The first few, which make the plans, are not timed.
func (db bench) editRounds(edges []edge) round {
	e, order := db.editor("e"), seeded().Perm(len(edges))
	for _, at := range order[len(order)-4:] {
		e.cycle(edges[at:][:1])
	}
	return func(number int) times {
		deletes, inserts := e.cycle(edges[order[number]:][:1])
		return times{deletes[0], inserts[0]}
	}
}

func editContest(key, name string, edges graph, d views.Definition) contest {
	return contest{key, []string{name + ": delete", name + ": insert"}, *edits, "", func(db bench) round {
		all := edges(db)
		db.load("e", all)
		db.install(d)
		return db.editRounds(all)
	}}
}

func leafContest(key, name string, nodes int, d views.Definition) contest {
	return contest{key, []string{name}, 2000, "", func(db bench) round {
		db.load("e", tenWayTree(nodes))
		db.install(d)
		e, parents := db.editor("e"), seeded().Perm(nodes)
		return func(number int) times { return times{e.restore.alone(parents[number], nodes+number, 1)} }
	}}
}

func growing(db bench) round {
	db.load("e", nil)
	db.install(closure)
	e := db.editor("e")
	return func(number int) times { return times{e.restore.alone(number/10, number+1, 1)} }
}

func inOneTransaction(db bench) round {
	edges := tenWayTree(100_000)
	db.load("e", edges)
	db.install(closure)
	e, leaves, order := db.editor("e"), edges[10_000:], seeded().Perm(len(edges)-10_000)
	db.Exec("BEGIN")
	return func(number int) times {
		leaf := leaves[order[number]]
		elapsed := e.remove.run(leaf.src, leaf.dst) + e.restore.run(leaf.src, leaf.dst, 1)
		if number == 4999 {
			db.Exec("COMMIT")
		}
		return times{elapsed}
	}
}

func movingHub(db bench) round {
	db.load("e", hub(100_000))
	db.install(rootedAt0)
	reweigh := db.prepare("UPDATE e SET weight = $1 WHERE src = " + db.key("0") + " AND dst = " + db.key("1"))
	return func(number int) times { return times{reweigh.alone(20 + number%2*10)} }
}

func preparing(db bench) round {
	db.load("e", grid(4, 0))
	db.install(directed)
	return func(number int) times {
		return times{timed(func() { db.Exec(fmt.Sprint("DELETE FROM e WHERE src = -1 - ", number)) })}
	}
}

func lookingUp(db bench) round {
	db.load("e", grid(32, 0))
	db.install(undirected)
	query := db.prepare("SELECT distance FROM v WHERE src = " + db.key("$1") + " AND dst = " + db.key("$2")).prepared
	return func(number int) times {
		var distance int
		return times{timed(func() { must(db.b, query.QueryRow(number*31%1024, number*57%1024).Scan(&distance)) })}
	}
}

func buildContest(key, name string, rounds int, edges graph, d views.Definition) contest {
	return contest{key, []string{name + ": `create`", name + ": `refresh --full`"}, rounds, "", func(db bench) round {
		db.load("e", edges(db))
		return func(number int) times {
			if number > 0 {
				db.cli("drop", "v")
			}
			return times{db.install(d), db.timeOf("refresh", "v", "--full")}
		}
	}}
}

func largeContest(key, name string, edges graph, d views.Definition) contest {
	return contest{key, []string{name + ": `create`", name + ": `verify`"}, 1, "", func(db bench) round {
		db.load("e", edges(db))
		return func(int) times { return times{db.install(d), db.timeOf("verify", "v")} }
	}}
}

func (db bench) buildingBySQL(edges graph) round {
	db.load("e", edges(db))
	_, script := db.cli("sql", "v", "-f", db.file(closure), "--dialect", string(db.Views.Dialect()))
	return func(number int) times {
		if number > 0 {
			db.cli("drop", "v")
		}
		return times{timed(func() { db.Exec(script) })}
	}
}

func tenthContest(key, name string, edges graph, d views.Definition, statement func(bench) string) contest {
	return contest{key, []string{name + ": a statement on a tenth of the edges"}, 3, "postgres", func(db bench) round {
		db.load("e", edges(db))
		db.install(d)
		write := db.prepare(statement(db))
		return func(int) times {
			defer db.tidy()
			return times{write.alone()}
		}
	}}
}

func refreshContest(key, name string, edges graph) contest {
	return contest{key, []string{"Refresh of 1,000 mixed changes, " + name}, 3, "", func(db bench) round {
		all := edges(db)
		db.load("e", all)
		db.install(deferredly(directed))
		return func(number int) times {
			// Each round takes other edges.
			db.mixedChanges(all[number*len(all)/3 : (number+1)*len(all)/3])
			return times{db.timeOf("refresh", "v")}
		}
	}}
}

func writersContest(key, name string, d views.Definition) contest {
	const writers, commits = 8, 100
	return contest{key, []string{"A commit among 8 writers: " + name}, 6, "postgres", func(db bench) round {
		db.tenants(writers, false, nil)
		db.install(d)
		rate := db.writers(writers)
		return func(int) times {
			return times{time.Duration(float64(time.Second) / rate(commits, 0))}
		}
	}}
}

func movingOnCitus(db bench) round {
	const tenants = 100
	db.tenants(tenants, true, nil)
	db.install(byTenant)
	move := db.moveLeaf()
	return func(number int) times { return times{move.alone(number*37%tenants, leafOf(number*37%tenants, number))} }
}
