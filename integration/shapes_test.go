package integration

import (
	"fmt"
	"slices"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

// eachAlgorithm runs a test on both databases with each way to maintain pairs.
func eachAlgorithm(t *testing.T, definition views.Definition, test func(*testing.T, *testdb.DB, views.Definition)) {
	for _, definition.Algorithm = range []sqlgen.Algorithm{sqlgen.FirstOrder, sqlgen.Bounded, sqlgen.Auto} {
		chosen := definition
		t.Run(string(chosen.Algorithm), func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, db *testdb.DB) { test(t, db, chosen) })
		})
	}
}

// The graph and the distances are those of Examples 3.3 and 3.8 in Pang, Dong and Ramamohanarao.
func TestWorkedExample(t *testing.T) {
	t.Parallel()
	eachAlgorithm(t, distance, func(_ *testing.T, db *testdb.DB, d views.Definition) {
		d.Undirected = true
		db.Exec("CREATE TABLE e (src text, dst text, weight integer)", `INSERT INTO e VALUES
			('a','j',1), ('a','e',52), ('b','c',7), ('b','k',7), ('c','d',2), ('d','e',2), ('e','f',4),
			('f','g',6), ('g','h',3), ('g','l',2), ('h','i',8), ('h','l',2), ('i','j',19), ('k','l',6)`)
		db.Create(d)
		const both = "SELECT distance FROM v WHERE (src, dst) IN (VALUES ('a', 'c'), ('j', 'd')) ORDER BY src"
		db.Want(both, "45 42")
		db.Exec("INSERT INTO e VALUES ('a', 'b', 2)")
		db.Want(both, "9 12")
		db.Exec("DELETE FROM e WHERE src = 'a' AND dst = 'b'")
		db.Want(both, "45 42")
		db.Exact("v")
	})
}

// Every way along a chain of 32 is shorter through the arc 100 > 101, so one join cannot replace it.
func TestWorstCaseOfDeletion(t *testing.T) {
	t.Parallel()
	eachAlgorithm(t, distance, func(_ *testing.T, db *testdb.DB, d views.Definition) {
		db.Exec(edgeTable, "INSERT INTO e VALUES (100, 101, 1)", "INSERT INTO e SELECT i, i + 1, 10 FROM "+series("1", "31"),
			"INSERT INTO e SELECT i, 100, 1 FROM "+series("1", "32"), "INSERT INTO e SELECT 101, i, 1 FROM "+series("1", "32"))
		db.Create(d)
		db.Exec("DELETE FROM e WHERE src = 100")
		db.Want("SELECT count(*) FROM v", "595")
		db.Want("SELECT distance FROM v WHERE src = 1 AND dst = 32", "310")
		db.Exact("v")
	})
}

func TestDeletionsWithOtherWaysAndLoops(t *testing.T) {
	t.Parallel()
	eachAlgorithm(t, closure, func(_ *testing.T, db *testdb.DB, d views.Definition) {
		db.Exec(edgeTable, "INSERT INTO e (src, dst) VALUES (1, 2), (1, 3), (3, 2), (2, 4)")
		db.Create(d)
		db.Exec("DELETE FROM e WHERE src = 1 AND dst = 2")
		db.Want(pairs, "12 13 14 24 32 34")
		db.Want("SELECT hops FROM v WHERE src = 1 AND dst = 4", "3")
		db.Exec("DELETE FROM e WHERE src = 3")
		db.Want(pairs, "13 24")

		db.Exec("DELETE FROM e", "INSERT INTO e (src, dst) VALUES (1, 2), (2, 3), (3, 2)", "DELETE FROM e WHERE src = 1")
		db.Want(pairs, "23 32")
		db.Want("SELECT src FROM v WHERE src = dst ORDER BY 1", "2 3")
	})
}

func TestParentIDTable(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(_ *testing.T, db *testdb.DB) {
		db.Exec(db.Either("SELECT", "PRAGMA foreign_keys = on"),
			"CREATE TABLE e (id integer PRIMARY KEY, parent_id integer REFERENCES e ON DELETE SET NULL)", "INSERT INTO e VALUES (1, NULL), (2, NULL), (3, 1), (4, 3)")
		db.Create(views.Definition{Name: "v", Edges: "e", Src: "parent_id", Dst: "id"})
		db.Exec("UPDATE e SET parent_id = 2 WHERE id = 3")
		db.Want(pairs, "23 24 34")
		db.Exec("UPDATE e SET parent_id = NULL WHERE id = 3")
		db.Want(pairs, "34")
		db.Exec("UPDATE e SET parent_id = NULL", "UPDATE e SET parent_id = id - 1 WHERE id > 1")
		db.Want(pairs, "12 13 14 23 24 34")
		db.Exec("DELETE FROM e WHERE id = 2")
		db.Want(pairs, "34")
		db.Exec("UPDATE e SET parent_id = 1 WHERE id = 1")
		db.Exact("v")

		db.Exec("UPDATE e SET parent_id = NULL WHERE id = 1")
		db.Create(views.Definition{Name: "strict", Edges: "e", Src: "parent_id", Dst: "id", Acyclic: true})
		db.Refuses(views.ErrCycle, "UPDATE e SET parent_id = 1 WHERE id = 1")
		db.Refuses(views.ErrCycle, "UPDATE e SET parent_id = 4 WHERE id = 3")
		db.Exact("v")
		wantExact(t, db, "strict")
	})
}

func TestRowsMoveBetweenTenantsAndOutOfWhere(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(_ *testing.T, db *testdb.DB) {
		db.Exec("CREATE TABLE e (tenant text, src integer, dst integer, deleted_at text)", "INSERT INTO e VALUES ('a', 1, 2, NULL), ('b', 2, 3, NULL), (NULL, 3, 4, NULL)")
		db.Create(views.Definition{Name: "v", Edges: "e", Tenant: "tenant", Where: "deleted_at IS NULL -- soft deletion"})
		const all = "SELECT tenant || src || dst FROM v WHERE src <> dst ORDER BY 1"
		db.Want(all, "a12 b23")
		db.Exec("UPDATE e SET tenant = 'a' WHERE tenant = 'b'")
		db.Want(all, "a12 a13 a23")
		db.Exec("UPDATE e SET deleted_at = 'Monday' WHERE src = 1")
		db.Want(all, "a23")
		db.Exec("UPDATE e SET deleted_at = NULL")
		db.Want(all, "a12 a13 a23")
		db.Exact("v")
	})
}

func TestTreeKeepsAValidParentBesideAZeroCycle(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(edgeTable, "INSERT INTO e VALUES (1, 2, 1), (1, 3, 1), (2, 4, 1), (4, 5, 0), (5, 4, 0)")
		db.Create(with(distance, rootedAt("1")))
		db.Exec("INSERT INTO e VALUES (3, 4, 1)")
		const rows = "SELECT dst, distance, parent FROM v WHERE dst > 3 ORDER BY dst"
		db.Want(rows, "4,2,2 5,2,4")
		db.Exec("DELETE FROM e WHERE src = 2")
		db.Want(rows, "4,2,3 5,2,4")
		path, err := db.Views.Path(t.Context(), "v", views.PathQuery{From: "1", To: "5"})
		must(t, err)
		wantText(t, fmt.Sprint(path), "[{1 0} {3 1} {4 2} {5 2}]")

		db.Exec("INSERT INTO e VALUES (8, 9, -2), (9, 8, 1)")
		db.Refuses(views.ErrCycle, "INSERT INTO e VALUES (5, 8, 1)")
		db.Exact("v")
	})
}

func TestDeepChain(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(edgeTable, "INSERT INTO e SELECT i, i + 1, 1 FROM "+series("0", fmt.Sprint(*depth-1)))
		db.Create(with(distance, rootedAt("0")))
		db.Exec("UPDATE e SET weight = 5 WHERE src = 0")
		db.Want("SELECT max(distance) FROM v", fmt.Sprint(*depth+4))
		path, err := db.Views.Path(t.Context(), "v", views.PathQuery{From: "0", To: fmt.Sprint(*depth)})
		if must(t, err); len(path) != *depth+1 {
			t.Fatalf("the path has %d nodes", len(path))
		}
		db.Exact("v")
	})
}

func TestMovingASubtreeWritesOnlyItsAncestorsPairs(t *testing.T) {
	t.Parallel()
	moveASubtree(t, closure)
	moveASubtree(t, with(closure, asForest))
}

func moveASubtree(t *testing.T, definition views.Definition) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		// Node 3 heads a subtree of 1,000, below 1 and 0. It moves below 2 and 5.
		db.Exec(edgeTable, "INSERT INTO e (src, dst) VALUES (0, 1), (5, 2), (1, 3), (3, 10)",
			"INSERT INTO e (src, dst) SELECT 10 + (i - 11) / 4, i FROM "+series("11", "1008"))
		db.Create(definition)
		e, err := db.Views.Explain(t.Context(), "v", "UPDATE e SET src = 2 WHERE dst = 3")
		must(t, err)
		if got := []int64{e.Deleted, e.Inserted, e.Updated, e.Susp}; !slices.Equal(got, []int64{2000, 2000, 0, 4000}) {
			t.Fatalf("deleted, inserted, updated and suspect rows: %v", got)
		}
		db.Want("SELECT src FROM e WHERE dst = 3", "1")
	})
}

func TestRollupOfALadderOfDiamonds(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(edgeTable, "CREATE TABLE item (id integer, value bigint)", "INSERT INTO item VALUES (150, 1)")
		db.Create(views.Definition{Name: "v", Kind: sqlgen.Rollup, Edges: "e", Nodes: "item"})
		for _, step := range []string{"3 * i, 3 * i + 1", "3 * i, 3 * i + 2", "3 * i + 1, 3 * i + 3", "3 * i + 2, 3 * i + 3"} {
			db.Exec("INSERT INTO e (src, dst) SELECT " + step + " FROM " + series("0", "49"))
		}
		e, err := db.Views.Explain(t.Context(), "v", "UPDATE item SET value = 3")
		if must(t, err); e.Susp != 151 {
			t.Fatalf("%d totals were computed, want each of 151 once", e.Susp)
		}
		db.Want("SELECT total FROM v WHERE node = 0", fmt.Sprint(int64(1)<<50))
		db.Refuses(views.ErrOverflow, "UPDATE item SET value = 4096")
		db.Refuses(views.ErrCycle, "INSERT INTO e (src, dst) VALUES (150, 0)")
		db.Exact("v")
	})
}

func TestDerivationCycleNeverSupportsItself(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(_ *testing.T, db *testdb.DB) {
		db.Exec("CREATE TABLE rules (id integer, head text, cost integer)", "CREATE TABLE inputs (rule integer, input text)")
		db.Create(views.Definition{Name: "v", Kind: sqlgen.Derivation, Rules: "rules", Inputs: "inputs"})
		db.Exec("INSERT INTO inputs VALUES (1, 'hen'), (2, 'egg'), (4, 'egg'), (4, 'egg')",
			"INSERT INTO rules VALUES (1, 'egg', 0), (2, 'hen', 0), (3, 'hen', 5), (4, 'omelette', 1)")
		db.Want("SELECT * FROM v ORDER BY 1", "egg,5,1 hen,5,3 omelette,11,4")
		db.Exec("DELETE FROM rules WHERE id = 3")
		db.Want("SELECT count(*) FROM v", "0")
		db.Refuses(views.ErrWeight, "UPDATE rules SET cost = -1")
	})
}
