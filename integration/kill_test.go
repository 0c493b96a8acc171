package integration

import (
	"context"
	"errors"
	"math/rand/v2"
	"os/exec"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/views"
)

func ringOf(db *testdb.DB, nodes string) {
	db.Exec(edgeTable, "INSERT INTO e SELECT i, i % "+nodes+" + 1, 1 + i % 7 FROM "+series("1", nodes))
}

// interrupt times a command once, then kills it at random moments of that time. It expects an exact view or none.
func interrupt(t *testing.T, location string, start func(*testdb.DB) *exec.Cmd, kill func(*exec.Cmd)) {
	random, cut := rand.New(rand.NewPCG(*firstSeed, 0)), 0
	var whole time.Duration
	for round := 0; cut < *kills; round++ {
		t.Run("", func(t *testing.T) {
			cmd := start(testdb.Connect(t, location))
			began := time.Now()
			must(t, cmd.Start())
			if round == 0 {
				must(t, cmd.Wait())
				whole = time.Since(began)
				return
			}
			time.Sleep(whole/10 + time.Duration(random.Int64N(int64(whole*8/10))))
			if kill(cmd); cmd.Wait() != nil {
				cut++
			} else {
				whole = whole * 9 / 10
			}
			db := testdb.Connect(t, location)
			// This waits until the server has given up the killed client's transaction.
			db.Exec(db.Either("BEGIN; LOCK TABLE e; COMMIT", "SELECT 1"))
			if _, err := db.Views.Status(t.Context(), "v"); errors.Is(err, views.ErrNotFound) {
				if left := db.Schema(); strings.Contains(left, "v__") {
					t.Fatalf("half a view is left: %s", left)
				}
				return
			}
			db.Refresh("v")
			wantExact(t, db, "v")
		})
		if t.Failed() {
			return
		}
	}
}

// victim is a view whose work takes long enough to be cut short. Its write can be repeated.
type victim struct {
	definition views.Definition
	options    []string
	fill       func(*testdb.DB)
	write      string
}

var victims = map[string]victim{
	"ring": {distance, []string{"--weight", "weight"}, func(db *testdb.DB) { ringOf(db, "60") }, "UPDATE e SET weight = weight + 1 WHERE src % 30 = 1;"},
	"forest": {
		with(closure, asForest), []string{"--forest"},
		func(db *testdb.DB) { db.Exec(edgeTable, "INSERT INTO e SELECT i, i + 1, 1 FROM "+series("1", "80")) },
		"UPDATE e SET src = 2 * dst - 3 - src WHERE dst % 10 = 5;",
	},
}

func TestKills(t *testing.T) {
	t.Parallel()
	program := testdb.Build(t)
	for name, v := range someOf(3, victims) {
		t.Run(name, func(t *testing.T) { v.kill(t, program) })
	}
}

func (v victim) kill(t *testing.T, program string) {
	fresh := func(db *testdb.DB, definition *views.Definition) {
		if err := db.Views.Drop(context.Background(), "v"); !errors.Is(err, views.ErrNotFound) {
			must(db.T, err)
		}
		if definition != nil {
			db.Create(*definition)
		}
	}
	for name, start := range map[string]func(*testdb.DB) *exec.Cmd{
		"create": func(db *testdb.DB) *exec.Cmd {
			fresh(db, nil)
			return exec.Command(program, append([]string{"create", "v", "--edges", "e", "--db", db.Location}, v.options...)...)
		},
		"maintenance": func(db *testdb.DB) *exec.Cmd {
			fresh(db, &v.definition)
			return db.ShellCommand(v.write)
		},
		"commit": func(db *testdb.DB) *exec.Cmd {
			fresh(db, new(with(v.definition, atCommit)))
			return db.ShellCommand(v.write)
		},
		"refresh": func(db *testdb.DB) *exec.Cmd {
			fresh(db, new(with(v.definition, deferred)))
			db.Exec(v.write)
			return exec.Command(program, "refresh", "--db", db.Location)
		},
	} {
		t.Run(name+"/client", func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, db *testdb.DB) {
				v.fill(db)
				interrupt(t, db.Location, start, func(cmd *exec.Cmd) { _ = cmd.Process.Kill() })
			})
		})
		t.Run(name+"/server", func(t *testing.T) {
			server := testdb.OwnServer(t)
			v.fill(testdb.Connect(t, server.URL("postgres")))
			interrupt(t, server.URL("postgres"), start, func(*exec.Cmd) { server.Kill(); must(t, server.Start()) })
		})
	}
}

func TestWatchOutlivesALostConnectionAndStopsCleanly(t *testing.T) {
	t.Parallel()
	server := testdb.OwnServer(t)
	chainOfThree(testdb.Connect(t, server.URL("postgres")), with(closure, deferred))
	watch := exec.Command(testdb.Build(t), "refresh", "--watch", "--interval", "20ms", "--db", server.URL("postgres"))
	must(t, watch.Start())
	t.Cleanup(func() { _ = watch.Process.Kill() })
	for _, step := range [][2]string{{"DELETE FROM e WHERE src = 1", "23"}, {"INSERT INTO e VALUES (3, 4)", "23 24 34"}} {
		db := testdb.Connect(t, server.URL("postgres"))
		db.Exec(step[0])
		eventually(t, "the view is refreshed", func() bool { return db.Text(pairs) == step[1] })
		server.Kill()
		must(t, server.Start())
	}
	must(t, watch.Process.Signal(syscall.SIGTERM))
	must(t, watch.Wait())
}

func TestCancellingACreateRollsBack(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		ringOf(db, "300")
		before := db.Schema()
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		_, err := db.Views.WithProgress(func(p views.Progress) {
			if p.Done > p.Total/2 {
				cancel()
			}
		}).Create(ctx, distance)
		if !errors.Is(err, context.Canceled) || db.Schema() != before {
			t.Fatalf("got %v, want a cancellation that leaves nothing behind", err)
		}
	})
}
