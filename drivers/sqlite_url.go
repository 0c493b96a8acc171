package drivers

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

var sqliteScheme = regexp.MustCompile(`(?i)^((jdbc:)?sqlite3?(\+\w+)?|file):`)

// sqliteURL is what a location says of a SQLite file.
type sqliteURL struct{ path, migrationsTable string }

// parseSQLiteURL also takes a plain path. Other parameters than the one that it keeps tune another client.
func parseSQLiteURL(location string) (sqliteURL, error) {
	scheme := sqliteScheme.FindString(location)
	if scheme == "" {
		return sqliteURL{path: location}, nil
	}
	path, query, _ := strings.Cut(location[len(scheme):], "?")
	if decoded, err := url.PathUnescape(path); err == nil && !exists(path) {
		path = decoded
	}
	parameters, _ := url.ParseQuery(query) // It keeps those that it can read.
	var err error
	switch rest, hasHost := strings.CutPrefix(path, "//"); {
	case !hasHost:
	case strings.EqualFold(scheme, "file:"):
		if path = rest; strings.HasPrefix(rest, "localhost/") {
			path = strings.TrimPrefix(rest, "localhost")
		}
	case strings.HasPrefix(rest, "/") && !strings.HasPrefix(rest, "//"):
		path, err = afterThreeSlashes(rest[1:])
	default:
		path = rest
	}
	if err == nil && (path == "" || strings.TrimPrefix(path, "/") == ":memory:" || parameters.Get("mode") == "memory") {
		err = errors.New("the URL names a database in memory, which only its own process can see; name a SQLite file")
	}
	return sqliteURL{filepath.Clean(path), parameters.Get("x-migrations-table")}, err
}

// afterThreeSlashes reads a path that is relative for SQLAlchemy and Django, and absolute for Rails and dbmate.
func afterThreeSlashes(relative string) (string, error) {
	absolute := "/" + relative
	here, errHere := os.Stat(relative)
	there, errThere := os.Stat(absolute)
	switch {
	case relative == "":
		return "", nil
	case errHere == nil && errThere == nil && !os.SameFile(here, there):
		return "", fmt.Errorf("the URL may mean %s or %s, and both exist; give the path alone", relative, absolute)
	case errHere != nil && (errThere == nil || (!exists(filepath.Dir(relative)) && exists(filepath.Dir(absolute)))):
		return absolute, nil
	default:
		return relative, nil
	}
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
