//go:build cgo

package migrations_test

import (
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/migrations"
)

func TestMisnamedFilesAreRefusedByName(t *testing.T) {
	c := newCity(t)
	for name, advice := range map[string]string{
		"2-b.up.sql":                    "rename it 2_b.up.sql",
		"2.up.sql":                      "rename it VERSION_TITLE.up.sql",
		"2_b.UP.SQL":                    "rename it 2_b.up.sql",
		"2_b.Down.sql":                  "rename it 2_b.down.sql",
		"2_b_up.sql":                    "rename it 2_b.up.sql",
		"2_b.up":                        "rename it 2_b.up.sql",
		"2_b.SQL":                       "rename it 2_b.up.sql",
		"v2_b.up.sql":                   "rename it 2_b.up.sql",
		" 2_b.up.sql":                   "rename it 2_b.up.sql",
		"b.up.sql":                      "rename it VERSION_TITLE.up.sql",
		"2_b.up.sql.orig":               "leftover",
		"2_b.up.sql~":                   "leftover",
		"2_b.up.bak":                    "leftover",
		"3_c.down.sql.rej":              "leftover",
		"03_again.up.sql":               "3_c.up.sql have the same version",
		"9223372036854775808_b.up.sql":  "too large",
		"99999999999999999999_b.up.sql": "too large",
	} {
		dir := t.TempDir()
		for _, file := range []string{"1_a.up.sql", name, "3_c.up.sql"} {
			put(t, dir, file, "SELECT 1;")
		}
		_, err := migrations.Open(t.Context(), c.path, migrations.RunOptions{Dir: dir})
		refused(t, err, name, advice)
	}
	equal(t, c.value(t, "SELECT count(*) FROM sqlite_schema"), "1")
}

func TestOtherFilesMayShareTheFolder(t *testing.T) {
	c, dir := newCity(t), t.TempDir()
	const runs = "1_a.up.sql 2_v1.2.up.SQL 3_.up.sql 10_c.up.sqlite3"
	for name := range strings.FieldsSeq(runs + ` README.md embed.go schema.sql 2024-follow-up.md 2024_dump.sql.gz
		.1_a.up.sql.swp ._1_a.up.sql #1_a.up.sql# old/4_d.up.sql old/V1__e.sql`) {
		put(t, dir, name, "SELECT 1;")
	}
	state, err := c.runner(t, migrations.RunOptions{Dir: dir}).Up(t.Context())
	must(t, err)
	equal(t, strings.Join(state.Ran, " "), runs)
}
