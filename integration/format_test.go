package integration

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/migrations"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

// stored is the file in which a release left something of a format. With -update, a missing one of the current format
// is written first. A released file is never written again.
func stored(t *testing.T, format int, name string, content func() []byte) []byte {
	file := filepath.Join("testdata", fmt.Sprintf("format%d.%s.gz", format, name))
	if _, err := os.Stat(file); err != nil && *update && format == sqlgen.Format {
		var packed bytes.Buffer
		writer := gzip.NewWriter(&packed)
		_, err := writer.Write(content())
		must(t, errors.Join(err, writer.Close(), os.WriteFile(file, packed.Bytes(), 0o644)))
	}
	return unpack(t, file)
}

func TestStoredFormats(t *testing.T) {
	t.Parallel()
	for format := 1; format <= sqlgen.Format; format++ {
		t.Run(fmt.Sprint("format ", format), func(t *testing.T) {
			t.Parallel()
			testdb.Each(t, func(t *testing.T, db *testdb.DB) {
				db.Shell(string(stored(t, format, string(db.Views.Dialect())+".sql", func() []byte { return newDump(t, db.Postgres) })))
				names, err := db.Views.Names(t.Context())
				if must(t, err); len(names) <= len(loadViews(tenanted)) {
					t.Fatalf("the dump has the views %q", names)
				}
				writeSome(db, 2)
				for _, name := range some(8, names) {
					db.Refresh(name)
					db.Exact(name)
					repair(t, db, name)
					wantExact(t, db, name)
				}
				for _, name := range names {
					must(t, db.Views.Drop(t.Context(), name))
				}
				if left := db.Schema(); strings.Contains(left, "__") {
					t.Fatalf("drop left %s", left)
				}
			})
		})
	}
}

// A folder of the current format needs no new migration, and runs both ways. Those of older ones are upgraded elsewhere.
func TestAStoredFolderOfTheCurrentFormat(t *testing.T) {
	t.Parallel()
	root := t.TempDir()
	must(t, txtar.Write(txtar.Parse(stored(t, sqlgen.Format, "migrations.txtar", func() []byte { return newFolders(t) })), root))
	for _, format := range storedFolders {
		t.Run(string(format), func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, db *testdb.DB) {
				dir := filepath.Join(root, string(db.Views.Dialect()), string(format))
				db.Exec(releasedTable)
				tools[format](t, db, dir, 1, "up")
				wantFormat(t, db, sqlgen.Format)
				written, err := migrations.New(t.Context(), migrations.Options{Dir: dir, Definitions: []views.Definition{released}})
				if must(t, err); len(written.Files) > 0 {
					t.Errorf("an unchanged view got a migration: %+v", written)
				}
				if tools[format](t, db, dir, 1, "down"); strings.Contains(db.Schema(), "v__") {
					t.Fatalf("the way down left %s", db.Schema())
				}
			})
		})
	}
}

var storedFolders = []migrations.Format{migrations.GolangMigrate, migrations.Goose, migrations.SQL}

func newFolders(t *testing.T) []byte {
	var archive txtar.Archive
	for _, dialect := range []sqlgen.Dialect{sqlgen.Postgres, sqlgen.SQLite} {
		for _, format := range storedFolders {
			dir := t.TempDir()
			written, err := migrations.New(t.Context(), migrations.Options{Dir: dir, Dialect: dialect, Format: format, Definitions: []views.Definition{released}})
			must(t, err)
			for _, file := range written.Files {
				text, err := os.ReadFile(file)
				must(t, err)
				archive.Files = append(archive.Files, txtar.File{Name: path.Join(string(dialect), string(format), filepath.Base(file)), Data: text})
			}
		}
	}
	return txtar.Format(&archive)
}

func writeSome(db *testdb.DB, seed uint64) {
	random := rand.New(rand.NewPCG(seed, 0))
	for range 30 {
		db.Exec(randomLoad(random, 2))
	}
}

// newDump has every kind, and every option that changes what is stored.
func newDump(t *testing.T, postgres bool) []byte {
	db := testdb.SQLite(t)
	if postgres {
		db = testdb.Postgres(t)
	}
	db.Exec(loadTables)
	for _, definition := range slices.Concat(loadViews(tenanted), measureViews(fed), []views.Definition{
		{Name: "later", Edges: "e", Mode: sqlgen.Deferred, Feed: true},
		{Name: "forest", Edges: "e", Dst: "id", Tenant: "tenant", Where: "src < id", Acyclic: true, Mode: sqlgen.Commit},
		{Name: "indexed", Edges: "e", Weight: "weight", Scale: new(2), Undirected: true, Nodes: "side", Index: [][]string{{"src", "distance"}}, PrivateSchema: "hidden"},
		{Name: "named", Query: "SELECT 'n' || src AS src, 'n' || dst AS dst FROM e"},
		{Name: "joined", Key: []string{"type", "id"}, Tenant: "tenant", Query: `
			SELECT e.tenant, 'a' AS src_type, e.src AS src_id, 'b' AS dst_type, s.dst AS dst_id
			FROM e JOIN side s ON s.tenant = e.tenant AND s.id = e.id`},
		{Name: "latest", Kind: sqlgen.Rollup, Edges: "e", Where: "src < dst", NodesQuery: "SELECT src AS id, weight AS value FROM side", Aggregate: sqlgen.Greatest},
	}) {
		db.Create(definition)
	}
	writeSome(db, 1)
	// Only some versions of psql know these commands.
	return regexp.MustCompile(`(?m)^\\(un)?restrict .*$`).ReplaceAll([]byte(dump(db)), nil)
}

func TestANewerFormatIsRefused(t *testing.T) {
	t.Parallel()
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
