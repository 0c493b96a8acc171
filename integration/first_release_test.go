package integration

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/migrations"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

// oldViews is a database with a view of every kind, which the first release is to install.
type oldViews struct {
	*testdb.DB
	t            *testing.T
	program, dir string
	all          []views.Definition
}

func newOldViews(t *testing.T, db *testdb.DB, program, keys string, change func(*views.Definition)) oldViews {
	o := oldViews{db, t, program, t.TempDir(), loadViews(change)}
	for _, table := range []string{"e", "side"} {
		db.Exec(fmt.Sprintf("CREATE TABLE %s (tenant integer, id integer, src %s, dst %[2]s, weight integer, PRIMARY KEY (tenant, id))", table, keys))
	}
	// This one becomes a forest where the tenant and the id are unique together.
	o.all = append(o.all, with(views.Definition{Name: "forest", Edges: "e", Src: "weight", Dst: "id", Where: "weight < id", Acyclic: true}, change))
	o.write(0)
	text, err := json.Marshal(o.all)
	must(t, err)
	must(t, os.WriteFile(filepath.Join(o.dir, "sqlreach.yaml"), fmt.Appendf(nil, "version: 1\nviews: %s\n", text), 0o600))
	return o
}

func (o oldViews) release(arguments ...string) {
	testdb.Run(o.t, o.dir, nil, slices.Concat([]string{o.program}, arguments, []string{"--db", o.Location})...)
}

// write changes both tables, and leaves rows with a NULL end among them.
func (o oldViews) write(round int) {
	for _, table := range []string{"e", "side"} {
		o.Exec(fmt.Sprintf("DELETE FROM %s WHERE id %% 3 = %d", table, round%3), fmt.Sprintf(
			"INSERT INTO %s SELECT i %% 2, i, nullif((i + %d) %% 7, 3), nullif(i * i %% 9, 1), i %% 4 FROM %s WHERE true ON CONFLICT DO NOTHING",
			table, round, series("1", "20")))
	}
}

// shown is what users have built on the views: each one's columns, their types, and its number of rows.
func (o oldViews) shown() (text string) {
	for _, d := range o.all {
		text += o.Text(o.Either(
			"SELECT attname, format_type(atttypid, atttypmod), attcollation FROM pg_attribute WHERE attrelid = 'my_"+d.Name+"'::regclass ORDER BY attnum",
			"SELECT name, type FROM pragma_table_info('my_"+d.Name+"')")) + "\n"
	}
	return text
}

func (o oldViews) want(format int) {
	o.t.Helper()
	for _, d := range o.all {
		o.Refresh(d.Name)
		wantExact(o.t, o.DB, d.Name)
		status, err := o.Views.Status(o.t.Context(), d.Name)
		if must(o.t, err); status.Format != format {
			o.t.Fatalf("%s has format %d, want %d", d.Name, status.Format, format)
		}
		o.Want("SELECT count(*) FROM my_"+d.Name, fmt.Sprint(status.Rows))
	}
}

// upgrade runs one way to upgrade, with changes pending before it and more to follow.
func (o oldViews) upgrade(upgrade func()) {
	for _, d := range o.all {
		o.Exec("CREATE VIEW my_" + d.Name + " AS SELECT * FROM " + d.Name)
		_, err := o.Views.Rebuild(o.t.Context(), d.Name)
		must(o.t, err)
	}
	o.write(1)
	o.want(1)
	before := o.shown()
	o.write(2)
	upgrade()
	o.want(sqlgen.Format)
	o.write(3)
	if o.want(sqlgen.Format); o.shown() != before {
		o.t.Errorf("the columns were\n%sand are\n%s", before, o.shown())
	}
}

func TestEveryKindUpgradesFromTheFirstRelease(t *testing.T) {
	onlyInFull(t)
	t.Parallel()
	program := testdb.FirstRelease(t)
	t.Run("repair", func(t *testing.T) {
		testdb.Each(t, func(t *testing.T, db *testdb.DB) {
			o := newOldViews(t, db, program, "varchar(9)", func(d *views.Definition) { tenanted(d); deferred(d) })
			o.release("apply")
			o.upgrade(func() {
				for _, d := range o.all {
					repair(t, db, d.Name)
				}
			})
		})
	})
	t.Run("apply", func(t *testing.T) {
		testdb.Each(t, func(t *testing.T, db *testdb.DB) {
			o := newOldViews(t, db, program, "integer", func(*views.Definition) {})
			o.release("apply")
			o.upgrade(func() {
				_, err := db.Views.Apply(t.Context(), o.all, views.ApplyOptions{})
				must(t, err)
			})
		})
	})
	t.Run("migrate", func(t *testing.T) {
		testdb.Each(t, func(t *testing.T, db *testdb.DB) {
			o, migrate := newOldViews(t, db, program, "bigint", tenanted), tools[migrations.GolangMigrate]
			folder := filepath.Join(o.dir, "migrations")
			o.release("migrate", "new", "--dir", folder)
			o.release("migrate", "up", "--dir", folder)
			o.upgrade(func() {
				_, err := migrations.New(t.Context(), migrations.Options{Dir: folder, Definitions: o.all, Inspect: db.Views.Inspect})
				must(t, err)
				migrate(t, db, folder, 2, "up")
			})
			migrate(t, db, folder, 2, "down")
			o.write(4)
			o.want(1)
		})
	})
}
