package drivers

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// busySlice is the longest that SQLite itself may wait, as no signal or context ends its sleep.
const busySlice = 50 * time.Millisecond

// awaitFile runs one SQLite statement that takes a lock on the file, such as BEGIN IMMEDIATE or COMMIT.
// It waits as long as the connection's busy_timeout, but reports the wait and ends it with the
// context. A try that has started is not interrupted.
func awaitFile(ctx context.Context, conn *sql.Conn, statement string) (err error) {
	steady := context.WithoutCancel(ctx)
	var patience int64
	if err := conn.QueryRowContext(steady, "PRAGMA busy_timeout").Scan(&patience); err != nil {
		return err
	}
	setTimeout := func(milliseconds int64) error {
		_, err := conn.ExecContext(steady, fmt.Sprintf("PRAGMA busy_timeout = %d", milliseconds))
		return err
	}
	if err := setTimeout(min(patience, busySlice.Milliseconds())); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, setTimeout(patience)) }()
	path := func() string {
		var number int
		var name, file string
		_ = conn.QueryRowContext(steady, "PRAGMA database_list").Scan(&number, &name, &file) // The wait is reported without it too.
		return file
	}
	return whileBusy(ctx, time.Duration(patience)*time.Millisecond, path, func() error {
		_, err := conn.ExecContext(steady, statement)
		return err
	})
}

func whileBusy(ctx context.Context, patience time.Duration, path func() string, try func() error) error {
	start, reported := time.Now(), !reportsWaits(ctx)
	for {
		err := try()
		if err == nil || !strings.Contains(err.Error(), "database is locked") || time.Since(start) >= patience {
			return err
		}
		if !reported && time.Since(start) >= quietWait {
			file := path()
			reportWait(ctx, fmt.Sprintf("waiting up to %v for a lock on %s, behind %s", patience, file, lockHolders(file)))
			reported = true
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(busySlice / 10):
		}
	}
}

var heldLock = regexp.MustCompile(`(?m)^lock:.* (READ|WRITE) `)

// lockHolders names the processes that write to a file, or else those that read it. Only Linux
// shows them. Asking the file itself would not do: to close it drops this process's own locks.
func lockHolders(path string) string {
	path, _ = filepath.EvalSymlinks(path)
	var readers, writers []string
	descriptors, _ := filepath.Glob("/proc/[0-9]*/fd/*") // The pattern is well formed.
	for _, descriptor := range descriptors {
		// In WAL mode the locks are on a second file.
		if target, err := os.Readlink(descriptor); err != nil || strings.TrimSuffix(target, "-shm") != path {
			continue
		}
		process := filepath.Dir(filepath.Dir(descriptor))
		if filepath.Base(process) == strconv.Itoa(os.Getpid()) {
			continue
		}
		// A process that has ended holds nothing.
		locks, _ := os.ReadFile(filepath.Join(process, "fdinfo", filepath.Base(descriptor)))
		program, _ := os.ReadFile(filepath.Join(process, "comm"))
		holder := fmt.Sprintf("process %s (%s)", filepath.Base(process), strings.TrimSpace(string(program)))
		for _, lock := range heldLock.FindAllSubmatch(locks, -1) {
			if string(lock[1]) == "WRITE" {
				writers = append(writers, holder)
			} else {
				readers = append(readers, holder)
			}
		}
	}
	for _, holders := range [][]string{writers, readers} {
		if holders != nil {
			return strings.Join(slices.Compact(holders), " and ")
		}
	}
	return "another connection"
}
