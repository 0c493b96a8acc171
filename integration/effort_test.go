package integration

import (
	"fmt"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

// These count what a write reads and writes, which unlike its time is the same on every machine.

// written makes a write, and returns what explain said of it and the rows of v that then differ: new, changed and gone.
func written(t *testing.T, db *testdb.DB, keys, values, statement string) (e views.Explanation, differing string) {
	t.Helper()
	db.Exec("DROP TABLE IF EXISTS former", "CREATE TABLE former AS SELECT * FROM v")
	e, err := db.Views.Explain(t.Context(), "v", statement)
	must(t, err)
	db.Exec(statement)
	db.Refresh("v")
	db.Exact("v")
	lacks := func(columns, from, other string) string {
		return "(SELECT count(*) FROM (SELECT " + columns + " FROM " + from + " EXCEPT SELECT " + columns + " FROM " + other + ") AS lacking)"
	}
	added := lacks(keys, "v", "former")
	return e, db.Text("SELECT " + added + ", " + lacks(keys+", "+values, "v", "former") + " - " + added + ", " + lacks(keys, "former", "v"))
}

func wantEachRowWrittenOnce(t *testing.T, db *testdb.DB, keys, values, statement string) {
	t.Helper()
	if e, differing := written(t, db, keys, values, statement); fmt.Sprintf("%d,%d,%d", e.Inserted, e.Updated, e.Deleted) != differing {
		t.Fatalf("%s: %+v, but the rows that differ are %s", statement, e, differing)
	}
}

// The weights leave no ties, where a parent may have to be put back.
func TestAnEditOfATreeWritesEachRowOnce(t *testing.T) {
	onlyInFull(t)
	t.Parallel()
	const weight = "1000 + (i * i * %d + i * 31) %% 99991"
	for _, definition := range []views.Definition{with(distance, rootedAt("0")), scheduled(sqlgen.Earliest)} {
		testdb.Each(t, func(t *testing.T, db *testdb.DB) {
			db.Exec(edgeTable, "INSERT INTO e SELECT i, i + 1, "+fmt.Sprintf(weight, 7919)+" FROM "+series("0", "399")+" WHERE i % 20 < 19",
				"INSERT INTO e SELECT i, i + 20, "+fmt.Sprintf(weight, 6007)+" FROM "+series("0", "379"))
			keys, values := "dst", "distance"
			if definition.Kind == sqlgen.Schedule {
				keys, values = "node", "value"
			}
			db.Create(definition)
			for _, row := range db.Table("SELECT * FROM e WHERE src IN (0, 21, 42, 63)") {
				arc := " WHERE src = " + row[0] + " AND dst = " + row[1]
				for _, statement := range []string{
					"UPDATE e SET weight = weight + 50021" + arc, "UPDATE e SET weight = 7" + arc,
					"DELETE FROM e" + arc, "INSERT INTO e VALUES (" + row[0] + ", " + row[1] + ", " + row[2] + ")",
				} {
					if statement[0] == 'U' || definition.Kind == sqlgen.Schedule || row[0] != "0" {
						wantEachRowWrittenOnce(t, db, keys, values, statement)
					}
				}
			}
		})
	}
}

func TestATieSparesAllThatLiesBeyondIt(t *testing.T) {
	t.Parallel()
	// Node 3 is as near by way of 2 as by way of 1, and a chain follows it.
	edges := []string{edgeTable, "INSERT INTO e VALUES (0, 1, 1), (1, 3, 1), (0, 2, 1)", "INSERT INTO e SELECT i, i + 1, 1 FROM " + series("3", "200")}
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(edges...)
		db.Create(with(distance, rootedAt("0")))
		db.Exec("INSERT INTO e VALUES (2, 3, 1)")
		if e, _ := written(t, db, "dst", "distance", "DELETE FROM e WHERE dst = 1"); e.Susp != 1 || e.Updated != 1 {
			t.Fatalf("%+v, want one node lost and one given another parent", e)
		}
	})
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(brinkTables...)
		db.Exec("INSERT INTO e (src, dst, weight) SELECT i, i, 1 FROM "+series("1", "200"), "INSERT INTO side (src, dst) SELECT i + 1, i FROM "+series("1", "199"))
		db.Create(derived(sqlgen.Sum))
		db.Exec("INSERT INTO e (src, dst, weight) VALUES (0, 1, 1)")
		if e, _ := written(t, db, "node", "cost", "DELETE FROM e WHERE src = 1"); e.Susp != 0 || e.Updated != 1 {
			t.Fatalf("%+v, want one node given another rule", e)
		}
	})
}

// The view has 90,000 rows, which the search in PostgreSQL writes in more than one piece.
func TestASearchWritesOnlyTheRowsThatChange(t *testing.T) {
	onlyInFull(t)
	t.Parallel()
	for _, definition := range []views.Definition{closure, distance} {
		db := testdb.Postgres(t)
		db.Exec(edgeTable, "INSERT INTO e SELECT i % 300, (i * i / 7 + i / 300) % 300, i % 4 FROM "+series("1", "1200"))
		db.Create(definition)
		values := "hops"
		if definition.Weight != "" {
			values = "distance, hops"
		}
		// Nodes come and go, so that later statements meet gaps in the ids.
		for _, statement := range []string{
			"UPDATE e SET weight = 3 - weight, dst = (dst + 1) % 300 WHERE (src + dst) % 8 = 0",
			"UPDATE e SET src = src + 300 * (src % 9 = 0)::integer, dst = dst + 300 * (dst % 9 = 0)::integer",
			"DELETE FROM e WHERE (src + 2 * dst) % 3 = 0",
		} {
			wantEachRowWrittenOnce(t, db, "src, dst", values, statement)
		}
	}
}

func TestABatchWritesOnlyTheRowsThatChange(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		algorithm sqlgen.Algorithm
		last      string
	}{{sqlgen.Auto, "-1"}, {sqlgen.FirstOrder, "1"}} {
		testdb.Each(t, func(t *testing.T, db *testdb.DB) {
			// All of a chain reach its last arc, and no shortest path takes the dear arcs.
			db.Exec(edgeTable, "INSERT INTO e SELECT i, i + 1, 1 FROM "+series("1", "39"), "INSERT INTO e VALUES (40, 41, "+c.last+")",
				"INSERT INTO e SELECT i, i + 2, 100 FROM "+series("1", "39"))
			db.Create(with(distance, func(d *views.Definition) { d.Algorithm, d.Mode = c.algorithm, sqlgen.Deferred }))
			e, differing := written(t, db, "src, dst", "distance, hops", "UPDATE e SET weight = weight + 1 WHERE weight = 100 OR src = 39")
			if got := fmt.Sprintf("%d,%d,%d", e.Inserted, e.Updated, e.Deleted); got != "0,78,0" || differing != got {
				t.Fatalf("%+v, and the rows that differ are %s", e, differing)
			}
		})
	}
}

// A child's total is falsified behind the view's back. Its parent stays right only if it does not read that child.
func TestARollupReadsOnlyTheChildrenThatChange(t *testing.T) {
	t.Parallel()
	for aggregate, want := range map[sqlgen.Aggregate]string{sqlgen.Sum: "64", sqlgen.Max: "11"} {
		testdb.Each(t, func(_ *testing.T, db *testdb.DB) {
			db.Exec(brinkTables...)
			db.Exec("INSERT INTO e SELECT i, 0, i, 1 FROM "+series("1", "10"), "INSERT INTO side SELECT i, i, NULL, i FROM "+series("1", "10"))
			db.Create(rolledUp(aggregate))
			db.Exec("UPDATE v__total SET total = 1000 WHERE node = 5", "UPDATE side SET weight = 11 WHERE src = 2")
			db.Want("SELECT total FROM v WHERE node = 0", want)
		})
	}
}
