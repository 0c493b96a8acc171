package integration

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync/atomic"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/internal/failure"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

const loadTables = `
	CREATE TABLE e (tenant integer, id integer, src integer, dst integer, weight integer, PRIMARY KEY (tenant, id));
	CREATE TABLE side (tenant integer, id integer, src integer, dst integer, weight integer, PRIMARY KEY (tenant, id))`

// loadViews has one view of each kind on the load tables. The first is named v.
func loadViews(change func(*views.Definition)) []views.Definition {
	all := []views.Definition{
		distance,
		{Name: "reach", Edges: "e", Algorithm: sqlgen.FirstOrder},
		{Name: "tree", Kind: sqlgen.Tree, Edges: "e", Weight: "weight", Roots: "side.src"},
		{Name: "earliest", Kind: sqlgen.Schedule, Edges: "e", Weight: "weight", Where: "src < dst"},
		{Name: "stable", Kind: sqlgen.Schedule, Edges: "e", Weight: "weight", Where: "src < dst", Solution: sqlgen.Stable},
		{Name: "rollup", Kind: sqlgen.Rollup, Edges: "e", Where: "src < dst", Nodes: "side", Node: "src", Value: "weight"},
		{Name: "best", Kind: sqlgen.Derivation, Rules: "e", RuleID: "id", RuleHead: "dst", RuleCost: "weight", Inputs: "side", InputRule: "id", InputNode: "src"},
	}
	for i := range all {
		change(&all[i])
	}
	return all
}

// measureViews has the kinds and options that the first release lacks.
func measureViews(change func(*views.Definition)) []views.Definition {
	all := []views.Definition{
		{Name: "near", Edges: "e", Weight: "weight", Within: "9"},
		{Name: "holds", Kind: sqlgen.Quantity, Edges: "e", Weight: "weight", Where: "src < dst"},
		{Name: "widest", Kind: sqlgen.Capacity, Edges: "e", Weight: "weight"},
	}
	for i := range all {
		change(&all[i])
	}
	return all
}

func randomLoad(random *rand.Rand, tenants int) string {
	table, tenant, id := []string{"e", "e", "e", "side"}[random.IntN(4)], random.IntN(tenants), random.IntN(12)
	switch random.IntN(5) {
	case 0:
		return fmt.Sprintf("DELETE FROM %s WHERE tenant = %d AND id = %d", table, tenant, id)
	case 1:
		return fmt.Sprintf("UPDATE %s SET weight = %d WHERE tenant = %d AND src = %d", table, random.IntN(9), tenant, id)
	default:
		return fmt.Sprintf("INSERT INTO %s VALUES (%d, %d, %d, %d, %d) ON CONFLICT (tenant, id) DO UPDATE SET src = excluded.src, dst = excluded.dst",
			table, tenant, id, random.IntN(10), random.IntN(10), random.IntN(9))
	}
}

// randomMove writes to a table e in which id has one row and src is its parent. Half are new leaves.
func randomMove(random *rand.Rand, tenants int) string {
	tenant, id, parent := random.IntN(tenants), random.IntN(40), random.IntN(40)
	switch random.IntN(4) {
	case 0:
		return fmt.Sprintf("DELETE FROM e WHERE tenant = %d AND %d IN (id, src)", tenant, id)
	case 1:
		return fmt.Sprintf("UPDATE e SET src = %d WHERE tenant = %d AND id = %d", parent, tenant, id)
	default:
		return fmt.Sprintf("INSERT INTO e (tenant, id, src) VALUES (%d, %d, %d) ON CONFLICT DO NOTHING", tenant, id, parent)
	}
}

// underLoad commits transactions from eight writers at mixed isolation levels, and repeats each side task until they are done.
func underLoad(t *testing.T, db *testdb.DB, commits, tenants int, tasks ...func(context.Context) error) {
	underWrites(t, db, commits, func(random *rand.Rand) string { return randomLoad(random, tenants) }, tasks...)
}

// underWrites is underLoad for any writes. One that is refused for a cycle does not count.
func underWrites(t *testing.T, db *testdb.DB, commits int, write func(*rand.Rand) string, tasks ...func(context.Context) error) {
	var left atomic.Int64
	left.Store(int64(commits))
	group, ctx := errgroup.WithContext(t.Context())
	for i := range 8 {
		writer, random := db.Session(), rand.New(rand.NewPCG(*firstSeed, uint64(i)))
		group.Go(func() error {
			for ctx.Err() == nil && left.Add(-1) >= 0 {
				statements := []string{write(random), write(random)}[:1+random.IntN(2)]
				if err := retrying(writer, isolationLevels[i%3], statements...); errors.Is(err, views.ErrCycle) {
					left.Add(1)
				} else if err != nil {
					return err
				}
			}
			return nil
		})
	}
	for _, task := range tasks {
		group.Go(func() error {
			for first := true; first || (ctx.Err() == nil && left.Load() > 0); first = false {
				if err := task(ctx); err != nil && !errors.Is(err, views.ErrRetry) {
					return err
				}
			}
			return nil
		})
	}
	must(t, group.Wait())
}

// checkSnapshot expects an immediate view to be exact at any moment, and a deferred one to account for every change.
func checkSnapshot(db *testdb.DB, definition views.Definition) func(context.Context) error {
	return func(ctx context.Context) error {
		if definition.Mode == sqlgen.Deferred {
			status, err := db.Views.Status(ctx, definition.Name)
			if err == nil && !status.Healthy {
				return fmt.Errorf("status: %q", status.Problems)
			}
			return err
		}
		v, err := db.Views.Verify(ctx, definition.Name)
		if err == nil && !v.Exact {
			return fmt.Errorf("verify: %+v", v)
		}
		return err
	}
}

func TestConcurrentWriters(t *testing.T) {
	t.Parallel()
	for name, change := range someOf(5, map[string]func(*views.Definition){
		"immediate": func(*views.Definition) {}, "tenants": tenanted, "deferred": deferred, "commit": atCommit,
		"deferred tenants": func(d *views.Definition) { deferred(d); tenanted(d) },
	}) {
		t.Run(name, func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, db *testdb.DB) {
				db.Exec(db.Either("SELECT", "PRAGMA journal_mode = wal"), loadTables)
				all, turn, commits := append(loadViews(change), measureViews(change)...), atomic.Int64{}, *transactions
				var followers []*follower
				for i, definition := range all {
					definition.Feed = i%2 == 1 || i >= len(all)-3
					if db.Create(definition); definition.Feed {
						followers = append(followers, newFollower(db, definition))
					}
				}
				taken := 0
				take := func(ctx context.Context) error { taken++; return followers[taken%len(followers)].take(ctx) }
				if !db.Postgres {
					commits /= 5
				}
				next := func() views.Definition { return all[int(turn.Add(1))%len(all)] }
				check := func(ctx context.Context) error { return checkSnapshot(db, next())(ctx) }
				maintain := func(ctx context.Context) (err error) {
					switch definition := next(); {
					case turn.Load()%41 == 0:
						_, err = db.Views.Repair(ctx, definition.Name)
					case turn.Load()%11 == 0:
						_, err = db.Views.Rebuild(ctx, definition.Name)
					default:
						_, err = db.Views.Refresh(ctx, definition.Name)
					}
					return err
				}
				underLoad(t, db, commits, 3, check, maintain, maintain, take)
				for _, definition := range all {
					db.Refresh(definition.Name)
					wantExact(t, db, definition.Name)
				}
				for _, f := range followers {
					f.check()
				}
			})
		})
	}
}

func TestConcurrentWritersOfAForest(t *testing.T) {
	t.Parallel()
	forest := views.Definition{Name: "v", Edges: "e", Dst: "id", Forest: true}
	for name, definition := range someOf(3, map[string]views.Definition{
		"immediate": forest, "tenants": with(forest, tenanted), "commit": with(forest, atCommit), "commit tenants": with(with(forest, atCommit), tenanted),
		"deferred": with(forest, func(d *views.Definition) { d.Mode, d.Where = sqlgen.Deferred, "src < id" }),
	}) {
		t.Run(name, func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, db *testdb.DB) {
				db.Exec(db.Either("SELECT", "PRAGMA journal_mode = wal"), loadTables)
				definition := with(definition, fed)
				db.Create(definition)
				tenants, turn, f := 1, 0, newFollower(db, definition)
				if definition.Tenant != "" {
					tenants = 3
				}
				maintain := func(ctx context.Context) (err error) {
					if turn++; turn%50 == 0 {
						_, err = db.Views.Rebuild(ctx, "v")
					} else {
						_, err = db.Views.Refresh(ctx, "v")
					}
					return err
				}
				underWrites(t, db, *transactions, func(random *rand.Rand) string { return randomMove(random, tenants) }, checkSnapshot(db, definition), maintain, f.take)
				db.Refresh("v")
				wantExact(t, db, "v")
				f.check()
			})
		})
	}
}

func TestSeveralProcessesOnOneFile(t *testing.T) {
	t.Parallel()
	db := testdb.SQLite(t)
	db.Exec("PRAGMA journal_mode = wal", loadTables)
	db.Create(distance)
	var group errgroup.Group
	for i := range 4 {
		script, random := ".timeout 60000\n", rand.New(rand.NewPCG(*firstSeed, uint64(i)))
		for range 40 {
			script += randomLoad(random, 1) + ";\n"
		}
		shell := db.ShellCommand(script)
		group.Go(shell.Run)
	}
	for range 20 {
		must(t, checkSnapshot(db, distance)(t.Context()))
	}
	must(t, group.Wait())
	db.Exact("v")
}

func TestAFailedRefreshKeepsTheViewAndTheChanges(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec("CREATE TABLE e (tenant text, src integer, dst integer)", "INSERT INTO e VALUES ('a', 1, 2)")
		db.Create(with(with(with(closure, tenanted), deferred), acyclic))
		db.Exec("INSERT INTO e VALUES ('a', 2, 1), ('b', 5, 6), ('c', 7, 8)", "DELETE FROM e WHERE tenant = 'c'")
		_, err := db.Views.Refresh(t.Context(), "v")
		if wantError(t, err, "tenant a", "cycle", "1 -> 2"); !failure.Refused(err) {
			t.Fatalf("%v has no class", err)
		}
		db.Want(pairs, "12 56")
		status, err := db.Views.Status(t.Context(), "v")
		if must(t, err); !status.Healthy || status.Pending != 1 {
			t.Fatalf("%+v", status)
		}
		db.Exec("UPDATE e SET dst = 3 WHERE src = 2", db.Either("SELECT v__refresh()", "INSERT INTO v__refresh DEFAULT VALUES"))
		db.Want(pairs, "12 13 23 56")
		db.Exact("v")
	})
}
