package integration

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/views"
)

func importText(db *testdb.DB, text string) (views.Imported, error) {
	return db.Views.Import(db.T.Context(), "e", strings.NewReader(text), views.ImportOptions{})
}

// separateEdges has a header and the rows 1,-1 to n,-n.
func separateEdges(n int) string {
	var text strings.Builder
	text.WriteString("src,dst\n")
	for i := 1; i <= n; i++ {
		fmt.Fprintf(&text, "%d,%d\n", i, -i)
	}
	return text.String()
}

func wantNoLine(t *testing.T, err error, parts ...string) {
	t.Helper()
	if wantError(t, err, parts...); strings.Contains(err.Error(), "line ") {
		t.Errorf("a line is blamed: %v", err)
	}
}

func TestImportLoadsNothingWhenSQLiteRollsBack(t *testing.T) {
	t.Parallel()
	for name, schema := range someOf(2, map[string]string{
		"conflict": "CREATE TABLE e (src integer, dst integer, UNIQUE (src, dst) ON CONFLICT ROLLBACK)",
		"trigger": `CREATE TABLE e (src integer, dst integer); CREATE INDEX by_src ON e (src);
			CREATE TRIGGER once BEFORE INSERT ON e WHEN EXISTS (SELECT 1 FROM e WHERE src = new.src) BEGIN SELECT RAISE(ROLLBACK, 'UNIQUE'); END`,
	}) {
		t.Run(name, func(t *testing.T) {
			db := testdb.SQLite(t)
			db.Exec(schema, "INSERT INTO e VALUES (0, 9000)")
			db.Create(closure)
			for _, rows := range []int{3, 2500} {
				_, err := importText(db, separateEdges(rows)+"2,-2\n7000,7001\n")
				wantError(t, err, fmt.Sprintf("line %d: ", rows+2), "UNIQUE", "nothing was loaded")
				db.Want("SELECT src, dst FROM e", "0,9000")
			}
			db.Exec("INSERT INTO e VALUES (9000, 9001)")
			db.Exact("v")
		})
	}
}

func TestImportLoadsNothingIntoAFileThatCannotGrow(t *testing.T) {
	t.Parallel()
	db := testdb.SQLite(t)
	// The default makes the database outgrow the limit, and its page cache, long before the temporary file does.
	db.Exec("CREATE TABLE e (src integer, dst integer, padding blob DEFAULT (zeroblob(20000)))")
	file := filepath.Join(t.TempDir(), "edges.csv")
	must(t, os.WriteFile(file, []byte(separateEdges(5000)), 0o600))
	output, err := exec.Command("sh", "-c", `ulimit -f 2000 && exec "$@"`, "sh", testdb.Build(t), "import", file, "--table", "e", "--db", db.Location).CombinedOutput()
	if err == nil {
		t.Fatalf("%s", output)
	}
	wantNoLine(t, errors.New(string(output)), "nothing was loaded", "disk")
	db.Want("SELECT count(*) FROM e", "0")
}

func TestImportUnderRowSecurity(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	role, writer := newRole(t, db)
	db.Exec("CREATE TABLE e (src integer GENERATED ALWAYS AS IDENTITY, dst integer, share numeric, note text)",
		"ALTER TABLE e ENABLE ROW LEVEL SECURITY", "CREATE POLICY small ON e FOR INSERT WITH CHECK (src < 9000)")
	db.Create(closure)
	_, err := importText(writer, separateEdges(2))
	wantNoLine(t, err, "permission denied")

	db.Exec("GRANT INSERT ON e TO " + role)
	_, err = importText(writer, separateEdges(2500)+"9000,1\n")
	wantError(t, err, "line 2502: ", "row-level security policy")
	db.Want("SELECT count(*) FROM e", "0")

	_, err = importText(writer, separateEdges(2500))
	must(t, err)
	_, err = importText(writer, "src,dst,share,note\n0,1,0.25,a\\b\n0,2,,\n")
	must(t, err)
	db.Want("SELECT count(*), sum(src), sum(share), max(note) FROM e", `2502,3126250,0.25,a\b`)
	db.Exact("v")
}

func TestImportNamesATimeoutAndNoLine(t *testing.T) {
	t.Parallel()
	for _, setting := range some(2, []string{"lock_timeout", "statement_timeout"}) {
		db := testdb.Postgres(t)
		db.Exec("CREATE TABLE e (src integer PRIMARY KEY, dst integer)")
		impatient := testdb.Connect(t, testdb.WithSetting(t, db.Location, setting, "1000"))
		for _, hold := range []string{"LOCK TABLE e IN SHARE MODE", "INSERT INTO e VALUES (2, 0)"} {
			db.Exec("BEGIN", hold)
			_, err := importText(impatient, separateEdges(3))
			db.Exec("ROLLBACK")
			if wantNoLine(t, err, setting, "nothing was loaded"); errors.Is(err, views.ErrRetry) != (setting == "lock_timeout") {
				t.Errorf("%v has the wrong class", err)
			}
		}
		db.Want("SELECT count(*) FROM e", "0")
	}
}

func TestImportBlamesTheRowThatWasRefused(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		// Alone, the first row would fail too, for want of its parent.
		db.Exec("CREATE TABLE e (src integer PRIMARY KEY, dst integer REFERENCES e CHECK (dst <> 0))")
		_, err := importText(db, "src,dst\n1,2\n2,\n3,0\n")
		wantError(t, err, "line 4: ")
	})
}

func TestImportGivesAHierarchyOneKeyType(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ name, rows, want string }{
		{"plain", "1,Ida,\n2,Jon,1\n3,Kim,2\n", "1,2 1,3 2,3"},
		{"leading zeros", "04,Ida,5\n5,Jon,6\n6,Kim,\n", "5,04 6,04 6,5"},
		{"data frame", "1,Ida,\n2,Jon,1.0\n3,Kim,2.0\n", "1,2 1,3 2,3"},
		{"both", "04,Ida,5.0\n5,Jon,6.0\n6,Kim,\n", "5,04 6,04 6,5"},
	} {
		t.Run(c.name, func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, db *testdb.DB) {
				_, err := importText(db, "staff_id,name,boss_id\n"+c.rows)
				must(t, err)
				db.Create(views.Definition{Name: "v", Edges: "e", Src: "boss_id", Dst: "staff_id"})
				db.Want("SELECT src, dst FROM v WHERE hops > 0 ORDER BY 1, 2", c.want)
			})
		})
	}
}

func TestImportWarnsOfMergedNumbersOnlyWhereTheyMerge(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		const plan = "owner,phase,step,then\np,q,2.1,2.5\nr,q,2.10,2.6\n"
		imported, err := importText(db, plan)
		must(t, err)
		wantText(t, strings.Join(imported.Warnings, "\n"), `"2.10"`, "--text step,then")
		db.Exec("DROP TABLE e", `CREATE TABLE e (owner text, phase text, step text, "then" text)`)
		if imported, err = importText(db, plan); err != nil || len(imported.Warnings) > 0 {
			t.Fatal(imported.Warnings, err)
		}
		db.Want("SELECT step FROM e ORDER BY 1", "2.1 2.10")
	})
}
