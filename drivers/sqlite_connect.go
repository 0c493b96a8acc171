package drivers

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/mattn/go-sqlite3" // Without cgo it has a driver that only says so.

	"github.com/sqlreach/sqlreach/internal/failure"
)

const busyTimeout = 10 * time.Second

var uriEscapes = strings.NewReplacer("%", "%25", "?", "%3F", "#", "%23")

func openSQLite(ctx context.Context, path string) (*sql.DB, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, failure.As(failure.ErrNotFound, fmt.Errorf("there is no database file %s; check the path, or make one with sqlreach import", path))
	case err == nil && info.IsDir():
		return nil, fmt.Errorf("%s is a folder; name a SQLite file", path)
	}
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	db := sql.OpenDB(sqliteFile(absolute))
	conn, err := db.Conn(ctx)
	if err == nil {
		err = errors.Join(awaitFile(ctx, conn, readSchema), conn.Close())
	}
	if err == nil {
		return db, nil
	}
	if strings.Contains(err.Error(), "requires cgo") {
		err = errors.New("this build has no SQLite, which needs cgo; use PostgreSQL, or build with CGO_ENABLED=1 and a C compiler")
	}
	return nil, errors.Join(fmt.Errorf("opening %s: %w", path, Describe(ctx, err)), db.Close())
}

// sqliteFile connects to the file at an absolute path.
type sqliteFile string

func (sqliteFile) Driver() driver.Driver { return &sqlite3.SQLiteDriver{} }

// Connect can meet a lock too, since the driver's own settings read the schema.
func (f sqliteFile) Connect(ctx context.Context) (conn driver.Conn, err error) {
	// database/sql lets one goroutine at a time use a connection, so SQLite need not lock it for every value.
	uri := fmt.Sprintf("file:%s?mode=rw&_busy_timeout=%d&_cache_size=-65536&_sync=FULL&_mutex=no", uriEscapes.Replace(filepath.ToSlash(string(f))), busySlice.Milliseconds())
	err = whileBusy(ctx, busyTimeout, func() string { return string(f) }, func() (err error) {
		conn, err = f.Driver().Open(uri)
		return err
	})
	if err != nil {
		return nil, err
	}
	if _, err := conn.(driver.ExecerContext).ExecContext(ctx, fmt.Sprintf("PRAGMA busy_timeout = %d", busyTimeout.Milliseconds()), nil); err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return conn, nil
}
