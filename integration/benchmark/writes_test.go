package benchmark

import (
	"database/sql"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

const treeSize = 100_000

var ancestry = views.Definition{Name: "v", Edges: "item", Src: "parent_id", Dst: "id", Acyclic: true}

// parentTable hangs each node under a random earlier one, which makes a node about eleven deep. It has the index on
// parent_id that frameworks give it.
func (db bench) parentTable(nodes int) bench {
	var rows strings.Builder
	rows.WriteString("id,parent_id,price\n0,,1\n")
	random := seeded()
	for node := 1; node < nodes; node++ {
		fmt.Fprintf(&rows, "%d,%d,1\n", node, random.IntN(node))
	}
	db.Exec(fmt.Sprintf("CREATE TABLE item (id %s PRIMARY KEY, parent_id %[1]s, price integer)", db.Either("bigint", "INTEGER")))
	db.importText("item", rows.String())
	db.Exec("CREATE INDEX item_parent ON item (parent_id)")
	db.tidy()
	return db
}

func (db bench) withView(d views.Definition) bench {
	db.Create(d)
	db.tidy()
	return db
}

// withTextbook keeps the closure table plain as the books do. It is laid out and indexed as the view's own table is.
func (db bench) withTextbook() bench {
	const (
		leaf = "INSERT INTO plain SELECT src, NEW.id, hops + 1 FROM plain WHERE dst = NEW.parent_id UNION ALL SELECT NEW.id, NEW.id, 0;"
		move = `DELETE FROM plain WHERE dst IN (SELECT dst FROM plain WHERE src = NEW.id) AND %ssrc IN (SELECT src FROM plain WHERE dst = OLD.parent_id);
			INSERT INTO plain SELECT a.src, b.dst, a.hops + b.hops + 1 FROM plain AS a, plain AS b WHERE a.dst = NEW.parent_id AND b.src = NEW.id;`
	)
	db.Exec(fmt.Sprintf("CREATE TABLE plain (src %s, dst %[1]s, hops %[1]s, PRIMARY KEY (src, dst))%s", db.Either("bigint", "INTEGER"), db.Either("", " WITHOUT ROWID")),
		`INSERT INTO plain WITH RECURSIVE way (src, dst, hops) AS (
			SELECT id, id, 0 FROM item UNION ALL SELECT src, id, hops + 1 FROM way JOIN item ON parent_id = dst) SELECT * FROM way ORDER BY src, dst`,
		"CREATE INDEX plain_dst ON plain (dst"+db.Either("", ", hops")+")")
	if db.Postgres {
		const function = "CREATE FUNCTION %s() RETURNS trigger LANGUAGE plpgsql %s AS $$ BEGIN %s RETURN NULL; END $$"
		// The + and these settings give the move its fastest plan.
		const byIndex = "SET enable_seqscan = off SET enable_bitmapscan = off SET enable_mergejoin = off SET jit = off"
		db.Exec(fmt.Sprintf(function, "leaf", "", leaf), fmt.Sprintf(function, "move", byIndex, fmt.Sprintf(move, "+")),
			"CREATE TRIGGER leaf AFTER INSERT ON item FOR EACH ROW EXECUTE FUNCTION leaf()",
			"CREATE TRIGGER move AFTER UPDATE OF parent_id ON item FOR EACH ROW EXECUTE FUNCTION move()")
	} else {
		db.Exec("CREATE TRIGGER leaf AFTER INSERT ON item BEGIN "+leaf+" END", "CREATE TRIGGER move AFTER UPDATE OF parent_id ON item BEGIN "+fmt.Sprintf(move, "")+" END")
	}
	db.tidy()
	return db
}

// style is a way to send a write. Alone, each has a transaction of its own, whose commit is not timed.
type style struct {
	title           string
	prepared, alone bool
}

var styles = []style{
	{"", true, true}, {", unprepared", false, true},
	{", all in one transaction", true, false}, {", unprepared and in one transaction", false, false},
}

// writer gives a write with two parameters.
func (db bench) writer(text string, s style) func(a, b int) time.Duration {
	prepared := db.prepare(text)
	return func(a, b int) time.Duration {
		if s.alone {
			db.Exec("BEGIN")
			defer db.Exec("COMMIT")
		}
		if s.prepared {
			return prepared.run(a, b)
		}
		return timed(func() {
			_, err := db.Client.ExecContext(db.b.Context(), text, a, b)
			must(db.b, err)
		})
	}
}

const (
	newLeaf  = "INSERT INTO item VALUES ($1, $2, 1)"
	newPrice = "UPDATE item SET price = $1 WHERE id = $2"
	newPlace = "UPDATE item SET parent_id = $1 WHERE id = $2"
)

func BenchmarkWrites(b *testing.B) {
	unlessQuick(b)
	onBoth(b, func(db bench) {
		db.parentTable(treeSize).withView(ancestry)
		textbook, bare := db.sibling().parentTable(treeSize).withTextbook(), db.sibling().parentTable(treeSize)
		nodes, rounds := seeded().Perm(treeSize), 50**edits
		for i, s := range styles {
			if db.Postgres && !s.prepared {
				// PostgreSQL keeps a trigger's plans either way.
				continue
			}
			race := func(workload, text string, rival bench) {
				each := func(db bench) func(int) time.Duration {
					write := db.writer(text, s)
					return func(round int) time.Duration {
						return write((i+1)*treeSize+round, nodes[(len(styles)*round+i)%treeSize])
					}
				}
				for _, db := range []bench{db, rival} {
					if !s.alone {
						db.Exec("BEGIN")
						defer db.Exec("COMMIT")
					}
				}
				ours, theirs := alternate(rounds, each(db), each(rival))
				db.overMany(writing, workload+s.title, ours, theirs)
			}
			race("New leaf / hand-written trigger", newLeaf, textbook)
			race("Update of another column / no view", newPrice, bare)
		}

		head := db.Table("SELECT src FROM v GROUP BY src ORDER BY abs(count(*) - 1000), src LIMIT 1")[0][0]
		parents := db.Table("SELECT dst FROM v WHERE src = 0 AND hops = 5 AND dst NOT IN (SELECT dst FROM v WHERE src = " + head + ") ORDER BY dst LIMIT 50")
		move := func(db bench) func(int) time.Duration {
			write := db.writer(newPlace, styles[0])
			return func(round int) time.Duration { return write(number(parents[round%len(parents)][0]), number(head)) }
		}
		ours, theirs := alternate(*edits, move(db), move(textbook))
		db.overMany(writing, "Moving a subtree of 1,000 / hand-written trigger", ours, theirs)
		db.Exact("v")
		const summary = "SELECT count(*), sum(src), sum(dst), sum(hops) FROM "
		db.Want(summary+"v", textbook.Text(summary+"plain"))

		// These writes come last, as the hand-written table does not get them.
		add := func(db bench) func(int) time.Duration {
			write := db.writer(newLeaf, styles[0])
			return func(round int) time.Duration { return write(-1-round, nodes[round]) }
		}
		ours, theirs = alternate(rounds, add(db), add(bare))
		db.overMany(writing, "New leaf / no view", ours, theirs)
		ours, theirs = alternate(*edits, move(db), move(bare))
		db.overMany(writing, "Moving a subtree of 1,000 / no view", ours, theirs)
		db.Exact("v")
		db.scriptSize()
	})
}

func number(text string) (n int) {
	_, _ = fmt.Sscan(text, &n) // The database gave an integer.
	return n
}

func (db bench) scriptSize() {
	schema, err := db.Views.Inspect(db.b.Context(), ancestry)
	must(db.b, err)
	script, err := sqlgen.Generate(ancestry, db.Views.Dialect(), &schema)
	must(db.b, err)
	text, err := sqlgen.Transaction{Dialect: db.Views.Dialect(), Statements: script.Repeatable().SQL(), Installs: []sqlgen.Manifest{script.Manifest}}.SQL()
	must(db.b, err)
	db.record(writing, "Installing SQL", fmt.Sprintf("%.1f kB", float64(len(text))/1000))
}

// BenchmarkOverlap has eight writers, each of which adds a leaf and commits 20 ms later.
func BenchmarkOverlap(b *testing.B) {
	unlessQuick(b)
	const writers, commits, pause = 8, 10, 20 * time.Millisecond
	atCommit := ancestry
	atCommit.Mode = sqlgen.Commit
	parents := seeded().Perm(treeSize)
	burst := func(db bench) func(int) time.Duration {
		var inserts []statement
		for range writers {
			session := db
			session.DB = db.Session()
			inserts = append(inserts, session.prepare(newLeaf))
		}
		return func(round int) time.Duration {
			var group sync.WaitGroup
			return timed(func() {
				for writer, insert := range inserts {
					group.Go(func() {
						for commit := range commits {
							leaf := (round*writers+writer)*commits + commit
							insert.db.Exec("BEGIN")
							insert.run(treeSize+leaf, parents[leaf])
							time.Sleep(pause)
							insert.db.Exec("COMMIT")
						}
					})
				}
				group.Wait()
			}) / commits
		}
	}
	db := onPostgres(b).parentTable(treeSize).withView(atCommit)
	ours, theirs := alternate(30, burst(db), burst(onPostgres(b).parentTable(treeSize)))
	db.Exact("v")
	db.overMany(writing, "Eight writers whose transactions last 20 ms, `mode: commit` / no view", ours, theirs)
}

// BenchmarkConnecting times what each new connection pays. The views are all on one table, so a write maintains each.
func BenchmarkConnecting(b *testing.B) {
	unlessQuick(b)
	onBoth(b, func(first bench) {
		for _, c := range []struct {
			title   string
			acyclic bool
			views   int
		}{{"no view", false, 0}, {"one forest", true, 1}, {"ten forests", true, 10}, {"one general closure", false, 1}, {"ten general closures", false, 10}} {
			db := first.sibling().parentTable(treeSize / 100)
			for n := range c.views {
				d := ancestry
				d.Name, d.Acyclic = fmt.Sprint("v", n), c.acyclic
				db.Create(d)
			}
			var opening, inserting times
			for round := range *edits {
				open, write := db.firstUse(treeSize + round)
				opening, inserting = append(opening, open), append(inserting, write)
			}
			both := func(t times) string { return shown(t.mean()) + ", median " + shown(t.median()) }
			if db.record(writing, "A connection's first write: "+c.title, both(inserting)); !db.Postgres {
				db.record(writing, "Opening the file and reading a row: "+c.title, both(opening))
			}
		}
	})
}

// firstUse connects, reads a row, and adds a leaf.
func (db bench) firstUse(leaf int) (opening, inserting time.Duration) {
	var pool *sql.DB
	var conn *sql.Conn
	exec := func(text string) {
		_, err := conn.ExecContext(db.b.Context(), text)
		must(db.b, err)
	}
	opening = timed(func() {
		var err error
		pool, _, err = drivers.Open(db.b.Context(), db.Location)
		must(db.b, err)
		conn, err = pool.Conn(db.b.Context())
		must(db.b, err)
		exec("SELECT price FROM item WHERE id = 1")
	})
	exec(db.Either("SELECT", "PRAGMA synchronous = off"))
	exec("BEGIN")
	inserting = timed(func() { exec(fmt.Sprintf("INSERT INTO item VALUES (%d, 500, 1)", leaf)) })
	exec("COMMIT")
	must(db.b, conn.Close())
	must(db.b, pool.Close())
	return opening, inserting
}
