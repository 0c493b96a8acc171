package benchmark

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"
)

// read is one question, put to the view and to its rivals. $1 is an upper node and $2 a lower one, or $1 the only one.
type read struct {
	name string
	// table has {T} for the view or the plain table. In recursive, {down N} and {up N} walk from a parameter.
	table, recursive, ltree string
	ask                     func(h hierarchy, round int) []string
	// costs is set when the recursive query needs the cost of a path, which it cannot find on a cyclic graph.
	costs, policy bool
}

func underRoot(h hierarchy, round int) []string { return []string{h.root, h.any(round)} }
func anyNode(h hierarchy, round int) []string   { return []string{h.any(round)} }
func thousand(h hierarchy, _ int) []string      { return []string{h.thousand} }
func tenThousand(h hierarchy, _ int) []string   { return []string{h.tenThousand} }

const (
	underPath = "path <@ (SELECT path FROM labelled WHERE id = $1)"
	reachesUp = "EXISTS ({up $2} SELECT 1 FROM walk WHERE node = $1)"
)

var reads = []read{
	{name: "Is X under the root?", ask: underRoot,
		table:     "SELECT 1 FROM {T} WHERE src = $1 AND dst = $2",
		recursive: "{up $2} SELECT 1 FROM walk WHERE node = $1 LIMIT 1",
		ltree:     "SELECT 1 FROM labelled WHERE id = $2 AND " + underPath},
	{name: "Ancestors in order", ask: anyNode, costs: true,
		table:     "SELECT src FROM {T} WHERE dst = $1 ORDER BY hops, src",
		recursive: "{up $1} SELECT node FROM walk GROUP BY node ORDER BY min(hops), node",
		ltree:     "SELECT id FROM labelled WHERE path @> (SELECT path FROM labelled WHERE id = $1) ORDER BY nlevel(path) DESC"},
	{name: "Count of a subtree", ask: thousand,
		table:     "SELECT count(*) FROM {T} WHERE src = $1",
		recursive: "{down $1} SELECT count(*) FROM walk",
		ltree:     "SELECT count(*) FROM labelled WHERE " + underPath},
	{name: "A subtree joined to its table", ask: thousand,
		table:     "SELECT sum(price) FROM {T} JOIN item ON id = dst WHERE src = $1",
		recursive: "{down $1} SELECT sum(price) FROM walk JOIN item ON id = node",
		ltree:     "SELECT sum(price) FROM labelled WHERE " + underPath},
	{name: "First page by key", ask: tenThousand,
		table:     "SELECT dst FROM {T} WHERE src = $1 ORDER BY dst LIMIT 20",
		recursive: "{down $1} SELECT node FROM walk ORDER BY node LIMIT 20",
		ltree:     "SELECT id FROM labelled WHERE " + underPath + " ORDER BY id LIMIT 20"},
	{name: "One row's `LEFT JOIN`", ask: underRoot,
		table:     "SELECT price, src FROM item LEFT JOIN {T} ON src = $1 AND dst = id WHERE id = $2",
		recursive: "{up $2} SELECT price, (SELECT node FROM walk WHERE node = $1 LIMIT 1) FROM item WHERE id = $2",
		ltree:     "SELECT low.price, up.id FROM labelled AS low LEFT JOIN labelled AS up ON up.id = $1 AND up.path @> low.path WHERE low.id = $2"},
	{name: "`EXISTS`", ask: underRoot,
		table:     "SELECT price FROM item WHERE id = $2 AND EXISTS (SELECT 1 FROM {T} WHERE src = $1 AND dst = id)",
		recursive: "SELECT price FROM item WHERE id = $2 AND " + reachesUp,
		ltree:     "SELECT price FROM labelled WHERE id = $2 AND " + underPath},
	{name: "`IN`", ask: thousand,
		table:     "SELECT sum(price) FROM item WHERE id IN (SELECT dst FROM {T} WHERE src = $1)",
		recursive: "SELECT sum(price) FROM item WHERE id IN ({down $1} SELECT node FROM walk)",
		ltree:     "SELECT sum(price) FROM item WHERE id IN (SELECT id FROM labelled WHERE " + underPath + ")"},
	{name: "One row under a policy", ask: anyNode, policy: true,
		table:     "(SELECT true FROM {T} WHERE src = $1 AND dst = $2)",
		recursive: reachesUp,
		ltree:     "(SELECT " + underPath + " FROM labelled AS low WHERE low.id = $2)"},
	{name: "Nearest five", ask: tenThousand, costs: true,
		table:     "SELECT {cost} FROM {T} WHERE src = $1 ORDER BY {cost} LIMIT 5",
		recursive: "{down $1} SELECT min(hops) FROM (SELECT * FROM walk LIMIT 50) AS near GROUP BY node ORDER BY 1 LIMIT 5",
		ltree: "SELECT nlevel(path) - (SELECT nlevel(path) FROM labelled WHERE id = $1) FROM labelled WHERE " + underPath +
			" ORDER BY nlevel(path) LIMIT 5"},
}

// walk is the fastest recursive query for a read: it counts hops, and looks for repeats, only where it must.
func (h hierarchy) walk(db bench, r read, parameter string, up bool) string {
	from, to, union, columns, first, next := h.src, h.dst, "UNION", "node", "", ""
	if up {
		from, to = to, from
	}
	if h.tree {
		union = "UNION ALL"
	}
	if r.costs {
		columns, first, next = "node, hops", ", 0", ", hops + 1"
	}
	return fmt.Sprintf("WITH RECURSIVE walk (%s) AS (SELECT %s%s %s SELECT e.%s%s FROM walk JOIN %s AS e ON e.%s = node WHERE e.%[5]s IS NOT NULL)",
		columns, db.Either("CAST("+parameter+" AS "+h.keyType+")", parameter), first, union, to, next, h.edges, from)
}

// query is a read's text for one rival. A policy's condition goes onto a table of its own, which the query then reads.
func (db bench) query(h hierarchy, r read, text, rival string) string {
	text = strings.NewReplacer("{T}", rival, "{cost}", h.cost,
		"{down $1}", h.walk(db, r, "$1", false), "{up $1}", h.walk(db, r, "$1", true), "{up $2}", h.walk(db, r, "$2", true)).Replace(text)
	if r.policy {
		table := "guarded_by_" + rival
		condition := strings.NewReplacer("$1", "(SELECT current_setting('app.node')::"+h.keyType+")", "$2", table+".id").Replace(text)
		db.Exec("RESET ROLE", "CREATE TABLE "+table+" AS TABLE item", "ALTER TABLE "+table+" ADD PRIMARY KEY (id), ENABLE ROW LEVEL SECURITY",
			"CREATE POLICY mine ON "+table+" USING ("+condition+")", "VACUUM ANALYZE "+table, "SET app.node = '"+h.root+"'", "SET ROLE pg_read_all_data")
		text = "SELECT price FROM " + table + " WHERE id = $1"
	}
	return db.Either(text, strings.ReplaceAll(text, "$", "?"))
}

// asker returns a function that runs a query with bare parameters, and gives its time and its rows.
func (db bench) asker(h hierarchy, r read, query string, prepared bool) func(round int) (time.Duration, string) {
	// A context that can end would make go-sqlite3 start a goroutine for every row.
	ctx := context.WithoutCancel(db.b.Context())
	run := func(ctx context.Context, arguments ...any) (*sql.Rows, error) {
		if db.Postgres {
			arguments = append([]any{pgx.QueryExecModeExec}, arguments...)
		}
		// pgx would use the prepared statement that has the same text.
		return db.Client.QueryContext(ctx, query+" ", arguments...)
	}
	if prepared {
		run = db.prepare(query).prepared.QueryContext
	}
	cells := make([]any, 1+strings.Count(r.name, "LEFT JOIN"))
	for i := range cells {
		cells[i] = new(sql.RawBytes)
	}
	return func(round int) (elapsed time.Duration, answer string) {
		var found []byte
		arguments := h.arguments(r.ask(h, round))
		elapsed = timed(func() {
			rows, err := run(ctx, arguments...)
			for err == nil && rows.Next() {
				err = rows.Scan(cells...)
				for _, cell := range cells {
					found = append(append(found, *cell.(*sql.RawBytes)...), ' ')
				}
			}
			if err == nil {
				err = errors.Join(rows.Err(), rows.Close())
			}
			must(db.b, err)
		})
		return elapsed, string(found)
	}
}

// race times a read on the view and on one rival in turn, and checks that they agree.
func (db bench) race(h hierarchy, r read, ours, theirs string, prepared bool, budget time.Duration) (view, rival times) {
	const warmUp, fewest = 10, 20
	askers := [2]func(int) (time.Duration, string){db.asker(h, r, ours, prepared), db.asker(h, r, theirs, prepared)}
	var all [2]times
	for round, start := 0, time.Now(); round < warmUp+fewest || time.Since(start) < budget; round++ {
		var answers [2]string
		for _, side := range []int{round % 2, 1 - round%2} {
			var elapsed time.Duration
			elapsed, answers[side] = askers[side](round)
			all[side] = append(all[side], elapsed)
		}
		if answers[0] != answers[1] || answers[0] == "" {
			db.b.Fatalf("%s gave %q, and %s gave %q", ours, answers[0], theirs, answers[1])
		}
	}
	return all[0][warmUp:], all[1][warmUp:]
}

func BenchmarkReads(b *testing.B) {
	unlessQuick(b)
	for _, graph := range hierarchies {
		b.Run(graph.key, func(b *testing.B) {
			onBoth(b, func(db bench) {
				h := graph.load(db)
				for _, r := range reads {
					if db.Postgres || !r.policy {
						db.timeRead(h, r)
					}
				}
			})
		})
	}
}

func (db bench) timeRead(h hierarchy, r read) {
	ours, plain := db.query(h, r, r.table, "v"), db.query(h, r, r.table, "plain")
	view, table := db.race(h, r, ours, plain, true, time.Second/2)
	unprepared, unpreparedTable := db.race(h, r, ours, plain, false, time.Second/2)
	cells := []string{r.name, shown(view.mean()), ratios(view, table), ratios(unprepared, unpreparedTable)}

	slower := func(text, rival string, applies bool) string {
		if !applies {
			return ""
		}
		theirs := db.query(h, r, text, rival)
		view, other := db.race(h, r, ours, theirs, true, time.Second/4)
		unprepared, unpreparedOther := db.race(h, r, ours, theirs, false, time.Second/4)
		return ratio(other.mean(), view.mean()) + ", " + ratio(unpreparedOther.mean(), unprepared.mean())
	}
	cells = append(cells, slower(r.recursive, "recursion", !r.costs || h.cost == "hops"))
	header := []string{"Read", "View", "Over plain, prepared", "Over plain, unprepared", "Recursive CTE over view"}
	if db.Postgres {
		cells, header = append(cells, slower(r.ltree, "ltree", h.labelled)), append(header, "`ltree` over view")
		db.Exec("RESET ROLE")
	} else {
		plus := strings.NewReplacer("?", "+?").Replace
		view, table := db.race(h, r, plus(ours), plus(plain), true, time.Second/2)
		cells, header = append(cells, ratios(view, table)), append(header, "Over plain, prepared with `+?`")
	}
	figures := reading.table(db.name()+": "+h.title, header...)
	figures.rows = append(figures.rows, cells)
}
