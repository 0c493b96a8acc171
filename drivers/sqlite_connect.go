package drivers

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	_ "github.com/mattn/go-sqlite3" // Without cgo it registers a driver that only says so.

	"github.com/sqlreach/sqlreach/internal/failure"
)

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
	db, err := sql.Open("sqlite3", "file:"+uriEscapes.Replace(filepath.ToSlash(absolute))+"?mode=rw&_busy_timeout=10000&_cache_size=-65536&_sync=FULL")
	if err != nil {
		return nil, err
	}
	if _, err = db.ExecContext(ctx, "SELECT 1 FROM sqlite_master LIMIT 1"); err == nil {
		return db, nil
	}
	if strings.Contains(err.Error(), "requires cgo") {
		err = errors.New("this build has no SQLite, which needs cgo; use PostgreSQL, or build with CGO_ENABLED=1 and a C compiler")
	}
	return nil, errors.Join(fmt.Errorf("opening %s: %w", path, Describe(ctx, err)), db.Close())
}

func (SQLite) begin(access Access) string {
	if access == Read {
		return "BEGIN"
	}
	// A reader that turns writer fails at once when another writes; this waits.
	return "BEGIN IMMEDIATE"
}
