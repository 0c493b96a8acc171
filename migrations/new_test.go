package migrations_test

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/pressly/goose/v3"

	"github.com/sqlreach/sqlreach/migrations"
	"github.com/sqlreach/sqlreach/sqlgen"
)

func TestEachFormat(t *testing.T) {
	for _, c := range []struct {
		format       migrations.Format
		names, shape string
	}{
		{migrations.GolangMigrate, "000001_add_travel.down.sql 000001_add_travel.up.sql", `^-- Generated`},
		{migrations.Goose, "00001_add_travel.sql", `(?s)^-- \+goose Up\n.*CREATE.*\n-- \+goose Down\n\n-- \+goose StatementBegin\n.*DROP.*StatementEnd\n$`},
		{migrations.Dbmate, "000001_add_travel.sql", `(?s)^-- migrate:up\n.*CREATE.*\n-- migrate:down\n.*DROP`},
		{migrations.Flyway, "U1__add_travel.sql V1__add_travel.sql", `^-- Generated`},
		{migrations.SQL, "000001_add_travel.down.sql 000001_add_travel.up.sql", `(?s)\n(BEGIN ISOLATION LEVEL READ COMMITTED|SAVEPOINT sqlreach);.*\n(COMMIT|RELEASE sqlreach);\n$`},
	} {
		for _, dialect := range []sqlgen.Dialect{sqlgen.Postgres, sqlgen.SQLite} {
			t.Run(string(c.format)+"/"+string(dialect), func(t *testing.T) {
				o := options(filepath.Join(t.TempDir(), "new"), c.format, travel())
				o.Dialect = dialect
				first := write(t, o)
				equal(t, listing(t, o.Dir), c.names)
				up := read(t, first.Files[0])
				equal(t, regexp.MustCompile(c.shape).MatchString(up), true)
				equal(t, strings.Contains(up, "\nCOMMIT;") || strings.Contains(up, "\nRELEASE"), c.format == migrations.SQL)

				write(t, migrations.Options{Dir: o.Dir, Definitions: o.Definitions})
				equal(t, listing(t, o.Dir), c.names)

				o.Dir = t.TempDir()
				for i, path := range write(t, o).Files {
					equal(t, read(t, path) == read(t, first.Files[i]), true)
				}
			})
		}
	}
}

func TestNumbering(t *testing.T) {
	for _, c := range []struct {
		format    migrations.Format
		own, want string
	}{
		{migrations.GolangMigrate, "0009_a.up.sql 0002_b.up.sql README.md", "0010_my_title.up.sql"},
		{migrations.GolangMigrate, "9_a.up.sql 99_b.up.sql", "100_my_title.up.sql"},
		{migrations.Goose, "20240102030405_a.sql 20240102030406_b.go", "20240102030407_my_title.sql"},
		{migrations.Goose, "00003_a.sql 20241231235959_b.sql", "20250101000000_my_title.sql"},
		{migrations.Goose, "20240102030459_a.sql 20240102030460_b.sql", "20240102030500_my_title.sql"},
		{migrations.GolangMigrate, "20240228235959_a.up.sql", "20240229000000_my_title.up.sql"},
		{migrations.GolangMigrate, "00000000000059_a.up.sql", "00000000000060_my_title.up.sql"},
		{migrations.GolangMigrate, "20240000000059_a.up.sql", "20240000000060_my_title.up.sql"},
		{migrations.GolangMigrate, "1_a.up.sql 2_b.UP.SQL", "3_my_title.up.sql"},
		{migrations.Flyway, "V3.20240102035959__a.sql", "V3.20240102040000__my_title.sql"},
		{migrations.Flyway, "2024/V1__a.sql 2025/spring/V7__b.sql V2__c.sql .git/V9__d.sql 2024/30_e.sql", "V8__my_title.sql"},
		{migrations.GolangMigrate, "1_a.up.sql old/V5__b.sql old/7_c.up.sql", "2_my_title.up.sql"},
		{migrations.Dbmate, "20240102030405_a.sql", "20240102030406_my_title.sql"},
		{migrations.Flyway, "V1.9__a.sql V1.10__b.sql R__c.sql", "V1.11__my_title.sql"},
		{migrations.Flyway, "V2_9__a.sql V2__b.sql", "V2_10__my_title.sql"},
		{migrations.SQL, "007-a.sql", "008_my_title.up.sql"},
	} {
		o := options(t.TempDir(), c.format, reach())
		o.Title = "../My title!"
		for name := range strings.FieldsSeq(c.own) {
			put(t, o.Dir, name, "SELECT 1;")
		}
		equal(t, write(t, o).Files[0], filepath.Join(o.Dir, c.want))
	}
}

func TestGooseFixKeepsTheOrder(t *testing.T) {
	dir := t.TempDir()
	put(t, dir, "20240102030459_init.sql", "-- +goose Up\n")
	write(t, options(dir, migrations.Goose, reach()))
	must(t, goose.Fix(dir))
	equal(t, listing(t, dir), "00001_init.sql 00002_add_reach.sql")
}

func TestFlywayFilesMayMoveIntoSubfolders(t *testing.T) {
	dir, elsewhere := t.TempDir(), t.TempDir()
	write(t, options(filepath.Join(elsewhere, "views"), migrations.Flyway, reach()))
	must(t, os.Symlink(elsewhere, filepath.Join(dir, "linked")))
	must(t, os.Symlink(dir, filepath.Join(elsewhere, "loop")))
	equal(t, len(write(t, options(dir, "", reach())).Files), 0)
	equal(t, write(t, options(dir, "", reach(), travel())).Files[0], filepath.Join(dir, "V2__add_travel.sql"))
}

func TestChangesAreFound(t *testing.T) {
	dir := t.TempDir()
	next := func(want string, definitions ...sqlgen.Definition) {
		t.Helper()
		written := write(t, options(dir, "", definitions...))
		written.Files = nil
		got, err := json.Marshal(written)
		must(t, err)
		equal(t, string(got), `{"files":null,`+want+"}")
	}
	spelledOut, retyped := travel(), travel()
	spelledOut.Src, spelledOut.KeyType, retyped.WeightType = "src", "TEXT", "real"
	next(`"added":["travel"],"changed":[],"removed":[]`, travel())
	next(`"added":[],"changed":[],"removed":[]`, spelledOut)
	next(`"added":["reach"],"changed":["travel"],"removed":[]`, reach(), retyped)
	next(`"added":[],"changed":[],"removed":["reach","travel"]`)
	next(`"added":["reach"],"changed":[],"removed":[]`, reach())
}

func TestInspectedTypesCount(t *testing.T) {
	o := options(t.TempDir(), "", sqlgen.Definition{Name: "travel", Edges: "links", Weight: "minutes"})
	o.Dialect = sqlgen.Postgres
	schema := sqlgen.Schema{Namespace: "staging", Key: "text", Weight: "integer"}
	o.Inspect = func(context.Context, sqlgen.Definition) (sqlgen.Schema, error) { return schema, nil }
	equal(t, strings.Contains(read(t, write(t, o).Files[0]), "staging"), false)
	equal(t, len(write(t, o).Files), 0)
	schema.Weight = "numeric(8,2)"
	equal(t, len(write(t, o).Changed), 1)
	o.Inspect = nil
	equal(t, len(write(t, o).Files), 0)
}

func TestIsolationIsSetFirstAndOnce(t *testing.T) {
	o := options(t.TempDir(), "", travel())
	o.Dialect = sqlgen.Postgres
	write(t, o)
	o.Definitions = []sqlgen.Definition{undirectedTravel(), reach()}
	for _, path := range write(t, o).Files {
		code := strings.TrimSpace(regexp.MustCompile(`(?m)^--.*`).ReplaceAllString(read(t, path), ""))
		equal(t, strings.Index(code, "SET LOCAL transaction_isolation"), 0)
		equal(t, strings.Count(code, "SET LOCAL transaction_isolation"), 1)
	}
}

func TestRecordSurvivesEditorsAndTools(t *testing.T) {
	d := reach()
	d.Where = "src <> '+goose ${x}; \\+'"
	o := options(t.TempDir(), migrations.Goose, d)
	path := write(t, o).Files[0]
	text := read(t, path)
	equal(t, strings.ContainsAny(regexp.MustCompile(`-- sqlreach:install .*`).FindString(text), "+$;'"), false)
	put(t, o.Dir, filepath.Base(path), "\ufeff"+strings.ReplaceAll(text, "\n", "\r\n"))
	equal(t, len(write(t, o).Files), 0)

	put(t, o.Dir, filepath.Base(path), strings.Replace(text, `{"format":`, `{"format":99`, 1))
	_, err := migrations.New(t.Context(), o)
	equal(t, errors.Is(err, sqlgen.ErrNewerFormat), true)
}

func TestRefusalsWriteNothing(t *testing.T) {
	generated, gooseOwn, dbmateOwn, blocked := t.TempDir(), t.TempDir(), t.TempDir(), t.TempDir()
	write(t, options(generated, migrations.Goose, travel()))
	put(t, gooseOwn, "1_a.sql", "-- +goose Up\n")
	put(t, dbmateOwn, "9_a.sql", "-- migrate:up\n")
	must(t, os.Mkdir(filepath.Join(blocked, "000001_add_reach.up.sql"), 0o700))
	placeholder := reach()
	placeholder.Where = "src <> '${x}'"
	for want, o := range map[string]migrations.Options{
		"in the goose format":      options(generated, migrations.Flyway, reach()),
		"for sqlite, not postgres": {Dir: generated, Dialect: sqlgen.Postgres},
		"--dialect":                {Dir: t.TempDir()},
		`did you mean "goose"`:     options(t.TempDir(), "gose", reach()),
		"--format goose":           options(gooseOwn, "", reach()),
		"orders files as text":     options(dbmateOwn, migrations.Dbmate, reach()),
		"defined twice":            options(t.TempDir(), "", reach(), reach()),
		"key-type":                 options(t.TempDir(), "", sqlgen.Definition{Name: "v", Edges: "e"}),
		`"${"`:                     options(t.TempDir(), migrations.Flyway, placeholder),
		"no migration was written": options(blocked, "", reach()),
	} {
		before := listing(t, o.Dir)
		_, err := migrations.New(t.Context(), o)
		refused(t, err, want)
		equal(t, listing(t, o.Dir), before)
	}
}
