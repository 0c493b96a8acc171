package testdb

import (
	"cmp"
	"context"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/sqlreach/sqlreach/drivers"
)

// PoolSize is the number of server connections that a Pooler has, unless a setting says otherwise.
const PoolSize = 4

// Pooler starts PgBouncer in transaction mode on loopback, and returns the URL of the database through it.
// Each transaction gets another server connection. Each setting is a line of pgbouncer.ini.
func (db *DB) Pooler(settings ...string) string {
	t := db.T
	t.Helper()
	program, _ := exec.LookPath("pgbouncer")
	packaged, _ := exec.LookPath("/usr/sbin/pgbouncer")
	if program = cmp.Or(program, packaged); program == "" {
		Missing(t, "pgbouncer is not installed")
	}
	server, err := pgconn.ParseConfig(db.Location)
	Must(t, err)
	dir, owner, err := serverHome("sqlreach-pgbouncer-")
	Must(t, err)
	t.Cleanup(func() { Must(t, os.RemoveAll(dir)) })
	port, err := freePort()
	Must(t, err)

	target := fmt.Sprintf("host=%s port=%d user=%s", server.Host, server.Port, server.User)
	if server.Password != "" {
		target += " password='" + strings.ReplaceAll(server.Password, "'", "''") + "'"
	}
	lines := append([]string{
		"[databases]", server.Database + " = " + target,
		"[pgbouncer]", "listen_addr = 127.0.0.1", fmt.Sprint("listen_port = ", port), "unix_socket_dir =", "auth_type = any", "logfile = log",
		"pool_mode = transaction", "server_round_robin = 1", fmt.Sprint("default_pool_size = ", PoolSize),
		// lib/pq sends it.
		"ignore_startup_parameters = extra_float_digits",
	}, settings...)
	Must(t, os.WriteFile(filepath.Join(dir, "pgbouncer.ini"), []byte(strings.Join(lines, "\n")+"\n"), 0o644))
	cmd := exec.Command(program, "pgbouncer.ini")
	cmd.Dir, cmd.SysProcAttr = dir, &syscall.SysProcAttr{Credential: owner}
	Must(t, cmd.Start())
	t.Cleanup(func() {
		_, _ = cmd.Process.Kill(), cmd.Wait() // The signal is its cause of death.
		if log, err := os.ReadFile(filepath.Join(dir, "log")); err == nil && t.Failed() {
			t.Logf("PgBouncer's log ends: %s", log[max(0, len(log)-1000):])
		}
	})

	location := fmt.Sprintf("postgres://%s@127.0.0.1:%d/%s?sslmode=disable", url.User(server.User), port, url.PathEscape(server.Database))
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if pool, _, err := drivers.Open(context.Background(), location); err == nil {
			Must(t, pool.Close())
			return location
		}
	}
	t.Fatal("PgBouncer did not start")
	return ""
}

// KeepBusy has three clients run short transactions at a URL until the test ends or stop is called.
func KeepBusy(t testing.TB, location string) (stop func()) {
	t.Helper()
	ctx, cancel := context.WithCancel(context.Background())
	var clients sync.WaitGroup
	stop = func() { cancel(); clients.Wait() }
	t.Cleanup(stop)
	for range 3 {
		conn, err := pgconn.Connect(ctx, location)
		Must(t, err)
		clients.Go(func() {
			defer func() { _ = conn.Close(context.Background()) }() // It has written nothing.
			for ctx.Err() == nil {
				// The statement is unnamed, and so replaces any that another client has left.
				if err := conn.ExecParams(context.Background(), "SELECT pg_sleep(0.005)", nil, nil, nil, nil).Read().Err; err != nil {
					t.Errorf("another client of the pooler failed: %v", err)
					return
				}
			}
		})
	}
	return stop
}

// WantCleanPool expects that no server connection of a Pooler keeps a lock, a setting or a prepared statement.
func WantCleanPool(t testing.TB, location string) {
	t.Helper()
	var clients []*DB
	for range PoolSize {
		clients = append(clients, Connect(t, location))
	}
	// An open transaction keeps its server connection from the next client.
	for _, client := range clients {
		client.Exec("BEGIN")
		defer client.Exec("ROLLBACK")
		// PgBouncer itself sets the settings that it tracks, for each client.
		client.Want(`
			SELECT 'setting ' || name FROM pg_settings WHERE source = 'session'
				AND name NOT IN ('application_name', 'client_encoding', 'DateStyle', 'TimeZone', 'standard_conforming_strings')
			UNION ALL SELECT 'statement ' || statement FROM pg_prepared_statements
			UNION ALL SELECT 'lock ' || objid FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid()`, "")
	}
}
