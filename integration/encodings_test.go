package integration

import (
	"crypto/rand"
	"encoding/json"
	"net/url"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

func encodedDatabase(t *testing.T, encoding string) *testdb.DB {
	admin, name := testdb.Postgres(t), "sqlreach_"+strings.ToLower(rand.Text())
	admin.Exec("CREATE DATABASE " + name + " ENCODING '" + encoding + "' LOCALE 'C' TEMPLATE template0")
	t.Cleanup(func() { admin.Exec("DROP DATABASE " + name + " WITH (FORCE)") })
	location, err := url.Parse(admin.Location)
	must(t, err)
	location.Path = name
	return testdb.Connect(t, location.String())
}

func TestTextIsRightInALatin1Database(t *testing.T) {
	t.Parallel()
	db := encodedDatabase(t, "LATIN1")
	db.Exec("CREATE TABLE e (src text, dst text, k text)")
	libraries := borrowed(t, db.Location)
	libraries["own"] = db.Views
	for name, library := range libraries {
		db.Exec("DELETE FROM e", `INSERT INTO e VALUES (U&'Z\00FCrich', 'Bern', U&'\00E9')`)
		_, err := library.Import(t.Context(), "e", strings.NewReader("src,dst,k\nBern,Genève,é\n"), views.ImportOptions{})
		must(t, err)
		_, err = library.Create(t.Context(), with(views.Definition{Name: "v", Edges: "e", Where: "k = 'é'"}, rootedAt("Zürich")))
		must(t, err)
		db.Want("SELECT length(src), length(dst), hops FROM v ORDER BY hops", "6,6,0 6,4,1 6,6,2")
		path, err := library.Path(t.Context(), "v", views.PathQuery{From: "Zürich", To: "Genève"})
		if must(t, err); len(path) != 3 || path[2].Node.String() != "Genève" {
			t.Errorf("%s: the path is %v", name, path)
		}
		_, err = library.Path(t.Context(), "v", views.PathQuery{From: "Zürich", To: "東京"})
		wantClass(t, err, views.ErrNoPath)
		must(t, library.Drop(t.Context(), "v"))
	}
}

func TestAScriptIsRightOrRefusedInALatin1Database(t *testing.T) {
	t.Parallel()
	db := encodedDatabase(t, "LATIN1")
	db.Exec("CREATE TABLE e (src text, dst text)", `INSERT INTO e VALUES (U&'Z\00FCrich', 'Bern')`)
	script, err := sqlgen.Generate(with(closure, rootedAt("Zürich")), sqlgen.Postgres, nil)
	must(t, err)
	output, _ := db.ShellCommand("SET client_encoding = 'LATIN1'; BEGIN;" + strings.Join(script.SQL(), "\n")).CombinedOutput() // It should fail.
	wantText(t, string(output), "run it with client_encoding UTF8")
	text, err := sqlgen.Transaction{Dialect: sqlgen.Postgres, Statements: script.SQL()}.SQL()
	must(t, err)
	db.Shell("SET client_encoding = 'LATIN1';" + text)
	db.Want("SELECT length(src), length(dst) FROM v ORDER BY hops", "6,6 6,4")
}

func TestKeysThatAreNotUTF8StayDifferent(t *testing.T) {
	t.Parallel()
	program, keys := testdb.Build(t), []string{"\xffA", "\xfeA", "\ufffdffA", "\ufffdA", `"\xffA"`}
	for _, db := range []*testdb.DB{testdb.SQLite(t), encodedDatabase(t, "SQL_ASCII")} {
		db.Exec("CREATE TABLE e (src text, dst text)", db.Either("SET client_encoding = SQL_ASCII", "SELECT 1"))
		for i := range keys[1:] {
			db.Exec("INSERT INTO e VALUES ('" + keys[i] + "', '" + keys[i+1] + "')")
		}
		db.Create(closure)
		command := []string{program, "path", "v", keys[0], keys[4], "--db", db.Location}

		text := testdb.Run(t, ".", nil, append(command, "--json")...)
		var plain []struct{ Node string }
		var steps []views.Step
		must(t, json.Unmarshal([]byte(text), &plain))
		must(t, json.Unmarshal([]byte(text), &steps))
		for i, want := range []string{"\ufffdffA", "\ufffdfeA", "\ufffdef\ufffdbf\ufffdbdffA", "\ufffdA", `"\xffA"`} {
			if !utf8.ValidString(text) || plain[i].Node != want || steps[i].Node.String() != keys[i] {
				t.Errorf("key %d is %q, and as a Key %q, in %q", i, plain[i].Node, steps[i].Node, text)
			}
		}

		shown := strings.Fields(testdb.Run(t, ".", nil, command...))
		if want := []string{`"\xffA"`, "0", `"\xfeA"`, "1", "\ufffdffA", "2", "\ufffdA", "3", `"\"\\xffA\""`, "4"}; !slices.Equal(shown, want) {
			t.Errorf("got %q, want %q", shown, want)
		}
	}
}
