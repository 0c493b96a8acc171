package benchmark

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

const (
	citySide, cityRadius = 500, "170"
	// Few edits of a hierarchy are near its top, and those make much of the mean.
	measureEdits = 5
)

var (
	near       = views.Definition{Name: "v", Edges: "e", Weight: "weight", Undirected: true, Within: cityRadius}
	quantities = views.Definition{Name: "v", Kind: sqlgen.Quantity, Edges: "e", Weight: "weight"}
	capacities = views.Definition{Name: "v", Kind: sqlgen.Capacity, Edges: "e", Weight: "weight"}
)

// corner is the edges of the city's grid among its first rows and columns.
func corner(edges []edge, side int) []edge {
	return slices.DeleteFunc(slices.Clone(edges), func(e edge) bool { return e.dst%citySide >= side || e.dst/citySide >= side })
}

// layered has levels that grow by a factor. Each node below the first has an arc from the level above, and some have two.
func layered(nodes, levels int, growth float64, secondOneIn, heaviest int) []edge {
	random, shares, total := seeded(), make([]float64, levels), 0.0
	for level, share := 0, 1.0; level < levels; level, share = level+1, share*growth {
		total += share
		shares[level] = total
	}
	start := func(level int) int {
		if level == 0 {
			return 0
		}
		return int(float64(nodes) * shares[level-1] / total)
	}
	var edges []edge
	for level := 1; level < levels; level++ {
		above := start(level) - start(level-1)
		for node := start(level); node < start(level+1); node++ {
			first := random.IntN(above)
			edges = append(edges, edge{start(level-1) + first, node, 1 + random.IntN(heaviest)})
			if random.IntN(secondOneIn) == 0 {
				edges = append(edges, edge{start(level-1) + (first+1+random.IntN(above-1))%above, node, 1 + random.IntN(heaviest)})
			}
		}
	}
	return edges
}

const groups = 5000

// memberships has 100,000 arcs from a member to a group, at four levels of access. The groups nest six deep.
func memberships() []edge {
	random, edges := seeded(), layered(groups, 6, 3, 3, 4)
	for i, e := range edges {
		edges[i] = edge{e.dst, e.src, e.weight}
	}
	for user := groups; len(edges) < 100_000; user++ {
		first := random.IntN(groups)
		for i := range 1 + random.IntN(3) {
			edges = append(edges, edge{user, (first + i*(1+user%1000)) % groups, 1 + random.IntN(4)})
		}
	}
	return edges[:100_000]
}

// trio has the same edges three times: under the view v, under a view with a feed, and bare beside a plain table.
type trio struct {
	bench
	view, fed editor
	// values are the columns of the view after src and dst. Without them there is no floor.
	values []string
}

func (db bench) newTrio(edges []edge, definition views.Definition, values ...string) trio {
	db.load("fed", edges)
	if definition.Name, definition.Feed = "w", true; definition.Inputs != "" {
		definition.Inputs = "fed"
	} else {
		definition.Edges = "fed"
	}
	db.Create(definition)
	if values != nil {
		db.load("bare", edges)
		db.plainTable(strings.Join(values, " bigint, ") + " bigint")
		db.Exec("INSERT INTO plain SELECT * FROM v ORDER BY src, dst")
	}
	db.tidy()
	return trio{db, db.editor("e"), db.editor("fed"), values}
}

// nth deletes an edge, or for an odd number puts it back.
func (e editor) nth(chosen []edge, n int) time.Duration {
	if cut := chosen[n/2]; n%2 == 1 {
		return e.restore.run(cut.src, cut.dst, cut.weight)
	}
	return e.remove.run(chosen[n/2].src, chosen[n/2].dst)
}

// contest makes each edit in all three by turns, after a round that is not timed.
func (t trio) contest(workload string, chosen []edge) {
	inTransaction := func(work func() time.Duration) time.Duration {
		t.Exec("BEGIN")
		defer t.Exec("COMMIT")
		return work()
	}
	floor, rows := t.replay(chosen)
	var ours, fed, bare times
	for n := range 4 * len(chosen) {
		if n == 2*len(chosen) {
			ours, fed, bare = nil, nil, nil
			t.Exec("DELETE FROM w__changes")
			t.tidy()
		}
		n %= 2 * len(chosen)
		// The second finds the processor's caches warm, so each goes first for every other edge.
		for _, withFeed := range []bool{n%4 < 2, n%4 >= 2} {
			if withFeed {
				fed = append(fed, inTransaction(func() time.Duration { return t.fed.nth(chosen, n) }))
			} else {
				ours = append(ours, inTransaction(func() time.Duration { return t.view.nth(chosen, n) }))
			}
		}
		if floor != nil {
			bare = append(bare, inTransaction(func() time.Duration { return floor(n) }))
		}
	}
	t.Exec("DELETE FROM w__changes")
	t.Exact("v")
	if t.overMany(feeding, workload, fed, ours); floor != nil {
		t.Want("SELECT count(*) FROM (SELECT * FROM v EXCEPT SELECT * FROM plain) AS differing", "0")
		t.overMany(measuring, fmt.Sprintf("%s: %s rows change", workload, rounded(rows)), ours, bare)
	}
}

// replay learns from the feed what each edit changes in the end. It returns the floor, and the mean number of rows.
func (t trio) replay(chosen []edge) (floor func(n int) time.Duration, rows float64) {
	if t.values == nil {
		return nil, 0
	}
	values := strings.Join(t.values, ", ")
	each := func(format string) string {
		parts := slices.Clone(t.values)
		for i := range parts {
			parts[i] = fmt.Sprintf(format, parts[i])
		}
		return strings.Join(parts, ", ")
	}
	t.Exec("DROP TABLE IF EXISTS change", "CREATE TABLE change (edit integer, net integer, src integer, dst integer, "+each("%s bigint")+")",
		"CREATE INDEX change_edit ON change (edit, net)")
	for n := range 2 * len(chosen) {
		t.fed.nth(chosen, n)
		t.Exec(fmt.Sprintf(`INSERT INTO change SELECT %d, sum(net), src, dst, %s
			FROM (SELECT sum(sign) AS net, src, dst, %s FROM w__changes GROUP BY src, dst, %[3]s HAVING sum(sign) <> 0) AS versions
			GROUP BY src, dst ORDER BY src, dst`, n, each("max(CASE WHEN net = 1 THEN %s END)"), values), "DELETE FROM w__changes")
	}
	writes := map[string]statement{
		"-1": t.prepare("DELETE FROM plain WHERE (src, dst) IN (SELECT src, dst FROM change WHERE edit = $1 AND net = -1)"),
		"1":  t.prepare("INSERT INTO plain SELECT src, dst, " + values + " FROM change WHERE edit = $1 AND net = 1"),
		"0": t.prepare(t.Either(
			"UPDATE plain SET "+each("%[1]s = c.%[1]s")+" FROM change AS c WHERE edit = $1 AND net = 0 AND plain.src = c.src AND plain.dst = c.dst",
			"INSERT INTO plain SELECT src, dst, "+values+" FROM change WHERE edit = $1 AND net = 0 ON CONFLICT DO UPDATE SET "+each("%[1]s = excluded.%[1]s"))),
	}
	needed, bare := map[string][]statement{}, t.editor("bare")
	for _, row := range t.Table("SELECT DISTINCT edit, net FROM change") {
		needed[row[0]] = append(needed[row[0]], writes[row[1]])
	}
	return func(n int) time.Duration {
		if t.Postgres {
			// The floor gets the best plan, and keeps it: one index lookup per change.
			t.Exec("SET LOCAL enable_hashjoin = off; SET LOCAL enable_mergejoin = off; SET LOCAL jit = off; SET LOCAL plan_cache_mode = force_generic_plan")
		}
		elapsed := bare.nth(chosen, n)
		for _, write := range needed[fmt.Sprint(n)] {
			elapsed += write.run(n)
		}
		return elapsed
	}, t.count("change") / float64(2*len(chosen))
}

func BenchmarkWithin(b *testing.B) {
	unlessQuick(b)
	const tenth, margin = 158, 10
	onBoth(b, func(db bench) {
		small, edges := db.sibling(), grid(citySide, 0)
		db.load("e", edges)
		db.peakMemory(radius, "CLI memory: a 500 x 500 grid", "--edges", "e", "--weight", "weight", "--undirected", "--within", cityRadius)
		db.record(radius, "Rows for each node", rounded(db.count("v")/citySide/citySide))
		db.tidy()
		small.build(corner(edges, tenth), near)
		inLarge, inSmall := sameEdits(db, small, corner(edges, tenth-margin))
		db.over(radius, "The same edits there / on a grid a tenth the size", inLarge, inSmall)
		db.newTrio(edges, near, "distance", "hops").contest("`within`, a 500 x 500 grid", sampleOf(measureEdits**edits, edges))
	})
}

func BenchmarkQuantity(b *testing.B) {
	unlessQuick(b)
	for _, bill := range []struct {
		key, name string
		edges     []edge
	}{
		{"shared", "one part in five used twice", layered(100_000, 11, 2, 5, 3)},
		{"diamonds", "all used twice", projects(100_000)},
	} {
		b.Run(bill.key, func(b *testing.B) {
			onBoth(b, func(db bench) {
				db.build(bill.edges, quantities)
				db.newTrio(bill.edges, quantities, "quantity").contest("`quantity`, 100,000 parts, "+bill.name, sampleOf(measureEdits**edits, bill.edges))
			})
		})
	}
}

func BenchmarkCapacity(b *testing.B) {
	unlessQuick(b)
	onBoth(b, func(db bench) {
		edges := memberships()
		db.build(edges, capacities)
		t := db.newTrio(edges, capacities, "capacity")
		t.contest("`capacity`, 100,000 memberships", sampleOf(measureEdits**edits, edges))
		t.contest("`capacity`, only those of a group in another", sample(slices.DeleteFunc(edges, func(e edge) bool { return e.src >= groups })))
	})
}

func BenchmarkFeed(b *testing.B) {
	unlessQuick(b)
	forest := closure
	forest.Forest = true
	type workload struct {
		kind
		edges []edge
	}
	workloads := []workload{
		{kind{"`closure`, a forest of 100,000", forest, nil}, tenWayTree(100_000)},
		{kind{"`closure`, 100,000 memberships", closure, nil}, memberships()},
		{kind{"`distance`, a 20 x 20 grid", undirected, nil}, grid(20, 0)},
		{kind{"`tree`, a 200 x 200 grid", rootedAt0, nil}, grid(200, 0)},
	}
	for _, k := range kinds {
		k.name = "`" + k.name + "`, 10,000 nodes"
		workloads = append(workloads, workload{k, projects(10_000)})
	}
	for i, w := range workloads {
		b.Run(fmt.Sprint(i), func(b *testing.B) {
			onBoth(b, func(db bench) {
				if db.load("e", w.edges); w.tables != nil {
					db.Exec(w.tables(db)...)
				}
				db.Create(w.definition)
				db.newTrio(w.edges, w.definition).contest(w.name, sampleOf(2**edits, w.edges))
			})
		})
	}
}
