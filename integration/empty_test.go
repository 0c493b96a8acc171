package integration

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/views"
)

// emptiable has every kind, a forest, and the other modes.
func emptiable(change func(*views.Definition)) []views.Definition {
	forest := views.Definition{Name: "forest", Edges: "e", Dst: "id", Where: "src < id", Tenant: "tenant", Forest: true}
	all := loadViews(change)
	return append(append(all[:1], some(6, all[1:])...), forest, with(views.Definition{Name: "later", Edges: "e"}, deferred), with(views.Definition{Name: "last", Edges: "e"}, atCommit))
}

func allTables(db *testdb.DB) []string {
	return strings.Fields(db.Text(db.Either(
		"SELECT tablename FROM pg_tables WHERE schemaname = 'public' ORDER BY 1", "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB 'sqlite_*' ORDER BY 1")))
}

func emptyEach(db *testdb.DB, tables []string) {
	for _, table := range tables {
		db.Exec("DELETE FROM " + table)
	}
}

// wantEmptyAndWorking expects views with no rows, which then follow some writes.
func wantEmptyAndWorking(db *testdb.DB, all []views.Definition, seed uint64) {
	db.T.Helper()
	for _, d := range all {
		db.Refresh(d.Name)
		db.Want("SELECT count(*) FROM "+d.Name, "0")
		db.Exact(d.Name)
	}
	writeSome(db, seed)
	for _, d := range all {
		db.Refresh(d.Name)
		db.Exact(d.Name)
	}
}

func TestACopyOfTheSchemaAloneIsAnEmptyView(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		all, copied := emptiable(func(*views.Definition) {}), testdb.SQLite(t)
		db.Exec(loadTables)
		writeSome(db, 1)
		for _, d := range all {
			db.Create(d)
		}
		if db.Postgres {
			copied = testdb.Postgres(t)
			copied.Shell(dump(db, "--schema-only"))
		} else {
			copied.Shell(db.Shell(".schema --nosys") + "\n")
		}
		wantEmptyAndWorking(copied, all, 2)
		repair(t, copied, "v")
		must(t, copied.Views.Drop(t.Context(), "forest"))
	})
}

func TestACleanerMayEmptyEveryTable(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(_ *testing.T, db *testdb.DB) {
		all := emptiable(tenanted)
		db.Exec(loadTables)
		for _, d := range all {
			db.Create(d)
		}
		theirs := []string{"e", "side"}
		ours := slices.DeleteFunc(allTables(db), func(table string) bool { return slices.Contains(theirs, table) })
		writeSome(db, 1)
		emptyEach(db, slices.Concat(ours, theirs))
		wantEmptyAndWorking(db, all, 2)
		emptyEach(db, slices.Concat(theirs, ours))
		wantEmptyAndWorking(db, all, 3)
		if db.Postgres {
			db.Exec("TRUNCATE " + strings.Join(allTables(db), ", ") + " RESTART IDENTITY")
			wantEmptyAndWorking(db, all, 4)
		}
	})
}

func TestAHierarchyMayBeCleanedInAnyOrder(t *testing.T) {
	t.Parallel()
	for _, definition := range []views.Definition{with(closure, asForest), with(closure, acyclic)} {
		testdb.Each(t, func(_ *testing.T, db *testdb.DB) {
			db.Exec(edgeTable)
			db.Create(definition)
			tables, random := allTables(db), rand.New(rand.NewPCG(*firstSeed, 0))
			for range 12 {
				db.Exec("INSERT INTO e (src, dst) VALUES (NULL, 1), (1, 2), (2, 3), (1, 4)")
				db.Want(pairs, "12 13 14 23")
				db.Exact("v")
				random.Shuffle(len(tables), func(i, j int) { tables[i], tables[j] = tables[j], tables[i] })
				emptyEach(db, tables)
			}
		})
	}
}

func TestEmptyingOnlyOurTablesIsReported(t *testing.T) {
	t.Parallel()
	for _, definition := range []views.Definition{distance, with(closure, asForest)} {
		testdb.Each(t, func(t *testing.T, db *testdb.DB) {
			chainOfThree(db, definition)
			emptyEach(db, slices.DeleteFunc(allTables(db), func(table string) bool { return table == "e" }))
			db.Exec("INSERT INTO e VALUES (3, 4, 1)")
			wantNoticed(t, db, "reflects other rows")
		})
	}
}

func TestAFixedRootComesBackWithTheFirstWrite(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		chainOfThree(db, with(distance, rootedAt("1")))
		emptyEach(db, allTables(db))
		db.Exec("INSERT INTO e VALUES (2, 3, 1)")
		db.Want("SELECT src, dst FROM v", "1,1")
		wantExact(t, db, "v")
	})
}
