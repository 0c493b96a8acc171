package integration

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"strings"

	"github.com/mattn/go-sqlite3"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

// scenario is a random schema with a view v on it. The table e holds the edges
// or rules, and side the roots, values or inputs. Both have the same columns.
type scenario struct {
	*rand.Rand
	db *testdb.DB
	views.Definition

	nodes, ids, tenants int
	keys                keyStyle
	weights             weightStyle
	// forward draws most arcs from a lower to a higher node, and hub most of them at node 1.
	forward, hub bool
	// uniquePairs and uniqueTags add keys besides the primary one.
	uniquePairs, uniqueTags bool
	partitioned, cascades   bool
	distributed             bool
	// child is set where most rows make a forest. It is the end with one parent, and unique lists a key that ensures that.
	child, unique string
	// joins is set where the view reads queries, which have other tables.
	joins *joinery
}

type keyStyle struct {
	postgres, sqlite string
	text             func(s *scenario, node int) string
}

var keyStyles = []keyStyle{
	{"integer", "INTEGER", func(_ *scenario, n int) string { return strconv.Itoa(n - 2) }},
	{"bigint", "INTEGER", func(_ *scenario, n int) string { return strconv.Itoa(1<<53 + n) }},
	{"bigint", "INTEGER", func(_ *scenario, n int) string {
		return strconv.Itoa([]int{math.MaxInt64 - n/2, math.MinInt64 + n/2 - 1}[1-n%2])
	}},
	{"text", "TEXT", func(_ *scenario, n int) string { return strings.Repeat("0", n%3) + strconv.Itoa(n/3) }},
	{"text", "TEXT", func(_ *scenario, n int) string { return fmt.Sprintf(`n\'%03d`, n) }},
	{"uuid", "TEXT", func(_ *scenario, n int) string { return fmt.Sprintf("00000000-0000-4000-8000-%012d", n) }},
	{"text COLLATE folded", "TEXT COLLATE NOCASE", func(s *scenario, n int) string { return pick(s, "n", "N") + strconv.Itoa(n) }},
}

type weightStyle struct {
	postgres, sqlite string
	scale            int
	values           string
}

var weightStyles = []weightStyle{
	{"integer", "INTEGER", 0, "1 2 3 4 5 6 7 8 9 20"},
	{"bigint", "INTEGER", 0, "0 0 1 1 2"},
	{"integer", "INTEGER", 0, "-3 -1 0 1 2 3 4 5 7 9"},
	{"numeric(8,2)", "NUMERIC(8,2)", 2, "0.1 0.2 0.3 0.25 1.05 2 -0.1"},
	{"double precision", "REAL", 9, "0.1 0.2 0.3 0.15 0.35 1 0 -0.05"},
	{"real", "REAL", 9, "0.1 0.2 0.7 1.25"},
}

func pick[T any](s *scenario, choices ...T) T { return choices[s.IntN(len(choices))] }

func (s *scenario) oneIn(n int) bool { return s.IntN(n) == 0 }

// shapes has every kind, and every algorithm or solution of a kind.
var shapes = []views.Definition{
	{Kind: sqlgen.Distance, Algorithm: sqlgen.FirstOrder}, {Kind: sqlgen.Closure, Algorithm: sqlgen.FirstOrder},
	{Kind: sqlgen.Distance, Algorithm: sqlgen.Bounded}, {Kind: sqlgen.Closure, Algorithm: sqlgen.Bounded},
	{Kind: sqlgen.Distance}, {Kind: sqlgen.Closure}, {Kind: sqlgen.Tree},
	{Kind: sqlgen.Schedule, Solution: sqlgen.Earliest}, {Kind: sqlgen.Schedule, Solution: sqlgen.Stable},
	{Kind: sqlgen.Rollup}, {Kind: sqlgen.Derivation}, forestShape, {Kind: sqlgen.Quantity}, {Kind: sqlgen.Capacity},
}

// measureShapes are drawn with a feed. A radius stands for one that suits the weights.
var measureShapes = []views.Definition{
	{Kind: sqlgen.Quantity}, {Kind: sqlgen.Capacity}, {Kind: sqlgen.Distance, Within: "1"}, {Kind: sqlgen.Quantity},
	{Kind: sqlgen.Capacity}, {Kind: sqlgen.Closure, Within: "1"}, {Kind: sqlgen.Distance, Within: "1"},
}

var forestShape = views.Definition{Kind: sqlgen.Closure, Forest: true}

// orders has, for each kind, the columns of an index that gives rows by their number.
var orders = map[sqlgen.Kind][]string{
	sqlgen.Closure: {"src", "hops"}, sqlgen.Distance: {"src", "distance"}, sqlgen.Tree: {"src", "distance"},
	sqlgen.Schedule: {"value"}, sqlgen.Rollup: {"total"}, sqlgen.Derivation: {"cost"},
	sqlgen.Quantity: {"dst", "quantity"}, sqlgen.Capacity: {"src", "capacity"},
}

func newScenario(db *testdb.DB, seed uint64) *scenario {
	return newScenarioOf(shapes[seed%uint64(len(shapes))], db, seed)
}

func newMeasureScenario(db *testdb.DB, seed uint64) *scenario {
	s := newScenarioOf(measureShapes[seed%uint64(len(measureShapes))], db, seed)
	s.Feed = true
	return s
}

func newScenarioOf(shape views.Definition, db *testdb.DB, seed uint64) *scenario {
	s := &scenario{Rand: rand.New(rand.NewPCG(seed, 0)), db: db, Definition: shape, tenants: 1}
	s.Name, s.keys, s.weights = "v", pick(s, keyStyles...), pick(s, weightStyles...)
	s.nodes = pick(s, 4, 6, 9, 9, 14, 36)
	s.uniquePairs, s.uniqueTags, s.partitioned, s.cascades = s.oneIn(4), s.oneIn(3), db.Postgres && s.oneIn(5), s.oneIn(4)
	if s.oneIn(3) {
		s.Mode = sqlgen.Deferred
	} else if s.oneIn(4) {
		s.Mode = sqlgen.Commit
	}
	if s.oneIn(3) {
		s.Tenant, s.tenants = "tenant", 2
	}
	if s.oneIn(3) {
		s.Where = "live = 1"
	}
	if s.Kind != sqlgen.Derivation {
		s.Edges, s.Acyclic = "e", s.Forest || (s.Kind != sqlgen.Rollup && s.Within == "" && s.oneIn(5))
		if (!s.oneIn(6) && (s.Kind != sqlgen.Closure || s.oneIn(3))) || s.Kind == sqlgen.Capacity {
			s.Weight = "weight"
		}
	}
	if s.weights.scale > 1 && s.oneIn(3) {
		s.Scale = new(1)
	}
	if s.chooseKindOptions(); s.oneIn(4) {
		s.Index = [][]string{orders[s.Kind]}
	}
	s.forward = s.refusesCycles() || s.Kind == sqlgen.Schedule || s.oneIn(4)
	s.ids = s.nodes * s.tenants * pick(s, 2, 3, 5)
	if s.hub {
		s.nodes, s.ids, s.uniqueTags = 500, 1400*s.tenants, false
	}
	if s.Forest {
		s.chooseForest()
	}
	if s.Feed = s.oneIn(2); s.Within != "" {
		s.chooseRadius()
	}
	return s
}

func (s *scenario) refusesCycles() bool {
	return s.Acyclic || s.Kind == sqlgen.Rollup || s.Kind == sqlgen.Quantity
}

func (s *scenario) chooseRadius() {
	s.Algorithm = pick(s, sqlgen.Auto, sqlgen.Auto, sqlgen.FirstOrder, sqlgen.Bounded)
	switch {
	case s.Kind == sqlgen.Closure || s.Weight == "":
		s.Within = pick[json.Number](s, "0", "1", "2", "2", "3", "3", "5")
	case s.weights.scale == 0:
		s.Within = pick[json.Number](s, "0", "2", "3.9", "7", "12", "20")
	default:
		s.Within = pick[json.Number](s, "0.25", "0.3", "0.6", "1.05", "2")
	}
}

// chooseForest gives each node a row of its own. The forest is asked for, or else a unique key shows it.
func (s *scenario) chooseForest() {
	s.ids, s.child = s.nodes*s.tenants, "dst"
	if !s.oneIn(3) {
		s.Weight = ""
	}
	if s.oneIn(2) {
		return
	}
	s.Forest, s.partitioned, s.child = s.oneIn(4), false, pick(s, "dst", "src")
	if s.Forest {
		s.child = "dst"
	}
	if s.unique = s.child; s.Tenant != "" && !s.oneIn(4) {
		s.unique = "tenant, " + s.child
	}
}

func (s *scenario) chooseKindOptions() {
	switch s.Kind {
	case sqlgen.Quantity:
		if s.nodes = min(s.nodes, 9); s.oneIn(4) {
			s.Nodes, s.Node = "side", "src"
		}
	case sqlgen.Closure, sqlgen.Distance, sqlgen.Tree, sqlgen.Capacity:
		s.Undirected = !s.Acyclic && s.oneIn(3)
		if !s.Undirected && !s.Acyclic && s.Weight != "" && s.oneIn(4) {
			s.ReverseWeight = "back"
		}
		if s.Kind != sqlgen.Tree {
			if !s.Forest && s.oneIn(4) {
				s.Nodes, s.Node = "side", "src"
			}
			return
		}
		s.Reverse, s.hub = s.oneIn(3), s.oneIn(4)
		if s.Roots = "side.src"; s.hub || s.oneIn(2) {
			s.Roots, s.Root = "", []string{s.keys.text(s, 2), s.keys.text(s, 4)}
		}
	case sqlgen.Schedule:
		s.AtMost, s.hub = s.oneIn(3), s.oneIn(8)
	case sqlgen.Rollup:
		s.nodes, s.Aggregate = min(s.nodes, 9), pick(s, sqlgen.Sum, sqlgen.Sum, sqlgen.Min, sqlgen.Max)
		if !s.oneIn(8) {
			s.Nodes, s.Node, s.Value, s.AggregateColumn = "side", "src", "weight", pick(s, "", "aggregate")
		}
		if s.Nodes != "" && s.oneIn(4) {
			s.Aggregate, s.AggregateColumn, s.Weight = pick(s, sqlgen.Greatest, sqlgen.Least), "", ""
		}
	case sqlgen.Derivation:
		s.Rules, s.RuleID, s.RuleHead, s.RuleCost = "e", "src", "dst", "weight"
		s.Inputs, s.InputRule, s.InputNode, s.Combine = "side", "dst", "src", pick(s, sqlgen.Sum, sqlgen.Max)
	}
}

func (s *scenario) hasSide() bool { return s.Roots+s.Nodes+s.NodesQuery+s.Inputs != "" }

func (s *scenario) keyType() string    { return s.db.Either(s.keys.postgres, s.keys.sqlite) }
func (s *scenario) weightType() string { return s.db.Either(s.weights.postgres, s.weights.sqlite) }

// primary lists the columns of the primary key, which Citus wants the tenant in.
func (s *scenario) primary() string {
	if s.distributed {
		return "tenant, id"
	}
	return "id"
}

const foldedCollation = "CREATE COLLATION IF NOT EXISTS folded (provider = icu, locale = 'und-u-ks-level2', deterministic = false)"

func (s *scenario) createTables() {
	db, reference := s.db, ""
	if db.Postgres && strings.Contains(s.keyType(), "folded") {
		db.Exec(foldedCollation)
	}
	if !db.Postgres {
		db.Exec("PRAGMA recursive_triggers = "+pick(s, "on", "off"), "PRAGMA foreign_keys = "+pick(s, "on", "on", "off"),
			"PRAGMA reverse_unordered_selects = "+pick(s, "on", "off", "off"))
		limitNesting(db, deepest)
	}
	if s.cascades {
		limitNesting(db, deepest+1)
		db.Exec("CREATE TABLE known (id "+s.keyType()+" PRIMARY KEY)", s.fillKnown())
		reference = " REFERENCES known ON DELETE " + pick(s, "CASCADE", "SET NULL")
	}
	for _, table := range []string{"e", "side"} {
		keys, options := "PRIMARY KEY ("+s.primary()+")", db.Either("", pick(s, "", "", " WITHOUT ROWID", " STRICT"))
		if s.partitioned {
			options = " PARTITION BY RANGE (id)"
		} else if s.uniquePairs {
			keys += ", UNIQUE (tenant, src, dst)"
		}
		if s.unique != "" {
			keys += ", UNIQUE (" + s.unique + ")"
		}
		if s.uniqueTags && !s.partitioned {
			keys += ", UNIQUE (tag)"
		}
		if options == " STRICT" && s.weights.scale == 2 {
			options = ""
		}
		db.Exec(fmt.Sprintf("CREATE TABLE %s (id INTEGER, tenant INTEGER, src %s, dst %[2]s, weight %s, back %[3]s, live INTEGER, tag INTEGER, aggregate TEXT, %s)%s",
			table, s.keyType()+reference, s.weightType(), keys, options))
		if s.partitioned {
			db.Exec(fmt.Sprintf("CREATE TABLE %[1]s_low PARTITION OF %[1]s FOR VALUES FROM (0) TO (%d); CREATE TABLE %[1]s_high PARTITION OF %[1]s DEFAULT", table, s.ids/2))
		}
		if s.distributed {
			db.Exec("SELECT create_distributed_table('" + table + "', 'tenant')")
		}
	}
}

func (s *scenario) fillKnown() string {
	keys := make([]string, s.nodes)
	for i := range keys {
		keys[i] = "(" + s.key(i+1) + ")"
	}
	return "INSERT INTO known VALUES " + strings.Join(keys, ", ") + " ON CONFLICT DO NOTHING"
}

// addUserTrigger makes a trigger of the user's own rewrite rows as they are inserted.
func (s *scenario) addUserTrigger() {
	limitNesting(s.db, deepest+1)
	s.db.Exec(s.db.Either(`
		CREATE FUNCTION touch() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN UPDATE e SET live = 1 - live, weight = back WHERE id = NEW.id; RETURN NULL; END $$;
		CREATE TRIGGER touch AFTER INSERT ON e FOR EACH ROW WHEN (NEW.id % 3 = 0) EXECUTE FUNCTION touch()`,
		"CREATE TRIGGER touch AFTER INSERT ON e WHEN NEW.id % 3 = 0 BEGIN UPDATE e SET live = 1 - live, weight = back WHERE id = NEW.id; END"))
}

// deepest is how far a view's triggers nest in SQLite.
const deepest = 8

// limitNesting makes SQLite fail a statement whose triggers and cascades nest deeper.
func limitNesting(db *testdb.DB, depth int) {
	must(db.T, db.Client.Raw(func(raw any) error {
		if conn, ok := raw.(*sqlite3.SQLiteConn); ok {
			conn.SetLimit(sqlite3.SQLITE_LIMIT_TRIGGER_DEPTH, depth)
		}
		return nil
	}))
}
