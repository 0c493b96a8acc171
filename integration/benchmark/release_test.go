package benchmark

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/views"
)

// contest is a workload that this build and the first release run in turn, each on a database of its own.
type contest struct {
	key string
	// rows names the times that each round gives.
	rows   []string
	rounds int
	// only is "postgres", "sqlite" or "citus" for a workload that needs that database.
	only  string
	setUp func(db bench) round
}

type round func(number int) times

// cli runs the database's program, and returns the time that it took and what it printed.
func (db bench) cli(arguments ...string) (elapsed time.Duration, printed string) {
	cmd := exec.Command(db.program, append(arguments, "--db", db.Location)...)
	var output []byte
	var err error
	if elapsed = timed(func() { output, err = cmd.CombinedOutput() }); err != nil {
		db.b.Fatalf("%v: %v: %s", cmd, err, output)
	}
	return elapsed, string(output)
}

func (db bench) timeOf(arguments ...string) time.Duration {
	elapsed, _ := db.cli(arguments...)
	db.tidy()
	return elapsed
}

// file writes the definitions file of the view v.
func (db bench) file(d views.Definition) string {
	if d.Name = "v"; d.Root != nil {
		d.Root = []string{db.prefix + d.Root[0]}
	}
	text, err := json.Marshal(d)
	must(db.b, err)
	path := filepath.Join(db.b.TempDir(), "sqlreach.yaml")
	must(db.b, os.WriteFile(path, fmt.Appendf(nil, "version: 1\nviews: [%s]\n", text), 0o600))
	return path
}

func (db bench) install(d views.Definition) time.Duration {
	return db.timeOf("create", "v", "-f", db.file(d))
}

// quickContests are those of the quick form, which has integer keys only.
var quickContests = []string{"random", "flights", "tree"}

func BenchmarkRelease(b *testing.B) {
	programs := [2]string{testdb.Build(b), testdb.FirstRelease(b)}
	for _, c := range contests() {
		for _, keys := range []struct{ name, prefix string }{{"integer", ""}, {"text", "node-"}} {
			for _, database := range []string{"postgres", "sqlite", "citus"} {
				if c.only != database && (c.only != "" || database == "citus") {
					continue
				} else if testing.Short() && (keys.prefix != "" || !slices.Contains(quickContests, c.key)) {
					continue
				}
				b.Run(c.key+"/"+keys.name+"/"+database, func(b *testing.B) {
					sides := onTwo(b, database)
					for i := range sides {
						sides[i].program, sides[i].prefix = programs[i], keys.prefix
					}
					ours, theirs := c.run(sides)
					for i, name := range c.rows {
						sides[0].recordByKey(upgrading, name, keys.name, ratios(ours[i], theirs[i]))
						b.Log(shown(ours[i].mean()), " / ", shown(theirs[i].mean()))
					}
				})
			}
		}
	}
}

func onTwo(b *testing.B, database string) [2]bench {
	switch database {
	case "citus":
		cluster := testdb.Citus(b)
		return [2]bench{{DB: cluster.Schema(b), b: b}, {DB: cluster.Schema(b), b: b}}
	case "postgres":
		return [2]bench{onPostgres(b), onPostgres(b)}
	default:
		return [2]bench{onSQLite(b), onSQLite(b)}
	}
}

// run gives the times of each row. The two sides take turns at going first.
func (c contest) run(sides [2]bench) (ours, theirs []times) {
	rounds := [2]round{c.setUp(sides[0]), c.setUp(sides[1])}
	all := [2][]times{make([]times, len(c.rows)), make([]times, len(c.rows))}
	for number := range c.rounds {
		for _, side := range []int{number % 2, 1 - number%2} {
			for row, elapsed := range rounds[side](number) {
				all[side][row] = append(all[side][row], elapsed)
			}
		}
	}
	if !strings.HasSuffix(c.rows[len(c.rows)-1], "`verify`") {
		sides[0].Refresh("v")
		sides[0].Exact("v")
	}
	return all[0], all[1]
}

// BenchmarkBytes gives the room that a view takes, in all its tables and indexes.
func BenchmarkBytes(b *testing.B) {
	unlessQuick(b)
	programs := [2]string{testdb.Build(b), testdb.FirstRelease(b)}
	for _, c := range []struct {
		name       string
		edges      []edge
		definition views.Definition
	}{
		{"Closure of a ten-way tree of 100,000", tenWayTree(100_000), closure},
		{"Distances in a 32 x 32 grid", grid(32, 0), undirected},
		{"`tree` of a 300 x 300 grid", grid(300, 0), rootedAt0},
	} {
		for _, keys := range [][2]string{{"integer", ""}, {"text", "node-"}} {
			onBoth(b, func(db bench) {
				var sizes [2]float64
				for i, db := range []bench{db, db.sibling()} {
					db.program, db.prefix = programs[i], keys[1]
					db.load("e", c.edges)
					before := db.bytes()
					db.install(c.definition)
					sizes[i] = (db.bytes() - before) / db.count("v")
				}
				db.recordByKey(sizing, c.name, keys[0], fmt.Sprintf("%.0f (%.0f)", sizes[0], sizes[1]))
			})
		}
	}
}
