package integration

import (
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/views"
)

func hasOwnIndex(db *testdb.DB) bool { return strings.Contains(db.Schema(), "v__arc_index") }

func TestAnIndexOfTheUsersServesTheView(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		other := db.Either(`COLLATE "C"`, "COLLATE NOCASE")
		for _, c := range []struct {
			index  string
			change func(*views.Definition)
			serves bool
		}{
			{"INDEX i ON e (dst, src, note)", nil, true},
			{"UNIQUE INDEX i ON e (dst)", nil, true},
			{"INDEX i ON e (dst, note)", asForest, true},
			{"INDEX i ON e (tenant, src, dst)", tenanted, true},
			{"INDEX i ON e (dst)", nil, false},
			{"UNIQUE INDEX i ON e (src)", nil, false},
			{"INDEX i ON e (src, note, dst)", nil, false},
			{"INDEX i ON e (src, dst) WHERE note > ''", nil, false},
			{"INDEX i ON e (src, dst " + other + ")", nil, false},
			{"INDEX i ON e (src, lower(dst))", nil, false},
			{"INDEX i ON e (src, dst)", asForest, false},
			{"INDEX i ON e (src, dst, tenant)", tenanted, false},
			{"INDEX i ON e (src, dst)", func(d *views.Definition) { d.Where = "note > ''" }, false},
		} {
			d := closure
			if c.change != nil {
				c.change(&d)
			}
			db.Exec("CREATE TABLE e (tenant text, src text, dst text NOT NULL, note text)", "CREATE "+c.index)
			if db.Create(d); hasOwnIndex(db) == c.serves {
				t.Errorf("%s, %+v: the view has an index of its own: %v", c.index, d, c.serves)
			}
			must(t, db.Views.Drop(t.Context(), "v"))
			db.Exec("DROP TABLE e")
		}
	})
}

func TestAViewWithoutAnyIndexIsExactAndSaysSo(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		chainOfThree(db, distance)
		db.Exec("DROP INDEX v__arc_index", "INSERT INTO e VALUES (3, 4, 1)", "DELETE FROM e WHERE src = 1")
		wantExact(t, db, "v")
		wantNote(t, db, "v", "no index on", "(src, dst)")
		if repair(t, db, "v"); !hasOwnIndex(db) {
			t.Fatal("repair added no index")
		}
		db.Exec("CREATE INDEX mine ON e (src, dst)")
		if repair(t, db, "v"); hasOwnIndex(db) || strings.Contains(wantNote(t, db, "v"), "index") {
			t.Fatal("the user's index does not serve")
		}
	})
}

// A primary key is all that a table of parents needs: no write reads more than a few of its rows.
func TestNoWriteScansATableThatItsKeyServes(t *testing.T) {
	t.Parallel()
	for _, d := range []views.Definition{closure, with(closure, acyclic)} {
		testdb.Each(t, func(t *testing.T, db *testdb.DB) {
			db.Exec("CREATE TABLE e (dst integer PRIMARY KEY, src integer)", "INSERT INTO e SELECT i, nullif(i / 10, 0) FROM "+series("1", "3000"))
			db.Create(d)
			const writes = "INSERT INTO e VALUES (9001, 7), (9002, NULL);\nUPDATE e SET src = NULL WHERE dst = 9001;\nDELETE FROM e WHERE dst > 9000;\n"
			if db.Postgres {
				db.Exec("ANALYZE e")
				if got := db.Shell("BEGIN;" + writes + "SELECT seq_tup_read + idx_tup_fetch < 100 FROM pg_stat_xact_user_tables WHERE relname = 'e'"); got != "t" {
					t.Errorf("the writes read the table: %s", got)
				}
				return
			}
			for line := range strings.Lines(db.Shell(".stats on\n" + writes)) {
				if steps, found := strings.CutPrefix(line, "Virtual Machine Steps:"); found && len(strings.TrimSpace(steps)) > len("9999") {
					t.Errorf("a write took %s steps", strings.TrimSpace(steps))
				}
			}
		})
	}
}

func TestTheIndexThatStatusAsksForServesAForest(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		chainOfThree(db, with(closure, asForest))
		db.Exec("DROP INDEX v__arc_index")
		_, columns, _ := strings.Cut(wantNote(t, db, "v", "no index on"), "declare your own on ")
		if db.Exec("CREATE INDEX mine ON e " + columns); strings.Contains(wantNote(t, db, "v"), "no index") {
			t.Errorf("an index on %s does not serve", columns)
		}
	})
}
