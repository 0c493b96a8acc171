package integration

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

// TestStoredFormats opens a dump of every format. A released dump is never written again.
func TestStoredFormats(t *testing.T) {
	for format := 1; format <= sqlgen.Format; format++ {
		testdb.Each(t, func(t *testing.T, db *testdb.DB) {
			path := filepath.Join("testdata", fmt.Sprintf("format%d.%s.sql.gz", format, db.Views.Dialect()))
			if _, err := os.Stat(path); err != nil && *update && format == sqlgen.Format {
				writeDump(t, db, path)
				return
			}
			db.Shell(string(unpack(t, path)))

			names, err := db.Views.Names(t.Context())
			if must(t, err); len(names) <= len(loadViews(tenanted)) {
				t.Fatalf("the dump has the views %q", names)
			}
			writeSome(db, 2)
			for _, name := range names {
				db.Refresh(name)
				db.Exact(name)
				_, err := db.Views.Repair(t.Context(), name)
				must(t, err)
				wantExact(t, db, name)
				must(t, db.Views.Drop(t.Context(), name))
			}
			if left := db.Schema(); strings.Contains(left, "__") {
				t.Fatalf("drop left %s", left)
			}
		})
	}
}

func writeSome(db *testdb.DB, seed uint64) {
	random := rand.New(rand.NewPCG(seed, 0))
	for range 30 {
		db.Exec(randomLoad(random, 2))
	}
}

func writeDump(t *testing.T, db *testdb.DB, path string) {
	db.Exec(loadTables)
	for _, definition := range append(loadViews(tenanted), with(views.Definition{Name: "later", Edges: "e"}, deferred),
		with(views.Definition{Name: "forest", Edges: "e", Dst: "id", Tenant: "tenant", Where: "src < id", Acyclic: true}, atCommit)) {
		db.Create(definition)
	}
	writeSome(db, 1)
	var packed bytes.Buffer
	writer := gzip.NewWriter(&packed)
	// Only some versions of psql know these commands.
	_, err := writer.Write(regexp.MustCompile(`(?m)^\\(un)?restrict .*$`).ReplaceAll([]byte(dump(db)), nil))
	must(t, errors.Join(err, writer.Close(), os.MkdirAll("testdata", 0o755), os.WriteFile(path, packed.Bytes(), 0o644)))
}

func TestANewerFormatIsRefused(t *testing.T) {
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		chainOfThree(db, closure)
		db.Exec("DROP VIEW v__sqlreach", `CREATE VIEW v__sqlreach AS SELECT 99 AS format, '{"format": 99, "objects": 5}' AS manifest`)
		_, statusErr := db.Views.Status(t.Context(), "v")
		_, repairErr := db.Views.Repair(t.Context(), "v")
		for _, err := range []error{statusErr, repairErr, db.Views.Drop(t.Context(), "v")} {
			if wantError(t, err, "format 99", "upgrade"); !errors.Is(err, views.ErrNewerFormat) {
				t.Fatal(err)
			}
		}
	})
}
