// Package integration runs one suite against real PostgreSQL and SQLite databases.
package integration

import (
	"flag"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

var (
	firstSeed    = flag.Uint64("seed", 1, "the seed of the first random scenario")
	statements   = flag.Int("statements", 4400, "random statements per database")
	transactions = flag.Int("transactions", 200, "commits by the concurrent writers")
	kills        = flag.Int("kills", 2, "kills of each sort")
	depth        = flag.Int("depth", 5000, "the length of the deep chain")
	transfer     = flag.String("transfer", "block_writes", "how Citus moves a shard: block_writes or force_logical")
	update       = flag.Bool("update", false, "write the dumps of the current format, if there are none")
)

func TestMain(m *testing.M) { os.Exit(testdb.Main(m)) }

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
func acyclic(d *views.Definition)  { d.Acyclic = true }
func tenanted(d *views.Definition) { d.Tenant = "tenant" }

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
