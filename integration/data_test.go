package integration

import (
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

func records(t *testing.T, name string) [][]string {
	text, err := os.ReadFile(testdb.Data(t, name))
	must(t, err)
	all, err := csv.NewReader(strings.NewReader(string(text))).ReadAll()
	must(t, err)
	return all[1:]
}

func importData(t *testing.T, db *testdb.DB, name string) {
	file, err := os.Open(testdb.Data(t, name))
	must(t, err)
	_, err = db.Views.Import(t.Context(), "e", file, views.ImportOptions{})
	must(t, err)
	must(t, file.Close())
}

// oneByOne empties e and inserts its rows again in random order.
func oneByOne(db *testdb.DB) {
	rows := db.Table("SELECT * FROM e")
	db.Exec("DELETE FROM e")
	for _, i := range rand.New(rand.NewPCG(*firstSeed, 0)).Perm(len(rows)) {
		db.Exec("INSERT INTO e VALUES (" + strings.Join(rows[i], ", ") + ")")
	}
}

func wantPublished(t *testing.T, db *testdb.DB, view string, answers [][]string) {
	t.Helper()
	for _, answer := range answers {
		got := db.Text("SELECT distance FROM " + view + " WHERE src = " + answer[0] + " AND dst = " + answer[1])
		if (got == "") != (answer[2] == "") || thousandths(got) != thousandths(answer[2]) {
			t.Errorf("%s from %s to %s is %q, and %q is published", view, answer[0], answer[1], got, answer[2])
		}
	}
}

func TestPublishedDistances(t *testing.T) {
	t.Parallel()
	for _, entry := range records(t, "expected_index.csv") {
		t.Run(entry[3], func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, db *testdb.DB) {
				importData(t, db, entry[0])
				answers, definition := records(t, entry[3]), views.Definition{Name: "v", Kind: sqlgen.Distance, Edges: "e", Undirected: entry[1] == "0"}
				if entry[2] == "weight" {
					definition.Weight = "weight"
				}
				db.Create(definition)
				definition.Name, definition.Kind = "tree", sqlgen.Tree
				for _, answer := range answers {
					definition.Root = append(definition.Root, answer[0])
				}
				db.Create(definition)
				for range 2 {
					wantPublished(t, db, "v", answers)
					wantPublished(t, db, "tree", answers)
					oneByOne(db)
				}
			})
		})
	}
}

func TestPublishedDistancesByReverseWeight(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		importData(t, db, "pgrouting/edges_table.csv")
		db.Create(views.Definition{Name: "v", Edges: "e", Src: "source", Dst: "target", Weight: "cost", ReverseWeight: "reverse_cost"})
		wantPublished(t, db, "v", records(t, "pgrouting/sample_directed.expected_dijkstraCost.csv"))
	})
}

func TestPublishedSchedules(t *testing.T) {
	t.Parallel()
	for _, entry := range records(t, "schedules/expected.csv") {
		t.Run(entry[0], func(t *testing.T) {
			testdb.Each(t, func(t *testing.T, db *testdb.DB) {
				importData(t, db, entry[0])
				db.Create(with(distance, func(d *views.Definition) { d.Kind = sqlgen.Schedule }))
				db.Want("SELECT value FROM v WHERE node = "+entry[2], entry[3])
				oneByOne(db)
				db.Want("SELECT value FROM v WHERE node = "+entry[2], entry[3])
				db.Exact("v")
			})
		})
	}
}

// TestRealGraphs sends its edits by psql and the sqlite3 shell.
func TestRealGraphs(t *testing.T) {
	t.Parallel()
	for file, definition := range map[string]views.Definition{
		"london_tube.csv":            with(distance, func(d *views.Definition) { d.Undirected = true }),
		"openflights_top500.csv":     distance,
		"wordnet_noun_hypernyms.csv": closure,
	} {
		t.Run(file, func(t *testing.T) {
			rows := records(t, file)
			testdb.Each(t, func(t *testing.T, db *testdb.DB) {
				importData(t, db, file)
				before, random := db.Schema(), rand.New(rand.NewPCG(*firstSeed, 0))
				db.Create(definition)
				key := func(row []string, i int) string { return "'" + strings.ReplaceAll(row[i], "'", "''") + "'" }
				var script strings.Builder
				for i := range 100 {
					row, other := rows[random.IntN(len(rows))], rows[random.IntN(len(rows))]
					where := " WHERE src = " + key(row, 0) + " AND dst = " + key(row, 1) + ";\n"
					switch {
					case i%3 == 0:
						script.WriteString("DELETE FROM e" + where)
					case i%3 == 1:
						script.WriteString("INSERT INTO e VALUES (" + strings.Join(append([]string{key(row, 0), key(other, 1)}, other[2:]...), ", ") + ");\n")
					case definition.Weight != "":
						fmt.Fprintf(&script, "UPDATE e SET weight = %s%s", other[2], where)
					default:
						script.WriteString("UPDATE e SET dst = " + key(other, 1) + where)
					}
				}
				db.Shell(script.String())
				db.Exact("v")
				if must(t, db.Views.Drop(t.Context(), "v")); db.Schema() != before {
					t.Fatal("drop left something behind")
				}
			})
		})
	}
}
