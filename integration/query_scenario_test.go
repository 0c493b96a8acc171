package integration

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/integration/internal/testdb"
	"github.com/sqlreach/sqlreach/sqlgen"
	"github.com/sqlreach/sqlreach/views"
)

// joinery is the part of a scenario whose view reads random queries. Its tables t1 to t3 have the same columns.
type joinery struct {
	*scenario
	// keyed marks the tables with a primary key.
	keyed [3]bool
	// colocated joins every table on the tenant too.
	colocated bool
}

var queryShapes = []views.Definition{
	{Kind: sqlgen.Closure}, {Kind: sqlgen.Distance}, {Kind: sqlgen.Closure, Key: []string{"type", "id"}}, {Kind: sqlgen.Rollup},
	{Kind: sqlgen.Distance, Key: []string{"type", "id"}}, {Kind: sqlgen.Tree}, {Kind: sqlgen.Rollup, Aggregate: sqlgen.Greatest},
	{Kind: sqlgen.Closure, Acyclic: true}, {Kind: sqlgen.Schedule}, {Kind: sqlgen.Rollup, Aggregate: sqlgen.Least},
	{Kind: sqlgen.Quantity}, {Kind: sqlgen.Capacity, Key: []string{"type", "id"}}, {Kind: sqlgen.Distance, Within: "7"},
	{Kind: sqlgen.Quantity, Key: []string{"type", "id"}}, {Kind: sqlgen.Capacity}, {Kind: sqlgen.Closure, Within: "2", Key: []string{"type", "id"}},
}

func newQueryScenario(db *testdb.DB, seed uint64) *scenario {
	return drawJoinery(db, seed, false).scenario
}

func drawJoinery(db *testdb.DB, seed uint64, distributed bool) *joinery {
	s := newScenarioOf(closure, db, seed)
	j := &joinery{scenario: s, colocated: distributed || s.oneIn(2)}
	mode, tenant, feed := s.Mode, s.Tenant, s.Feed
	s.Definition = queryShapes[seed%uint64(len(queryShapes))]
	s.Name, s.Mode, s.Tenant, s.Feed, s.joins, s.distributed = "v", mode, tenant, feed, j, distributed
	s.nodes, s.ids, s.keys, s.weights = pick(s, 5, 9, 14), pick(s, 8, 14), pick(s, keyStyles[0], keyStyles[0], keyStyles[4], keyStyles[6]), weightStyles[0]
	if s.partitioned, s.cascades = s.partitioned && !distributed, !distributed && s.oneIn(2); distributed {
		s.Tenant, s.tenants, s.keys = "tenant", 5, keyStyles[0]
	}
	for i := range j.keyed {
		j.keyed[i] = s.cascades || distributed || !s.oneIn(3)
	}
	if s.Kind != sqlgen.Closure && s.Kind != sqlgen.Rollup {
		s.Weight = "weight"
	}
	switch s.Kind {
	case sqlgen.Rollup, sqlgen.Schedule:
		s.keys, s.Where = keyStyles[0], pick(s, "src < dst", "src < dst OR dst IS NULL")
	case sqlgen.Quantity:
		if s.keys, s.nodes, s.Where = keyStyles[0], min(s.nodes, 9), "src < dst"; s.Key != nil {
			s.Where = "src_id < dst_id"
		}
	case sqlgen.Tree:
		s.Root, s.Reverse = []string{s.keys.text(s, 2), s.keys.text(s, 3)}, s.oneIn(2)
	default:
		s.Undirected, s.Where = !s.Acyclic && s.oneIn(4), pick(s, "", "", "weight <> 2")
	}
	s.Query = j.query("src", "dst")
	if s.Kind == sqlgen.Rollup || (s.Kind != sqlgen.Schedule && s.Kind != sqlgen.Tree && s.oneIn(2)) {
		if s.Key == nil && s.oneIn(3) {
			s.Nodes, s.Node = "t3", "x"
		} else {
			s.NodesQuery, s.Node = j.query("node"), "node"
		}
		if s.Kind == sqlgen.Rollup {
			s.Value = "weight"
		}
	}
	s.Definition = s.WithDefaults()
	return j
}

func (j *joinery) query(ends ...string) string {
	text := j.selection(ends)
	for range pick(j.scenario, 0, 1, 2, 2) {
		if j.Kind != sqlgen.Rollup && j.Kind != sqlgen.Quantity && !j.isFolded() && j.oneIn(5) {
			text += "\nUNION\n" + j.selection(ends)
		} else {
			text += "\nUNION ALL\n" + j.selection(ends)
		}
	}
	return text
}

func (j *joinery) isFolded() bool { return strings.Contains(j.keys.postgres, "folded") }

// selection draws one select. Its result has the same columns for arcs and for nodes, but for the ends.
func (j *joinery) selection(ends []string) string {
	s := j.scenario
	aliases, from, conditions := []string{"p"}, j.anyTable()+" AS p", []string{}
	for _, alias := range []string{"q", "r"}[:j.IntN(3)] {
		on := []string{j.equality(alias, pick(s, aliases...))}
		if j.colocated && s.Tenant != "" {
			on = append(on, alias+".tenant = "+pick(s, aliases...)+".tenant")
		}
		on = append(on, pick(s, nil, nil, []string{alias + ".live = 1"}, []string{j.equality(alias, pick(s, aliases...))},
			[]string{"(" + alias + ".weight BETWEEN 1 AND 4 OR p.live = 0)"})...)
		kind := pick(s, "JOIN", "JOIN", "LEFT JOIN", "LEFT JOIN", "anti")
		if kind == "anti" {
			kind, conditions = "LEFT JOIN", append(conditions, alias+".id IS NULL")
		} else {
			aliases = append(aliases, alias)
		}
		from += "\n" + kind + " " + j.anyTable() + " " + alias + " ON " + strings.Join(on, " AND ")
	}
	column := func(names ...string) string { return pick(s, aliases...) + "." + pick(s, names...) }
	keys := []string{pick(s, "p.x", column("x", "y")), pick(s, column("y"), column("x", "y"), "nullif("+column("y")+", p.x)", "coalesce("+column("y")+", p.y)")}
	if !j.isFolded() && j.oneIn(4) {
		var unfolding string
		keys[1], unfolding = j.unfolding(pick(s, aliases...))
		from += unfolding
	}
	tenant := "p.tenant"
	if !j.distributed && j.oneIn(4) {
		tenant = pick(s, column("tenant"), "coalesce("+column("tenant")+", 1)")
	}
	columns := []string{tenant + " AS tenant", pick(s, column("weight"), "coalesce("+column("weight")+", 1) + 1", "3") + " weight"}
	for i, end := range ends {
		if key := keys[len(keys)-len(ends)+i]; s.Key == nil {
			columns = append(columns, key+" AS "+end)
		} else {
			columns = append(columns, pick(s, "'u'", "'g'", column("kind"))+" AS "+end+"_type", key+" AS "+end+"_id")
		}
	}
	text := "SELECT " + strings.Join(columns, ", ") + "\nFROM " + from
	if conditions = append(conditions, pick(s, nil, nil, []string{column("live") + " = 1"})...); len(conditions) > 0 {
		text += "\nWHERE " + strings.Join(conditions, " AND ") + " -- why"
	}
	return text
}

func (j *joinery) equality(alias, earlier string) string {
	sides := []string{alias + "." + pick(j.scenario, "id", "a", "b", "b"), earlier + "." + pick(j.scenario, "id", "a", "b", "b")}
	if j.oneIn(6) && !j.distributed {
		sides = []string{alias + ".tag", earlier + ".tag"}
	}
	if j.oneIn(2) {
		slices.Reverse(sides)
	}
	return strings.Join(sides, " = ")
}

func (j *joinery) unfolding(alias string) (key, item string) {
	if !j.db.Postgres {
		return "u.value", pick(j.scenario, ", ", " JOIN ", " LEFT JOIN ") + "json_each(" + alias + ".items) AS u"
	}
	key, item = "u.k", "unnest("+alias+".list) AS u (k)"
	if j.oneIn(2) {
		key, item = "CAST(u.value AS "+j.keyType()+")", "jsonb_array_elements_text("+alias+".items) AS u"
	}
	return key, fmt.Sprintf(pick(j.scenario, ", %s", " CROSS JOIN LATERAL %s", " LEFT JOIN LATERAL %s ON true"), item)
}

func (j *joinery) anyTable() string { return "t" + strconv.Itoa(1+j.IntN(len(j.keyed))) }

func (j *joinery) createTables() {
	s, db := j.scenario, j.db
	tag, list := db.Either("text COLLATE folded", "TEXT COLLATE NOCASE"), ""
	if db.Postgres {
		base, _, _ := strings.Cut(s.keyType(), " ")
		list = ", list " + base + "[]"
	} else {
		db.Exec("PRAGMA recursive_triggers = "+pick(s, "on", "off"), "PRAGMA foreign_keys = on")
		// A cascade passes through two tables.
		limitNesting(db, deepest+2)
	}
	if s.distributed {
		tag = "text"
	} else if db.Postgres {
		db.Exec(foldedCollation)
	}
	for i, keyed := range j.keyed {
		table, reference, key, options := "t"+strconv.Itoa(i+1), "", "", ""
		if s.cascades && i > 0 {
			reference = fmt.Sprintf(" REFERENCES t%d ON UPDATE CASCADE ON DELETE %s", i, pick(s, "CASCADE", "SET NULL"))
		}
		if keyed {
			key = ", PRIMARY KEY (" + s.primary() + ")"
		}
		if s.partitioned && i == 2 {
			options = " PARTITION BY RANGE (id)"
		}
		db.Exec(fmt.Sprintf("CREATE TABLE %s (id INTEGER, tenant INTEGER, a INTEGER%s, b INTEGER, tag %s, kind TEXT, x %s, y %[4]s, "+
			"weight INTEGER, live INTEGER, items %s%s, remark TEXT%s)%s", table, reference, tag, s.keyType(), db.Either("jsonb", "TEXT"), list, key, options))
		if options != "" {
			db.Exec("CREATE TABLE t3_low PARTITION OF t3 FOR VALUES FROM (0) TO (4); CREATE TABLE t3_high PARTITION OF t3 DEFAULT")
		} else if s.distributed {
			db.Exec("SELECT create_distributed_table('" + table + "', 'tenant')")
		}
	}
}

// cell is a column and a value for it.
type cell struct{ column, value string }

func (j *joinery) cells() []cell {
	s := j.scenario
	number := func(n int) string { return strconv.Itoa(1 + s.IntN(n)) }
	key := func() string { return s.key(1 + s.IntN(s.nodes)) }
	var list, items []string
	for range s.IntN(4) {
		item := s.keys.text(s, 1+s.IntN(s.nodes))
		if list = append(list, key()); s.keys.postgres != "integer" {
			item = strconv.Quote(item)
		}
		items = append(items, strings.ReplaceAll(item, "'", "''"))
	}
	tenant := s.nullOr(12, number(s.tenants))
	if s.distributed {
		tenant = number(s.tenants)
	}
	cells := []cell{
		{"id", number(s.ids)}, {"tenant", tenant}, {"a", s.nullOr(4, number(s.ids))}, {"b", s.nullOr(6, number(5))},
		{"tag", s.nullOr(5, pick(s, "'m'", "'M'", "'n'", "'o'"))}, {"kind", s.nullOr(8, pick(s, "'u'", "'g'"))},
		{"x", s.nullOr(10, key())}, {"y", s.nullOr(8, key())}, {"weight", s.nullOr(10, number(6))}, {"live", pick(s, "1", "1", "1", "1", "0", "NULL")},
		{"items", s.nullOr(6, "'["+strings.Join(items, ", ")+"]'")},
	}
	if s.db.Postgres {
		base, _, _ := strings.Cut(s.keyType(), " ")
		cells = append(cells, cell{"list", s.nullOr(6, "ARRAY["+strings.Join(list, ", ")+"]::"+base+"[]")})
	}
	return append(cells, cell{"remark", "'" + number(9) + "'"})
}

func (j *joinery) insertion(table string, rows int) string {
	tuples := make([]string, rows)
	for i := range tuples {
		var values []string
		for _, c := range j.cells() {
			values = append(values, c.value)
		}
		tuples[i] = "(" + strings.Join(values, ", ") + ")"
	}
	return "INTO " + table + " VALUES " + strings.Join(tuples, ", ")
}

func (j *joinery) anyWrite() write {
	s, table, cells := j.scenario, j.anyTable(), j.cells()
	changed := pick(s, cells...)
	if s.distributed && changed.column == "tenant" {
		changed = cells[2]
	}
	where := fmt.Sprintf(pick(s, " WHERE id = %d", " WHERE id = %d", " WHERE b = %d", " WHERE a = %d"), 1+s.IntN(s.ids))
	update := "UPDATE " + table + " SET " + changed.column + " = " + changed.value + where
	switch draw := s.IntN(70); {
	case draw == 0:
		return write{sql: s.db.Either("TRUNCATE "+pick(s, table, "t2, t3")+" CASCADE", "DELETE FROM "+table)}
	case draw < 4 && s.db.Postgres && !s.distributed:
		return write{sql: "WITH gone AS (DELETE FROM " + j.anyTable() + where + ") INSERT " + j.insertion(table, 1) + " ON CONFLICT DO NOTHING"}
	case draw < 8 && !s.db.Postgres:
		return write{sql: pick(s, "REPLACE "+j.insertion(table, 1+s.IntN(2)), strings.Replace(update, "UPDATE", "UPDATE OR REPLACE", 1))}
	case draw < 12 && j.keyed[table[1]-'1']:
		return write{sql: "INSERT " + j.insertion(table, 1) + " ON CONFLICT (" + s.primary() + ") DO UPDATE SET b = excluded.b, y = excluded.y"}
	case draw < 17:
		return write{sql: "DELETE FROM " + table + where}
	case draw < 40:
		return write{sql: update}
	default:
		return write{sql: "INSERT " + j.insertion(table, pick(s, 1, 1, 1, 3)) + " ON CONFLICT DO NOTHING"}
	}
}

// seed fills the tables before the view exists, with rows that leave it a view.
func (j *joinery) seed() {
	for i := range j.keyed {
		for range 2 * j.ids {
			must(j.db.T, j.try("INSERT "+j.insertion("t"+strconv.Itoa(i+1), 1)+" ON CONFLICT DO NOTHING"))
		}
	}
	j.mend()
}

// mend deletes rows until the tables admit a view.
func (j *joinery) mend() {
	for id := j.ids; id > 0; id-- {
		if _, ok := j.answer(j.readWorld()); ok {
			return
		}
		for i := range j.keyed {
			j.db.Exec(fmt.Sprintf("DELETE FROM t%d WHERE id >= %d", i+1, id))
		}
	}
}
