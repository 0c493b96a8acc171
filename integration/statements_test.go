package integration

import (
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

const from1To3 = "SELECT distance FROM v WHERE src = 1 AND dst = 3"

func TestTruncateAndRollBack(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	db.Exec("CREATE TABLE n (id integer PRIMARY KEY)", "CREATE TABLE e (src integer REFERENCES n, dst integer)", "INSERT INTO n VALUES (1), (2)", "INSERT INTO e VALUES (1, 2), (2, 3)")
	db.Create(closure)
	for _, truncate := range []string{"TRUNCATE e", "TRUNCATE n CASCADE"} {
		db.Exec("BEGIN", truncate)
		db.Want("SELECT count(*) FROM v", "0")
		db.Exec("ROLLBACK")
		db.Want(pairs, "12 13 23")
	}
}

func TestOneStatementOfSeveralKinds(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	db.Exec("CREATE TABLE e (src integer, dst integer, weight integer, PRIMARY KEY (src, dst))", "INSERT INTO e VALUES (1, 2, 1)")
	db.Create(with(distance, acyclic))
	for _, statement := range []string{
		"INSERT INTO e VALUES (1, 2, 5), (2, 3, 1) ON CONFLICT (src, dst) DO UPDATE SET weight = excluded.weight",
		`MERGE INTO e USING (VALUES (1, 2, 5), (2, 3, 1)) AS n (src, dst, weight) ON (e.src, e.dst) = (n.src, n.dst)
		 WHEN MATCHED THEN UPDATE SET weight = n.weight WHEN NOT MATCHED THEN INSERT VALUES (n.*)`,
		"WITH raised AS (UPDATE e SET weight = 5) INSERT INTO e VALUES (2, 3, 1)",
	} {
		db.Exec("BEGIN", statement)
		db.Want(from1To3, "6")
		db.Exec("ROLLBACK")
	}
	db.Shell("UPDATE e SET weight = 5;\nCOPY e FROM STDIN;\n2\t3\t1\n\\.\n")
	db.Want(from1To3, "6")

	// Only the end state counts, so arcs may be turned round.
	db.Exec("UPDATE e SET src = dst, dst = src", "WITH turned AS (INSERT INTO e SELECT dst, src, weight FROM e) DELETE FROM e")
	db.Want(pairs, "12 13 23")
}

func TestNotesWithinATransaction(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	db.Exec("CREATE TABLE e (src integer, dst integer) PARTITION BY LIST (src)", "CREATE TABLE rest PARTITION OF e DEFAULT", "INSERT INTO e VALUES (1, 2), (2, 3), (1, 3)")
	definition := with(closure, acyclic)
	db.Create(definition)
	db.Exec("BEGIN", "SET CONSTRAINTS ALL IMMEDIATE", "UPDATE e SET src = dst, dst = src")
	db.Want(pairs, "21 31 32")
	script, err := sqlgen.Generate(definition, sqlgen.Postgres, nil)
	must(t, err)
	db.Exec(append(script.Manifest.Uninstall(), "COMMIT")...)
}

func TestReplaceAndIgnore(t *testing.T) {
	t.Parallel()
	for _, recursive := range []string{"off", "on"} {
		db := testdb.SQLite(t)
		db.Exec("PRAGMA recursive_triggers = "+recursive, "CREATE TABLE e (id INTEGER PRIMARY KEY, src INTEGER, dst INTEGER, weight INTEGER DEFAULT 1, tag NOT NULL DEFAULT 7 UNIQUE)")
		db.Create(distance)
		for _, step := range [][2]string{
			{"INSERT INTO e VALUES (1, 1, 2, 1, 'a')", "12"},
			{"INSERT OR REPLACE INTO e VALUES (1, 1, 3, 1, 'a')", "13"},
			{"INSERT INTO e VALUES (2, 4, 5, 1, 'b'), (3, 6, 7, 1, 'c')", "13 45 67"},
			{"UPDATE OR REPLACE e SET id = 1 WHERE id = 2", "45 67"},
			{"INSERT OR REPLACE INTO e VALUES (1, 8, 9, 1, 'c')", "89"},
			{"UPDATE e SET tag = 7", "89"},
			{"REPLACE INTO e VALUES (5, 1, 2, 1, NULL)", "12"},
			{"INSERT INTO e VALUES (6, 2, 3, 1, 'd')", "12 13 23"},
			{"UPDATE OR REPLACE e SET rowid = 5 WHERE id = 6", "23"},
			{"INSERT INTO e VALUES (6, 1, 2, 1, 'e')", "12 13 23"},
		} {
			db.Exec(step[0])
			db.Want(pairs, step[1])
		}
		db.Exec("INSERT OR REPLACE INTO e VALUES (7, 1, 3, 9, 'f')")
		db.Want(from1To3, "2")
		db.Exec("INSERT OR IGNORE INTO e VALUES (8, 1, 3, 1, 'g')")
		db.Want(from1To3, "1")
		for _, or := range []string{"IGNORE", "FAIL", "REPLACE"} {
			db.Exec("BEGIN")
			db.Refuses(views.ErrCycle, "INSERT OR "+or+" INTO e VALUES (9, 3, 1, -5, 'h')")
			db.Exec("COMMIT")
		}
		db.Exact("v")
	}
}

func TestReplaceThroughKeysThatTheTriggersCannotLookUp(t *testing.T) {
	t.Parallel()
	for name, steps := range map[string][2]string{
		"added later":   {"SELECT 1", "CREATE UNIQUE INDEX later ON e (tag)"},
		"an expression": {"CREATE UNIQUE INDEX folded ON e (lower(tag))", "SELECT 1"},
		"moved into the way": {"CREATE UNIQUE INDEX known ON e (tag)", "UPDATE e SET tag = 'y';" +
			"CREATE TRIGGER mine BEFORE INSERT ON e BEGIN UPDATE e SET tag = NEW.tag; END"},
		"a word as default": {"ALTER TABLE e ADD state TEXT NOT NULL DEFAULT active; CREATE UNIQUE INDEX known ON e (state)", "SELECT 1"},
		"partial":           {"CREATE UNIQUE INDEX some ON e (tag) WHERE src < 5", "SELECT 1"},
	} {
		t.Run(name, func(t *testing.T) {
			db := testdb.SQLite(t)
			db.Exec("CREATE TABLE e (src INTEGER, dst INTEGER, tag TEXT)", steps[0])
			db.Create(closure)
			db.Exec("INSERT INTO e (src, dst, tag) VALUES (1, 2, 'a')", steps[1], "REPLACE INTO e (src, dst, tag) VALUES (3, 4, 'a')")
			db.Want(pairs, "34")
			db.Exact("v")
		})
	}
}

func TestReplaceThroughADefaultOfSeveralLines(t *testing.T) {
	t.Parallel()
	db := testdb.SQLite(t)
	db.Exec("CREATE TABLE e (src INTEGER, dst INTEGER, tag TEXT NOT NULL DEFAULT 'a  \n\n\nb' UNIQUE)", "INSERT INTO e (src, dst) VALUES (1, 2)")
	db.Create(closure)
	db.Exec("REPLACE INTO e VALUES (3, 4, NULL)")
	db.Want(pairs, "34")
}

func TestReplaceWithASelfReferencingKey(t *testing.T) {
	t.Parallel()
	for seed := range uint64(sized(1, 6)) {
		db := testdb.SQLite(t)
		s := newScenario(db, seed)
		s.ids = 8
		db.Exec("PRAGMA foreign_keys = on", "CREATE TABLE e (dst INTEGER PRIMARY KEY, src INTEGER REFERENCES e ON UPDATE CASCADE ON DELETE "+[]string{"CASCADE", "SET NULL"}[seed%2]+", tag UNIQUE)")
		db.Create(closure)
		for range 150 {
			row := "(" + s.anyID() + ", " + s.nullOr(3, s.anyID()) + ", " + s.anyID() + ")"
			must(t, s.try(pick(s, "REPLACE INTO e VALUES "+row, "REPLACE INTO e VALUES "+row, "UPDATE OR REPLACE e SET (dst, src, tag) = "+row+" WHERE dst = "+s.anyID())))
			// One such statement fires no AFTER trigger at all. Then status has to notice.
			if verification, err := db.Views.Verify(t.Context(), "v"); err != nil || !verification.Exact {
				wantNoticed(t, db, "escaped the triggers")
			}
		}
	}
}

func TestWritingToTheViewIsRefused(t *testing.T) {
	t.Parallel()
	for _, shape := range some(4, shapes) {
		testdb.Each(t, func(_ *testing.T, db *testdb.DB) {
			db.Exec(edgeTable, "CREATE TABLE inputs (rule integer, input integer)")
			definition := shape
			if definition.Name, definition.Edges = "v", "e"; shape.Kind == "derivation" {
				definition = views.Definition{Name: "v", Kind: shape.Kind, Rules: "e", RuleID: "src", RuleHead: "dst", RuleCost: "weight", Inputs: "inputs"}
			}
			if shape.Kind == "tree" {
				definition.Root = []string{"1"}
			}
			if definition.Feed = true; shape.Kind == "capacity" {
				definition.Weight = "weight"
			}
			before := db.Schema()
			db.Create(definition)
			db.Fails("DELETE FROM v", db.Either(`cannot delete from view "v"`, "cannot modify v because it is a view"))
			db.Fails("INSERT INTO v SELECT * FROM v", db.Either(`cannot insert into view "v"`, "cannot modify v because it is a view"))
			must(db.T, db.Views.Drop(db.T.Context(), "v"))
			if after := db.Schema(); after != before {
				db.T.Fatalf("drop left\n%s\nin place of\n%s", after, before)
			}
		})
	}
}

func TestDeferringWithinATransaction(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(edgeTable)
		db.Create(with(closure, acyclic))
		deferIt, catchUp := db.Either("SELECT v__defer()", "INSERT INTO v__defer DEFAULT VALUES"), db.Either("SELECT v__refresh()", "INSERT INTO v__refresh DEFAULT VALUES")
		db.Exec("BEGIN", deferIt, "INSERT INTO e VALUES (1, 2, 1), (2, 1, 1)", "UPDATE e SET dst = 3 WHERE src = 2", catchUp)
		db.Want(pairs, "12 13 23")
		db.Exec("COMMIT")

		// The second step is forgotten.
		db.Exec("BEGIN", deferIt, "DELETE FROM e WHERE src = 1", "COMMIT")
		if !db.Postgres {
			db.Fails("SELECT count(*) FROM v", "run sqlreach repair")
			status, err := db.Views.Status(t.Context(), "v")
			if must(t, err); status.Healthy {
				t.Fatal("status passes a view that was left deferred")
			}
			db.Refresh("v")
			db.Exec("PRAGMA foreign_keys = on", "BEGIN", deferIt)
			db.Fails("COMMIT", "FOREIGN KEY constraint failed")
			db.Exec("ROLLBACK")
		}
		db.Want(pairs, "23")
		db.Exact("v")
	})
}
