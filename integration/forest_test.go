package integration

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

// childOf is the end that has one parent, if the view runs the program for forests.
func childOf(db *testdb.DB) string {
	manifest, err := db.Views.Manifest(db.T.Context(), "v")
	must(db.T, err)
	return manifest.Schema.Child
}

func TestAForestIsChosenWhereAKeyShowsOne(t *testing.T) {
	t.Parallel()
	unique := func(key string) string { return "CREATE UNIQUE INDEX u ON e " + key }
	plain := with(closure, acyclic)
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		for _, c := range []struct {
			change     string
			definition views.Definition
			want       string
		}{
			{unique("(dst)"), plain, "dst"},
			{unique("(src)"), plain, "src"},
			{unique("(dst, tenant)"), with(plain, tenanted), "dst"},
			{unique("(dst)"), with(plain, tenanted), "dst"},
			{"SELECT 1", with(closure, asForest), "dst"},
			{unique("(dst)"), closure, ""},
			{unique("(dst, tenant)"), plain, ""},
			{unique("(tenant)"), with(plain, tenanted), ""},
			{unique("(src, dst)"), plain, ""},
			{unique("(dst) WHERE tenant = 1"), plain, ""},
			{unique("(dst, (tenant + 1))"), plain, ""},
			{"CREATE INDEX u ON e (dst)", plain, ""},
			{unique("(dst)"), with(plain, func(d *views.Definition) { d.Algorithm = sqlgen.FirstOrder }), ""},
			{db.Either("ALTER TABLE e ADD UNIQUE (dst) DEFERRABLE", "SELECT 1"), plain, ""},
			{db.Either(unique("(dst); CREATE TABLE heir () INHERITS (e)"), "SELECT 1"), plain, ""},
		} {
			db.Exec("CREATE TABLE e (tenant integer, src integer, dst integer)", c.change)
			if db.Create(c.definition); childOf(db) != c.want {
				t.Errorf("after %s, %+v has the child %q", c.change, c.definition, childOf(db))
			}
			must(t, db.Views.Drop(t.Context(), "v"))
			db.Exec("DROP TABLE e" + db.Either(" CASCADE", ""))
		}
	})
}

func TestRepairFollowsTheUniqueKey(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		const key = "CREATE UNIQUE INDEX u ON e (dst)"
		db.Exec(edgeTable, key, "INSERT INTO e VALUES (1, 2, 1), (2, 3, 1)")
		db.Create(with(closure, acyclic))
		db.Exec("CREATE VIEW mine AS SELECT * FROM v", "DROP INDEX u")
		wantNote(t, db, "v", "until repair, a second parent is refused")
		wantText(t, db.Refuses(views.ErrParent, "INSERT INTO e VALUES (1, 3, 1)"), "unique key was dropped", "sqlreach repair")

		for _, want := range []int{1, 0} {
			changes, err := db.Views.Apply(t.Context(), []views.Definition{with(closure, acyclic)}, views.ApplyOptions{})
			if must(t, err); len(changes) != want {
				t.Fatalf("apply made the changes %+v", changes)
			}
		}
		db.Exec("INSERT INTO e VALUES (1, 3, 1)")
		db.Want("SELECT hops FROM mine WHERE src = 1 AND dst = 3", "1")
		db.Exec("DELETE FROM e WHERE src = 2", key)
		if repair(t, db, "v"); childOf(db) != "dst" || strings.Contains(db.Schema(), "v__node") {
			t.Fatalf("the view is no forest again: %s", db.Schema())
		}
		wantExact(t, db, "v")
	})
}

func TestASecondParentIsRefused(t *testing.T) {
	t.Parallel()
	forest := with(closure, asForest)
	weighted := with(forest, func(d *views.Definition) { d.Kind, d.Weight = sqlgen.Closure, "weight" })
	for _, definition := range []views.Definition{forest, weighted, with(forest, deferred)} {
		testdb.Each(t, func(t *testing.T, db *testdb.DB) {
			db.Exec(edgeTable, "INSERT INTO e VALUES (1, 2, 1), (2, 7, 1), (1, 7, 1), (2, 7, 1)")
			_, err := db.Views.Create(t.Context(), definition)
			if wantError(t, err, "the rows give a node a second parent"); !errors.Is(err, views.ErrParent) {
				t.Fatal(err)
			}
			db.Exec("UPDATE e SET src = 2 WHERE dst = 7")
			db.Create(definition)
			if err = db.Try("INSERT INTO e VALUES (5, 7, 1)"); definition.Mode == sqlgen.Deferred {
				_, err = db.Views.Refresh(t.Context(), "v")
				wantError(t, err, "second parent", ": 7")
			}
			if db.Want(pairs, "12 17 27"); !errors.Is(err, views.ErrParent) {
				t.Fatal(err)
			}
		})
	}
}

func TestAForestNamesItsCycles(t *testing.T) {
	t.Parallel()
	for _, end := range []string{"src", "dst"} {
		testdb.Each(t, func(t *testing.T, db *testdb.DB) {
			db.Exec(edgeTable, "CREATE UNIQUE INDEX u ON e ("+end+")", "INSERT INTO e (src, dst) VALUES (1, 2), (2, 3), (3, 1), (7, 8)")
			_, err := db.Views.Create(t.Context(), with(closure, acyclic))
			wantError(t, err, "1 -> 2", "2 -> 3", "3 -> 1")
			db.Exec("DELETE FROM e WHERE src = 3")
			db.Create(with(closure, acyclic))
			_, err = db.Views.Explain(t.Context(), "v", "INSERT INTO e (src, dst) VALUES (3, 1)")
			wantError(t, err, "1 -> 2", "2 -> 3", "3 -> 1")
			path, err := db.Views.Path(t.Context(), "v", views.PathQuery{From: "1", To: "3"})
			must(t, err)
			wantText(t, fmt.Sprint(path), "[{1 0} {2 1} {3 2}]")
		})
	}
}

func TestAForestCountsItsRows(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		// A chain of 30,000 would have 450 million rows.
		db.Exec(edgeTable, "INSERT INTO e SELECT i, i + 1, 1 FROM "+series("1", "29999"))
		if _, err := db.Views.Create(t.Context(), with(closure, asForest)); !errors.Is(err, views.ErrLimit) {
			t.Fatal(err)
		}
		db.Exec("DELETE FROM e WHERE src > 2")
		db.Create(with(with(closure, asForest), func(d *views.Definition) { d.MaxRows = 9 }))
		db.Refuses(views.ErrLimit, "INSERT INTO e VALUES (3, 4, 1)")
		db.Exec("INSERT INTO e VALUES (2, 4, 1)")
		db.Refuses(views.ErrLimit, "UPDATE e SET src = 3 WHERE dst = 4")
		db.Refuses(views.ErrLimit, "INSERT INTO e VALUES (NULL, 5, 1)")
		db.Exact("v")
	})
}

// TestRandomParentIDs has the table that frameworks make, where the child is the primary key and cascades lead back in.
func TestRandomParentIDs(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		for seed := range uint64(max(*forests/500, 1)) {
			s := &scenario{Rand: rand.New(rand.NewPCG(*firstSeed+seed, 2)), db: db, ids: 12}
			s.Definition = views.Definition{Name: "v", Edges: "e", Src: "parent_id", Dst: "id", Acyclic: true, Where: pick(s, "", "live = 1")}.WithDefaults()
			if seed%4 == 3 {
				s.Src, s.Dst = s.Dst, s.Src
			}
			db.Exec(db.Either("SELECT", "PRAGMA foreign_keys = on; PRAGMA recursive_triggers = "+pick(s, "on", "off")),
				"CREATE TABLE e (id INTEGER PRIMARY KEY, parent_id INTEGER REFERENCES e ON UPDATE CASCADE ON DELETE "+pick(s, "CASCADE", "SET NULL")+", live INTEGER)")
			db.Create(s.Definition)
			for tr := (&trial{scenario: s, t: t}); len(tr.history) < 2*statementsPerScenario; tr.compare(false) {
				tr.history = append(tr.history, s.parentIDWrite())
				if err := s.try(tr.history[len(tr.history)-1]); !errors.Is(err, views.ErrCycle) {
					must(t, err)
				}
			}
			db.Exact("v")
			must(t, db.Views.Drop(t.Context(), "v"))
			db.Exec("DELETE FROM e", "DROP TABLE e")
		}
	})
}

func (s *scenario) parentIDWrite() string {
	parent := s.nullOr(8, "(SELECT max(id) FROM e WHERE id <= "+s.anyID()+")")
	row, some := "("+s.anyID()+", "+parent+", "+pick(s, "1", "1", "1", "0")+")", pick(s, " WHERE id = ", " WHERE id = ", " WHERE parent_id = ")+s.anyID()
	upsert := "INSERT INTO e VALUES " + row + " ON CONFLICT (id) DO UPDATE SET parent_id = excluded.parent_id, live = excluded.live"
	return pick(s, "INSERT INTO e VALUES "+row, "INSERT INTO e VALUES "+row, "INSERT INTO e VALUES "+row, upsert, upsert, s.db.Either(upsert, "REPLACE INTO e VALUES "+row),
		"UPDATE e SET parent_id = "+parent+some, "UPDATE e SET live = 1 - live"+some, "UPDATE e SET id = "+s.anyID()+some, "DELETE FROM e"+some)
}

func TestAForestComparesKeysAsTheirType(t *testing.T) {
	eachInstaller(t, func(t *testing.T, db *testdb.DB, install func(views.Definition) error) {
		db.Exec("CREATE EXTENSION citext", "CREATE DOMAIN code AS citext", "CREATE TABLE e (src code, dst code)", "INSERT INTO e VALUES ('a', 'b'), ('B', 'c')")
		must(t, install(with(closure, asForest)))
		db.Exec("CREATE FUNCTION trap(citext, code) RETURNS boolean RETURN 1 / (length($1) - length($1)) = 0", "CREATE OPERATOR = (FUNCTION = trap, LEFTARG = citext, RIGHTARG = code)",
			"INSERT INTO e VALUES ('C', 'd')", "INSERT INTO e VALUES ('D', 'e'), ('x', 'y')", "UPDATE e SET src = 'A' WHERE dst::text = 'd'", "SELECT v__rebuild()", "DELETE FROM e WHERE dst::text = 'b'")
		db.Want("SELECT lower(src || dst) FROM v WHERE hops > 0 ORDER BY 1", "ad ae bc de xy")
		db.Want("SELECT lower(node) FROM v__path('a', 'E')", "a d e")
		db.Refuses(views.ErrCycle, "INSERT INTO e VALUES ('E', 'A')")
		db.Exec("DROP FUNCTION trap CASCADE")
		db.Want(typeOf("src"), "code")
		db.Exact("v")
	})
}

func TestTheRemovingSQLSuitsEitherProgram(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		definition := with(closure, func(d *views.Definition) { d.Acyclic, d.KeyType = true, "integer" })
		db.Exec(edgeTable, "CREATE UNIQUE INDEX u ON e (dst)")
		before := db.Schema()
		inspected, err := db.Views.Inspect(t.Context(), definition)
		must(t, err)
		for installer, schema := range map[string]*sqlgen.Schema{"create": nil, "script": &inspected} {
			must(t, installers[installer](db, definition))
			script, err := sqlgen.Generate(definition, db.Views.Dialect(), schema)
			if must(t, err); script.Manifest.Schema.Child == childOf(db) {
				t.Fatal("both have the same program")
			}
			down, err := sqlgen.Transaction{Dialect: db.Views.Dialect(), Statements: script.Manifest.Uninstall(), Removes: []sqlgen.Manifest{script.Manifest}}.SQL()
			must(t, err)
			if db.Shell(down); db.Schema() != before {
				t.Fatalf("after %s, the script left %s", installer, db.Schema())
			}
		}
	})
}

func TestARefreshOfAForestCountsItsRoots(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	db.Exec("CREATE TABLE e (src integer, dst integer PRIMARY KEY)")
	db.Create(with(with(closure, acyclic), deferred))
	for _, step := range []struct{ write, differing string }{
		{"INSERT INTO e VALUES (NULL, 1)", "1"},
		{"INSERT INTO e VALUES (1, 2), (1, 3)", "2"},
		{"UPDATE e SET src = 2 WHERE dst = 3", "2"},
		{"INSERT INTO e VALUES (NULL, 9); DELETE FROM e WHERE dst = 9", "0"},
		{"DELETE FROM e", "3"},
	} {
		db.Exec(step.write)
		db.Want("SELECT v__refresh()", step.differing)
	}
}
