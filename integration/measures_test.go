package integration

import (
	"errors"
	"fmt"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

var (
	quantity = with(distance, ofKind(sqlgen.Quantity))
	capacity = with(distance, ofKind(sqlgen.Capacity))
)

func explain(t *testing.T, db *testdb.DB, statement string) views.Explanation {
	t.Helper()
	e, err := db.Views.Explain(t.Context(), "v", statement)
	must(t, err)
	return e
}

// Either hub has 400 neighbours, so all pairs across the new edge would be far past max-rows.
func TestWithinFollowsTheRadius(t *testing.T) {
	t.Parallel()
	eachAlgorithm(t, with(closure, near("2")), func(t *testing.T, db *testdb.DB, d views.Definition) {
		d.MaxRows = 3000
		db.Exec(edgeTable, "INSERT INTO e (src, dst) SELECT i, 1 FROM "+series("1000", "1399"), "INSERT INTO e (src, dst) SELECT 2, i FROM "+series("2000", "2399"))
		db.Create(d)
		if e := explain(t, db, "INSERT INTO e VALUES (1, 2, 1)"); e.Susp != 801 || e.Inserted != 801 {
			t.Fatalf("%+v, want 801 suspects and as many new rows", e)
		}
		db.Exec("INSERT INTO e VALUES (1, 2, 1)")
		_, err := db.Views.Path(t.Context(), "v", views.PathQuery{From: "1000", To: "2000"})
		if wantError(t, err, "within 2"); !errors.Is(err, views.ErrNoPath) {
			t.Fatal(err)
		}
		for _, rebuild := range []string{"SELECT 1", db.Either("SELECT v__rebuild()", "INSERT INTO v__rebuild DEFAULT VALUES")} {
			db.Exec(rebuild)
			repair(t, db, "v")
			db.Want("SELECT count(*) FROM v", "2403")
		}
		db.Refuses(views.ErrLimit, "INSERT INTO e VALUES (1, 2000, 1), (1, 2001, 1)")
		d.Name, d.Within = "wider", "3"
		if _, err := db.Views.Create(t.Context(), d); !errors.Is(err, views.ErrLimit) {
			t.Fatalf("got %v, want the limit", err)
		}
	})
}

func TestWithinIsExactAtTheRadius(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec("CREATE TABLE e (src integer, dst integer, weight double precision)", "INSERT INTO e VALUES (1, 2, 0.1), (2, 3, 0.2), (3, 4, -1)")
		_, err := db.Views.Create(t.Context(), with(distance, near("0.3")))
		wantError(t, err, "negative", "within")
		db.Exec("UPDATE e SET weight = 0.000000001 WHERE src = 3")
		db.Create(with(distance, near(".30")))
		db.Want(pairs, "12 13 23 24 34")
		wantText(t, db.Refuses(views.ErrWeight, "UPDATE e SET weight = -1 WHERE src = 3"), "within")
		changes, err := db.Views.Diff(t.Context(), []views.Definition{with(distance, near("3e-1"))})
		if must(t, err); len(changes) > 0 {
			t.Fatalf("another spelling of the radius differs: %v", changes)
		}
		apply(t, db, with(distance, near("0.2999999999")))
		db.Want(pairs, "12 23 24 34")
	})
}

func TestOptionsOfMeasuresAreChecked(t *testing.T) {
	t.Parallel()
	for problem, d := range map[string]views.Definition{
		"within: cannot go with acyclic":           with(with(closure, near("2")), acyclic),
		"within: cannot go with acyclic or forest": with(with(closure, near("2")), asForest),
		"within: is negative":                      with(distance, near("-1")),
		`within: "10 min" is not a number`:         with(distance, near("10 min")),
		"within: counts hops":                      with(closure, near("1.5")),
		"within: is beyond 2^61":                   with(distance, near("3e18")),
		"within: does not apply to kind capacity":  with(capacity, near("1")),
		"weight: kind capacity needs one":          with(closure, ofKind(sqlgen.Capacity)),
		"undirected: does not apply":               with(quantity, func(d *views.Definition) { d.Undirected = true }),
		"scale: must be from 0 to 9":               with(quantity, func(d *views.Definition) { d.Scale = new(10) }),
		"UNION ALL":                                {Name: "v", Kind: sqlgen.Quantity, Query: "SELECT src, dst FROM e UNION SELECT src, dst FROM f"},
	} {
		d.WeightType = "integer"
		_, err := sqlgen.Generate(d, sqlgen.Postgres, nil)
		wantError(t, err, problem)
	}
}

func TestQuantityOfALadderOfDiamonds(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(edgeTable, "INSERT INTO e VALUES (150, 151, 1)")
		db.Create(quantity)
		for _, step := range []string{"3 * i, 3 * i + 1", "3 * i, 3 * i + 2", "3 * i + 1, 3 * i + 3", "3 * i + 2, 3 * i + 3"} {
			db.Exec("INSERT INTO e (src, dst) SELECT " + step + " FROM " + series("0", "49"))
		}
		if e := explain(t, db, "UPDATE e SET weight = 3 WHERE dst = 151"); e.Updated != 151 || e.Susp != 151 {
			t.Fatalf("%+v, want each of 151 pairs written once", e)
		}
		db.Want("SELECT quantity FROM v WHERE src = 0 AND dst = 151", fmt.Sprint(int64(1)<<50))
		db.Refuses(views.ErrOverflow, "UPDATE e SET weight = 4096 WHERE dst = 151")
		db.Refuses(views.ErrCycle, "INSERT INTO e (src, dst) VALUES (150, 0)")
		// Only the end state counts, and here the top of the ladder goes as its foot grows.
		must(t, writeAsOne(db, "UPDATE e SET weight = 4096 WHERE dst = 151", "DELETE FROM e WHERE src < 6"))
		db.Want("SELECT quantity FROM v WHERE src = 6 AND dst = 151", fmt.Sprint(int64(1)<<60))
		db.Exact("v")
	})
}

func TestQuantityKeepsAPairAtZeroAndRoundsEachProduct(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(_ *testing.T, db *testdb.DB) {
		db.Exec("CREATE TABLE e (src integer, dst integer, weight numeric(8,2))")
		db.Create(quantity)
		const billionths = "SELECT CAST(round(quantity * 1000000000) AS bigint) FROM v WHERE src = 1 AND dst = "
		db.Exec("INSERT INTO e VALUES (1, 2, 0.05), (2, 3, 0.01), (3, 4, 0.01), (4, 5, 0.01), (5, 6, 0.01), (6, 7, 0.01)")
		db.Want(billionths+"6", "1")
		db.Want(billionths+"7", "0")
		db.Exec("INSERT INTO e VALUES (1, 2, -0.05)")
		db.Want(billionths+"2", "0")
		db.Exec("DELETE FROM e WHERE weight = 0.05")
		db.Want(billionths+"6", "-1")
		db.Exec("DELETE FROM e WHERE src = 6")
		db.Want(billionths+"7", "")
		db.Exact("v")
	})
}

// The arc 3 > 2 has the capacity that 1 > 2 gave it, and no other.
func TestCapacityIsNotHeldUpByACycle(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(_ *testing.T, db *testdb.DB) {
		db.Exec(edgeTable, "INSERT INTO e VALUES (1, 2, 5), (2, 3, 5), (3, 2, 5), (1, 3, 2), (1, 3, 1)")
		db.Create(capacity)
		const from1 = "SELECT dst, capacity FROM v WHERE src = 1 ORDER BY dst"
		db.Want(from1, "1,- 2,5 3,5")
		db.Exec("DELETE FROM e WHERE src = 1 AND dst = 2")
		db.Want(from1, "1,- 2,2 3,2")
		db.Want("SELECT capacity FROM v WHERE src = 2 AND dst = 2", "-")
		db.Exact("v")
	})
}

// 200 members reach 20 groups through two ways of the same level, and one member has only the first.
func TestCapacityLeavesTiesAlone(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(edgeTable, "INSERT INTO e VALUES (1, 3, 1), (2, 3, 1), (99, 1, 1)", "INSERT INTO e SELECT i, i + 1, 1 FROM "+series("3", "21"),
			"INSERT INTO e SELECT 100 + i / 2, 1 + i % 2, 1 FROM "+series("0", "399"))
		db.Create(capacity)
		if e := explain(t, db, "DELETE FROM e WHERE src = 1"); e.Susp != 40 || e.Deleted != 40 || e.Inserted+e.Updated > 0 {
			t.Fatalf("%+v, want only the 40 pairs that go", e)
		}
	})
}

// Every arc of a ring carries about half of its pairs, and each loss here narrows them all again.
func TestCapacityGivesUpADearBatch(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec("CREATE TABLE e (tenant integer, src integer, dst integer, weight integer)",
			"INSERT INTO e SELECT i % 2, i / 2, (i / 2 + 1) % 30, 100 + i FROM "+series("0", "59"), "INSERT INTO e VALUES (0, 0, 40, 1)")
		d := with(with(capacity, tenanted), fed)
		db.Create(d)
		copied := newFollower(db, d)
		must(t, writeAsOne(db, "UPDATE e SET weight = 200 - weight WHERE tenant = 0", "UPDATE e SET dst = 41 WHERE dst = 40"))
		db.Exact("v")
		// Arc by arc, there would be 25,000.
		if changes := copied.check(); changes > 12_000 {
			t.Errorf("%d changes to a view of 930 rows", changes)
		}
		db.Want("SELECT src, capacity FROM v WHERE dst > 30 AND src IN (0, 1, 41) ORDER BY 1", "0,199 1,42 41,-")
		if db.Postgres {
			wantNoWorkLeft(db)
		}
	})
}

func TestMeasuresStopAtMaxRowsAndAreVerified(t *testing.T) {
	t.Parallel()
	for _, d := range []views.Definition{quantity, capacity} {
		testdb.Each(t, func(t *testing.T, db *testdb.DB) {
			d.MaxRows = 200
			db.Exec(edgeTable, "INSERT INTO e SELECT i, 1, 2 FROM "+series("100", "119"), "INSERT INTO e SELECT 2, i, 2 FROM "+series("200", "219"))
			db.Create(d)
			db.Refuses(views.ErrLimit, "INSERT INTO e VALUES (1, 2, 1)")
			db.Exec("UPDATE v__pair SET " + string(d.Kind) + " = 7 WHERE src = 100")
			v, err := db.Views.Verify(t.Context(), "v")
			if must(t, err); v.Wrong != 2 {
				t.Fatalf("%+v, want two wrong rows", v)
			}
			wantText(t, v.Differences[0].Want, string(d.Kind)+" 2")
		})
	}
}
