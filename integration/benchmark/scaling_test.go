package benchmark

import (
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

// tenants gives each tenant a ten-way tree of 100 nodes. With no definition there is no view.
func (db bench) tenants(count int, distributed bool, definition *views.Definition) {
	db.Exec("CREATE TABLE e (tenant integer, " + db.keyColumn("src") + ", " + db.keyColumn("dst") + ", PRIMARY KEY (tenant, dst))")
	if distributed {
		db.Exec("SELECT create_distributed_table('e', 'tenant')")
	}
	db.Exec(fmt.Sprintf("INSERT INTO e SELECT t, %s, %s FROM generate_series(0, %d) AS t, generate_series(1, 99) AS i",
		db.key("1000 * t + (i - 1) / 10"), db.key("1000 * t + i"), count-1))
	if definition != nil {
		db.Create(*definition)
	}
	db.tidy()
}

// moveLeaf gives a node the next of its tenant's nodes 1 to 9 as its parent.
func (db bench) moveLeaf() statement {
	parent := db.key(strings.ReplaceAll("src - src % 1000 + src % 1000 % 9 + 1", "src", db.number("src")))
	return db.prepare("UPDATE e SET src = " + parent + " WHERE tenant = $1 AND dst = " + db.key("$2"))
}

func leafOf(tenant, round int) int { return 1000*tenant + 11 + round%89 }

var byTenant = views.Definition{Name: "v", Edges: "e", Tenant: "tenant"}

func BenchmarkWriters(b *testing.B) {
	unlessQuick(b)
	const writers, commits = 8, 500
	for _, c := range []struct {
		name       string
		definition *views.Definition
	}{
		{"no view", nil}, {"one graph", &closure}, {"a tenant each", &byTenant},
		{"one graph, deferred", &views.Definition{Name: "v", Edges: "e", Mode: sqlgen.Deferred}},
	} {
		b.Run(c.name, func(b *testing.B) {
			db := onPostgres(b)
			db.tenants(writers, false, c.definition)
			// The pause stands for a commit's wait for the disk, or for a round trip to the application.
			rate := db.writers(writers)
			brief, long := rate(commits, 0), rate(commits, 5*time.Millisecond)
			if c.definition != nil {
				db.Refresh("v")
				db.Exact("v")
			}
			db.record(scaling, "Commits per second by 8 writers: "+c.name, fmt.Sprintf("%s, or %s with 5 ms before each commit", rounded(brief), rounded(long)))
		})
	}
}

// writers connects some, each of which moves leaves of its own tenant. The function gives their commits per second.
func (db bench) writers(count int) func(commits int, pause time.Duration) float64 {
	moves := make([]statement, count)
	for tenant := range moves {
		session := db
		session.DB = db.Session()
		moves[tenant] = session.moveLeaf()
	}
	return func(commits int, pause time.Duration) float64 {
		var group sync.WaitGroup
		start := time.Now()
		for tenant, move := range moves {
			group.Go(func() {
				for round := range commits {
					move.db.Exec("BEGIN")
					move.run(tenant, leafOf(tenant, round))
					time.Sleep(pause)
					move.db.Exec("COMMIT")
				}
			})
		}
		group.Wait()
		return float64(count*commits) / time.Since(start).Seconds()
	}
}

func BenchmarkCitus(b *testing.B) {
	unlessQuick(b)
	cluster := testdb.Citus(b)
	plain, few, many := onPostgres(b), bench{DB: cluster.Schema(b), b: b}, bench{DB: cluster.Schema(b), b: b}
	plain.tenants(100, false, &byTenant)
	few.tenants(100, true, &byTenant)
	many.tenants(1000, true, &byTenant)
	edit := func(db bench, tenants int) func(int) time.Duration {
		move := db.moveLeaf()
		return func(round int) time.Duration { return move.alone(round*37%tenants, leafOf(round*37%tenants, round)) }
	}
	onCitus, onPlain := alternate(3**edits, edit(few, 100), edit(plain, 100))
	amongMany, amongFew := alternate(3**edits, edit(many, 1000), edit(few, 100))
	few.Exact("v")
	many.Exact("v")
	plain.overMany(scaling, "Moving a leaf: on Citus with two workers / on plain PostgreSQL", onCitus, onPlain)
	plain.overMany(scaling, "Moving a leaf on Citus: among 1,000 tenants / among 100", amongMany, amongFew)
}
