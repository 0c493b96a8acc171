package integration

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

const stepsPerChurn = 80

// TestRandomSchemaChanges mixes writes with changes of schema, grants, renames, dumps and restores. After each
// step the view is exact, or unreadable, or status fails. After repair it is exact.
func TestRandomSchemaChanges(t *testing.T) {
	t.Parallel()
	for name, open := range map[string]func(testing.TB) *testdb.DB{"sqlite": testdb.SQLite, "postgres": testdb.Postgres} {
		for i := range uint64(max(*steps/stepsPerChurn, 1)) {
			t.Run(fmt.Sprintf("%s/seed=%d", name, *firstSeed+i), func(t *testing.T) {
				t.Parallel()
				c := newChurn(t, open(t), *firstSeed+i)
				for range min(*steps, stepsPerChurn) {
					c.step()
					c.check()
				}
				c.repair()
			})
		}
	}
}

// churn keeps its own account of which table and columns the user means. Arcs only run forwards, and in a forest from one parent, so the rows always admit a view.
type churn struct {
	*scenario
	t       *testing.T
	history []string
	// schema holds the view and its table in PostgreSQL, and is the only one on the client's search path.
	schema, live, keyType string
	role                  string
	names                 int
	// weight is the name of that column, which a forest does not read.
	weight *string
	// renamed is set while the view has followed a rename that repair has not stored, and swapped while
	// a table or column may have taken over a name.
	renamed, swapped bool
}

func newChurn(t *testing.T, db *testdb.DB, seed uint64) *churn {
	s := &scenario{Rand: rand.New(rand.NewPCG(seed, 1)), db: db}
	c := &churn{scenario: s, t: t, live: "live", keyType: pick(s, "integer", "text", db.Either("citext", "text"))}
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("%+v, after:\n%s", c.Definition, strings.Join(c.history[max(0, len(c.history)-12):], "\n"))
		}
	})
	s.Definition = views.Definition{
		Name: "v", Kind: pick(s, sqlgen.Closure, sqlgen.Distance, sqlgen.Tree, sqlgen.Schedule, sqlgen.Rollup, sqlgen.Quantity, sqlgen.Capacity),
		Edges: "e", Src: "src", Dst: "dst", Weight: "weight", Feed: s.oneIn(2),
		Tenant: pick(s, "", "", "tenant"), Where: pick(s, "", "live = 1"), Mode: pick(s, sqlgen.Immediate, sqlgen.Immediate, sqlgen.Commit, sqlgen.Deferred),
	}
	if c.weight = &s.Weight; s.oneIn(4) {
		s.Kind, s.Forest, s.Weight, c.weight = sqlgen.Closure, true, "", new("weight")
	}
	if s.Kind == sqlgen.Tree {
		s.Root = []string{c.key(1)}
	}
	if s.Definition = s.WithDefaults(); db.Postgres {
		c.role, _ = newRole(t, db)
		c.schema = "app"
		db.Exec("CREATE SCHEMA app", "CREATE SCHEMA ext", "CREATE EXTENSION citext", "GRANT ALL ON SCHEMA app, ext TO "+c.role)
		c.usePath()
	}
	db.Exec(c.table("e", ""))
	if s.oneIn(3) {
		must(t, runScript(db, c.declared()))
	} else {
		db.Create(c.placed())
	}
	return c
}

// declared is the definition for SQL that is written without the database.
func (c *churn) declared() views.Definition {
	return with(c.Definition, func(d *views.Definition) { d.KeyType, d.WeightType, d.TenantType = c.keyType, "integer", "integer" })
}

func (c *churn) usePath() { c.db.Exec("SET search_path = " + c.schema + ", public, ext") }

// placed is the definition for the library, whose search path lacks the schema.
func (c *churn) placed() views.Definition {
	return with(c.Definition, func(d *views.Definition) {
		if c.db.Postgres {
			d.Name, d.Edges = c.schema+".v", c.schema+"."+d.Edges
		}
	})
}

func (c *churn) fresh(stem string) string {
	c.names++
	return fmt.Sprint(stem, c.names)
}

func (c *churn) key(node int) string {
	switch {
	case c.keyType == "integer":
		return fmt.Sprint(node)
	case c.keyType != "text" && c.oneIn(2):
		return fmt.Sprint("N", node)
	default:
		return fmt.Sprint("n", node)
	}
}

func (c *churn) tenant() string {
	if c.Tenant == "" {
		return "tenant"
	}
	return c.Tenant
}

func (c *churn) columns() string {
	return strings.Join([]string{c.tenant(), c.Src, c.Dst, *c.weight, c.live, "tag"}, ", ")
}

func (c *churn) table(name, constraint string) string {
	return fmt.Sprintf("CREATE TABLE %s (%s integer, %s %s, %s %[4]s, %[6]s integer, %s integer, tag integer%s)",
		name, c.tenant(), c.Src, c.keyType, c.Dst, *c.weight, c.live, constraint)
}

func (c *churn) write() string {
	src := 1 + c.IntN(6)
	dst := src + 1 + c.IntN(3)
	if c.Forest {
		src = dst / 2
	}
	insert := fmt.Sprintf(" INTO %s (%s) VALUES (%d, '%s', '%s', %d, %d, %d)", c.Edges, c.columns(), c.IntN(2), c.key(src), c.key(dst), c.IntN(4), min(c.IntN(4), 1), c.IntN(25))
	some := fmt.Sprintf(" WHERE tag %% 7 = %d", c.IntN(7))
	update := c.db.Either("UPDATE ", "UPDATE OR REPLACE ") + c.Edges + " SET "
	return pick(c.scenario, "INSERT"+insert, "INSERT"+insert, c.db.Either("INSERT", "REPLACE")+insert, c.db.Either("INSERT", "REPLACE")+insert, "DELETE FROM "+c.Edges+some,
		update+*c.weight+" = "+fmt.Sprint(c.IntN(4))+some, update+c.live+" = 1 - "+c.live+some, update+"tag = "+fmt.Sprint(c.IntN(25))+some)
}

// try runs statements as one. The database may refuse them, as it may any write to a damaged view.
func (c *churn) try(statements ...string) bool {
	err := inOne(c.db, statements)
	c.history = append(c.history, fmt.Sprintf("%.400s => %v", strings.Join(statements, "; "), err))
	return err == nil
}

func (c *churn) step() {
	changes := slices.Concat(c.commonChanges(), c.sqliteChanges())
	if c.db.Postgres {
		changes = slices.Concat(c.commonChanges(), c.postgresChanges())
	}
	if c.oneIn(2) {
		pick(c.scenario, changes...)()
	} else {
		c.try(c.write())
	}
}

func (c *churn) check() {
	name := c.placed().Name
	status, err := c.db.Views.Status(c.t.Context(), name)
	must(c.t, err)
	if !status.Healthy {
		if c.history = append(c.history, fmt.Sprintf("-- %.300q", status.Problems)); c.oneIn(2) {
			c.repair()
		}
		return
	}
	// A view that status passes must take writes, too.
	c.db.Exec("BEGIN", "DELETE FROM "+c.Edges+" WHERE tag = 1", "ROLLBACK")
	if c.Mode == sqlgen.Deferred {
		c.db.Refresh(name)
	}
	c.compare()
}

func (c *churn) compare() { (&trial{scenario: c.scenario, t: c.t}).compare(false) }

func (c *churn) repair() {
	_, err := c.db.Views.Repair(c.t.Context(), c.placed().Name)
	if err != nil && c.ownerRevokedItsRead() {
		// Repair gives nobody a right, so the user has to.
		wantError(c.t, err, c.role, "grant it SELECT")
		c.try("GRANT SELECT ON " + c.Edges + " TO " + c.role)
		_, err = c.db.Views.Repair(c.t.Context(), c.placed().Name)
	}
	if c.history = append(c.history, fmt.Sprint("-- repair => ", err)); err != nil && c.renamed {
		// Nothing that was left knew of the rename, so the user has to say it.
		apply(c.t, c.db, c.placed())
	} else {
		must(c.t, err)
	}
	c.renamed, c.swapped = false, false
	c.compare()
	c.db.Exact(c.placed().Name)
}

// ownerRevokedItsRead reports whether the role owns both the table and the view, and may not read the table.
func (c *churn) ownerRevokedItsRead() bool {
	return c.db.Postgres && c.db.Text(fmt.Sprintf(`
		SELECT count(*) FROM pg_class
		WHERE oid IN ('%[1]s'::regclass, coalesce(to_regclass('v'), 'v__sqlreach')) AND relowner = '%[2]s'::regrole
			AND NOT has_table_privilege(relowner, '%[1]s', 'SELECT')`, c.Edges, c.role)) == "2"
}
