package integration

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/internal/sqltext"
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

// SQLite's own check waits for the first row, and would fail the user's write.
func TestTheClockIsRefusedOnAnEmptySQLiteTable(t *testing.T) {
	t.Parallel()
	db := testdb.SQLite(t)
	db.Exec("CREATE TABLE e (src integer, dst integer, until text)")
	for _, condition := range []string{"until > strftime('%s')", "datetime(until, 'utc') > '2020'", "until > unixepoch('subsec')"} {
		_, err := db.Views.Create(t.Context(), with(closure, func(d *views.Definition) { d.Where = condition }))
		wantError(t, err, "where", "clock")
	}
	db.Create(with(closure, func(d *views.Definition) { d.Where = "date(until, '+1 day') > '2020'" }))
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
		for _, computed := range []string{"kind LIKE kind ESCAPE '!'", "like(kind, 'a', '!')", "kind LIKE 'a' ESCAPE ''", "kind LIKE", "like(kind)"} {
			_, err := db.Views.Create(t.Context(), views.Definition{Name: "w", Edges: "e", Where: computed})
			wantError(t, err, "LIKE", "GLOB")
		}
	}
}

// randomExpression leaves precedence to chance.
func randomExpression(s *scenario, depth int) string {
	if depth == 0 || s.oneIn(6) {
		return pick(s, "a", "e.b", "n", "like", "end", `"like"`, "[i like it]", "`a`", "'a%'", "'%'", "'_'", "'A*['", "'1'", "0", "1", "NULL")
	}
	form := pick(s, "? LIKE ?", "? LIKE ?", "? NOT LIKE ?", "(?)LIKE(?)", "like(?, ?)", "[like](?, ?)", "? LIKE 'a!%%' ESCAPE '!'", "like('!_%', ?, '!')",
		"? AND ?", "? OR ?", "NOT ?", "(?)", "? = ?", "? == ?", "? <> ?", "? < ?", "? || ?", "? + ?", "- ?", "? IS ?", "? IS NOT ?", "? NOT NULL", "? ISNULL",
		"? IN (?, ?)", "? NOT IN (?)", "? BETWEEN ? AND ?", "? NOT BETWEEN ? AND ?", "? GLOB ?", "? COLLATE nocase", "CAST(? AS text)", "coalesce(?, ?)",
		"CASE WHEN ? THEN ? ELSE ? END", "CASE ? WHEN ? THEN ? END")
	var text strings.Builder
	for i, part := range strings.Split(form, "?") {
		if i > 0 {
			text.WriteString(randomExpression(s, depth-1))
		}
		text.WriteString(part)
	}
	return text.String()
}

func TestLikeAsGlobGivesSQLitesOwnAnswer(t *testing.T) {
	t.Parallel()
	db, s := testdb.SQLite(t), &scenario{Rand: rand.New(rand.NewPCG(*firstSeed, 2))}
	db.Exec(`CREATE TABLE e (a text, b, n integer, like, end, [i like it])`, `INSERT INTO e VALUES
		('a%', 'A_', 1, '%', 0, 'a'), ('Ab', 'a%', 0, 1, '_', NULL), ('a*[', '0', 5, 'É', 'é', 1), ('_', 1.5, 11, 'a?', 'ab', '1%')`)
	compared, refusable := 0, regexp.MustCompile("ESCAPE|LIKE.*NOT")
	for range *statements {
		condition := randomExpression(s, 3)
		query := func(value string) string { return "SELECT quote(" + value + ") FROM e" }
		if db.Try(query(condition)) != nil {
			continue
		}
		steady, err := sqltext.SteadyCondition(condition)
		if err != nil && refusable.MatchString(condition) {
			continue
		}
		want := db.Text(query(condition))
		db.Exec("PRAGMA case_sensitive_like = on")
		if err != nil || db.Try(query(steady)) != nil || db.Text(query(steady)) != want {
			t.Fatalf("%s became %s, %v", condition, steady, err)
		}
		db.Exec("PRAGMA case_sensitive_like = off")
		compared++
	}
	if compared < *statements/2 {
		t.Fatalf("only %d conditions were compared", compared)
	}
}

func TestLikeTakesABlobAsTextInEveryBuild(t *testing.T) {
	t.Parallel()
	db := testdb.SQLite(t)
	db.Exec("CREATE TABLE e (src integer, dst integer, kind)", "INSERT INTO e VALUES (1, 2, x'6162')")
	db.Create(with(closure, func(d *views.Definition) { d.Where = "kind LIKE 'a%'" }))
	db.Shell("UPDATE e SET src = 5;")
	db.Want(pairs, "52")
	db.Exact("v")
}

func TestAFunctionInTheConditionIsFollowedLikeAColumn(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	const define = "CREATE FUNCTION %s(integer) RETURNS boolean LANGUAGE plpgsql IMMUTABLE AS $$ BEGIN RETURN $1 > %d; END $$"
	db.Exec(edgeTable, "INSERT INTO e VALUES (1, 2, 1), (2, 3, 0)", "CREATE SCHEMA lib", fmt.Sprintf(define, "lib.live", 0))
	definition := with(closure, func(d *views.Definition) { d.Where = "live(weight)" })
	testdb.Connect(t, testdb.WithSetting(t, db.Location, "search_path", "public,lib")).Create(definition)
	repair(t, db, "v")
	if changes, err := db.Views.Diff(t.Context(), []views.Definition{definition}); err != nil || len(changes) > 0 {
		t.Fatalf("diff gave %v, %v", changes, err)
	}
	db.Exec("ALTER FUNCTION lib.live RENAME TO old")
	wantNote(t, db, "v", "followed a rename in where")
	db.Exec(fmt.Sprintf(define, "live", -1))
	wantNoticed(t, db, "another has taken the name")
	db.Want(pairs, "12 13 23")
}
