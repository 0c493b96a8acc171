// Package benchmark measures sqlreach against baselines, as ratios within one run.
//
//	go test ./integration/benchmark -bench . -benchtime 1x -timeout 0 -write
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
	write = flag.Bool("write", false, "put the figures into docs/performance.md and its chart")
	edits = flag.Int("edits", 100, "random edges per workload")

	must = testdb.Must

	started *testdb.Server
	server  = sync.OnceValues(func() (_ *testdb.Server, err error) {
		started, err = testdb.StartServer("shared_buffers=2GB", "max_wal_size=16GB", "checkpoint_timeout=1h", "work_mem=64MB", "maintenance_work_mem=256MB")
		return started, err
	})
)

func TestMain(m *testing.M) {
	status := m.Run()
	if started != nil {
		started.Stop()
	}
	if len(figures) > 0 {
		fmt.Print("\n", tables())
	}
	if *write && status == 0 {
		if err := publish(); err != nil {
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
}

func onPostgres(b *testing.B) bench {
	s, err := server()
	must(b, err)
	location, drop, err := testdb.CreateDatabase(s.URL("postgres"))
	must(b, err)
	b.Cleanup(func() { must(b, drop()) })
	return bench{testdb.Connect(b, location), b}
}

func onSQLite(b *testing.B) bench { return bench{testdb.SQLite(b), b} }

func onBoth(b *testing.B, workload func(bench)) {
	b.Run("postgres", func(b *testing.B) { workload(onPostgres(b)) })
	b.Run("sqlite", func(b *testing.B) { workload(onSQLite(b)) })
}

// sibling is another database of the same sort.
func (db bench) sibling() bench {
	if db.Postgres {
		return onPostgres(db.b)
	}
	return onSQLite(db.b)
}
