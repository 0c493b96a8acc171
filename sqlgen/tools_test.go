package sqlgen_test

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/internal/sqltext"
	"github.com/sqlreach/sqlreach/sqlgen"
)

func TestNoStatementTripsAToolThatReadsSQL(t *testing.T) {
	var (
		// As SQLAlchemy finds one.
		parameter = regexp.MustCompile(`(^|[^:\w\\]):\w`)
		// As drizzle-kit reads one.
		view        = regexp.MustCompile(`(?m)^CREATE VIEW .*\bAS SELECT.+\z`)
		cramped     = regexp.MustCompile(`[^\s\w](CASE|END)\b|\b(CASE|END)[^\s\w;]`)
		transaction = regexp.MustCompile(`(?m)^(BEGIN( ISOLATION|;)|COMMIT|SAVEPOINT|RELEASE|INSERT OR ROLLBACK|CREATE TEMP)`)
	)
	for _, dialect := range dialects {
		for _, c := range product(slices.Concat(readers, forests), tenants) {
			script := generate(t, c.definition(), dialect)
			for _, statement := range slices.Concat(script.Repeatable().SQL(), script.Manifest.Detaching(), script.Manifest.Uninstall()) {
				found := parameter.FindString(statement) + transaction.FindString(statement)
				if dialect == sqlgen.SQLite {
					if found += cramped.FindString(sqltext.Bare(statement, "''")); strings.Contains(statement, "CREATE VIEW") && !view.MatchString(statement) {
						found = "a line break"
					}
				}
				if found != "" {
					t.Fatalf("%s, %s: %q in %s", dialect, c.name, found, statement)
				}
			}
		}
	}
}

func TestAStoredDefinitionKeepsItsColons(t *testing.T) {
	const where = `tags @> '{"a":1, "b\":c": ":é"}'`
	for _, statement := range generate(t, definition{Edges: "e", Where: where}, sqlgen.SQLite).SQL() {
		if !strings.Contains(statement, " AS manifest") {
			continue
		}
		stored := sqltext.Code(statement[strings.Index(statement, "'{"):])[0].Value()
		if m, err := sqlgen.ParseManifest(stored); err != nil || m.Definition.Where != where || regexp.MustCompile(`:[\pL\d]`).MatchString(stored) {
			t.Errorf("%s: %v", stored, err)
		}
		return
	}
	t.Error("no statement stores the definition")
}

func TestAHookKnowsWhatTheViewIsInTheWayOf(t *testing.T) {
	for statement, want := range map[string][2]bool{
		`DROP TABLE "nodes"`:                                                       {true, true},
		"\ndrop table if exists app.nodes cascade":                                 {true, true},
		`ALTER TABLE "nodes" DROP COLUMN "live" CASCADE`:                           {true, true},
		`ALTER TABLE nodes ALTER name TYPE text, ALTER id SET DATA TYPE bigint`:    {true, false},
		`ALTER TABLE "nodes" RENAME COLUMN "parent_id" TO "up"`:                    {true, false},
		`ALTER TABLE nodes DROP COLUMN code`:                                       {false, true},
		`ALTER TABLE "nodes" ALTER COLUMN "idle" TYPE text`:                        {false, false},
		`ALTER TABLE "nodes" ALTER COLUMN "id" SET NOT NULL, ADD COLUMN type text`: {false, false},
		`ALTER TABLE "nodes" RENAME TO "old"`:                                      {true, true},
		`ALTER TABLE IF EXISTS nodes DROP COLUMN IF EXISTS live`:                   {true, true},
		`DROP TABLE "nodes_old"`:                                                   {false, false},
		`ALTER TABLE "v__node" ALTER id TYPE bigint`:                               {false, false},
	} {
		for i, dialect := range dialects {
			hook := generate(t, definition{Edges: "nodes", Src: "parent_id", Dst: "id", Where: "live"}, dialect).Manifest.Hook()
			if got := regexp.MustCompile("(?is)" + hook.Hinders).MatchString(statement); got != want[i] {
				t.Errorf("%s: %s: got %v", dialect, statement, got)
			}
		}
	}
}
