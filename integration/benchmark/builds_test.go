package benchmark

import (
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"time"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

func (db bench) buildBySQL(edges []edge, definition views.Definition) time.Duration {
	db.load("e", edges)
	schema, err := db.Views.Inspect(db.b.Context(), definition)
	must(db.b, err)
	script, err := sqlgen.Generate(definition, db.Views.Dialect(), &schema)
	must(db.b, err)
	defer db.Exact("v")
	return timed(func() { db.Exec(slices.Concat([]string{"BEGIN"}, script.SQL(), []string{"COMMIT"})...) })
}

// bytes is the size of the whole database.
func (db bench) bytes() float64 {
	size, err := strconv.ParseFloat(db.Text(db.Either("SELECT pg_database_size(current_database())",
		"SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count, pragma_page_size")), 64)
	must(db.b, err)
	return size
}

func (db bench) count(relation string) float64 {
	rows, err := strconv.ParseFloat(db.Text("SELECT count(*) FROM "+relation), 64)
	must(db.b, err)
	return rows
}

func BenchmarkMillionNodes(b *testing.B) {
	unlessQuick(b)
	onBoth(b, func(db bench) {
		created := db.build(tenWayTree(1_000_000), closure)
		db.Exact("v")
		db.over(largest, "Closure of a tree of 1,000,000: `create` / recursive CTE", created, db.recursiveQuery())
	})
}

var highWater = regexp.MustCompile(`VmHWM:\s*(\d+) kB`)

// peakMemory runs the CLI's create and verify, and records the most memory that either held.
func (db bench) peakMemory(p place, workload string, options ...string) {
	program := testdb.Build(db.b)
	peak, text := 0, ""
	for _, arguments := range [][]string{append([]string{"create", "v"}, options...), {"verify", "v"}} {
		cmd, done := exec.Command(program, append(arguments, "--db", db.Location)...), make(chan error)
		cmd.Stderr = os.Stderr
		start := time.Now()
		must(db.b, cmd.Start())
		go func() { done <- cmd.Wait() }()
		// A child's own account of its peak starts from that of this process, so ask the kernel as it runs.
		for running := true; running; {
			select {
			case err := <-done:
				must(db.b, err)
				running = false
			case <-time.After(20 * time.Millisecond):
				status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", cmd.Process.Pid)) // It may just have ended.
				if m := highWater.FindSubmatch(status); m != nil {
					kilobytes, _ := strconv.Atoi(string(m[1]))
					peak = max(peak, kilobytes/1024)
				}
			}
		}
		text += fmt.Sprintf(", `%s` %s", arguments[0], shown(time.Since(start)))
	}
	if peak == 0 {
		db.b.Skip("memory is measured on Linux only")
	}
	db.record(p, workload, fmt.Sprintf("%d MB (%s)", peak, text[2:]))
}

func BenchmarkMemory(b *testing.B) {
	unlessQuick(b)
	b.Run("flights", func(b *testing.B) {
		onBoth(b, func(db bench) {
			file, err := os.Open(testdb.Data(db.b, "openflights_routes.csv"))
			must(db.b, err)
			_, err = db.Views.Import(db.b.Context(), "e", file, views.ImportOptions{})
			must(db.b, err)
			must(db.b, file.Close())
			db.peakMemory(largest, "CLI memory: all of OpenFlights, 10 million rows", "--edges", "e", "--weight", "weight")
		})
	})
	b.Run("grid", func(b *testing.B) {
		onBoth(b, func(db bench) {
			db.load("e", grid(1000, 0))
			db.peakMemory(largest, "CLI memory: `tree` of a 1,000 x 1,000 grid", "--edges", "e", "--weight", "weight", "--undirected", "--kind", "tree", "--root", "0")
		})
	})
}
