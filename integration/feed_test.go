package integration

import (
	"errors"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

const changes = "SELECT sign, src, dst, distance FROM v__changes ORDER BY sign, src, dst"

var fedDistance = with(distance, fed)

func TestAViewWithoutAFeedHasNoTraceOfOne(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		chainOfThree(db, distance)
		before := db.Schema()
		if text := strings.Join(inspected(t, db, distance).SQL(), ""); strings.Contains(text, "v__changes") || strings.Contains(text, "v__former") {
			t.Fatal("the SQL names a table of the feed")
		}
		wantError(t, db.Views.Changes(t.Context(), "v", views.ChangesOptions{}, nil), "records no changes", "feed: true")

		db.Exec("INSERT INTO e VALUES (3, 4, 1)")
		apply(t, db, fedDistance)
		db.Want(changes, "")
		db.Exec("UPDATE e SET weight = 5 WHERE src = 1", "UPDATE e SET weight = weight")
		db.Want(changes, "-1,1,2,1 -1,1,3,2 -1,1,4,3 1,1,2,5 1,1,3,6 1,1,4,7")
		if apply(t, db, distance); db.Schema() != before {
			t.Fatalf("the feed left\n%s\nin place of\n%s", db.Schema(), before)
		}
	})
}

func TestTheFeedGoesOnThroughAnotherDefinition(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		chainOfThree(db, fedDistance)
		db.Exec("CREATE VIEW mine AS SELECT src FROM v__changes", "INSERT INTO e VALUES (2, 4, 1)")
		apply(t, db, with(with(fedDistance, near("1")), deferred))
		db.Want(changes, "-1,1,3,2 -1,1,4,2 1,1,4,2 1,2,4,1 1,4,4,0")

		db.Exec("DELETE FROM v__changes")
		apply(t, db, with(fedDistance, func(d *views.Definition) { d.Scale, d.Within, d.PrivateSchema = new(1), "1.5", "inner" }))
		db.Exec("UPDATE e SET src = 5 WHERE dst = 2")
		db.Want("SELECT min(seq), count(*), (SELECT count(*) FROM mine) FROM v__changes", db.Text("SELECT 6, count(*), count(*) FROM mine"))
		db.Want("SELECT sign, src FROM v__changes WHERE distance = 1.0 ORDER BY seq", "-1,1 1,5")

		// No copy could follow a change of columns.
		db.Exec("DROP VIEW mine")
		apply(t, db, with(capacity, fed))
		db.Want("SELECT count(capacity) FROM v__changes", "0")
		db.Exact("v")
	})
}

func TestTheFeedFollowsANewTypeOfKey(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		retype := func(keyType, key string) error {
			must(t, db.Views.Detach(t.Context(), "v"))
			db.Exec("DROP TABLE e", "CREATE TABLE e (src "+keyType+", dst "+keyType+", weight integer)", "INSERT INTO e VALUES ("+key+", NULL, 1)")
			_, err := db.Views.Repair(t.Context(), "v")
			return err
		}
		db.Exec(edgeTable, "INSERT INTO e VALUES (1, NULL, 1)")
		db.Create(fedDistance)
		must(t, retype("bigint", "1"))
		db.Want(changes, "")
		must(t, retype("text", "'a'"))
		db.Want(changes, "-1,1,1,0 1,a,a,0")
		if err := retype("integer", "2"); db.Postgres {
			wantError(t, err, "start the feed again")
			db.Want(changes, "-1,1,1,0 1,a,a,0")
			db.Exec("DROP TABLE v__changes")
			repair(t, db, "v")
			db.Want(changes, "")
		} else {
			must(t, err)
			db.Want(changes, "-1,1,1,0 -1,a,a,0 1,2,2,0 1,a,a,0")
		}
		db.Exact("v")
	})
}

func TestAFeedNeverTakesOverAnotherTable(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		chainOfThree(db, distance)
		db.Exec("CREATE TABLE v__changes (seq bigint, sign integer, src integer, dst integer, distance bigint, hops bigint)")
		old, err := db.Views.Manifest(t.Context(), "v")
		must(t, err)
		wantError(t, inOne(db, inspected(t, db, fedDistance).Replacing(old).SQL()), "already exists")

		// Nor does a script go on with the feed of a detached view that had other columns.
		db.Exec("DROP TABLE v__changes")
		apply(t, db, fedDistance)
		must(t, db.Views.Detach(t.Context(), "v"))
		other := with(fedDistance, func(d *views.Definition) { d.Weight = "" })
		apply(t, db, with(other, ofKind(sqlgen.Distance)))
		must(t, db.Views.Detach(t.Context(), "v"))
		wantError(t, install(db, inspected(t, db, other)), "start the feed again")
	})
}

func TestTheFeedRecordsATenantThatARebuildFindsOrLoses(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		definition := with(fedDistance, tenanted)
		db.Exec("CREATE TABLE e (tenant integer, src integer, dst integer, weight integer)", "INSERT INTO e VALUES (1, 1, 2, 1), (2, 1, 2, 1)")
		db.Create(definition)
		f := newFollower(db, definition)
		must(t, db.Views.Detach(t.Context(), "v"))
		db.Exec("UPDATE e SET tenant = 3 WHERE tenant = 1")
		must(t, install(db, inspected(t, db, definition)))
		db.Want("SELECT tenant, sum(sign) FROM v__changes GROUP BY tenant ORDER BY tenant", "1,-3 3,3")
		f.checkDifference()

		db.Exec("DROP TRIGGER v__arc_update"+db.Either(" ON e", ""), "DROP TABLE v__arc"+db.Either(" CASCADE", ""))
		wantNoticed(t, db, "missing")
		f.checkDifference()
	})
}

func TestAFeedHasTheWholeNameOfItsView(t *testing.T) {
	t.Parallel()
	name := strings.Repeat("n", 50)
	for _, private := range []string{"", "inner"} {
		testdb.Each(t, func(t *testing.T, db *testdb.DB) {
			db.Exec(edgeTable)
			definition := with(fedDistance, func(d *views.Definition) {
				d.Name, d.PrivateSchema, d.KeyType, d.WeightType = name, private, "integer", "integer"
			})
			for range 2 {
				must(t, runScript(db, definition))
				db.Exec("INSERT INTO e VALUES (1, 2, 1)")
			}
			db.Want("SELECT count(*) FROM "+name+"__changes", "3")
			db.Exact(name)
		})
	}
}

func TestAConsumerKeepsItsRights(t *testing.T) {
	eachInstaller(t, func(t *testing.T, db *testdb.DB, install func(views.Definition) error) {
		role, app := newRole(t, db)
		db.Exec(edgeTable, "GRANT INSERT ON e TO "+role, "ALTER DEFAULT PRIVILEGES GRANT ALL ON TABLES TO "+role, "ALTER DEFAULT PRIVILEGES GRANT ALL ON SEQUENCES TO "+role)
		must(t, install(fedDistance))
		for _, again := range []func(){func() {}, func() { repair(t, db, "v") }, func() { apply(t, db, with(fedDistance, atCommit)) }} {
			again()
			app.Exec("INSERT INTO e VALUES (1, 2, 1)", "DELETE FROM v__changes WHERE seq IN (SELECT seq FROM v__changes FOR UPDATE SKIP LOCKED)")
			for _, statement := range []string{"INSERT INTO v__changes (sign) VALUES (1)", "INSERT INTO v__former (sign) VALUES (1)", "SELECT setval('v__changes_seq_seq', 1)"} {
				app.Fails(statement, "permission denied")
			}
			db.Exact("v")
		}
		db.Exec("GRANT INSERT ON v__changes TO " + role)
		status, err := db.Views.Status(t.Context(), "v")
		must(t, err)
		wantText(t, strings.Join(status.Problems, ""), "rights are open")
	})
}

// A snapshot from before an installation would see the new tables as empty.
func TestACopyIsWholeAcrossAnInstallation(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	role, consumer := newRole(t, db)
	db.Exec(edgeTable, "INSERT INTO e VALUES (1, 2, 1)")
	db.Create(fedDistance)
	db.Exec("GRANT SELECT ON v TO "+role, "GRANT SELECT, DELETE ON v__changes TO "+role)
	manifest, err := db.Views.Manifest(t.Context(), "v")
	must(t, err)
	script, err := sqlgen.Generate(fedDistance, sqlgen.Postgres, &manifest.Schema)
	must(t, err)
	migration := db.Session()
	migration.Exec(append([]string{"BEGIN"}, script.Repeatable().SQL()...)...)
	consumer.Exec("BEGIN ISOLATION LEVEL REPEATABLE READ")
	locked := blocked(t, db, func() error { return consumer.Try("LOCK v IN ACCESS SHARE MODE") })
	migration.Exec("COMMIT")
	must(t, <-locked)
	consumer.Want("SELECT count(*) FROM v", "3")
	consumer.Exec("DELETE FROM v__changes", "COMMIT")
}

func TestTheFeedFollowsAWeightThatBecomesWhole(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	db.Exec("CREATE TABLE e (src integer, dst integer, weight numeric(8,2))", "INSERT INTO e VALUES (1, 2, 1)")
	db.Create(fedDistance)
	must(t, db.Views.Detach(t.Context(), "v"))
	db.Exec("ALTER TABLE e ALTER weight TYPE integer USING 3, ALTER src TYPE bigint, ALTER dst TYPE bigint")
	repair(t, db, "v")
	db.Want(changes, "-1,1,2,1 1,1,2,3")
}

// The view counts its rows by SQLite's total of changes, to which such a trigger adds.
func TestATriggerMayConsumeTheFeed(t *testing.T) {
	t.Parallel()
	for _, definition := range []views.Definition{with(closure, fed), with(with(closure, asForest), fed)} {
		db := testdb.SQLite(t)
		db.Exec(edgeTable, "CREATE TABLE copy (src, dst)")
		db.Create(definition)
		db.Exec(`CREATE TRIGGER follow AFTER INSERT ON v__changes BEGIN
			DELETE FROM copy WHERE src = NEW.src AND dst = NEW.dst; INSERT INTO copy SELECT NEW.src, NEW.dst WHERE NEW.sign = 1;
			DELETE FROM v__changes WHERE seq = NEW.seq; END`,
			"INSERT INTO e (src, dst) VALUES (1, 2), (2, 3), (3, 4)", "DELETE FROM e WHERE src = 1")
		db.Exact("v")
		must(t, db.Views.Detach(t.Context(), "v"))
		db.Exec("DELETE FROM e WHERE src = 3")
		repair(t, db, "v")
		db.Want("SELECT src || dst FROM copy ORDER BY 1", "22 23 33")
	}
}

func TestTakingLosesNothing(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		chainOfThree(db, fedDistance)
		db.Exec("DELETE FROM e WHERE src = 1")
		failed := errors.New("the cache is down")
		handled := func(views.RowChange) error { return nil }
		for _, err := range []error{
			db.Views.Changes(t.Context(), "v", views.ChangesOptions{Take: true}, func(views.RowChange) error { return failed }),
			db.Views.Changes(t.Context(), "v", views.ChangesOptions{Take: true, Done: func() error { return failed }}, handled),
		} {
			if !errors.Is(err, failed) {
				t.Fatal(err)
			}
		}
		db.Want("SELECT count(*) FROM v__changes", "3")
		if !db.Postgres {
			return
		}
		// What is committed meanwhile stays.
		must(t, db.Views.Changes(t.Context(), "v", views.ChangesOptions{Take: true, Done: func() error { return db.Try("DELETE FROM e") }}, handled))
		db.Want(changes, "-1,2,2,0 -1,2,3,1 -1,3,3,0")
	})
}
