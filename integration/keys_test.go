package integration

import (
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

// onChain puts a view of every kind on a chain of keys, given as SQL, and checks each while the chain is cut and mended.
func onChain(t *testing.T, db *testdb.DB, keyType string, keys ...string) {
	for _, table := range []string{"e", "side"} {
		db.Exec("CREATE TABLE " + table + strings.ReplaceAll(" (tenant KEY, id KEY, src KEY, dst KEY, weight integer)", "KEY", keyType))
	}
	for i, key := range keys[1:] {
		db.Exec("INSERT INTO e VALUES (" + strings.Join([]string{keys[0], key, keys[i], key, "1"}, ", ") + ")")
		db.Exec("INSERT INTO side VALUES (" + strings.Join([]string{keys[0], keys[i], key, key, "1"}, ", ") + ")")
	}
	all := loadViews(func(d *views.Definition) { d.Where, d.Tenant = "", "tenant" })
	all = append(all, views.Definition{Name: "forest", Edges: "e", Tenant: "tenant", Forest: true})
	all = append(all[:1], some(3, all[1:])...)
	for _, d := range all {
		db.Create(d)
	}
	for _, write := range []string{"SELECT 1", "DELETE FROM e WHERE dst = " + keys[2], "INSERT INTO e SELECT * FROM kept", "DELETE FROM side"} {
		db.Exec("CREATE TABLE IF NOT EXISTS kept AS SELECT * FROM e WHERE dst = "+keys[2], write)
		for _, d := range all {
			db.Exact(d.Name)
		}
	}
	if far := db.Table("SELECT hops FROM v WHERE src = " + keys[0] + " ORDER BY hops"); len(far) != len(keys) {
		t.Errorf("the first of %d keys reaches %v", len(keys), far)
	}
}

func TestNoValueOfAKeyIsSpecialInSQLite(t *testing.T) {
	t.Parallel()
	for keyType, keys := range someOf(7, map[string][]string{
		"INTEGER":            {"0", "-1", "'text'", "1.5", "x'00'", "-9223372036854775808", "9223372036854775807", "''"},
		"":                   {"1", "'1'", "x'31'", "x''", "2.0", "9e999", "'a' || char(0) || 'b'", "'a'"},
		"TEXT":               {"'0'", "'00'", "'0.0'", "'1e2'", "'100'", "CAST(x'ff' AS text)"},
		"REAL":               {"0", "0.1", "1", "-1e300"},
		"datetime":           {"'2026-01-02'", "'2026-01-02 00:00:00'", "1767312000", "'noon'"},
		"boolean":            {"0", "1", "2"},
		"TEXT COLLATE RTRIM": {"'a '", "'b'", "'c  '", "'A'"},
	}) {
		t.Run(keyType, func(t *testing.T) {
			t.Parallel()
			onChain(t, testdb.SQLite(t), keyType, keys...)
		})
	}
}

func TestKeysOfAnyTypeAreCarriedExactly(t *testing.T) {
	t.Parallel()
	for keyType, keys := range someOf(6, map[string][]string{
		"smallint":         {"0", "-1", "-32768", "32767"},
		"double precision": {"'0.1'", "'0.10000000000000002'", "'-1e300'", "'0.30000000000000004'"},
		"timestamptz":      {"'2026-01-02 03:04:05.000006+07'", "'2026-01-02'", "'infinity'"},
		"bytea":            {`'\x00'`, `''`, `'\x5c09'`},
		"text":             {`'\N'`, `E'a\tb\n'`, `''`, `'\.'`},
		"integer[]":        {"'{}'", "'{1,NULL}'", "'{{1},{2}}'"},
	}) {
		t.Run(keyType, func(t *testing.T) {
			t.Parallel()
			location := testdb.Postgres(t).Location
			for name, value := range map[string]string{"extra_float_digits": "0", "DateStyle": "SQL", "TimeZone": "Asia/Kolkata"} {
				location = testdb.WithSetting(t, location, name, value)
			}
			onChain(t, testdb.Connect(t, location), keyType, keys...)
		})
	}
}

func TestEqualKeysKeepOneSpelling(t *testing.T) {
	t.Parallel()
	db := testdb.SQLite(t)
	db.Exec("CREATE TABLE e (src text COLLATE NOCASE, dst text COLLATE NOCASE)")
	db.Create(closure)
	db.Exec("INSERT INTO e VALUES ('a', 'A'), ('A', 'b'), ('B', NULL), ('c', NULL), ('B', 'C')")
	db.Want("SELECT src || dst FROM v ORDER BY src, dst", "aa ab ac bb bc cc")
	db.Exec("INSERT INTO e VALUES (NULL, 'A')", "DELETE FROM e WHERE src IS NOT NULL")
	db.Want("SELECT src || dst FROM v WHERE dst = 'A'", "aa")
	db.Exact("v")
}

func TestAParentIsNullUnderADomainThatForbidsIt(t *testing.T) {
	eachInstaller(t, func(t *testing.T, db *testdb.DB, install func(views.Definition) error) {
		for _, base := range some(2, []string{"integer", "varchar(5)"}) {
			db.Exec("CREATE DOMAIN code AS "+base+" NOT NULL CHECK (VALUE <> '0')", "CREATE TABLE e (src code, dst code)", "INSERT INTO e VALUES ('1', '2')")
			must(t, install(views.Definition{Name: "v", Kind: sqlgen.Tree, Edges: "e", Root: []string{"1"}, KeyType: base}))
			must(t, install(views.Definition{Name: "s", Kind: sqlgen.Schedule, Edges: "e", KeyType: base}))
			db.Exec("INSERT INTO e VALUES ('2', '3')")
			restored := testdb.Postgres(t)
			restored.Shell(dump(db))
			for _, db := range []*testdb.DB{db, restored} {
				db.Want("SELECT dst, parent FROM v ORDER BY 1", "1,- 2,1 3,2")
				db.Want(typeOf("parent"), "code")
				db.Exact("v")
				db.Exact("s")
				must(t, db.Views.Drop(t.Context(), "v"))
				must(t, db.Views.Drop(t.Context(), "s"))
			}
			db.Exec("DROP TABLE e", "DROP DOMAIN code")
		}
	})
}

func TestAScriptForIntegersChecksTheKeys(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	db.Exec("CREATE TABLE e (src numeric, dst numeric)", "INSERT INTO e VALUES (1.1, 1.2)")
	wantError(t, runScript(db, with(closure, func(d *views.Definition) { d.KeyType = "bigint" })), "key-type", "generate it again")
	must(t, runScript(db, closure))
	db.Want(pairs, "1.11.2")
}

func TestRepairKeepsTheIdsOfAScriptThatKnewNoType(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	db.Exec(edgeTable, "INSERT INTO e VALUES (7, 5, 1)")
	must(t, runScript(db, closure))
	for range 2 {
		wantNoWaitingReader(t, db, "v")
		wantExact(t, db, "v")
	}
}

func TestVerifyChecksTheKeysThatReadersSee(t *testing.T) {
	t.Parallel()
	db := testdb.Postgres(t)
	db.Exec("CREATE TABLE e (src text, dst text)", "INSERT INTO e VALUES ('a', 'b')")
	db.Create(closure)
	db.Exec("UPDATE v__pair SET dst_key = 'c' WHERE hops = 1")
	v, err := db.Views.Verify(t.Context(), "v")
	if must(t, err); v.Exact || v.Wrong != 1 || v.Differences[0].Dst.String() != "b" {
		t.Fatalf("%+v", v)
	}
}
