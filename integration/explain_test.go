package integration

import (
	"database/sql"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/views"
)

func TestExplainTakesAnyOneWriteAndNeverCommits(t *testing.T) {
	t.Parallel()
	testdb.Each(t, func(t *testing.T, db *testdb.DB) {
		db.Exec("CREATE TABLE e (src integer, dst integer, note text)", "INSERT INTO e VALUES (1, 2, 'old')")
		db.Create(closure)
		libraries := map[string]*views.DB{"own": db.Views}
		writes := []string{
			"DELETE FROM e WHERE note <> ';' RETURNING src",
			"-- a; b\n; DELETE /* ; */ FROM e WHERE src IN (1 /* ; */) -- ;\n; ; -- the end; it's over",
			"WITH gone AS (SELECT 1 AS src) DELETE FROM e WHERE src IN (SELECT src FROM gone);",
		}
		several := []string{"", "-- DELETE FROM e", "COMMIT", "END", "DELETE FROM e; COMMIT", "DELETE FROM e; /**/ END; --'", "DELETE FROM e\x00; COMMIT"}
		if db.Postgres {
			libraries = borrowed(t, db.Location)
			libraries["own"] = db.Views
			db.Exec("CREATE PROCEDURE wipe(keep boolean) LANGUAGE plpgsql AS $$BEGIN DELETE FROM e; IF keep THEN COMMIT; END IF; END$$")
			writes = append(writes, "DELETE FROM e WHERE note <> $$a;b$$", `/* a /* b */ ; */ DELETE FROM e WHERE note <> E'\';'`,
				"CALL wipe(false)", "DO $$BEGIN DELETE FROM e; END$$")
			several = append(several, "UPDATE e SET note = $$it's$$; COMMIT; SELECT $$it's$$", "/* /* */ DELETE */ COMMIT", "DELETE FROM e --\r; COMMIT")
		} else {
			writes = append(writes, "DELETE FROM e AS [it's;] WHERE src = 1", "DELETE FROM e AS `a;b`")
			several = append(several, "DELETE FROM e AS [it's]; COMMIT; SELECT 1 AS [it's]", "DELETE FROM e AS `'`; COMMIT; --'", "PRAGMA foreign_keys = on")
		}
		for name, library := range libraries {
			for _, write := range writes {
				explanation, err := library.Explain(t.Context(), "v", write)
				if err != nil || explanation.Deleted != 3 {
					t.Errorf("%s: %q: %+v, %v", name, write, explanation, err)
				}
			}
			for _, text := range several {
				_, err := library.Explain(t.Context(), "v", text)
				wantError(t, err, "give a single statement")
			}
			_, err := library.Explain(t.Context(), "v", db.Either("CALL wipe(true)", "INSERT OR ROLLBACK INTO e (rowid) VALUES (1)"))
			wantError(t, err, db.Either("invalid transaction termination", "UNIQUE"))
		}
		db.Want("SELECT * FROM e", "1,2,old")
		wantExact(t, db, "v")
	})
}

func TestExplainEnforcesForeignKeys(t *testing.T) {
	t.Parallel()
	for _, timing := range []string{"", " DEFERRABLE INITIALLY DEFERRED"} {
		testdb.Each(t, func(t *testing.T, db *testdb.DB) {
			key := " integer REFERENCES node ON DELETE CASCADE" + timing
			db.Exec("CREATE TABLE node (id integer PRIMARY KEY)", "CREATE TABLE e (src"+key+", dst"+key+")", "INSERT INTO node VALUES (1), (2)", "INSERT INTO e VALUES (1, 2)")
			db.Create(closure)
			explanation, err := db.Views.Explain(t.Context(), "v", "DELETE FROM node WHERE id = 2")
			if must(t, err); explanation.Deleted != 3 {
				t.Errorf("the cascade gave %+v", explanation)
			}
			_, err = db.Views.Explain(t.Context(), "v", "INSERT INTO e VALUES (2, 9)")
			wantError(t, err, db.Either("foreign key", "FOREIGN KEY"))
		})
	}
}

func TestABorrowedSQLiteHandleKeepsItsSettings(t *testing.T) {
	t.Parallel()
	db := testdb.SQLite(t)
	db.Exec(edgeTable)
	db.Create(closure)
	handle, err := sql.Open("sqlite3", db.Location+"?_busy_timeout=1234")
	must(t, err)
	defer func() { must(t, handle.Close()) }()
	handle.SetMaxOpenConns(1)
	library, err := views.FromDB(t.Context(), handle)
	must(t, err)
	_, err = library.Explain(t.Context(), "v", "DELETE FROM e")
	must(t, err)
	var settings string
	must(t, handle.QueryRow("SELECT foreign_keys || ',' || timeout FROM pragma_foreign_keys, pragma_busy_timeout").Scan(&settings))
	if settings != "0,1234" {
		t.Errorf("the settings are %s", settings)
	}
}
