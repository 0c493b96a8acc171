package integration

import (
	"fmt"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/views"
)

func TestStreamingReplicaServesTheView(t *testing.T) {
	t.Parallel()
	server := testdb.OwnServer(t)
	replicaServer, err := server.StartReplica()
	must(t, err)
	t.Cleanup(replicaServer.Stop)
	primary, replica := testdb.Connect(t, server.URL("postgres")), testdb.Connect(t, replicaServer.URL("postgres"))
	chainOfThree(primary, distance)
	primary.Exec("INSERT INTO e VALUES (3, 4, 5)")
	caughtUp := "SELECT pg_last_wal_replay_lsn() >= '" + primary.Text("SELECT pg_current_wal_flush_lsn()") + "'"
	eventually(t, "the replica has caught up", func() bool { return replica.Text(caughtUp) == "true" })
	replica.Want("SELECT node, distance FROM v__path(1, 4)", "1,0 2,1 3,2 4,7")
	replica.Exact("v")
}

func TestLogicalReplication(t *testing.T) {
	t.Parallel()
	for name, definition := range someOf(2, map[string]views.Definition{"distance": distance, "forest": with(closure, asForest)}) {
		t.Run(name, func(t *testing.T) { replicate(t, definition) })
	}
}

func replicate(t *testing.T, definition views.Definition) {
	for name, published := range someOf(2, map[string]string{"the view is published": "ALL TABLES", "the subscriber keeps its own view": "TABLE e"}) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			server := testdb.OwnServer(t, "wal_level=logical", "wal_retrieve_retry_interval=100ms")
			publisher, subscriber := testdb.Connect(t, server.URL("postgres")), testdb.Postgres(t)
			for _, db := range []*testdb.DB{publisher, subscriber} {
				db.Exec("CREATE TABLE e (src integer, dst integer, weight integer, PRIMARY KEY (src, dst))")
				db.Create(definition)
			}
			if published == "ALL TABLES" {
				// The first copy needs empty tables, as it does for any table.
				subscriber.Exec("TRUNCATE v__graph, v__size")
			}
			publisher.Exec("CREATE PUBLICATION p FOR "+published, "INSERT INTO e VALUES (1, 2, 1), (2, 3, 1)")
			subscriber.Exec(fmt.Sprintf("CREATE SUBSCRIPTION s CONNECTION 'host=127.0.0.1 port=%d user=postgres' PUBLICATION p", server.Port))
			t.Cleanup(func() { subscriber.Exec("DROP SUBSCRIPTION s") })
			eventually(t, "the first copy is done", func() bool {
				return subscriber.Text("SELECT count(*) FROM pg_subscription_rel WHERE srsubstate <> 'r'") == "0"
			})
			for _, step := range [][2]string{
				{"SELECT", "12 13 23"},
				{"INSERT INTO e VALUES (3, 4, 1), (1, 2, 9) ON CONFLICT (src, dst) DO UPDATE SET weight = 9; DELETE FROM e WHERE src = 2", "12 34"},
				{"TRUNCATE e; INSERT INTO e VALUES (5, 6, 1)", "56"},
			} {
				publisher.Exec(step[0])
				eventually(t, "the subscriber has "+step[1], func() bool { return subscriber.Text(pairs) == step[1] })
				subscriber.Exact("v")
			}
		})
	}
}
