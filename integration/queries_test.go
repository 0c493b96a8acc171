package integration

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/mattn/go-sqlite3"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

const teamTables = `
	CREATE TABLE account (id integer PRIMARY KEY, locked boolean NOT NULL DEFAULT false, name text);
	CREATE TABLE team (id integer PRIMARY KEY, parent_id integer);
	CREATE TABLE member (user_id integer, team_id integer);
	INSERT INTO account (id) VALUES (1), (2); INSERT INTO team VALUES (1, 2), (2, NULL); INSERT INTO member VALUES (1, 1), (2, 2)`

// access has users and teams with the same ids.
var access = views.Definition{Name: "v", Key: []string{"type", "id"}, Query: `
	SELECT 'user' AS src_type, m.user_id AS src_id, 'team' AS dst_type, m.team_id AS dst_id
	FROM member m JOIN account a ON a.id = m.user_id WHERE NOT a.locked
	UNION ALL
	SELECT 'team', t.id, 'team', t.parent_id FROM team t;`}

const teamsOfUsers = "SELECT CAST(src_id AS text) || CAST(dst_id AS text) FROM v WHERE src_type = 'user' AND hops > 0 ORDER BY 1"

func withAccess(t *testing.T, test func(*testing.T, *testdb.DB)) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(teamTables)
		db.Create(with(access, func(d *views.Definition) { d.Query = strings.TrimSuffix(d.Query, ";") }))
		test(t, db)
	})
}

func queried(query string) views.Definition { return views.Definition{Name: "v", Query: query} }

func TestCompositeKeysInEveryAnswer(t *testing.T) {
	withAccess(t, func(t *testing.T, db *testdb.DB) {
		db.Want("SELECT * FROM v WHERE src_type = 'user' AND src_id = 1 ORDER BY hops", "user,1,user,1,0 user,1,team,1,1 user,1,team,2,2")
		path, err := db.Views.Path(t.Context(), "v", views.PathQuery{From: "user,1", To: `"team",2`})
		must(t, err)
		text, err := json.Marshal(path)
		must(t, err)
		wantText(t, string(text), `[{"node":["user",1],"distance":0},{"node":["team",1],"distance":1},{"node":["team",2],"distance":2}]`)
		wantText(t, fmt.Sprint(path), "[{user,1 0} {team,1 1} {team,2 2}]")
		if _, err = db.Views.Path(t.Context(), "v", views.PathQuery{From: "team,2", To: "user,1"}); !errors.Is(err, views.ErrNoPath) {
			t.Fatalf("got %v, want no path", err)
		}
		_, err = db.Views.Path(t.Context(), "v", views.PathQuery{From: "1", To: "team,2"})
		wantError(t, err, "one CSV record", "type,id")
		db.Want(db.Either("SELECT node_type, node_id FROM v__path('user', 2, 'team', 2) WHERE step = 0",
			"SELECT parent_type, parent_id FROM v__route WHERE src_type = 'user' AND src_id = 2 AND hops = 1"), "user,2")
		graph, err := db.Views.Graph(t.Context(), "v", nil)
		if must(t, err); len(graph.Nodes) != 4 || !slices.Contains(graph.Edges, views.Edge{Src: "user,1", Dst: "team,1"}) {
			t.Fatalf("the graph is %v", graph)
		}

		db.Exec("DELETE FROM v__pair WHERE src_part1 = 'user' AND hops = 2")
		verification, err := db.Views.Verify(t.Context(), "v")
		must(t, err)
		text, err = json.Marshal(verification.Differences)
		must(t, err)
		wantText(t, string(text), `"problem":"missing","src":["user",1],"dst":["team",2]`)

		apply(t, db, with(access, acyclic))
		if message := db.Refuses(views.ErrCycle, "UPDATE team SET parent_id = 1 WHERE id = 2"); db.Postgres {
			wantText(t, message, "team,1 -> team,2")
		}
		db.Exec("DELETE FROM member", "DELETE FROM team")
		db.Want("SELECT count(*) FROM v__key", "0")
	})
}

func TestCompositeKeysOfATable(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(`CREATE TABLE tuple (subject_type text, subject_id integer, object_type text, object_id integer, live integer);
			CREATE TABLE thing (type text, id integer);
			INSERT INTO tuple VALUES ('a,b', 1, 'c', 1, 1), ('c', 1, NULL, 2, 1), ('c', 1, 'd', 1, 0); INSERT INTO thing VALUES ('e', 1), ('e', NULL)`)
		db.Create(views.Definition{
			Name: "v", Edges: "tuple", Src: "subject", Dst: "object", Key: []string{"type", "id"}, Where: "live = 1", Nodes: "thing", Index: [][]string{{"src", "hops"}},
		})
		const rows = "SELECT src_type || dst_type FROM v ORDER BY 1"
		db.Want(rows, "a,ba,b a,bc cc ee")
		db.Exec("UPDATE tuple SET live = 1", "DELETE FROM thing")
		db.Want(rows, "a,ba,b a,bc a,bd cc cd dd")
		path, err := db.Views.Path(t.Context(), "v", views.PathQuery{From: `"a,b",1`, To: "d,1"})
		must(t, err)
		wantText(t, fmt.Sprint(path), `[{"a,b",1 0} {c,1 1} {d,1 2}]`)
		db.Exec("ALTER TABLE tuple RENAME live TO alive", "ALTER TABLE tuple RENAME TO relation")
		repair(t, db, "v")
		db.Exec("UPDATE relation SET alive = 0 WHERE subject_type = 'c'")
		db.Want(rows, "a,ba,b a,bc cc")
		db.Exact("v")
	})
}

func TestQueriesThatAreRefused(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(teamTables, "CREATE VIEW shown AS SELECT * FROM team", "ALTER TABLE team ADD seen "+db.Either("timestamptz", "text"))
		const teams = "SELECT id AS src, parent_id AS dst FROM team"
		refused := map[string]string{
			"SELECT id AS src, parent_id AS dst FROM shown":      "join those in the query",
			"SELECT id AS src, parent_id AS dst FROM teams":      `did you mean "team"`,
			"SELECT t.id AS src, t.parnet_id AS dst FROM team t": `did you mean "parent_id"`,
			"SELECT id AS src, parnet_id AS dst FROM team":       "the database refuses it",
			"SELECT id AS src, name AS dst FROM account":         "key types do not match",
			teams + " JOIN member ON team_id > id":               "needs an equality",
			teams + " JOIN account ON id = id":                   "the database refuses it",
			teams + " WHERE random() > 0.5":                      "can change with no write",
		}
		if db.Postgres {
			db.Exec("CREATE FUNCTION allowed(integer) RETURNS boolean STABLE LANGUAGE sql AS 'SELECT EXISTS (SELECT FROM account WHERE id = $1)'")
			refused[teams+" WHERE allowed(id)"] = "IMMUTABLE functions and casts in it: allowed(id)"
			refused[teams+" t WHERE t.seen::date > '2020-01-01'"] = "t.seen::date"
			refused[teams+" WHERE seen > 'yesterday'"] = "query: it uses the clock"
			refused[teams+" WHERE team IS NOT NULL"] = "a whole row is not supported"
			refused[teams+" WHERE seen < statement_timestamp()"] = "statement_timestamp()"
			refused["SELECT name AS src, current_user::text AS dst FROM account"] = "current_user"
			refused["SELECT m.user_id AS src, m.team_id AS dst FROM member m JOIN account a ON a.id = m.user_id AND a.name = session_user"] = "session_user"
		}
		before := db.Schema()
		for query, cause := range refused {
			_, err := db.Views.Create(t.Context(), queried(query))
			wantError(t, err, cause)
		}
		_, err := db.Views.Create(t.Context(), with(queried(teams), func(d *views.Definition) { d.Where = "parent_id > 1" }))
		wantError(t, err, "where", "parent_id")
		if db.Schema() != before {
			t.Fatal("a refusal left something behind")
		}
	})
}

func TestQueriesInTheirManyForms(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(teamTables, `CREATE TABLE "Odd one" ("from" integer, "a.b" integer, doc `+db.Either("jsonb", "text")+`)`)
		for _, query := range some(3, []string{
			"select user_id src, team_id dst from member inner join account on id = user_id where not locked",
			"SELECT id AS src, NULL AS dst FROM account UNION " + db.Either("(SELECT DISTINCT user_id, team_id FROM member)", "SELECT user_id, team_id FROM member"),
			"SELECT 'u' || user_id AS src, 't' || team_id AS dst FROM member /* all */",
			"SELECT member.user_id AS src, CASE WHEN team.parent_id IS DISTINCT FROM 2 THEN team.id END AS dst " +
				"FROM member LEFT OUTER JOIN team ON (team.id = member.team_id AND team.id BETWEEN 0 AND 9)",
			`SELECT o."from" AS src, o."a.b" AS dst FROM "Odd one" o JOIN account "A" ON "A".id = o."from" WHERE "A".name LIKE 'a%'`,
			`SELECT CAST(doc ->> 'from' AS integer) AS src, CAST(doc ->> 'to' AS integer) AS dst FROM "Odd one"`,
			db.Either("SELECT a.id AS src, u.n::integer AS dst FROM account a, string_to_table(a.name, 'a') WITH ORDINALITY AS u (piece, n)",
				"SELECT [from] AS src, `a.b` AS dst FROM main.[Odd one] WHERE dst > 0"),
		}) {
			for _, declared := range []bool{false, true} {
				db.Exec(`DELETE FROM "Odd one"`, "DELETE FROM member", "UPDATE account SET locked = false, name = NULL")
				definition := with(queried(query), func(d *views.Definition) { d.KeyType = db.Either("", "blob") })
				if !declared || strings.HasPrefix(query, "select") {
					db.Create(definition)
				} else {
					must(t, runScript(db, definition))
				}
				db.Exec("INSERT INTO member VALUES (1, 1), (1, 2), (2, 2), (2, NULL)", `INSERT INTO "Odd one" VALUES (1, 2, '{"from": 1, "to": 2}'), (2, 3, NULL)`,
					"UPDATE account SET locked = id = 2, name = 'aba'", `UPDATE "Odd one" SET doc = '{"from": 1, "to": 3}' WHERE doc IS NOT NULL`)
				if wantExact(t, db, "v"); db.Text(pairs) == "" {
					t.Fatalf("%s gives no arc", query)
				}
				must(t, db.Views.Drop(t.Context(), "v"))
			}
		}
	})
}

func TestAScriptNeedsToKnowWhoseAJoinedColumnIs(t *testing.T) {
	t.Parallel()
	_, err := sqlgen.Generate(queried("SELECT user_id AS src, team_id AS dst FROM member JOIN account ON id = user_id"), sqlgen.Postgres, nil)
	wantError(t, err, "table.column", "--db")
}

func TestJoinsCompareAsTheQueryDoes(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		// In each of these a value of the first table equals one of the second that is spelt otherwise.
		joins := [][4]string{{"text", "text COLLATE NOCASE", "'A'", "'a'"}, {"text", "integer", "'07'", "7"}, {"", "integer", "'7'", "7"}}
		if db.Postgres {
			db.Exec("CREATE EXTENSION citext", "CREATE DOMAIN mail AS citext NOT NULL", foldedCollation)
			joins = [][4]string{{"citext", "citext", "'A'", "'a'"}, {"mail", "citext", "'A'", "'a'"}, {"text", "text COLLATE folded", "'A'", "'a'"}, {"numeric", "integer", "7.0", "7"}}
		}
		for i, j := range joins {
			db.Exec("CREATE TABLE one (src integer, k "+j[0]+")", "CREATE TABLE other (dst integer, k "+j[1]+")", "INSERT INTO one VALUES (1, "+j[2]+")")
			definition := queried("SELECT src, dst FROM one JOIN other ON other.k = one.k")
			if definition.KeyType = "integer"; !db.Postgres {
				wantError(t, runScript(db, definition), "differ in type or collation", "--db")
			}
			db.Create(definition)
			warnings, err := db.Views.Warnings(t.Context(), "v")
			if alike := db.Postgres && i < 2; err != nil || alike == strings.Contains(fmt.Sprint(warnings), "may read a whole table") {
				t.Fatalf("a join of %s and %s has the warnings %q: %v", j[0], j[1], warnings, err)
			}
			db.Exec("INSERT INTO other VALUES (2, " + j[3] + ")")
			db.Want(pairs, "12")
			db.Exec("DELETE FROM other")
			db.Want(pairs, "")
			db.Exact("v")
			must(t, db.Views.Drop(t.Context(), "v"))
			db.Exec("DROP TABLE one", "DROP TABLE other")
		}
	})
}

func TestReplaceRemovesARowWhoseKeyIsSpeltOtherwise(t *testing.T) {
	t.Parallel()
	db := testdb.SQLite(t)
	db.Exec("PRAGMA recursive_triggers = off", "CREATE TABLE item (id text COLLATE NOCASE PRIMARY KEY, src text, dst text) WITHOUT ROWID",
		"INSERT INTO item VALUES ('a', '1', '2'), ('b', '3', '4')")
	db.Create(queried("SELECT src, dst FROM item"))
	db.Exec("REPLACE INTO item VALUES ('A', '5', '6')")
	db.Want(pairs, "34 56")
	db.Exec("UPDATE OR REPLACE item SET id = 'a' WHERE id = 'b'")
	db.Want(pairs, "34")
}

func TestAnchorsThatDifferOnlyInCaseAreAllStaged(t *testing.T) {
	t.Parallel()
	db := testdb.SQLite(t)
	db.Exec("CREATE TABLE one (tag text COLLATE NOCASE, live integer)", "CREATE TABLE other (tag text COLLATE NOCASE, src integer, dst integer)",
		"INSERT INTO one VALUES ('M', 0), ('m', 1), ('n', 1)", "INSERT INTO other VALUES ('m', 1, 2), ('n', 3, 4)")
	db.Create(queried("SELECT a.src, b.dst FROM one JOIN other a ON a.tag = one.tag JOIN other b ON b.src = a.src WHERE live = 1"))
	db.Want(pairs, "12 34")
	db.Exec("UPDATE other SET dst = dst + 4")
	db.Want(pairs, "16 38")
	db.Exact("v")
}

func TestTheKeysOfAQueryTakeOneTypeInSQLite(t *testing.T) {
	t.Parallel()
	db := testdb.SQLite(t)
	db.Exec("CREATE TABLE item (tenant text, id text PRIMARY KEY NOT NULL, below text, list text)", "INSERT INTO item VALUES ('7', '1', 'A', '[2]'), ('7', '2', NULL, '[3]'), ('7', 'a', '3', '[]')")
	for query, want := range map[string]string{
		"SELECT tenant, i.id AS src, j.value AS dst FROM item i, json_each(list) j":                      "12 13 23",
		"SELECT tenant, id AS src, below AS dst FROM item UNION ALL SELECT 7, 3, 2 FROM item":            "1A 32 a2 a3",
		"SELECT tenant, id COLLATE NOCASE AS src, below COLLATE nocase AS dst FROM item WHERE id <> '2'": "13 1a a3",
	} {
		db.Create(with(queried(query), tenanted))
		db.Want(pairs, want)
		db.Exact("v")
		must(t, db.Views.Drop(t.Context(), "v"))
	}
	db.Exec("CREATE TABLE other (id integer)")
	_, err := db.Views.Create(t.Context(), queried("SELECT id AS src, below AS dst FROM item UNION ALL SELECT id, NULL FROM other"))
	wantError(t, err, "src in select 1", "src in select 2")
}

func TestAQueryWhoseTextNoLongerReadsIsAppliedAnew(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(teamTables)
		const text = "SELECT user_id AS src, parent_id AS dst FROM member m JOIN team t ON t.id = m.team_id"
		db.Create(queried(text))
		db.Exec("ALTER TABLE team ADD user_id integer")
		if status, err := db.Views.Status(t.Context(), "v"); err != nil || len(status.Problems) == 0 {
			t.Fatalf("the status is %+v: %v", status, err)
		}
		apply(t, db, queried(strings.Replace(text, "user_id", "m.user_id", 1)))
		db.Want(pairs, "12")
		db.Exec("INSERT INTO member VALUES (3, 1)")
		db.Want(pairs, "12 32")
		db.Exact("v")
	})
}

func TestTheNumbersOfAQueryKeepTheirScale(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec("CREATE TABLE line (src integer, dst integer, count integer, price numeric(8,2), share real)", "INSERT INTO line VALUES (1, 2, 3, 0.25, 0.5)")
		for weight, scale := range map[string]int{"count": 0, "coalesce(count, 1) * 2": 0, "price": 2, "share": 9, "price * count": 9} {
			apply(t, db, with(queried("SELECT src, dst, "+weight+" AS w FROM line"), func(d *views.Definition) { d.Weight = "w" }))
			if manifest, err := db.Views.Manifest(t.Context(), "v"); err != nil || manifest.Scale != scale {
				t.Fatalf("%s has the scale %d, want %d: %v", weight, manifest.Scale, scale, err)
			}
			db.Want("SELECT count(*) FROM v, line WHERE distance = "+weight, "1")
		}
	})
}

func TestAQueryGetsAnIndexWhereNoneServes(t *testing.T) {
	withAccess(t, func(t *testing.T, db *testdb.DB) {
		own := db.Either(`SELECT tablename FROM pg_indexes WHERE indexname ~ '^v__.*_index'`, "SELECT tbl_name FROM sqlite_master WHERE name GLOB 'v__*_index*'")
		db.Want(own, "member")
		db.Exec("DROP INDEX v__table1_index")
		wantNote(t, db, "v", "no index on", "member")
		db.Exec("UPDATE account SET locked = true WHERE id = 1")
		db.Want(teamsOfUsers, "22")
		repair(t, db, "v")
		db.Want(own, "member")
		db.Exec("CREATE INDEX mine ON member (user_id)", "DELETE FROM member", "ALTER TABLE member ADD serial integer NOT NULL DEFAULT 0", "CREATE UNIQUE INDEX identifying ON member (serial)")
		repair(t, db, "v")
		db.Want(own, "")
		db.Exec("DROP INDEX mine")
		wantNote(t, db, "v", "no index on", "(user_id)")
	})
}

func TestAQueryFollowsRenames(t *testing.T) {
	withAccess(t, func(t *testing.T, db *testdb.DB) {
		db.Exec("ALTER TABLE account RENAME locked TO barred", "ALTER TABLE team RENAME TO squad", "UPDATE account SET barred = true WHERE id = 2")
		db.Want(teamsOfUsers, "11 12")
		wantNote(t, db, "v", "followed a rename in query")
		db.Exec("ALTER TABLE member RENAME user_id TO account_id")
		if db.Postgres {
			wantNoticed(t, db, "renamed")
		}
		repair(t, db, "v")
		db.Exec("INSERT INTO member VALUES (1, 7)", "DELETE FROM squad")
		db.Want(teamsOfUsers, "11 17")

		db.Exec("ALTER TABLE account RENAME barred TO was_barred", "ALTER TABLE account ADD barred boolean DEFAULT false")
		wantNoticed(t, db, "another has taken the name")
		db.Want(teamsOfUsers, "11 17 22")
	})
}

func TestAQueryIsDetachedAndAttachedAgain(t *testing.T) {
	withAccess(t, func(t *testing.T, db *testdb.DB) {
		script := inspected(t, db, access)
		must(t, db.Views.Detach(t.Context(), "v"))
		wantDetached(t, db, "v")
		rebuildTable(db, "account", "id bigint PRIMARY KEY, locked boolean, name text")
		rebuildTable(db, "member", "user_id bigint, team_id bigint")
		db.Exec("DELETE FROM account WHERE id = 1")
		repair(t, db, "v")
		db.Want(teamsOfUsers, "22")
		must(t, inOne(db, script.Manifest.Detaching()))
		db.Exec("INSERT INTO account VALUES (1, false, NULL)")
		must(t, install(db, inspected(t, db, access)))
		db.Want(teamsOfUsers, "11 12 22")
		db.Exact("v")
		must(t, db.Views.Drop(t.Context(), "v"))
		if left := db.Schema(); strings.Contains(left, "v__") {
			t.Fatalf("drop left %s", left)
		}
	})
}

func TestAWriteThatEscapesAQueryIsNoticed(t *testing.T) {
	withAccess(t, func(t *testing.T, db *testdb.DB) {
		// It is the stage that is stale, and the view agrees with that.
		trigger := db.Text("SELECT " + db.Either("'ALTER TABLE account ENABLE TRIGGER USER'", "sql FROM sqlite_master WHERE name = 'v__table2_delete'"))
		db.Exec(db.Either("ALTER TABLE account DISABLE TRIGGER USER", "DROP TRIGGER v__table2_delete"), "DELETE FROM account WHERE id = 1", trigger)
		if verification, err := db.Views.Verify(t.Context(), "v"); err != nil || verification.Extra != 3 {
			t.Fatalf("verify: %+v, %v", verification, err)
		}
		wantNoticed(t, db, "other rows than the query holds")
		for _, table := range []string{"v__arc_stage", "v__key"} {
			db.Exec("DELETE FROM " + table)
			wantNoticed(t, db, "")
		}
	})
}

func TestAnAnchorThatBecomesNullIsRefused(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	db.Exec(teamTables)
	db.Create(access)
	db.Exec("ALTER TABLE team DROP CONSTRAINT team_pkey", "ALTER TABLE team ALTER id DROP NOT NULL")
	db.Fails("INSERT INTO team VALUES (NULL, 7)", "run sqlreach repair")
	repair(t, db, "v")
	db.Exec("INSERT INTO team VALUES (NULL, 7)")
	db.Want("SELECT count(*) FROM v WHERE src_id = 7", "1")
	db.Exact("v")
}

func TestAQueryNeedsNoRightOfItsWriter(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	writer := db.Text("SELECT current_database()") + "_writer"
	db.Exec(teamTables, "CREATE ROLE "+writer, "GRANT ALL ON account TO "+writer, "CREATE PUBLICATION everything FOR ALL TABLES")
	t.Cleanup(func() { db.Exec("RESET ROLE", "DROP OWNED BY "+writer, "DROP ROLE "+writer) })
	db.Create(access)
	db.Exec("SET ROLE "+writer, "SET search_path = ''", "UPDATE public.account SET locked = true WHERE id = 1")
	db.Fails("SELECT FROM public.v__arc_query", "permission denied")
	db.Exec("RESET ROLE", "RESET search_path")
	db.Want(teamsOfUsers, "22")
}

func TestGreatestAndLeast(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec(edgeTable, "INSERT INTO e (src, dst) VALUES (1, 2), (1, 3), (3, 4)", "CREATE TABLE item (id integer, value bigint)", "INSERT INTO item VALUES (2, -5), (2, -7), (4, NULL)")
		greatest := views.Definition{Name: "v", Kind: sqlgen.Rollup, Edges: "e", Nodes: "item", Aggregate: sqlgen.Greatest}
		db.Create(greatest)
		const totals = "SELECT total FROM v ORDER BY node"
		db.Want(totals, "-5 -5 - -")
		db.Exec("UPDATE item SET value = 2305843009213693952 WHERE id = 4")
		db.Want(totals, "2305843009213693952 -5 2305843009213693952 2305843009213693952")
		db.Exec("DELETE FROM e WHERE src = 3", "DELETE FROM item WHERE value = -5")
		db.Want(totals, "-7 -7 - 2305843009213693952")
		db.Refuses(views.ErrCycle, "INSERT INTO e (src, dst) VALUES (2, 1)")
		db.Exec("UPDATE v__total SET total = 0 WHERE node = 3")
		wantInexact(t, db, "")
		greatest.Weight = "weight"
		wantError(t, greatest.Validate(), "weight", "only compares")
	})
}

func TestAQueryMayCallOnlySteadyFunctionsOfAnApplication(t *testing.T) {
	t.Parallel()
	db := testdb.SQLite(t)
	register := func(conn *sqlite3.SQLiteConn) error {
		double := func(n int64) int64 { return 2 * n }
		return errors.Join(conn.RegisterFunc("steady", double, true), conn.RegisterFunc("moody", double, false))
	}
	must(t, db.Client.Raw(func(raw any) error { return register(raw.(*sqlite3.SQLiteConn)) }))
	db.Exec(teamTables)
	calling := func(function string) views.Definition {
		return with(queried("SELECT user_id AS src, "+function+"(team_id) AS dst FROM member"), func(d *views.Definition) { d.KeyType = "integer" })
	}
	wantError(t, runScript(db, calling("moody")), "not registered as a deterministic")
	must(t, runScript(db, calling("steady")))
	db.Want(pairs, "12 14 24")
}

func TestEmptyTablesAreAnEmptyQuery(t *testing.T) {
	withAccess(t, func(_ *testing.T, db *testdb.DB) {
		tables := db.Table(db.Either("SELECT tablename FROM pg_tables WHERE schemaname = 'public' ORDER BY 1", "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB 'sqlite*' ORDER BY 1"))
		for range 2 {
			for _, table := range tables {
				db.Exec("DELETE FROM " + table[0])
			}
			db.Exact("v")
			db.Exec("INSERT INTO member VALUES (1, 1)", "INSERT INTO team VALUES (1, 2)", "INSERT INTO account (id) VALUES (1)")
			db.Want(teamsOfUsers, "11 12")
			slices.Reverse(tables)
		}
	})
}

// The plans are made while the tables are known to be empty, and kept while they grow.
func TestAWriteReadsOnlyTheRowsThatItIsJoinedTo(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	db.Exec(grantTables, "ALTER TABLE account SET (autovacuum_enabled = off)", "ALTER TABLE member SET (autovacuum_enabled = off)")
	db.Create(with(grants, tenanted))
	writes := []string{"INSERT INTO member VALUES (1, 7, 8)", "UPDATE account SET locked = true WHERE id = 7", "DELETE FROM team WHERE tenant = 1 AND id = 9", "INSERT INTO ban VALUES (5)"}
	db.Exec("INSERT INTO account VALUES (7)", "INSERT INTO team VALUES (1, 9)", "VACUUM ANALYZE", "BEGIN")
	db.Exec(append(writes, "ROLLBACK")...)
	db.Exec("BEGIN", "SELECT v__defer()", "INSERT INTO account SELECT i FROM "+series("0", "1000")+" WHERE i <> 7", "INSERT INTO team SELECT 1, i FROM "+series("0", "1000")+" WHERE i <> 9",
		"INSERT INTO member SELECT 1, i, i FROM "+series("0", "1000"), "INSERT INTO ban SELECT i FROM "+series("500", "1000"), "SELECT v__refresh()", "SET LOCAL enable_seqscan = off")
	const reads = `SELECT sum(pg_stat_get_xact_tuples_returned(oid)) FROM pg_class WHERE relnamespace = 'public'::regnamespace`
	for _, write := range writes {
		before := db.Text(reads)
		db.Exec(write)
		if read := db.Text("SELECT (" + reads + ") - " + before); len(read) > 2 {
			t.Errorf("%s read %s rows", write, read)
		}
	}
	db.Exec("COMMIT")
	db.Exact("v")
}
