package integration

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

// TestRandomWritesToDeepGraphs has what the scenarios of TestRandomWrites are too small for: searches of many rounds,
// branches within branches, and batches that change their method on the way.
func TestRandomWritesToDeepGraphs(t *testing.T) {
	t.Parallel()
	definitions := []views.Definition{
		with(distance, rootedAt("0")), scheduled(sqlgen.Earliest), scheduled(sqlgen.Stable), derived(sqlgen.Max), rolledUp(sqlgen.Min),
		with(distance, func(d *views.Definition) { d.Kind, d.Root, d.Undirected = sqlgen.Tree, []string{"0", "30"}, true }),
		distance, with(distance, func(d *views.Definition) { d.Undirected = true }), closure,
		with(distance, func(d *views.Definition) { d.Algorithm = sqlgen.FirstOrder }),
		with(distance, ofKind(sqlgen.Capacity)), with(closure, ofKind(sqlgen.Quantity)), with(closure, near("6")),
		with(distance, func(d *views.Definition) { d.Kind, d.Undirected = sqlgen.Capacity, true }),
		with(distance, near("12")), with(distance, func(d *views.Definition) { d.Within, d.Undirected = "1500", true }),
	}
	for i := range uint64(*statements / 275) {
		seed := *firstSeed + i
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			t.Parallel()
			testdb.Each(t, func(t *testing.T, db *testdb.DB) {
				playDeep(t, db, definitions[seed%uint64(len(definitions))], rand.New(rand.NewPCG(seed, 1)))
			})
		})
	}
}

// deepGraph draws arcs between near nodes. A few lead back, where the view allows that.
type deepGraph struct {
	*rand.Rand
	views.Definition
	nodes, lightest, heaviest, lastID int
}

func (g *deepGraph) weight() int { return g.lightest + g.IntN(g.heaviest-g.lightest+1) }

func (g *deepGraph) insertion(count int) string {
	rows := make([]string, count)
	for i := range rows {
		src, weight := g.IntN(g.nodes), g.weight()
		dst := src + 1 + g.IntN(4)
		if g.IntN(30) == 0 {
			src = 0
		}
		switch back := g.IntN(6) == 0; {
		case g.Kind == sqlgen.Rollup || g.Kind == sqlgen.Quantity:
			weight = 1 - 2*g.IntN(2)
		case back && g.Kind == sqlgen.Schedule:
			src, dst, weight = dst, src, -(dst-src)*g.heaviest
		case back:
			src, dst, weight = dst, src, (dst-src)*max(-g.lightest, 0)+max(weight, 0)
		}
		g.lastID++
		rows[i] = fmt.Sprintf("(%d, %d, %d, %d)", g.lastID, src, dst, weight)
	}
	return "INSERT INTO e VALUES " + strings.Join(rows, ", ")
}

func (g *deepGraph) write() string {
	some := fmt.Sprintf("id = (SELECT min(id) FROM e WHERE id >= %d)", g.IntN(g.lastID))
	count := 1
	if g.IntN(3) == 0 {
		modulus := 2 + g.IntN(30)
		some, count = fmt.Sprintf("id %% %d = %d", modulus, g.IntN(modulus)), 3*g.nodes/modulus
	}
	switch choice := g.IntN(4); {
	case choice == 0:
		return "DELETE FROM e WHERE " + some
	case choice == 1:
		return g.insertion(count)
	case g.Kind == sqlgen.Rollup:
		return fmt.Sprintf("UPDATE side SET weight = (id * %d) %% 7 - 3 WHERE %s", g.IntN(100), some)
	default:
		return fmt.Sprintf("UPDATE e SET weight = %d + (id * %d) %% %d WHERE src < dst AND %s", g.lightest, g.IntN(100), g.heaviest-g.lightest+1, some)
	}
}

func playDeep(t *testing.T, db *testdb.DB, d views.Definition, random *rand.Rand) {
	g := &deepGraph{Rand: random, Definition: d, nodes: 150, heaviest: []int{1, 3, 1000}[random.IntN(3)], lightest: random.IntN(2)}
	if fewer, ok := map[sqlgen.Kind]int{"": 45, sqlgen.Capacity: 45, sqlgen.Quantity: 25}[d.Kind]; ok {
		g.nodes = fewer
	}
	if !d.Undirected && d.Within == "" && d.Kind != sqlgen.Derivation && random.IntN(3) == 0 {
		g.lightest = -g.heaviest
	}
	db.Exec(brinkTables...)
	db.Exec(g.insertion(3 * g.nodes))
	if d.Kind == sqlgen.Derivation {
		// Rule i needs node i, and the first few need nothing.
		db.Exec("INSERT INTO side SELECT i, i, i, NULL FROM " + series("3", "160"))
	} else {
		db.Exec("INSERT INTO side SELECT i, i, NULL, i % 5 FROM " + series("0", "160"))
	}
	db.Create(d)
	status, err := db.Views.Status(t.Context(), "v")
	must(t, err)
	tr := &trial{scenario: &scenario{db: db, Definition: status.Definition}, t: t}
	tr.compare(false)
	for range sized(8, 25) {
		writes := []string{g.write()}
		for len(writes) < 4 && (g.IntN(3) == 0 || (len(writes) == 1 && !db.Postgres)) {
			writes = append(writes, g.write())
		}
		if g.IntN(15) == 0 {
			db.Exec(tr.call("rebuild"))
			tr.compare(false)
		}
		if err := writeAsOne(db, writes...); failure.Refused(err) {
			t.Fatalf("refused without cause: %v", err)
		} else if must(t, err); db.Postgres {
			wantNoWorkLeft(db)
		}
		tr.compare(true)
	}
	db.Exact("v")
}

func wantNoWorkLeft(db *testdb.DB) {
	db.T.Helper()
	for _, table := range db.Table("SELECT relname FROM pg_class WHERE relpersistence = 'u' AND relkind = 'r'") {
		db.Want("SELECT count(*) FROM "+table[0], "0")
	}
}

// Each raised lag makes a search move all that lies before it, until the batch gives up searching.
func TestAStableScheduleTakesALongBatch(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(edgeTable, "INSERT INTO e SELECT i, i + 1, 1 FROM "+series("1", "400"), "INSERT INTO e VALUES (1000, 1001, 5)")
		db.Create(with(scheduled(sqlgen.Stable), deferred))
		db.Exec("UPDATE e SET weight = 3 WHERE src = 1000")
		for range 2 {
			if e, _ := written(t, db, "node", "value", "UPDATE e SET weight = weight + 1 WHERE src < 1000"); e.Updated > 10_000 {
				t.Fatalf("%+v: 400 values were moved again and again", e)
			}
		}
		db.Want("SELECT value FROM v WHERE node >= 1000 ORDER BY node", "0 5")
		db.Exec("UPDATE e SET weight = weight + 1 WHERE src < 1000", "INSERT INTO e VALUES (401, 1, -1599)")
		_, err := db.Views.Refresh(t.Context(), "v")
		wantError(t, err, "cycle")
	})
}

// A large table is loaded with no indexes, which a publication of all tables must not notice.
func TestALargeCreateEndsWithTheSameObjectsAsASmallOne(t *testing.T) {
	t.Parallel()
	const objects = `SELECT pg_get_indexdef(indexrelid), indisprimary, relreplident::text
		FROM pg_index JOIN pg_class AS t ON t.oid = indrelid WHERE relname LIKE 'v\_\_%' ORDER BY 1`
	for _, key := range []string{"integer", "text"} {
		db := testdb.Postgres(t)
		db.Exec("CREATE PUBLICATION everything FOR ALL TABLES")
		for _, table := range []string{"e", "side"} {
			db.Exec(fmt.Sprintf("CREATE TABLE %s (id integer PRIMARY KEY, src %s, dst %[2]s, weight integer)", table, key))
		}
		for _, d := range some(5, []views.Definition{distance, with(distance, rootedAt("0")), scheduled(sqlgen.Earliest), rolledUp(sqlgen.Sum), derived(sqlgen.Sum)}) {
			db.Exec("TRUNCATE e, side")
			db.Create(d)
			want := db.Text(objects)
			must(t, db.Views.Drop(t.Context(), "v"))
			db.Exec("INSERT INTO e SELECT i, i / 10, i, 1 + i % 2 FROM "+series("1", "1500"), "INSERT INTO side SELECT i, i, i / 10, 1 FROM "+series("1", "150"))
			db.Create(d)
			db.Want(objects, want)
			db.Exec("DELETE FROM e WHERE id % 100 = 7", "INSERT INTO e VALUES (0, '3', '1499', 1)")
			db.Exact("v")
			must(t, db.Views.Drop(t.Context(), "v"))
		}
	}
}
