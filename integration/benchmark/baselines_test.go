package benchmark

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/sqlreach/sqlreach/internal/oracle"
)

// plainTable has the view's columns, a primary key on (src, dst) and an index on dst.
func (db bench) plainTable(values string) {
	db.Exec("DROP TABLE IF EXISTS plain",
		"CREATE TABLE plain (src integer, dst integer, "+values+", PRIMARY KEY (src, dst))"+db.Either("", " WITHOUT ROWID"),
		"CREATE INDEX plain_dst ON plain (dst)")
}

func (db bench) recursiveQuery() time.Duration {
	db.plainTable("hops bigint")
	return timed(func() {
		db.Exec(`INSERT INTO plain
			WITH RECURSIVE walk (src, dst, hops) AS (
				SELECT src, src, 0 FROM (SELECT src FROM e UNION SELECT dst FROM e) AS node
				UNION
				SELECT walk.src, e.dst, walk.hops + 1 FROM walk JOIN e ON e.src = walk.dst)
			SELECT src, dst, min(hops) FROM walk GROUP BY src, dst`)
	})
}

const routingEdges = "'SELECT row_number() OVER () AS id, src AS source, dst AS target, weight AS cost FROM e'"

// pgRouting times the fastest of some calls that fill the plain table.
func (db bench) pgRouting(queries ...string) time.Duration {
	if err := db.Try("CREATE EXTENSION IF NOT EXISTS pgrouting CASCADE"); err != nil {
		db.b.Skip("pgRouting is not installed: ", err)
	}
	var all times
	for _, query := range queries {
		db.plainTable("distance bigint")
		all = append(all, timed(func() { db.Exec("INSERT INTO plain " + query) }))
	}
	return slices.Min(all)
}

func (db bench) allPairsByPgRouting() time.Duration {
	return db.pgRouting("SELECT * FROM pgr_johnson("+routingEdges+")", "SELECT * FROM pgr_floydWarshall("+routingEdges+")")
}

// floyd times Floyd's method on an undirected graph, one UPDATE per pivot, and scales up to all pivots.
func (db bench) floyd(nodes, pivots int) time.Duration {
	db.plainTable("distance bigint")
	db.Exec(`INSERT INTO plain
		WITH node AS (SELECT src AS id FROM e UNION SELECT dst FROM e)
		SELECT a.id, b.id, CASE WHEN a.id = b.id THEN 0 ELSE coalesce(e.weight, back.weight, 1000000000) END FROM node AS a CROSS JOIN node AS b
		LEFT JOIN e ON e.src = a.id AND e.dst = b.id LEFT JOIN e AS back ON back.src = b.id AND back.dst = a.id`, "ANALYZE plain")
	step := db.prepare(`UPDATE plain SET distance = head.distance + tail.distance FROM plain AS head, plain AS tail
		WHERE head.dst = $1 AND tail.src = $1 AND plain.src = head.src AND plain.dst = tail.dst AND head.distance + tail.distance < plain.distance`)
	var all times
	for pivot := range pivots {
		all = append(all, step.alone(pivot))
	}
	return all.mean() * time.Duration(nodes)
}

// textbookTrigger keeps a closure table for a tree that only gains leaves.
func (db bench) textbookTrigger(table string) {
	const body = "INSERT INTO plain SELECT src, NEW.dst, hops + 1 FROM plain WHERE dst = NEW.src UNION ALL SELECT NEW.dst, NEW.dst, 0;"
	db.Exec(db.Either(
		"CREATE FUNCTION textbook() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN "+body+" RETURN NULL; END $$;"+
			"CREATE TRIGGER textbook AFTER INSERT ON "+table+" FOR EACH ROW EXECUTE FUNCTION textbook()",
		"CREATE TRIGGER textbook AFTER INSERT ON "+table+" BEGIN "+body+" END"))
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
	db.Exec("INSERT INTO plain SELECT * FROM v", "CREATE TABLE change (action text, src integer, dst integer, distance bigint, hops bigint)")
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

func (db bench) allPaths(nodes int, edges []edge, without edge, bothWays bool) []oracle.Paths {
	var arcs []oracle.Arc
	for _, e := range edges {
		if e == without {
			continue
		}
		if arcs = append(arcs, oracle.Arc{Src: oracle.Node(e.src), Dst: oracle.Node(e.dst), Weight: int64(e.weight)}); bothWays {
			arcs = append(arcs, oracle.Arc{Src: oracle.Node(e.dst), Dst: oracle.Node(e.src), Weight: int64(e.weight)})
		}
	}
	sources := make([]oracle.Node, nodes)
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
