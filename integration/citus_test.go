package integration

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

const citusTenants = 50

func TestCitusRandomWrites(t *testing.T) {
	cluster := testdb.Citus(t)
	for i, shape := range slices.Repeat(slices.Concat(shapes, measureShapes), 2) {
		t.Run(fmt.Sprintf("seed=%d", *firstSeed+uint64(i)), func(t *testing.T) {
			s := newScenarioOf(shape, cluster.Schema(t), *firstSeed+uint64(i))
			s.distributed, s.Tenant, s.tenants, s.nodes, s.ids = true, "tenant", citusTenants, 5, 8*citusTenants
			s.partitioned, s.cascades, s.uniqueTags, s.hub, s.keys = false, false, false, false, pick(s, keyStyles[:4]...)
			s.unique, s.Forest = "", s.child != ""
			if s.Forest {
				s.child, s.ids = "dst", s.nodes*citusTenants
			}
			if s.Root != nil {
				s.Root = []string{s.keys.text(s, 2)}
			}
			if s.Mode = sqlgen.Immediate; i%2 == 1 {
				s.Mode = sqlgen.Deferred
			}
			tr := newTrial(t, s)
			tr.play(statementsPerScenario / 2)
			_, err := s.db.Views.Repair(t.Context(), "v")
			must(t, err)
			s.db.Exact("v")
			tr.compare(false)
			must(t, s.db.Views.Detach(t.Context(), "v"))
			wantDetached(t, s.db, "v")
			s.db.Exec("TRUNCATE e")
			must(t, install(s.db, inspected(t, s.db, s.Definition)))
			tr.compare(false)
			s.db.Exec("TRUNCATE e")
			must(t, s.db.Views.Drop(t.Context(), "v"))
			s.db.Want("SELECT count(*) FROM pg_class WHERE relname LIKE 'v\\_\\_%' AND relnamespace = current_schema()::regnamespace", "0")
			s.db.Exec("DELETE FROM e")
		})
	}
}

func TestCitusRefusesOtherLayouts(t *testing.T) {
	db := testdb.Citus(t).Schema(t)
	db.Exec(loadTables, "CREATE TABLE copied (LIKE e)", "SELECT create_distributed_table('e', 'tenant')", "SELECT create_reference_table('copied')")
	for message, definition := range map[string]views.Definition{
		"one graph cannot span workers": closure,
		"no distribution column":        {Name: "v", Edges: "copied", Tenant: "tenant"},
		"not colocated":                 {Name: "v", Kind: sqlgen.Tree, Edges: "e", Tenant: "tenant", Roots: "side.src"},
	} {
		_, err := db.Views.Create(t.Context(), definition)
		wantError(t, err, message)
	}
}

func distributedLoad(t *testing.T, cluster testdb.Cluster) *testdb.DB {
	db := cluster.Schema(t)
	db.Exec(loadTables, "SELECT create_distributed_table('e', 'tenant')")
	db.Create(with(with(distance, tenanted), fed))
	db.Create(with(with(views.Definition{Name: "later", Edges: "e"}, tenanted), deferred))
	return db
}

func TestCitusTakesNoTurnForAnotherColumn(t *testing.T) {
	db := distributedLoad(t, testdb.Citus(t))
	other := db.Session()
	db.Exec("INSERT INTO e VALUES (1, 1, 1, 2, 1), (1, 2, 2, 3, 1)")
	db.Refresh("later")
	db.Exec("BEGIN", "UPDATE e SET weight = 5 WHERE tenant = 1 AND id = 1")
	other.Exec("SET statement_timeout = '20s'", "UPDATE e SET id = 3 WHERE tenant = 1 AND id = 2")
	db.Exec("COMMIT")
	db.Want("SELECT count(*) FROM later__log", "0")
	db.Want(from1To3, "6")
	_, err := db.Views.Create(t.Context(), with(with(views.Definition{Name: "last", Edges: "e"}, tenanted), atCommit))
	wantError(t, err, "mode", "Citus")
}

func TestCitusShardMove(t *testing.T) {
	db := distributedLoad(t, testdb.Citus(t))
	mover, moves, f := db.Session(), 0, newFollower(db, with(distance, tenanted))
	underLoad(t, db, 3**transactions, citusTenants, f.take, func(context.Context) error {
		moves++
		return mover.Try(fmt.Sprintf(`
			SELECT citus_move_shard_placement(p.shardid, p.nodename, p.nodeport, n.nodename, n.nodeport, '%s')
			FROM pg_dist_shard_placement AS p JOIN pg_dist_node AS n ON n.groupid > 0 AND (n.nodename, n.nodeport) <> (p.nodename, p.nodeport)
			WHERE p.shardid = get_shard_id_for_distribution_column('e', %d) LIMIT 1`, *transfer, moves))
	})
	t.Logf("%d moves", moves)
	f.check()
	db.Refresh("later")
	db.Exact("v")
	db.Exact("later")
}

func TestCitusWorkerKilled(t *testing.T) {
	cluster := testdb.Citus(t)
	if cluster.Workers == nil {
		t.Skip("only a worker that the test started can be killed: set SQLREACH_TEST_CITUS=local")
	}
	db, random := distributedLoad(t, cluster), rand.New(rand.NewPCG(*firstSeed, 0))
	for round := range *kills {
		writer, failed := db.Session(), make(chan error)
		go func() {
			for {
				if err := retrying(writer, "READ COMMITTED", randomLoad(random, citusTenants), randomLoad(random, citusTenants)); err != nil {
					failed <- err
					return
				}
			}
		}()
		time.Sleep(time.Second)
		worker := cluster.Workers[round%2]
		worker.Kill()
		if err := <-failed; strings.Contains(err.Error(), "sqlreach") {
			t.Fatal(err)
		}
		must(t, worker.Start())
		db = db.Session()
		db.Exec("SELECT recover_prepared_transactions()")
		db.Refresh("later")
		db.Exact("v")
		db.Exact("later")
	}
}

func TestCitusRandomQueries(t *testing.T) {
	cluster := testdb.Citus(t)
	for i := range uint64(2 * len(queryShapes)) {
		t.Run(fmt.Sprintf("seed=%d", *firstSeed+i), func(t *testing.T) {
			// Citus opens more connections to a worker that is slow to answer. During the installation it always does.
			eager := testdb.WithSetting(t, cluster.Schema(t).Location, "citus.force_max_query_parallelization", "on")
			s := drawJoinery(testdb.Connect(t, eager), *firstSeed+i, true).scenario
			if s.Mode = sqlgen.Immediate; s.oneIn(2) {
				s.Mode = sqlgen.Deferred
			}
			tr := newTrial(t, s)
			s.db.Exec("SET citus.force_max_query_parallelization = off")
			tr.play(statementsPerScenario / 2)
			s.db.Exec("TRUNCATE t2")
			s.joins.mend()
			s.db.Refresh("v")
			tr.compare(false)
			must(t, s.db.Views.Detach(t.Context(), "v"))
			repair(t, s.db, "v")
			s.db.Exact("v")
			must(t, s.db.Views.Drop(t.Context(), "v"))
		})
	}
}

func TestCitusRefusesAQueryThatIsNotColocated(t *testing.T) {
	db := testdb.Citus(t).Schema(t)
	db.Exec(loadTables, "CREATE TABLE copied (LIKE e)", "CREATE TABLE apart (LIKE e)", "CREATE TABLE own (LIKE e)", "SELECT create_reference_table('copied')",
		"SELECT create_distributed_table('e', 'tenant')", "SELECT create_distributed_table('side', 'tenant')",
		"SELECT create_distributed_table('apart', 'tenant', colocate_with => 'none')")
	for join, message := range map[string]string{
		"side s ON s.id = e.id":                           "not colocated",
		"side s ON s.id = e.tenant":                       "not colocated",
		"apart s ON s.tenant = e.tenant AND s.id = e.id":  "not colocated",
		"own s ON s.tenant = e.tenant AND s.id = e.id":    "not colocated",
		"copied s ON s.tenant = e.tenant AND s.id = e.id": "no distribution column",
	} {
		_, err := db.Views.Create(t.Context(), with(queried("SELECT e.tenant, e.src, s.dst FROM e JOIN "+join), tenanted))
		wantError(t, err, message)
	}
}

func TestCitusUpgradesEveryKindFromTheFirstRelease(t *testing.T) {
	cluster, program := testdb.Citus(t), testdb.FirstRelease(t)
	for name, change := range map[string]func(*views.Definition){"immediate": tenanted, "deferred": func(d *views.Definition) { tenanted(d); deferred(d) }} {
		t.Run(name, func(t *testing.T) {
			o := newOldViews(t, cluster.Schema(t), program, "integer", change)
			o.Exec("SELECT create_distributed_table('e', 'tenant')", "SELECT create_distributed_table('side', 'tenant')")
			o.release("apply")
			o.upgrade(func() {
				for _, d := range o.all {
					repair(t, o.DB, d.Name)
				}
			})
		})
	}
}
