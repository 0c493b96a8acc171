package integration

import (
	"os/exec"
	"strings"
	"testing"
	"unicode"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
)

func TestOutputForPeopleHasNoControlCharacters(t *testing.T) {
	t.Parallel()
	program := testdb.Build(t)
	const key, shown = "\x1b[2J\r\n\t\u009b\u202eb", `\x1b[2J\r\n\t\u009b\u202eb`
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec("CREATE TABLE e (src text, dst text)", "INSERT INTO e VALUES ('a', '"+key+"')")
		db.Create(with(closure, acyclic))
		output := func(arguments ...string) string {
			// Some of these commands fail, and their errors are output too.
			text, _ := exec.Command(program, append(arguments, "--db", db.Location)...).CombinedOutput()
			return string(text)
		}
		wantEscaped := func(arguments ...string) {
			t.Helper()
			text := output(arguments...)
			if wantText(t, text, shown); strings.ContainsFunc(text, func(r rune) bool { return r != '\n' && !unicode.IsGraphic(r) }) {
				t.Errorf("%q printed %q", arguments, text)
			}
		}
		wantEscaped("path", "v", "a", key)
		wantEscaped("explain", "v", "--sql", "INSERT INTO e VALUES ('"+key+"', 'a')")
		wantEscaped("import", key, "--table", "e")
		where := "dst <> '\u202e'"
		output("create", "w", "--edges", "e", "--where", where, "--mode", "deferred")
		wantText(t, output("status", "w"), `dst <> '\u202e'`)
		db.Exec("INSERT INTO e VALUES ('" + key + "', 'c')")
		wantEscaped("verify", "w")
		// A script is for the database.
		wantText(t, output("sql", "w"), where)
	})
}
