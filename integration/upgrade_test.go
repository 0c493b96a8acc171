package integration

import (
	"bytes"
	"compress/gzip"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/migrations"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

func unpack(t *testing.T, path string) []byte {
	t.Helper()
	packed, err := os.ReadFile(path)
	must(t, err)
	unpacked, err := gzip.NewReader(bytes.NewReader(packed))
	must(t, err)
	text, err := io.ReadAll(unpacked)
	must(t, err)
	return text
}

// released is the view in the migration folders that each release wrote.
var released = views.Definition{Name: "v", Edges: "e", Weight: "weight", Tenant: "tenant", KeyType: "integer", WeightType: "integer", TenantType: "varchar(10)"}

const releasedTable = "CREATE TABLE e (tenant varchar(10), src integer, dst integer, weight integer); INSERT INTO e VALUES ('a', 1, 2, 1), ('a', 2, 3, 1)"

// releasedFolder makes the view's table, and returns the folder that installs it.
func releasedFolder(t *testing.T, db *testdb.DB, format migrations.Format) string {
	db.Exec(releasedTable)
	root := t.TempDir()
	must(t, txtar.Write(txtar.Parse(unpack(t, "testdata/format1.migrations.txtar.gz")), root))
	return filepath.Join(root, string(db.Views.Dialect()), string(format))
}

func wantFormat(t *testing.T, db *testdb.DB, format int) {
	t.Helper()
	status, err := db.Views.Status(t.Context(), "v")
	if must(t, err); status.Format != format || strings.Contains(strings.Join(status.Notes, ""), "repair upgrades") != (format < sqlgen.Format) {
		t.Fatalf("want format %d: %+v", format, status)
	}
	db.Exec("INSERT INTO e VALUES ('a', 3, 4, 1)")
	db.Want(pairs, "12 13 14 23 24 34")
	db.Exec("DELETE FROM e WHERE dst = 4")
	db.Exact("v")
}

func TestAnUpgradeKeepsWhatDependsOnTheView(t *testing.T) {
	t.Parallel()
	for name, upgrade := range map[string]func(*testing.T, *testdb.DB) error{
		"repair": func(t *testing.T, db *testdb.DB) error { _, err := db.Views.Repair(t.Context(), "v"); return err },
		"apply": func(t *testing.T, db *testdb.DB) error {
			_, err := db.Views.Apply(t.Context(), []views.Definition{released}, views.ApplyOptions{})
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, db *testdb.DB) {
				tools[migrations.SQL](t, db, releasedFolder(t, db, migrations.SQL), 1, "up")
				db.Exec("CREATE VIEW mine AS SELECT * FROM v")
				reader := db
				if db.Postgres {
					var role string
					role, reader = newRole(t, db)
					db.Exec("CREATE VIEW way AS SELECT * FROM v__path('a', 1, 3)", "GRANT SELECT ON v, mine, way TO "+role, "GRANT EXECUTE ON FUNCTION v__path TO "+role)
				}
				wantFormat(t, db, 1)
				if changes, err := db.Views.Diff(t.Context(), []views.Definition{released}); err != nil || len(changes) > 0 {
					t.Fatalf("diff gave %v, %v", changes, err)
				}
				must(t, upgrade(t, db))
				wantFormat(t, db, sqlgen.Format)
				if reader.Want("SELECT (SELECT count(*) FROM v), count(*) FROM mine", "6,6"); db.Postgres {
					reader.Want("SELECT node FROM way", "1 2 3")
					db.Want(typeOf("tenant"), "character varying")
					wantNoWaitingReader(t, db, "v")
				}
			})
		})
	}
}

func TestAReleasedFolderUpgradesAndGoesBack(t *testing.T) {
	t.Parallel()
	for format, run := range someOf(3, tools) {
		t.Run(string(format), func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, db *testdb.DB) {
				dir := releasedFolder(t, db, format)
				run(t, db, dir, 1, "up")
				written, err := migrations.New(t.Context(), migrations.Options{Dir: dir, Definitions: []views.Definition{released}})
				if must(t, err); len(written.Changed) != 1 {
					t.Fatalf("%+v", written)
				}
				db.Exec("CREATE VIEW mine AS SELECT * FROM v")
				run(t, db, dir, 2, "up")
				wantFormat(t, db, sqlgen.Format)
				run(t, db, dir, 2, "down")
				wantFormat(t, db, 1)
				db.Want("SELECT count(*) FROM mine", "6")
				db.Exec("DROP VIEW mine")
				if run(t, db, dir, 1, "down"); strings.Contains(db.Schema(), "v__") {
					t.Fatalf("the way down left %s", db.Schema())
				}
			})
		})
	}
}

func TestAnUpgradingMigrationFollowsARepair(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		dir, run := releasedFolder(t, db, migrations.SQL), tools[migrations.SQL]
		run(t, db, dir, 1, "up")
		repair(t, db, "v")
		_, err := migrations.New(t.Context(), migrations.Options{Dir: dir, Definitions: []views.Definition{released}})
		must(t, err)
		run(t, db, dir, 2, "up")
		wantFormat(t, db, sqlgen.Format)
	})
}

func TestTheRemovingSQLSuitsAnOlderFormat(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		tools[migrations.SQL](t, db, releasedFolder(t, db, migrations.SQL), 1, "up")
		script, err := sqlgen.Generate(released, db.Views.Dialect(), nil)
		must(t, err)
		m := script.Manifest
		text, err := sqlgen.Transaction{Dialect: m.Dialect, Statements: m.Uninstall(), Removes: []sqlgen.Manifest{m}}.SQL()
		must(t, err)
		if db.Shell(text); strings.Contains(db.Schema(), "v__") {
			t.Fatalf("the script left %s", db.Schema())
		}
	})
}

func TestAnUpgradeWillNotBypassAPolicyOnTheKeys(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	tools[migrations.SQL](t, db, releasedFolder(t, db, migrations.SQL), 1, "up")
	role, web := newRole(t, db)
	hide := func(table string) {
		db.Exec("ALTER TABLE "+table+" ENABLE ROW LEVEL SECURITY", "CREATE POLICY own ON "+table+" USING (tenant = 'b')")
	}
	db.Exec("ALTER VIEW v SET (security_invoker)", "GRANT SELECT ON v, v__node, v__pair TO "+role)
	hide("v__node")
	_, err := db.Views.Repair(t.Context(), "v")
	wantError(t, err, "v__pair", "policy own")
	hide("v__pair")
	repair(t, db, "v")
	web.Want("SELECT count(*) FROM v", "0")
	wantFormat(t, db, sqlgen.Format)
}
