package benchmark

import (
	"slices"
	"time"
)

// plainTable has the view's columns, a primary key on (src, dst) and an index on dst.
func (db bench) plainTable(values string) {
	db.Exec("DROP TABLE IF EXISTS plain",
		"CREATE TABLE plain (src integer, dst integer, "+values+", PRIMARY KEY (src, dst))"+db.Either("", " WITHOUT ROWID"),
		"CREATE INDEX plain_dst ON plain (dst)")
}

// fillPlain times the fastest way to such a table from a query: load, and then index.
func (db bench) fillPlain(value, query string) time.Duration {
	db.Exec("DROP TABLE IF EXISTS plain")
	return timed(func() {
		if db.Postgres {
			db.Exec("BEGIN", "SET LOCAL jit = off", "CREATE TABLE plain AS SELECT src::integer, dst::integer, "+value+"::bigint FROM ("+query+") AS q (src, dst, "+value+")",
				"ALTER TABLE plain ADD PRIMARY KEY (src, dst)")
		} else {
			// Its key is the table itself, and the rows come in that order.
			db.Exec("BEGIN", "CREATE TABLE plain (src integer, dst integer, "+value+" bigint, PRIMARY KEY (src, dst)) WITHOUT ROWID", "INSERT INTO plain "+query)
		}
		db.Exec("CREATE INDEX plain_dst ON plain (dst)", "COMMIT")
	})
}

func (db bench) recursiveQuery() time.Duration {
	return db.fillPlain("hops", `
		WITH RECURSIVE walk (src, dst, hops) AS (
			SELECT src, src, 0 FROM (SELECT src FROM e UNION SELECT dst FROM e) AS node
			UNION ALL
			SELECT walk.src, e.dst, walk.hops + 1 FROM walk JOIN e ON e.src = walk.dst)
		SELECT src, dst, min(hops) FROM walk GROUP BY src, dst`)
}

// repeated gives the mean of three times.
func repeated(measure func() time.Duration) time.Duration {
	return times{measure(), measure(), measure()}.mean()
}

const routingEdges = "'SELECT row_number() OVER () AS id, src AS source, dst AS target, weight AS cost FROM e'"

// pgRouting times the fastest of some calls that fill the plain table.
func (db bench) pgRouting(queries ...string) time.Duration {
	if err := db.Try("CREATE EXTENSION IF NOT EXISTS pgrouting CASCADE"); err != nil {
		db.b.Skip("pgRouting is not installed: ", err)
	}
	var all times
	for _, query := range queries {
		all = append(all, repeated(func() time.Duration { return db.fillPlain("distance", query) }))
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
