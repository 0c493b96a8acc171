package integration

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

func TestDecimalsAddUpExactly(t *testing.T) {
	t.Parallel()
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
	t.Parallel()
	testdb.Each(t, func(_ *testing.T, db *testdb.DB) {
		db.Exec("CREATE TABLE e (src integer, dst integer, weight double precision)")
		db.Create(with(distance, func(d *views.Definition) { d.Scale = new(2) }))
		db.Exec("INSERT INTO e VALUES (1, 11, 1.005), (2, 12, -1.005), (3, 13, 2.675), (4, 14, 0.0149), (5, 15, 0.285)")
		db.Want("SELECT distance FROM v WHERE hops = 1 ORDER BY src", "1.01 -1.01 2.68 0.01 0.29")
		db.Exact("v")
	})
}

func TestUnusableWeightsFailTheWrite(t *testing.T) {
	t.Parallel()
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
	t.Parallel()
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
	t.Parallel()
	testdb.Each(t, func(_ *testing.T, db *testdb.DB) {
		db.Exec("CREATE TABLE e (src integer, dst integer, weight numeric(6,2))", "CREATE TABLE item (id integer, value numeric(12,2))",
			"INSERT INTO item VALUES (1, 0.10), (2, 19.99), (3, -0.05)", "INSERT INTO e VALUES (1, 2, 3), (1, 3, 0.5)")
		db.Create(views.Definition{Name: "v", Kind: sqlgen.Rollup, Edges: "e", Weight: "weight", Nodes: "item"})
		db.Want("SELECT total FROM v WHERE node = 1", "60.04")
		db.Exact("v")
	})
}

func TestMaxRows(t *testing.T) {
	t.Parallel()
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
	t.Parallel()
	testdb.Each(t, func(_ *testing.T, db *testdb.DB) {
		db.Exec("CREATE TABLE e (tenant integer, src integer, dst integer)", "INSERT INTO e VALUES (1, 1, 2), (2, 1, 2)")
		db.Create(with(with(closure, tenanted), func(d *views.Definition) { d.MaxRows = 3 }))
		db.Exec("INSERT INTO e VALUES (3, 1, 2)")
		db.Refuses(views.ErrLimit, "INSERT INTO e VALUES (1, 2, 1)")
		db.Exact("v")
	})
}

// Each case is a view, its rows, and what it must hold, which is nothing where the rows are out of range.
// L stands for 2^61.
func TestEveryWayAgreesAtTheLimit(t *testing.T) {
	t.Parallel()
	const (
		values, totals = "SELECT max(value) - min(value) FROM v", "SELECT total FROM v WHERE node = 1"
		fiveRows       = "(1, 2, L), (1, 2, L), (1, 2, L), (1, 2, L), (1, 2, L)"
		zigzag         = "(1, 2, L), (2, 3, -L), (3, 4, L), (4, 5, -L)"
	)
	tree := with(distance, rootedAt("1"))
	for name, c := range someOf(6, map[string]struct {
		views.Definition
		edges, side, query, want string
	}{
		"a path up and down":        {distance, zigzag, "", "SELECT distance FROM v WHERE src = 1 ORDER BY dst", "0 L 0 L 0"},
		"a tree up and down":        {tree, zigzag, "", "SELECT distance FROM v ORDER BY dst", "0 L 0 L 0"},
		"a schedule up and down":    {scheduled(sqlgen.Earliest), zigzag, "", "SELECT value FROM v ORDER BY node", "0 L 0 L 0"},
		"a long cycle of no weight": {tree, "(1, 2, L), (2, 3, L), (3, 4, -L), (4, 1, -L), (2, 5, 0), (5, 6, 0), (6, 7, 0)", "", "", ""},
		"a stable one up and down":  {scheduled(sqlgen.Stable), zigzag, "", "SELECT count(*) FROM v", "5"},
		"a stable span of 2L":       {scheduled(sqlgen.Stable), "(1, 2, L), (2, 3, L)", "", values, "4611686018427387904"},
		"a stable span past 2L":     {scheduled(sqlgen.Stable), "(1, 2, L), (2, 3, L), (3, 4, 1)", "", "", ""},
		"children that cancel": {
			rolledUp(sqlgen.Sum), "(1, 2, L), (1, 3, L), (1, 4, L), (1, 5, L), (1, 6, -L), (1, 7, -L), (1, 8, -L)",
			"(2, 0, 1), (3, 0, 1), (4, 0, 1), (5, 0, 1), (6, 0, 1), (7, 0, 1), (8, 0, 1)", totals, "L",
		},
		"parallel rows that cancel": {rolledUp(sqlgen.Sum), fiveRows + ", (1, 2, -L), (1, 2, -L), (1, 2, -L), (1, 2, -L)", "(2, 0, 1)", totals, "L"},
		"parallel rows under sum":   {rolledUp(sqlgen.Sum), fiveRows + ", (1, 2, L), (1, 2, L), (1, 2, L)", "(2, 0, 1)", "", ""},
		"parallel rows under max":   {rolledUp(sqlgen.Max), fiveRows, "(2, 0, 1)", totals, "L"},
		"parallel rows of nothing":  {rolledUp(sqlgen.Sum), fiveRows, "(1, 0, 7)", totals, "7"},
		"a product that loses":      {rolledUp(sqlgen.Min), "(1, 2, L), (1, 2, 3), (1, 3, L)", "(2, 0, 9), (3, 0, 9)", totals, "27"},
		"repeated nodes":            {rolledUp(sqlgen.Sum), "(1, 2, 1)", fiveRows + ", (1, 2, L), (1, 2, L), (1, 2, L)", "", ""},
		"repeated nodes, made good": {rolledUp(sqlgen.Sum), "(1, 2, -1), (1, 3, -1)", "(1, 0, L), (1, 0, L), (1, 0, L), (2, 0, L), (3, 0, L)", totals, "L"},
		"repeated nodes past 64 bits": {
			rolledUp(sqlgen.Sum), "(1, 2, -L), (1, 3, -L), (1, 4, -L), (1, 5, -L)",
			fiveRows + ", (1, 2, L), (2, 0, 1), (3, 0, 1), (4, 0, 1), (5, 0, 1)", "", "",
		},
		"repeated inputs": {derived(sqlgen.Sum), "(9, 2, L), (1, 3, 0)", fiveRows + ", (1, 2, L), (1, 2, L), (1, 2, L)", "", ""},
	}) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			testdb.Each(t, func(t *testing.T, db *testdb.DB) {
				definition := with(c.Definition, deferred)
				db.Exec(brinkTables...)
				db.Create(definition)
				db.Exec("INSERT INTO e (src, dst, weight) VALUES " + spellLimit(c.edges))
				if c.side != "" {
					db.Exec("INSERT INTO side (src, dst, weight) VALUES " + spellLimit(c.side))
				}
				judge := func(way string, err error) {
					t.Helper()
					if refused := c.want == ""; refused != (err != nil) || (refused && !errors.Is(err, views.ErrOverflow)) {
						t.Fatalf("%s gave %v, want a refusal for overflow: %v", way, err, refused)
					} else if !refused {
						db.Want(c.query, spellLimit(c.want))
						db.Exact("v")
					}
				}
				_, err := db.Views.Status(t.Context(), "v")
				must(t, err)
				_, err = db.Views.Refresh(t.Context(), "v")
				judge("refresh", err)
				judge("verify", verifyError(t.Context(), db))
				for _, way := range wholeWays {
					judge(way, computeWhole(t.Context(), db, definition, way))
				}
			})
		})
	}
}

func spellLimit(text string) string {
	return regexp.MustCompile(`\bL\b`).ReplaceAllString(text, strconv.FormatInt(limit, 10))
}

func TestANegativeDistanceCanRiseOutOfRange(t *testing.T) {
	t.Parallel()
	eachAlgorithm(t, distance, func(_ *testing.T, db *testdb.DB, d views.Definition) {
		db.Exec(brinkTables[0], spellLimit("INSERT INTO e (src, dst, weight) VALUES (1, 3, -L), (1, 2, L), (2, 3, L)"))
		db.Create(d)
		db.Refuses(views.ErrOverflow, "DELETE FROM e WHERE weight < 0")
		db.Exact("v")
	})
}

// Taken first, the arc from 2 to 3 makes a distance of 3L, which the other two mend. The keys decide the order.
func TestAChangeMayPassFarOutOfRange(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(brinkTables[0])
		db.Create(distance)
		for shift := range 6 {
			insertion := func(rows string) string {
				return spellLimit(fmt.Sprintf("INSERT INTO e SELECT column1, column1 + %d, column2 + %[1]d, column3 FROM (VALUES %s) AS r", shift, rows))
			}
			db.Exec("DELETE FROM e WHERE id = 2", "DELETE FROM e", insertion("(1, 2, L), (3, 5, 0), (3, 4, L), (4, 5, L)"))
			must(t, writeAsOne(db, insertion("(2, 3, L), (1, 3, 0), (2, 4, 0)"), "DELETE FROM e WHERE id = 4"))
			db.Want(fmt.Sprintf("SELECT distance FROM v WHERE src = 1 + %d ORDER BY dst", shift), spellLimit("0 L 0 L 0"))
		}
	})
}

func TestParallelRowsOfASmallTotal(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(_ *testing.T, db *testdb.DB) {
		db.Exec("CREATE TABLE e (src integer, dst integer, weight numeric(19,9))", "CREATE TABLE side (src integer, weight numeric(19,9))",
			"INSERT INTO side VALUES (2, 0.000000001)")
		db.Create(rolledUp(sqlgen.Sum))
		db.Exec("INSERT INTO e SELECT 1, 2, 2000000000 FROM " + series("1", "4"))
		db.Want("SELECT node FROM v WHERE total = 8", "1")
		db.Refuses(views.ErrOverflow, "INSERT INTO e VALUES (1, 2, 2000000000)")
		db.Exact("v")
	})
}
