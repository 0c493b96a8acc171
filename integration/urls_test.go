package integration

import (
	"crypto/rand"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"

	"github.com/sqlreach/sqlreach/drivers"
	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/views"
)

func TestURLsOfPsqlAndOfApplicationsConnect(t *testing.T) {
	t.Parallel()
	server := testdb.OwnServer(t)
	db := testdb.Connect(t, server.URL("postgres"))
	db.Exec(`CREATE ROLE "me@corp" LOGIN`, `CREATE DATABASE "a@b"`, `CREATE SCHEMA "App"`)
	fill := strings.NewReplacer("HOST", fmt.Sprint("127.0.0.1:", server.Port), "PORT", fmt.Sprint(server.Port),
		"SOCKET", url.PathEscape(db.Text("SHOW unix_socket_directories")), "BASE", server.URL("postgres"))
	const plain = "postgres,postgres,public,sqlreach"
	for location, want := range map[string]string{
		"postgres://HOST/postgres?user=me@corp":                                    "me@corp,postgres,public,sqlreach",
		"postgres://HOST/postgres?user=postgres&password=a@b":                      plain,
		"postgres://postgres:a^b#c?d[e@HOST/postgres":                              plain,
		"postgres://postgres@HOST/a@b":                                             "postgres,a@b,public,sqlreach",
		"postgres://postgres@SOCKET:PORT/postgres":                                 plain,
		"postgres://postgres@HOST,SOCKET/postgres":                                 plain,
		"postgres:///postgres?hostaddr=127.0.0.1&port=PORT&username=postgres":      plain,
		"postgresql+psycopg2://postgres@HOST/postgres":                             plain,
		"postgresql+asyncpg://postgres@HOST/postgres?ssl=disable":                  plain,
		"postgis://postgres@HOST/postgres?pool=5&encoding=unicode":                 plain,
		"jdbc:postgresql://HOST/postgres?user=postgres&ApplicationName=shop":       "postgres,postgres,public,shop",
		"BASE&schema=App&pgbouncer=true&connection_limit=1&pool_timeout=2":         "postgres,postgres,App,sqlreach",
		"BASE&keepalives=1&keepalives_idle=30&gssencmode=disable&pool_max_conns=5": plain,
		"BASE&x-migrations-table=t&fallback_application_name=job":                  "postgres,postgres,public,job",
	} {
		t.Run(location, func(t *testing.T) {
			testdb.Connect(t, fill.Replace(location)).Want("SELECT current_user, current_database(), current_schema(), current_setting('application_name')", want)
		})
	}
	for location, want := range map[string]string{
		"BASE&gssencmode=require":        `"gssencmode" (SQLSTATE 42704); that parameter is not supported, so remove it`,
		"BASE&x-multi-statement=true":    "remove it from the URL",
		"BASE&keepalives_idle=soon":      "keepalives_idle must be a whole number",
		"BASE&target_session_attrs=main": "target_session_attrs",
		"BASE&ssl=require":               "refused TLS",
		"sqlite:///:memory:":             "in memory",
		"file:./dev.db":                  "no database file dev.db",
	} {
		_, err := views.Open(t.Context(), fill.Replace(location))
		wantError(t, err, want)
	}
}

func TestNoPartOfAPasswordIsPrinted(t *testing.T) {
	t.Parallel()
	server, err := pgconn.ParseConfig(testdb.Postgres(t).Location)
	must(t, err)
	secret := rand.Text()
	fill := strings.NewReplacer("HOST", fmt.Sprint(server.Host, ":", server.Port), "SECRET", secret)
	for _, location := range []string{
		"postgres://app:head@HOST/SECRET@HOST/db",
		"postgres://app:head@HOST,SECRET@HOST/db",
		"postgres://app:head@HOST/db?SECRET=x@HOST/db",
		"postgres://app:head@HOST/db?SECRET@HOST/db",
		"postgresql+psycopg2://app:head@HOST/SECRET@HOST/db",
		"postgres://HOST/SECRET@HOST/db",
		"postgres://app:SECRET/tail@HOST/db",
		"postgres://app:SECRET%zz@HOST/db",
		"postgres://127.0.0.1?password=SECRET@HOST",
		"postgres://HOST/db?password=head&SECRET",
	} {
		_, err := views.Open(t.Context(), fill.Replace(location))
		if wantError(t, err, "percent-encode"); strings.Contains(err.Error(), secret) {
			t.Errorf("%s: %v", location, err)
		}
	}
}

func TestAURLNamesTheVersionTable(t *testing.T) {
	t.Parallel()
	for location, want := range map[string]string{
		"postgres:///db":                         "",
		"app.db":                                 "",
		"sqlite3://app.db?x-migrations-table=a":  "a",
		"pgx5:///db?x-migrations-table=versions": "versions",
		"postgres:///db?x-migrations-table=a.b":  `"a.b"`,
		`postgres:///db?x-migrations-table="a"."b"&x-migrations-table-quoted=1`: `"a"."b"`,
	} {
		if got := drivers.MigrationsTable(location); got != want {
			t.Errorf("%s: got %s, want %s", location, got, want)
		}
	}
}

func TestSQLiteURLsOfApplicationsOpenTheFile(t *testing.T) {
	t.Parallel()
	program, dir := testdb.Build(t), t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "e.csv"), []byte("src,dst\n1,2\n"), 0o600))
	load := func(location string) {
		testdb.Run(t, dir, nil, program, "import", "e.csv", "--table", "e", "--db", location)
	}
	locations := []string{
		"sqlite:///my app.db", "sqlite://my app.db", "file:my app.db", "file:./my%20app.db?mode=rwc&connection_limit=1", "sqlite3:my app.db",
		"sqlite:my app.db", "sqlite+pysqlite:///my app.db", "jdbc:sqlite:my app.db",
		"sqlite:///DIR/my app.db", "sqlite://DIR/my app.db", "sqlite3:DIR/my app.db", "file:DIR/my app.db", "file://DIR/my app.db", "file://localhostDIR/my app.db",
	}
	for _, location := range locations {
		load(strings.Replace(location, "DIR", dir, 1))
	}
	testdb.Connect(t, filepath.Join(dir, "my app.db")).Want("SELECT count(*) FROM e", fmt.Sprint(len(locations)))

	// Three slashes may start either sort of path.
	must(t, os.MkdirAll(filepath.Join(dir, dir), 0o700))
	load(filepath.Join(dir, dir, "my app.db"))
	cmd := exec.Command(program, "status", "--db", "sqlite://"+dir+"/my app.db")
	cmd.Dir = dir
	output, err := cmd.CombinedOutput()
	wantError(t, err, "exit status 2")
	wantText(t, string(output), "both exist")
}
