package integration

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

func planOf(db *testdb.DB, query string) string {
	db.T.Helper()
	return db.Text(db.Either("EXPLAIN (COSTS OFF) ", "EXPLAIN QUERY PLAN ") + query)
}

var (
	privateTable = regexp.MustCompile(`(?:on|SEARCH|SCAN) (\w+__(?:node|rule|pair|total|best))\b`)
	slowStep     = regexp.MustCompile(`Seq Scan|Sort|SCAN \w+__(pair|total|best)|MATERIALIZE|TEMP B-TREE|AUTOMATIC`)
)

// wantSearch expects a query to read one private table, by an index that gives its rows in order.
func wantSearch(t *testing.T, db *testdb.DB, query string) {
	t.Helper()
	plan := planOf(db, query)
	keyed := !strings.Contains(query, "'") || regexp.MustCompile(`Cond: [^F]*(src|dst|node)|(src|dst|node)[=>]\?`).MatchString(plan)
	if len(privateTable.FindAllString(plan, -1)) != 1 || slowStep.MatchString(plan) || !keyed {
		t.Errorf("%s\nhas the plan %s", query, plan)
	}
}

// eachLayout runs a test with tables of each kind of key, with and without tenants. A node's key is its number in quotes.
func eachLayout(t *testing.T, test func(t *testing.T, db *testdb.DB, all []views.Definition, mine string)) {
	for _, keys := range []string{"integer", "text"} {
		for _, tenant := range some(2, []string{"", "tenant"}) {
			t.Run(keys+" "+tenant, func(t *testing.T) {
				testdb.Each(t, func(t *testing.T, db *testdb.DB) {
					for _, table := range []string{"e", "side"} {
						db.Exec(fmt.Sprintf("CREATE TABLE %s (tenant integer, id %s, src %[2]s, dst %[2]s, weight numeric(8,2))", table, keys))
					}
					db.Exec("INSERT INTO e SELECT 1, i, 1000 + (i - 1000) / 3, i, 1.25 FROM "+series("1001", "1600"),
						"INSERT INTO side SELECT 1, i, i, NULL, 1 FROM "+series("1000", "1040"))
					mine := ""
					if tenant != "" {
						mine = "v.tenant = 1 AND "
					}
					test(t, db, loadViews(func(d *views.Definition) { d.Tenant, d.Index = tenant, [][]string{orders[d.WithDefaults().Kind]} }), mine)
				})
			})
		}
	}
}

func TestEveryKindIsReadThroughOneIndex(t *testing.T) {
	t.Parallel()
	eachLayout(t, func(t *testing.T, db *testdb.DB, all []views.Definition, mine string) {
		// The tables are small, so PostgreSQL is told to use an index if it has one.
		db.Exec("CREATE INDEX e_id ON e (id)", db.Either("SET enable_seqscan = off; SET enable_sort = off; SET enable_bitmapscan = off", "SELECT 1"))
		for _, d := range all {
			db.Create(d)
			from, order := "SELECT * FROM "+d.Name+" AS v WHERE "+mine, d.Index[0]
			queries := []string{from + "node = '1007'", from + "node > '1007' ORDER BY node LIMIT 5", from + "true ORDER BY " + order[0] + " LIMIT 5"}
			key := "v.node = e.dst"
			if len(order) == 2 {
				key, queries = "v.src = '1000' AND v.dst = e.dst", []string{
					from + "src = '1000' AND dst = '1007'", from + "dst = '1007'", from + "src = '1000' ORDER BY dst LIMIT 5",
					from + "src = '1000' ORDER BY " + order[1] + " LIMIT 5",
				}
			}
			if either := from + "(src = '1007' OR dst = '1007')"; !db.Postgres && len(order) == 2 {
				if plans := planOf(db, either) + db.Shell("EXPLAIN QUERY PLAN "+either); strings.Contains(plans, "SCAN "+d.Name+"__pair") {
					t.Errorf("%s\nhas the plans %s", either, plans)
				}
			}
			queries = append(queries, "SELECT * FROM e LEFT JOIN "+d.Name+" AS v ON "+mine+key+" WHERE e.id = '1007'")
			for _, query := range queries {
				wantSearch(t, db, query)
			}
			for _, write := range []string{"DELETE FROM %s", "UPDATE %s SET " + order[0] + " = NULL", "INSERT INTO %s (" + order[0] + ") VALUES (NULL)"} {
				db.Fails(fmt.Sprintf(write, d.Name), "view")
			}
		}
	})
}

// The shell is the oldest SQLite at hand, which is the one that builds a Bloom filter for too many joins.
func TestMaintenanceScansNoTableThatHasStatistics(t *testing.T) {
	t.Parallel()
	scan := regexp.MustCompile(`BLOOM FILTER ON .*|SCAN \w+__(pair|arc)( USING COVERING .*)?\n|SEARCH \S+ USING .*\(live=\?( AND tenant=\?)?\)`)
	eachLayout(t, func(t *testing.T, db *testdb.DB, all []views.Definition, _ string) {
		if db.Postgres {
			return
		}
		for _, d := range append(all, views.Definition{Name: "forest", Edges: "e", Dst: "id", Forest: true, Where: "src < id", Tenant: all[0].Tenant}) {
			db.Create(d)
		}
		for _, statistics := range []string{"SELECT 1", "ANALYZE"} {
			db.Exec(statistics)
			// Every row is read only once their number, or a row of the table, was lost.
			plans := strings.ReplaceAll(db.Shell(".eqp trigger\nUPDATE e SET weight = 2, src = src WHERE id = '1600';"), "SEARCH every_row", "")
			if found := scan.FindAllString(plans, -1); found != nil || !strings.Contains(plans, "pair_to") {
				t.Errorf("after %s, a write has the steps %q", statistics, found)
			}
		}
	})
}

// It takes a newer shell than 3.40 to choose the wrong plan.
func TestDeletingALeafReadsNoPairsOfTheRoot(t *testing.T) {
	t.Parallel()
	steps := func(nodes string) (count int) {
		db := testdb.SQLite(t)
		db.Exec(edgeTable, "INSERT INTO e SELECT (i - 1) / 10, i, 1 FROM "+series("1", nodes))
		db.Create(closure)
		_, err := fmt.Sscanf(db.Shell(".stats vmstep\nDELETE FROM e WHERE src = 49 AND dst = 500;"), "VM-steps: %d", &count)
		must(t, err)
		return count
	}
	if small, large := steps("500"), steps("4900"); large > 2*small {
		t.Errorf("it takes %d steps in a small tree, and %d in one ten times the size", small, large)
	}
}

// A first build by SQL has no statistics. That of a closure or distance does not read the result by dst.
func TestAnEditInSQLiteNeedsNoStatistics(t *testing.T) {
	t.Parallel()
	for name, d := range map[string]views.Definition{
		"tree": with(distance, rootedAt("0")), "schedule": scheduled(sqlgen.Earliest),
		"capacity": with(distance, ofKind(sqlgen.Capacity)), "quantity": with(distance, ofKind(sqlgen.Quantity)),
	} {
		for _, d.Tenant = range []string{"", "tenant"} {
			steps := func(nodes string) (count int) {
				db := testdb.SQLite(t)
				db.Exec("CREATE TABLE e (src integer, dst integer, weight integer, tenant integer)",
					"INSERT INTO e SELECT (i - 1) / 10, i, 1, 1 FROM "+series("1", nodes))
				db.Create(d)
				db.Exec("DELETE FROM sqlite_stat1")
				_, err := fmt.Sscanf(db.Shell(".stats vmstep\nUPDATE e SET src = 1 WHERE rowid = 50;"), "VM-steps: %d", &count)
				must(t, err)
				return count
			}
			if small, large := steps("50"), steps("490"); large > 2*small {
				t.Errorf("%s with tenant %q takes %d steps in a small tree, and %d in one ten times the size", name, d.Tenant, small, large)
			}
		}
	}
}

func TestStatisticsAreLeftBehind(t *testing.T) {
	t.Parallel()
	for name, install := range installers {
		t.Run(name, func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, db *testdb.DB) {
				db.Exec(edgeTable, "INSERT INTO e SELECT 0, i, 1 FROM "+series("1", "999"))
				must(t, install(db, with(closure, func(d *views.Definition) { d.KeyType = "integer" })))
				known := db.Either("SELECT reltuples FROM pg_class WHERE relname = 'v__pair'", "SELECT stat FROM sqlite_stat1 WHERE idx = 'v__pair'")
				db.Want(known, db.Either("1999", "2000000 2000000 2 1 noskipscan"))
				db.Exec("INSERT INTO e SELECT 1000, i, 1 FROM " + series("0", "0"))
				if !db.Postgres {
					db.Exec("DELETE FROM sqlite_stat1")
					wantNote(t, db, "v", "lost its statistics")
				}
				repair(t, db, "v")
				db.Want(known, db.Either("3000", "2000000 2000000 3 1 noskipscan"))
			})
		})
	}
}

func TestAViewThatStartsEmptyIsJoinedByItsKeys(t *testing.T) {
	t.Parallel()
	db := testdb.SQLite(t)
	db.Exec("CREATE TABLE e (dst integer PRIMARY KEY, src integer, name text)", "CREATE INDEX e_name ON e (name)")
	db.Create(closure)
	const query = "SELECT v.src FROM e JOIN v ON v.dst = e.dst WHERE e.name = 'a'"
	wantText(t, planOf(db, query), "(live=? AND dst=?)")
	if plan := db.Shell("EXPLAIN QUERY PLAN SELECT * FROM e LEFT JOIN v ON v.dst = e.dst LIMIT 20"); strings.Contains(plan, "BLOOM") {
		t.Errorf("the first page reads the whole view: %s", plan)
	}
	must(t, db.Views.Drop(t.Context(), "v"))
	db.Want("SELECT name FROM sqlite_master ORDER BY 1", "e e_name")
}

func TestAnIndexIsPartOfTheDefinition(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		indexed := func(indexes ...[]string) views.Definition {
			return with(distance, func(d *views.Definition) { d.Index = indexes })
		}
		chainOfThree(db, distance)
		db.Exec("CREATE VIEW mine AS SELECT * FROM v")
		apply(t, db, indexed([]string{"hops"}, []string{"dst", "distance"}))
		if changes, err := db.Views.Diff(t.Context(), []views.Definition{indexed([]string{"dst", "distance"}, []string{"hops"})}); err != nil || len(changes) > 0 {
			t.Fatalf("another order gave %v, %v", changes, err)
		}
		db.Exec("DROP INDEX v__index2")
		wantNoticed(t, db, "v__index2 is missing")
		apply(t, db, distance)
		if db.Want("SELECT count(*) FROM mine", "6"); strings.Contains(db.Schema(), "v__index") {
			t.Fatalf("an index is left in %s", db.Schema())
		}
	})
}

func TestABadIndexIsRefused(t *testing.T) {
	t.Parallel()
	for want, columns := range map[string][]string{
		`did you mean "hops"`: {"src", "hop"}, "no columns": {}, "twice": {"src", "src"}, "leads every index": {"tenant"}, "[[src, hops]]": {"src,hops"},
	} {
		_, err := sqlgen.Generate(with(closure, func(d *views.Definition) { d.Tenant, d.Index = "org", [][]string{columns} }), sqlgen.Postgres, nil)
		wantError(t, err, "index: ", want)
	}
}
