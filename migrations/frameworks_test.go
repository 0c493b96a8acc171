package migrations_test

import (
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/migrations"
	"github.com/sqlreach/sqlreach/sqlgen"
)

func django(body string) string { return "class Migration(migrations.Migration):\n" + body + "\n" }

// project writes files, given as names and texts in turn, into the folder shop/migrations.
func project(t *testing.T, files ...string) string {
	dir := filepath.Join(t.TempDir(), "shop", "migrations")
	for i := 0; i < len(files); i += 2 {
		put(t, dir, files[i], files[i+1])
	}
	return dir
}

func TestAFrameworksMigrationFollowsItsLast(t *testing.T) {
	const journal = `{"version": "7", "dialect": "sqlite", "entries": [{"idx": 4, "version": "6", "when": 1700000000000, "tag": "TAG_a", "breakpoints": true}]}`
	for name, c := range map[string]struct {
		format migrations.Format
		files  []string
		// written matches the names of the files, and text the first and the last of them.
		written, text string
	}{
		"django, empty": {migrations.Django, nil, `0001_add_reach.py __init__.py`, `dependencies = \[\]`},
		"django, label": {migrations.Django, []string{
			"__init__.py", "", "../apps.py", "class C(AppConfig):\n    label = 'store'", "0001_initial.py", django("    dependencies = [('auth', '0001_initial')]"),
		}, `0002_add_reach.py`, `dependencies = \[\("store", "0001_initial"\)\]`},
		"django, merged and squashed": {migrations.Django, []string{
			"__init__.py", "", "0001_initial.py", django(""), "0002_a.py", django("    dependencies = [('shop', '0001_initial')]"),
			"0001_squashed_0002_a.py", django("    replaces = [('shop', '0001_initial'), ('shop', '0002_a')]"),
			"0003_b.py", django("    dependencies = [('shop', '0002_a')]"), "0003_c.py", django("    dependencies = [\n('shop', '0002_a'), # ('shop', '0004_merge')\n]"),
			"0004_merge.py", django(`    dependencies = [("shop", "0003_b"), ("shop", "0003_c")]`),
		}, `0005_add_reach.py`, `\[\("shop", "0004_merge"\)\]`},
		"alembic, empty": {migrations.Alembic, nil, `[0-9a-f]{12}_add_reach.py`, `down_revision = None`},
		"alembic, merged": {migrations.Alembic, []string{
			"z.py", "revision = 'z'\ndown_revision = None", "y.py", "revision = 'y'\ndown_revision = 'z'", "x.py", "revision = 'x'\ndown_revision = 'z'  # not 'a'",
			"a.py", "revision: str = \"a\"\ndown_revision: Union[str, None] = (\n  'x',\n  'y',\n)",
		}, `[0-9a-f]{12}_add_reach.py`, `down_revision = "a"`},
		"rails, empty": {migrations.Rails, nil, `20\d{12}_add_reach.rb`, `class AddReach < ActiveRecord::Migration\[6.1\]`},
		"rails, name taken": {migrations.Rails, []string{"20240102030459_add_reach.rb", "class AddReach < ActiveRecord::Migration[7.1]"},
			`20240102030500_add_reach_20240102030500.rb`, `class AddReach20240102030500 < ActiveRecord::Migration\[7.1\]`},
		"prisma": {migrations.Prisma, []string{"20240102030459_a/migration.sql", "", "migration_lock.toml", `provider = "sqlite"`},
			`20240102030500_add_reach/migration.sql 20240102030500_add_reach/down.sql`, `SAVEPOINT`},
		"prisma, baseline": {migrations.Prisma, []string{"0_init/migration.sql", ""},
			`20\d{12}_add_reach/migration.sql \S+ migration_lock.toml`, `provider = "sqlite"`},
		"drizzle, empty": {migrations.Drizzle, nil, `0000_add_reach.sql meta/_journal.json`, `"idx": 0`},
		"drizzle": {migrations.Drizzle, []string{"0004_a.sql", "", "meta/_journal.json", strings.Replace(journal, "TAG", "0004", 1)},
			`0005_add_reach.sql meta/_journal.json`, `"idx": 5,\s+"version": "6",\s+"when": 1700000000001,\s+"tag": "0005_add_reach"`},
		"drizzle, timestamps": {migrations.Drizzle, []string{"20240102030459_a.sql", "", "meta/_journal.json", strings.Replace(journal, "TAG", "20240102030459", 1)},
			`20240102030500_add_reach.sql meta/_journal.json`, `"tag": "20240102030459_a"`},
	} {
		t.Run(name, func(t *testing.T) {
			dir := project(t, c.files...)
			files := write(t, options(dir, c.format, reach())).Files
			if names := strings.ReplaceAll(strings.Join(files, " "), dir+"/", ""); !regexp.MustCompile("^" + c.written + "$").MatchString(names) {
				t.Errorf("wrote %s", names)
			}
			if !regexp.MustCompile(c.text).MatchString(read(t, files[0]) + read(t, files[len(files)-1])) {
				t.Errorf("no file has %s", c.text)
			}
			// The folder now says what it is, and what it has.
			again := migrations.Options{Dir: dir, Definitions: []sqlgen.Definition{reach(), travel()}}
			equal(t, strings.Join(write(t, again).Added, " "), "travel")
			equal(t, len(write(t, again).Files), 0)
		})
	}
}

func TestAFrameworksFolderThatCannotBeFollowedIsRefused(t *testing.T) {
	for want, c := range map[string]struct {
		format migrations.Format
		files  []string
	}{
		"makemigrations --merge":       {migrations.Django, []string{"0001_a.py", django(""), "0001_b.py", django("")}},
		"alembic merge heads":          {migrations.Alembic, []string{"a.py", "revision = 'a'", "b.py", "revision = 'b'"}},
		"one folder further down":      {migrations.Alembic, []string{"env.py", "", "versions/a.py", "revision = 'a'"}},
		"give --format rails":          {"", []string{"1_a.rb", "class A < ActiveRecord::Migration[7.1]"}},
		"migrations of rails, not":     {migrations.Django, []string{"1_a.rb", "class A < ActiveRecord::Migration[7.1]"}},
		"for postgres, not sqlite":     {migrations.Prisma, []string{"migration_lock.toml", `provider = "postgresql"`}},
		"supports only PostgreSQL":     {migrations.Prisma, []string{"migration_lock.toml", `provider = "mysql"`}},
		"start that name with a times": {migrations.Prisma, []string{"init/migration.sql", ""}},
		"resolve its conflict":         {migrations.Drizzle, []string{"meta/_journal.json", "<<<<<<<"}},
	} {
		dir := project(t, c.files...)
		before := listing(t, dir)
		_, err := migrations.New(t.Context(), options(dir, c.format, reach()))
		refused(t, err, want)
		equal(t, listing(t, dir), before)
	}
}

func TestADetachedViewIsAttachedByTheNextMigration(t *testing.T) {
	o := options(t.TempDir(), "", reach(), travel())
	detach := migrations.Options{Dir: o.Dir, Dialect: o.Dialect, Detach: true}
	_, err := migrations.New(t.Context(), detach)
	refused(t, err, "none to detach")
	write(t, o)
	equal(t, strings.Join(write(t, detach).Detached, " "), "reach travel")
	equal(t, len(write(t, detach).Files), 0)
	equal(t, strings.Join(write(t, o).Changed, " "), "reach travel")
	equal(t, len(write(t, o).Files), 0)
}
