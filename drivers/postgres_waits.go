package drivers

import (
	"context"
	"database/sql"
	"fmt"
	"sync"
	"time"
)

// watchLocks reports whom a PostgreSQL server process waits for, until stop is called. It asks on another
// connection of db. The process is pg_backend_pid(), which behind a pooler holds for one transaction.
func watchLocks(ctx context.Context, db *sql.DB, process int) (stop func()) {
	if !reportsWaits(ctx) {
		return func() {}
	}
	w := &lockWatch{db: db, process: process, stopped: make(chan struct{})}
	start := time.AfterFunc(quietWait, func() { w.poll(ctx) })
	return func() {
		start.Stop()
		w.mutex.Lock()
		defer w.mutex.Unlock()
		close(w.stopped)
	}
}

// watchQueue reports a first statement that gets no answer, until stop is called. A pooler keeps it in a queue.
func watchQueue(ctx context.Context) (stop func() bool) {
	return time.AfterFunc(6*quietWait, func() {
		reportWait(ctx, "waiting for the server to answer; a pooler may have no free connection")
	}).Stop
}

type lockWatch struct {
	db      *sql.DB
	process int
	stopped chan struct{}

	mutex sync.Mutex
	last  string
}

func (w *lockWatch) poll(ctx context.Context) {
	const unknown = "still at work or waiting for a lock; no second connection is free to ask which"
	for {
		slow := time.AfterFunc(4*quietWait, func() { w.say(ctx, unknown) })
		// The question is left to end by itself: through a pooler, a late cancel can hit another statement.
		var blockers string
		err := w.db.QueryRowContext(context.WithoutCancel(ctx), fmt.Sprintf(blockersQuery, w.process)).Scan(&blockers)
		if slow.Stop(); err != nil {
			w.say(ctx, unknown)
		} else if blockers != "" {
			w.say(ctx, "waiting for a lock, behind "+blockers)
		}
		select {
		case <-w.stopped:
			return
		case <-time.After(2 * quietWait):
		}
	}
}

// blockersQuery leaves out their statements, which may hold a password.
const blockersQuery = `
	SELECT coalesce(string_agg(CASE pid WHEN 0 THEN 'a prepared transaction' ELSE 'process ' || pid::text || ' (' || concat_ws(', ',
		coalesce('user ' || usename::text, backend_type), 'application ' || nullif(application_name, ''), 'from ' || host(client_addr), state) || ')' END,
		' and ' ORDER BY pid), '')
	FROM (SELECT DISTINCT unnest(pg_blocking_pids(%d)) AS pid) AS blockers LEFT JOIN pg_stat_activity USING (pid)`

func (w *lockWatch) say(ctx context.Context, message string) {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	select {
	case <-w.stopped:
	default:
		if message != w.last {
			w.last = message
			reportWait(ctx, message)
		}
	}
}
