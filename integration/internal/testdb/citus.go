package testdb

import (
	"crypto/rand"
	"fmt"
	"os"
	"strings"
	"testing"
)

// Cluster is a Citus coordinator. Workers is empty unless the test started them itself.
type Cluster struct {
	url     string
	Workers []*Server
}

// Citus returns the cluster whose coordinator SQLREACH_TEST_CITUS names. With the
// value "local" it starts three servers from local binaries that have the extension.
func Citus(t testing.TB) Cluster {
	t.Helper()
	switch given := os.Getenv("SQLREACH_TEST_CITUS"); given {
	case "":
		t.Skip("Citus is skipped: SQLREACH_TEST_CITUS names no cluster")
	case "local":
	default:
		return Cluster{url: given}
	}
	var cluster Cluster
	start := func() (*Server, *DB) {
		server := OwnServer(t, "shared_preload_libraries=citus", "wal_level=logical", "citus.recover_2pc_interval=1s")
		db := Connect(t, server.URL("postgres"))
		db.Exec("CREATE EXTENSION citus")
		return server, db
	}
	server, coordinator := start()
	coordinator.Exec(fmt.Sprintf("SELECT citus_set_coordinator_host('127.0.0.1', %d)", server.Port))
	for range 2 {
		worker, _ := start()
		coordinator.Exec(fmt.Sprintf("SELECT citus_add_node('127.0.0.1', %d)", worker.Port))
		cluster.Workers = append(cluster.Workers, worker)
	}
	cluster.url = coordinator.Location
	return cluster
}

// Schema connects to an empty schema of the cluster. Its tables get four shards.
func (c Cluster) Schema(t testing.TB) *DB {
	t.Helper()
	name := "sqlreach_" + strings.ToLower(rand.Text())
	Connect(t, c.url).Exec("CREATE SCHEMA " + name)
	t.Cleanup(func() { Connect(t, c.url).Exec("DROP SCHEMA " + name + " CASCADE") })
	return Connect(t, WithSetting(t, WithSetting(t, c.url, "search_path", name), "citus.shard_count", "4"))
}
