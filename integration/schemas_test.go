package integration

import (
	"errors"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

func TestAwkwardNames(t *testing.T) {
	t.Parallel()
	for _, name := range []string{`Order "by" it's`, `$sqlreach$ %s \ ; -- @pair :size {{.}} ?1`, strings.Repeat("é", 30), "select", "a.b"} {
		testdb.Each(t, func(t *testing.T, db *testdb.DB) {
			table, view := naming.Name{Name: name + "t"}, naming.Name{Name: name}
			if db.Postgres {
				table.Schema, view.Schema = name, name+"v"
				db.Exec("CREATE SCHEMA "+naming.Ident(table.Schema), "CREATE SCHEMA "+naming.Ident(view.Schema))
			}
			column := func(suffix string) string { return naming.Ident(name + suffix) }
			db.Exec("CREATE TABLE " + table.SQL() + " (" + column("o") + " text, " + column("s") + " text, " + column("d") + " text UNIQUE, " + column("w") + " integer)")
			before, key := db.Schema(), db.Either(naming.PostgresLiteral(name), naming.Literal(name))
			db.Create(views.Definition{Name: view.String(), Kind: sqlgen.Tree, Edges: table.String(), Tenant: name + "o", Src: name + "s", Dst: name + "d",
				Weight: name + "w", Root: []string{name}, Where: column("w") + " > 0"})
			db.Exec("INSERT INTO " + table.SQL() + " VALUES (" + key + ", " + key + ", 'x', 2), (" + key + ", 'x', 'y', 3)")
			db.Want("SELECT distance FROM "+view.SQL()+" ORDER BY 1", "0 2 5")
			db.Exact(view.String())
			_, err := db.Views.Path(t.Context(), view.String(), views.PathQuery{From: name, To: "y", Tenant: &name})
			must(t, err)
			_, err = db.Views.Repair(t.Context(), view.String())
			must(t, err)
			if must(t, db.Views.Drop(t.Context(), view.String())); db.Schema() != before {
				t.Fatal("drop left something behind")
			}
		})
	}
}

// A program names the view's own functions, so its scanner meets the view's name.
func TestANameThatLooksLikeSteps(t *testing.T) {
	t.Parallel()
	const name = ":size @pair -- it's"
	testdb.Each(t, func(_ *testing.T, db *testdb.DB) {
		ringOf(db, "40")
		db.Create(with(distance, func(d *views.Definition) { d.Name = name }))
		db.Exec("UPDATE e SET weight = 10")
		db.Want("SELECT max(distance) FROM "+naming.Ident(name), "390")
		db.Exact(name)
	})
}

// The user's columns may have the names of sqlreach's own columns and variables.
func TestColumnsNamedLikeOurs(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(_ *testing.T, db *testdb.DB) {
		db.Exec(`CREATE TABLE e (id integer, _notes integer, src integer, dst integer, state integer, weight integer, tenant integer, r integer)`)
		db.Create(views.Definition{Name: "v", Edges: "e", Tenant: "id", Src: "dst", Dst: "_notes", Weight: "state", Where: "src = 1 AND weight IS NULL AND tenant IS NULL"})
		db.Exec("INSERT INTO e (id, dst, _notes, state, src) VALUES (1, 1, 2, 5, 1), (1, 2, 3, 5, 1), (1, 3, 4, 5, 0)")
		db.Want(pairs, "12 13 23")
		db.Exact("v")
	})
}

func TestSeveralViewsOnOneTable(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(edgeTable)
		long := strings.Repeat("n", 62)
		for _, name := range []string{long + "a", long + "b", "v", "v_"} {
			db.Create(views.Definition{Name: name, Edges: "e", Weight: "weight", Undirected: name == "v_"})
		}
		db.Exec("INSERT INTO e VALUES (1, 2, 1), (2, 3, 1)")
		must(t, db.Views.Drop(t.Context(), long+"a"))
		db.Exec("DELETE FROM e WHERE src = 1")
		names, err := db.Views.Names(t.Context())
		if must(t, err); len(names) != 3 {
			t.Fatalf("views: %q", names)
		}
		for _, name := range names {
			db.Exact(name)
		}
	})
}

func TestKeysKeepTheirTypeAndCollation(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		keyType := db.Either("elsewhere.citext", "TEXT COLLATE NOCASE")
		db.Exec(db.Either("CREATE SCHEMA elsewhere; CREATE EXTENSION citext SCHEMA elsewhere", "SELECT 1"), "CREATE TABLE e (src "+keyType+", dst "+keyType+")", "INSERT INTO e VALUES ('a', 'B')")
		db.Create(closure)
		db.Exec("INSERT INTO e VALUES ('b', '007')", "UPDATE e SET src = 'A' WHERE src = 'a'")
		db.Exec(db.Either("SET search_path = public, elsewhere", "SELECT 1"))
		db.Want("SELECT dst, hops FROM v WHERE src = 'A' AND hops = 2", "007,2")
		_, err := db.Views.Path(t.Context(), "v", views.PathQuery{From: "A", To: "b"})
		must(t, err)
		db.Exact("v")
	})
}

func TestKeysWithoutAffinity(t *testing.T) {
	t.Parallel()
	db := testdb.SQLite(t)
	db.Exec("CREATE TABLE e (src, dst, weight)", "INSERT INTO e VALUES (1, '1', 1), ('1', x'01', 0.5)")
	db.Create(with(distance, rootedAt("1")))
	db.Exec("INSERT INTO e VALUES (x'01', 2.5, 1)")
	db.Want("SELECT quote(dst) FROM v ORDER BY hops", "1 '1' X'01' 2.5")
	db.Exact("v")
}

func TestMistakesAreReportedBeforeAnythingChanges(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec("CREATE TABLE links (src integer, dst integer, minutes integer, label text)", "CREATE VIEW seen AS SELECT * FROM links", "INSERT INTO links VALUES (1, 2, 1, 'a'), (2, 1, -3, 'b')")
		before := db.Schema()
		for _, c := range []struct {
			definition views.Definition
			class      error
			message    string
		}{
			{views.Definition{Name: "v", Edges: "link"}, views.ErrNotFound, `did you mean "links"`},
			{views.Definition{Name: "v", Edges: "links", Weight: "minute"}, views.ErrNotFound, `did you mean "minutes"`},
			{views.Definition{Name: "v", Edges: "links", Dst: "label"}, nil, "key types do not match"},
			{views.Definition{Name: "v", Edges: "links", Weight: "label"}, nil, "not a number"},
			{views.Definition{Name: "seen", Edges: "links"}, views.ErrExists, "in use"},
			{views.Definition{Name: "v", Edges: "seen"}, nil, "triggers cannot see"},
			{views.Definition{Name: "v", Edges: "links", Where: "minutes < random()"}, nil, "where"},
			{views.Definition{Name: "v", Edges: "links", Where: "src IN (SELECT 1)"}, nil, "where"},
			{views.Definition{Name: "v", Edges: "links", Where: "missing = 1"}, nil, "missing"},
			{views.Definition{Name: "v", Edges: "links", Weight: "minutes"}, views.ErrCycle, " -> "},
			{views.Definition{Name: "v", Edges: "links", Kind: sqlgen.Rollup}, views.ErrCycle, " -> "},
		} {
			_, err := db.Views.Create(t.Context(), c.definition)
			if wantError(t, err, c.message); c.class != nil && !errors.Is(err, c.class) {
				t.Errorf("%v is not of class %v", err, c.class)
			}
		}
		if db.Schema() != before {
			t.Fatal("a failed create changed the schema")
		}
	})
}

func TestLookupsUseIndexes(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(edgeTable, "INSERT INTO e (src, dst) SELECT i / 10, i FROM "+series("1", "5000"))
		db.Create(closure)
		for _, condition := range []string{"src = 77", "dst = 77", "src = 7 AND dst = 77"} {
			plan := db.Text(db.Either("EXPLAIN ", "EXPLAIN QUERY PLAN ") + "SELECT * FROM v WHERE " + condition)
			if strings.Contains(plan, "Seq Scan on v__pair") || strings.Contains(plan, "SCAN p ") || !strings.Contains(strings.ToLower(plan), "index") {
				t.Errorf("%s: %s", condition, plan)
			}
		}
	})
}
