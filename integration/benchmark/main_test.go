// Package benchmark measures sqlreach against baselines, as ratios within one run.
//
//	go test ./integration/benchmark -bench . -benchtime 1x -timeout 0 -write
//
// With -short it takes under ten minutes.
package benchmark

import (
	"flag"
	"fmt"
	"os"
	"sync"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
)

var (
	write = flag.Bool("write", false, "put the figures that were measured into the docs")
	edits = flag.Int("edits", 0, "random edges per workload, if not 100, or with -short 10")

	must = testdb.Must

	started *testdb.Server
	server  = sync.OnceValues(func() (_ *testdb.Server, err error) {
		started, err = testdb.StartServer("shared_buffers=2GB", "max_wal_size=16GB", "checkpoint_timeout=1h", "work_mem=64MB", "maintenance_work_mem=256MB")
		return started, err
	})
)

func TestMain(m *testing.M) {
	if flag.Parse(); *edits == 0 {
		if *edits = 100; testing.Short() {
			*edits = 10
		}
	}
	status := testdb.Main(m)
	if started != nil {
		started.Stop()
	}
	publish := *write && status == 0
	for _, p := range measured() {
		if fmt.Print("\n", p.text(), "\n"); !publish {
			continue
		}
		if err := p.publish(); err != nil {
			fmt.Println(err)
			status = 1
		}
	}
	os.Exit(status)
}

// bench is one workload's database. The view under test is v, and its edges are in e.
type bench struct {
	*testdb.DB
	b *testing.B
	// prefix turns a node's number into a text key. Without it, keys are integers.
	prefix string
	// program is the command, for a workload that compares two builds.
	program string
}

// key turns SQL for a node's number into its key, and number does the reverse.
func (db bench) key(number string) string {
	if db.prefix == "" {
		return number
	}
	return "('" + db.prefix + "' || CAST(" + number + " AS integer))"
}

func (db bench) number(key string) string {
	if db.prefix == "" {
		return key
	}
	return fmt.Sprintf("CAST(substr(%s, %d) AS integer)", key, len(db.prefix)+1)
}

func (db bench) keyColumn(name string) string {
	if db.prefix == "" {
		return name + " integer"
	}
	return name + " text"
}

func onPostgres(b *testing.B) bench {
	s, err := server()
	must(b, err)
	location, drop, err := testdb.CreateDatabase(s.URL("postgres"))
	must(b, err)
	b.Cleanup(func() { must(b, drop()) })
	return bench{DB: testdb.Connect(b, location), b: b}
}

func onSQLite(b *testing.B) bench { return bench{DB: testdb.SQLite(b), b: b} }

func onBoth(b *testing.B, workload func(bench)) {
	b.Run("postgres", func(b *testing.B) { workload(onPostgres(b)) })
	b.Run("sqlite", func(b *testing.B) { workload(onSQLite(b)) })
}

// unlessQuick leaves a benchmark out of the quick form.
func unlessQuick(b *testing.B) {
	if testing.Short() {
		b.Skip("not in the quick form")
	}
}

// sibling is another database of the same sort.
func (db bench) sibling() bench {
	if db.Postgres {
		return onPostgres(db.b)
	}
	return onSQLite(db.b)
}
