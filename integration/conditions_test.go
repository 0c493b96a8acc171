package integration

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/views"
)

func TestTheClockIsRefusedHoweverItIsSpelt(t *testing.T) {
	eachInstaller(t, func(t *testing.T, db *testdb.DB, install func(views.Definition) error) {
		db.Exec("CREATE TABLE e (src integer, dst integer, until date, seen timestamp, today text)")
		where := func(condition string) views.Definition {
			return with(closure, func(d *views.Definition) { d.Where = condition })
		}
		for _, condition := range []string{
			"'today' < until", "until = 'today'", "until BETWEEN 'today' AND 'infinity'", "until > CAST('today' AS date)", "seen < ' Tomorrow 10:00'",
			"until = $$yesterday$$", `until = E'\x74oday'`, `until = U&'\0074oday'`, "until = 'to'\n'day'", "until = ANY ('{today}')",
			"daterange '[today,)' @> until", "today = 'today' AND until = 'today'", "seen > ' now '",
		} {
			wantError(t, install(where(condition)), "clock")
		}
		must(t, install(where("today IN ('today', $x$it is tomorrow$x$) AND until > '2020-1-1' -- not 'yesterday'")))
		db.Exec("INSERT INTO e VALUES (1, 2, '2021-01-01', NULL, 'today')")
		db.Want(pairs, "12")
		db.Exact("v")
	})
}

func TestAClockThatAnOlderReleaseFrozeIsReported(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	db.Exec("CREATE TABLE e (src integer, dst integer, until date)")
	db.Create(with(closure, func(d *views.Definition) { d.Where = "'2020-01-01' < until" }))
	// The stored definition has the word, and the installed condition the date that it stood for.
	db.Exec("CREATE OR REPLACE VIEW v__sqlreach AS " + strings.ReplaceAll(db.Text("SELECT pg_get_viewdef('v__sqlreach')"), "2020-01-01", "today"))
	wantInexact(t, db, "where uses the clock")
}

func TestARedefinedFunctionInTheConditionIsReported(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	const define = "CREATE OR REPLACE FUNCTION live(integer) RETURNS boolean LANGUAGE plpgsql IMMUTABLE AS $$ BEGIN RETURN $1 > %d; END $$"
	db.Exec(edgeTable, "INSERT INTO e VALUES (1, 2, 1), (2, 3, 0)", fmt.Sprintf(define, 0))
	db.Create(with(closure, func(d *views.Definition) { d.Where = "live(weight)" }))
	// With many rows that do not pass, a query prefers the index, which has the old condition's rows.
	db.Exec("INSERT INTO e SELECT 8, 9, -5 FROM generate_series(1, 5000)", "ANALYZE e", fmt.Sprintf(define, -1))
	if verification, err := db.Views.Verify(t.Context(), "v"); err != nil || verification.Missing != 3 {
		t.Fatalf("%+v, %v", verification, err)
	}
	wantNoticed(t, db, "escaped the triggers")
	db.Exec("INSERT INTO e VALUES (3, 4, 1)", "UPDATE e SET weight = 0 WHERE src < 8")
	db.Want(pairs, "12 13 14 23 24 34")
}

func TestAConditionKeepsItsMeaningInAnotherSession(t *testing.T) {
	t.Parallel()
	for condition, setting := range map[string][2]string{"kind = 'a'": {"search_path", "public,ext"}, "seen > '2020-01-01 12:00'": {"TimeZone", "Asia/Tokyo"}} {
		db := testdb.Postgres(t)
		db.Exec("CREATE SCHEMA ext", "CREATE EXTENSION citext SCHEMA ext", "CREATE TABLE e (src integer, dst integer, kind ext.citext, seen timestamptz)",
			"INSERT INTO e VALUES (1, 2, 'A', '2020-01-01 04:00Z')")
		definition := with(closure, func(d *views.Definition) { d.Where = condition })
		testdb.Connect(t, testdb.WithSetting(t, db.Location, setting[0], setting[1])).Create(definition)
		db.Exec("DROP TABLE v__size")
		repair(t, db, "v")
		db.Want(pairs, "12")
		apply(t, db, with(definition, acyclic))
		db.Want(pairs, "12")
		if changes, err := db.Views.Diff(t.Context(), []views.Definition{with(definition, acyclic)}); err != nil || len(changes) > 0 {
			t.Fatalf("diff gave %v, %v", changes, err)
		}
		db.Exact("v")
	}
}

func TestAConditionOnTheWholeRowSeesEveryColumn(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	db.Exec(edgeTable, "INSERT INTO e VALUES (1, 2, 1)", "CREATE FUNCTION live(e) RETURNS boolean LANGUAGE plpgsql IMMUTABLE AS $$ BEGIN RETURN $1.weight > 0; END $$")
	db.Create(with(closure, func(d *views.Definition) { d.Where = "live(e)" }))
	db.Exec("UPDATE e SET weight = 0")
	db.Want(pairs, "")
	db.Exact("v")
}

func TestLikeMeansTheSameOnEveryConnection(t *testing.T) {
	t.Parallel()
	for _, condition := range []string{
		"kind LIKE 'road%'", "kind not like '_o%' AND 1", `(kind LIKE 'a\%*[%' ESCAPE '\')`, "kind LIKE 'é?' OR kind LIKE 'r!' ESCAPE '!'",
		"kind LIKE 'R' || '%'", "NOT 'Roads' LIKE kind || '%'", "1 AND upper(kind) || 's' NOT LIKE ('r_a%s')", `"like"('A_*[%', e.kind)`, "src like 1",
		"like(kind, 'É?') OR CASE WHEN (kind LIKE trim('r%', 'x')) LIKE 1 THEN 'é!' LIKE kind ELSE 'éa' LIKE kind END",
	} {
		db := testdb.SQLite(t)
		db.Exec("CREATE TABLE e (src integer, dst integer, kind text)")
		db.Create(with(closure, func(d *views.Definition) { d.Where = condition }))
		strict := db.Session()
		strict.Exec("PRAGMA case_sensitive_like = on", "PRAGMA writable_schema = reset")
		for i, kind := range []string{"road", "ROADS", "rail", "A%*[x", "ab*[", "é?", "É?", "éa", "r", "r!"} {
			strict.Exec(fmt.Sprintf("INSERT INTO e VALUES (%d, 99, '%s')", i, kind))
		}
		db.Want("SELECT src FROM v WHERE hops = 1 ORDER BY 1", db.Text("SELECT src FROM e WHERE "+condition+" ORDER BY 1"))
		if notes := wantNote(t, db, "v"); notes != "" {
			t.Fatal(notes)
		}
		db.Exact("v")
		for _, computed := range []string{"kind LIKE kind ESCAPE '!'", "src + 1 LIKE kind", "kind LIKE 1 + 1", "like('a', kind, '!')", "[like]('a', kind)", "kind LIKE"} {
			_, err := db.Views.Create(t.Context(), views.Definition{Name: "w", Edges: "e", Where: computed})
			wantError(t, err, "LIKE", "GLOB")
		}
	}
}
