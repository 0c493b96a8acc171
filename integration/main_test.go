// Package integration runs one suite against real PostgreSQL and SQLite databases.
package integration

import (
	"cmp"
	"encoding/json"
	"flag"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

var (
	transfer = flag.String("transfer", "block_writes", "how Citus moves a shard: block_writes or force_logical")
	update   = flag.Bool("update", false, "write the dumps and migration folders of the current format, if there are none")
)

func TestMain(m *testing.M) {
	// Generating SQL makes much garbage and keeps little.
	debug.SetGCPercent(400)
	// Many tests wait for a lock or a server, and leave their core to another. The command line may say otherwise.
	_ = flag.Set("test.parallel", strconv.Itoa(2*runtime.GOMAXPROCS(0))) // The flag exists, and takes a number.
	os.Exit(testdb.Main(m))
}

var must = testdb.Must

// closure and distance are the plainest views, named v on a table e.
var (
	closure  = views.Definition{Name: "v", Edges: "e"}
	distance = views.Definition{Name: "v", Edges: "e", Weight: "weight"}
)

const (
	edgeTable = "CREATE TABLE e (src integer, dst integer, weight integer DEFAULT 1)"
	// pairs lists a view's rows as 12 for (1, 2), without the self rows.
	pairs = "SELECT CAST(src AS text) || CAST(dst AS text) FROM v WHERE src <> dst ORDER BY 1"
)

func with(definition views.Definition, change func(*views.Definition)) views.Definition {
	change(&definition)
	return definition
}

func deferred(d *views.Definition) { d.Mode = sqlgen.Deferred }
func atCommit(d *views.Definition) { d.Mode = sqlgen.Commit }
func asForest(d *views.Definition) { d.Forest = true }
func fed(d *views.Definition)      { d.Feed = true }
func acyclic(d *views.Definition)  { d.Acyclic = true }
func tenanted(d *views.Definition) { d.Tenant = "tenant" }

func ofKind(kind sqlgen.Kind) func(*views.Definition) {
	return func(d *views.Definition) { d.Kind = kind }
}

func near(radius json.Number) func(*views.Definition) {
	return func(d *views.Definition) { d.Within = radius }
}

func rootedAt(root string) func(*views.Definition) {
	return func(d *views.Definition) { d.Kind, d.Root = sqlgen.Tree, []string{root} }
}

// series is a table n with a column i that counts from first to last.
func series(first, last string) string {
	return "(WITH RECURSIVE n (i) AS (SELECT " + first + " UNION ALL SELECT i + 1 FROM n WHERE i < " + last + ") SELECT i FROM n) AS n"
}

func wantText(t testing.TB, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Fatalf("%q lacks %q", text, part)
		}
	}
}

func wantError(t testing.TB, err error, parts ...string) {
	t.Helper()
	if err == nil {
		t.Fatalf("got no error, want one with %q", parts)
	}
	wantText(t, err.Error(), parts...)
}

// wantNoticed expects status to report a problem, and repair to mend it.
func wantNoticed(t *testing.T, db *testdb.DB, problem string) {
	t.Helper()
	status, err := db.Views.Status(t.Context(), "v")
	must(t, err)
	if status.Healthy || !slices.ContainsFunc(status.Problems, func(p string) bool { return strings.Contains(p, problem) }) {
		t.Fatalf("status reports %q, want %q", status.Problems, problem)
	}
	_, err = db.Views.Repair(t.Context(), "v")
	must(t, err)
	wantExact(t, db, "v")
}

// wantNote expects status to pass, with some advice.
func wantNote(t *testing.T, db *testdb.DB, name string, parts ...string) string {
	t.Helper()
	status, err := db.Views.Status(t.Context(), name)
	if must(t, err); !status.Healthy {
		t.Fatalf("status reports %q", status.Problems)
	}
	notes := strings.Join(status.Notes, "\n")
	wantText(t, notes, parts...)
	return notes
}

// wantInexact expects verify to find something.
func wantInexact(t *testing.T, db *testdb.DB, fault string) {
	t.Helper()
	verification, err := db.Views.Verify(t.Context(), "v")
	if must(t, err); verification.Exact {
		t.Fatal("verify passes")
	}
	wantText(t, strings.Join(verification.Faults, "\n"), fault)
}

func repair(t *testing.T, db *testdb.DB, name string) {
	t.Helper()
	_, err := db.Views.Repair(t.Context(), name)
	must(t, err)
}

func apply(t *testing.T, db *testdb.DB, definition views.Definition) {
	t.Helper()
	_, err := db.Views.Apply(t.Context(), []views.Definition{definition}, views.ApplyOptions{})
	must(t, err)
}

// runScript installs a view by SQL that was written without the database.
func runScript(db *testdb.DB, definition views.Definition) error {
	script, err := sqlgen.Generate(definition, db.Views.Dialect(), nil)
	if err != nil {
		return err
	}
	return install(db, script)
}

func install(db *testdb.DB, script sqlgen.Script) error { return inOne(db, script.Repeatable().SQL()) }

// inOne runs statements in one transaction.
func inOne(db *testdb.DB, statements []string) (err error) {
	for _, statement := range slices.Concat([]string{"BEGIN"}, statements, []string{"COMMIT"}) {
		if err = db.Try(statement); err != nil {
			_ = db.Try("ROLLBACK") // The failure may have ended the transaction.
			break
		}
	}
	return err
}

// installers are the two ways to install a view in PostgreSQL.
var installers = map[string]func(*testdb.DB, views.Definition) error{
	"create": func(db *testdb.DB, d views.Definition) error {
		_, err := db.Views.Create(db.T.Context(), d)
		return err
	},
	"script": func(db *testdb.DB, d views.Definition) error {
		d.WeightType = cmp.Or(d.WeightType, "integer")
		return runScript(db, d)
	},
}

// eachInstaller runs a test on PostgreSQL, once for each.
func eachInstaller(t *testing.T, test func(t *testing.T, db *testdb.DB, install func(views.Definition) error)) {
	t.Parallel()
	for name, install := range installers {
		t.Run(name, func(t *testing.T) {
			db := testdb.Postgres(t)
			test(t, db, func(d views.Definition) error { return install(db, d) })
		})
	}
}
