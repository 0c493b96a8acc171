package integration

import (
	"errors"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

func TestDecimalsAddUpExactly(t *testing.T) {
	testdb.Each(t, func(_ *testing.T, db *testdb.DB) {
		db.Exec("CREATE TABLE e (src integer, dst integer, weight double precision)")
		db.Create(distance)
		rows := []string{"(1, 2, 0.1)", "(2, 3, 0.2)", "(3, 4, 0.3)"}
		for _, order := range [][]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}} {
			db.Exec("DELETE FROM e")
			for _, i := range order {
				db.Exec("INSERT INTO e VALUES " + rows[i])
			}
			db.Want("SELECT distance, hops FROM v WHERE src = 1 AND dst = 4 AND distance = 0.6", "0.6,3")
		}
		db.Exec("DELETE FROM e WHERE src = 2")
		db.Want(pairs, "12 34")
	})
}

func TestRoundingIsHalfAwayFromZero(t *testing.T) {
	testdb.Each(t, func(_ *testing.T, db *testdb.DB) {
		db.Exec("CREATE TABLE e (src integer, dst integer, weight double precision)")
		db.Create(with(distance, func(d *views.Definition) { d.Scale = new(2) }))
		db.Exec("INSERT INTO e VALUES (1, 11, 1.005), (2, 12, -1.005), (3, 13, 2.675), (4, 14, 0.0149), (5, 15, 0.285)")
		db.Want("SELECT distance FROM v WHERE hops = 1 ORDER BY src", "1.01 -1.01 2.68 0.01 0.29")
		db.Exact("v")
	})
}

func TestUnusableWeightsFailTheWrite(t *testing.T) {
	for _, kind := range []func(*views.Definition){func(*views.Definition) {}, rootedAt("1"), func(d *views.Definition) { d.Kind = sqlgen.Schedule }} {
		testdb.Each(t, func(t *testing.T, db *testdb.DB) {
			db.Exec("CREATE TABLE e (src integer, dst integer, weight numeric)")
			db.Create(with(with(distance, kind), func(d *views.Definition) { d.Scale = new(0) }))
			db.Exec("BEGIN", "INSERT INTO e VALUES (1, 2, 2305843009213693952)", "COMMIT")
			for _, weight := range []string{"1", "2305843009213693953", "-9223372036854775808", "1e30"} {
				wantText(t, db.Refuses(views.ErrOverflow, "INSERT INTO e VALUES (2, 3, "+weight+")"), `view "v"`)
			}
			for _, weight := range []string{"0.5", db.Either("'NaN'", "'heavy'"), db.Either("'Infinity'", "9e999"), db.Either("'-Infinity'", "x'00'")} {
				wantText(t, db.Refuses(views.ErrWeight, "INSERT INTO e VALUES (5, 6, 1), (3, 4, "+weight+")"), `view "v"`)
			}
			db.Want("SELECT count(*) FROM e", "1")
			db.Exact("v")
		})
	}
}

func TestADeletionCanOverflow(t *testing.T) {
	eachAlgorithm(t, distance, func(_ *testing.T, db *testdb.DB, d views.Definition) {
		db.Exec("CREATE TABLE e (src integer, dst integer, weight bigint)")
		db.Create(d)
		db.Exec("INSERT INTO e VALUES (1, 3, 1)", "INSERT INTO e VALUES (1, 2, 2305843009213693952), (2, 3, 2305843009213693952)")
		db.Refuses(views.ErrOverflow, "DELETE FROM e WHERE weight = 1")
		db.Exact("v")
		if db.Postgres {
			// Only the end state counts.
			db.Exec("UPDATE e SET weight = CASE weight WHEN 1 THEN NULL ELSE 2 END")
			db.Want(from1To3, "4")
			db.Exec("DELETE FROM e", "INSERT INTO e VALUES (1, 2, 2305843009213693952), (2, 3, 2305843009213693952), (1, 3, 1)")
			db.Exact("v")
		}
	})
}

func TestMoneyStaysMoney(t *testing.T) {
	testdb.Each(t, func(_ *testing.T, db *testdb.DB) {
		db.Exec("CREATE TABLE e (src integer, dst integer, weight numeric(6,2))", "CREATE TABLE item (id integer, value numeric(12,2))",
			"INSERT INTO item VALUES (1, 0.10), (2, 19.99), (3, -0.05)", "INSERT INTO e VALUES (1, 2, 3), (1, 3, 0.5)")
		db.Create(views.Definition{Name: "v", Kind: sqlgen.Rollup, Edges: "e", Weight: "weight", Nodes: "item"})
		db.Want("SELECT total FROM v WHERE node = 1", "60.04")
		db.Exact("v")
	})
}

func TestMaxRows(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(edgeTable, "INSERT INTO e (src, dst) SELECT i, i + 1 FROM "+series("1", "12000"))
		before := db.Schema()
		_, err := db.Views.Create(t.Context(), closure)
		if wantError(t, err, "max-rows", "tree"); !errors.Is(err, views.ErrLimit) || db.Schema() != before {
			t.Fatalf("got %v, want a limit that leaves nothing behind", err)
		}

		db.Exec("DELETE FROM e WHERE src > 3")
		db.Create(with(closure, func(d *views.Definition) { d.MaxRows = 15 }))
		db.Exec("INSERT INTO e (src, dst) VALUES (4, 5)")
		db.Refuses(views.ErrLimit, "INSERT INTO e (src, dst) VALUES (5, 4)")
		db.Refuses(views.ErrLimit, "INSERT INTO e (src, dst) VALUES (7, NULL)")
		db.Exact("v")
	})
}

func TestMaxRowsCountsPerTenant(t *testing.T) {
	testdb.Each(t, func(_ *testing.T, db *testdb.DB) {
		db.Exec("CREATE TABLE e (tenant integer, src integer, dst integer)", "INSERT INTO e VALUES (1, 1, 2), (2, 1, 2)")
		db.Create(with(with(closure, tenanted), func(d *views.Definition) { d.MaxRows = 3 }))
		db.Exec("INSERT INTO e VALUES (3, 1, 2)")
		db.Refuses(views.ErrLimit, "INSERT INTO e VALUES (1, 2, 1)")
		db.Exact("v")
	})
}
