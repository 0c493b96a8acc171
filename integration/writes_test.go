package integration

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen"
)

func (s *scenario) key(node int) string { return naming.Literal(s.keys.text(s, node)) }

func (s *scenario) nullOr(odds int, value string) string {
	if s.oneIn(odds) {
		return "NULL"
	}
	return value
}

func (s *scenario) anyKey() string { return s.nullOr(25, s.key(1+s.IntN(s.nodes))) }
func (s *scenario) anyID() string  { return strconv.Itoa(s.IntN(s.ids)) }

func (s *scenario) anyTenant() string {
	if s.distributed {
		return strconv.Itoa(s.IntN(s.tenants))
	}
	return s.nullOr(30, strconv.Itoa(s.IntN(s.tenants)))
}

func (s *scenario) anyWeight() string {
	weight := pick(s, strings.Fields(s.weights.values)...)
	if (s.Undirected || s.Within != "" || s.Kind == sqlgen.Derivation || s.hub) && (s.ids > 100 || !s.oneIn(5)) {
		weight = strings.TrimPrefix(weight, "-")
	}
	return s.nullOr(20, weight)
}

func (s *scenario) ends() (src, dst string) {
	a, b := 1+s.IntN(s.nodes), 1+s.IntN(s.nodes)
	if s.hub && !s.oneIn(3) {
		a = pick(s, 1, 1, 1, 3)
	}
	if s.forward && !s.oneIn(max(10, s.ids)) {
		a, b = min(a, b, s.nodes-1), max(a, b, min(a, b, s.nodes-1)+1)
	} else if s.oneIn(2) {
		a, b = b, a
	}
	return s.nullOr(25, s.key(a)), s.nullOr(25, s.key(b))
}

// parentOf favours the nodes just before, which makes deep trees.
func (s *scenario) parentOf(node int) string {
	if node == 1 {
		return "NULL"
	}
	return s.nullOr(8, s.key(node-1-s.IntN(min(node-1, 3))))
}

func (s *scenario) values(id string) []string {
	src, dst := s.ends()
	tenant := s.anyTenant()
	if number, _ := strconv.Atoi(id); s.child != "" && !s.oneIn(3*s.ids) {
		tenant, src, dst = strconv.Itoa(number/s.nodes%s.tenants), s.parentOf(1+number%s.nodes), s.key(1+number%s.nodes)
		if s.child == "src" {
			src, dst = dst, src
		}
	}
	return []string{id, tenant, src, dst, s.anyWeight(), s.anyWeight(), pick(s, "1", "1", "1", "1", "0", "NULL"),
		s.nullOr(2, s.anyID()), pick(s, "'sum'", "'min'", "'max'", "NULL")}
}

// rows lists rows with distinct ids, for VALUES.
func (s *scenario) rows(count int) string {
	var rows []string
	for _, id := range s.Perm(s.ids)[:min(count, s.ids)] {
		rows = append(rows, "("+strings.Join(s.values(strconv.Itoa(id)), ", ")+")")
	}
	return strings.Join(rows, ", ")
}

func (s *scenario) assignment() string {
	src, dst := s.ends()
	choices := []string{
		"weight = " + s.anyWeight(), "weight = " + s.anyWeight(), "weight = back, back = weight", "live = 1 - live", "live = 1",
		"src = " + src + ", dst = " + dst, "dst = " + s.anyKey(), "src = dst, dst = src", "id = " + s.anyID(), "tag = " + s.anyID(), "aggregate = 'max'",
	}
	if parent := map[string]string{"dst": "src", "src": "dst"}[s.child]; parent != "" {
		choices = append(choices[3:], slices.Repeat([]string{parent + " = " + s.anyKey()}, 6)...)
	}
	if !s.distributed {
		choices = append(choices, "tenant = "+s.anyTenant())
	}
	return pick(s, choices...)
}

func (s *scenario) someRows() string {
	condition := pick(s, "src = "+s.anyKey(), "dst = "+s.key(1+s.IntN(2)), fmt.Sprintf("id %% %d = 1", 2+s.IntN(s.ids/2)), "weight = "+s.anyWeight())
	if s.distributed && s.oneIn(2) {
		condition += " AND tenant = " + s.anyTenant()
	}
	return condition
}

// write is one statement. It is single when it writes at most one row of one table.
type write struct {
	sql    string
	single bool
}

func (s *scenario) anyWrite() write {
	if s.joins != nil {
		return s.joins.anyWrite()
	}
	table := "e"
	if s.hasSide() && s.oneIn(3) {
		table = "side"
	}
	one := fmt.Sprintf("id = (SELECT min(id) FROM %s WHERE id >= %s)", table, s.anyID())
	if s.distributed {
		one = "id BETWEEN 0 AND " + s.anyID() + " AND id % 7 = " + strconv.Itoa(s.IntN(7)) + " AND tenant = " + s.anyTenant()
	}
	upsert := " ON CONFLICT (" + s.primary() + ") DO UPDATE SET src = excluded.src, dst = excluded.dst, weight = excluded.weight"
	switch n := s.IntN(100); {
	case n < 25:
		return write{"INSERT INTO " + table + " VALUES " + s.rows(1) + " ON CONFLICT DO NOTHING", true}
	case n < 37:
		return write{"DELETE FROM " + table + " WHERE " + one, true}
	case n < 52:
		return write{"UPDATE " + table + " SET " + s.assignment() + " WHERE " + one, true}
	case n < 62:
		return write{sql: "INSERT INTO " + table + " VALUES " + s.rows(pick(s, 2, 3, 5, 60)) + pick(s, upsert, " ON CONFLICT DO NOTHING")}
	case n < 68:
		return write{sql: "UPDATE " + table + " SET " + s.assignment() + " WHERE " + s.someRows()}
	case n < 73:
		return write{sql: "DELETE FROM " + table + " WHERE " + s.someRows()}
	case n < 77 && s.cascades:
		return write{sql: pick(s, "DELETE FROM known WHERE id = "+s.anyKey(), s.fillKnown())}
	case n < 78 && !s.hub:
		return write{sql: s.db.Either("TRUNCATE ", "DELETE FROM ") + table}
	case s.distributed:
		return write{sql: fmt.Sprintf("INSERT INTO %[1]s SELECT id + 1, tenant, dst, src, back, weight, live FROM %[1]s WHERE %s ON CONFLICT DO NOTHING", table, s.someRows())}
	case s.db.Postgres:
		return write{sql: s.postgresWrite(table)}
	default:
		return write{sql: s.sqliteWrite(table)}
	}
}

func (s *scenario) postgresWrite(table string) string {
	src, dst := s.ends()
	choices := []string{
		fmt.Sprintf(`MERGE INTO %s AS t USING (SELECT i FROM generate_series(%s, %d, %d) AS i LIMIT 4) AS n ON t.id = n.i
			WHEN MATCHED AND i %% 3 = 0 THEN DELETE WHEN MATCHED THEN UPDATE SET %s
			WHEN NOT MATCHED THEN INSERT (id, tenant, src, dst, weight, live) VALUES (i, %s, %s, %s, %s, 1)`,
			table, s.anyID(), s.ids, 1+s.IntN(3), s.assignment(), s.anyTenant(), src, dst, s.anyWeight()),
		fmt.Sprintf("WITH gone AS (DELETE FROM %[1]s WHERE %s RETURNING *) INSERT INTO %[1]s SELECT id, tenant, %[3]s, back, weight, live FROM gone",
			table, s.someRows(), pick(s, "src, dst", "dst, src")),
		fmt.Sprintf("WITH other AS (UPDATE side SET %s WHERE %s) DELETE FROM e WHERE %s", s.assignment(), s.someRows(), s.someRows()),
		s.copy(table),
	}
	if s.partitioned {
		part := table + pick(s, "_low", "_high")
		choices = append(choices, "DELETE FROM "+part+" WHERE "+s.someRows(), "UPDATE "+part+" SET "+s.assignment()+" WHERE "+s.someRows(),
			"INSERT INTO "+part+" VALUES "+s.rows(1), pick(s, "TRUNCATE "+part, s.copy(table)))
	}
	return pick(s, choices...)
}

// copy is a COPY statement with its rows on the lines below it.
func (s *scenario) copy(table string) string {
	text := "COPY " + table + " FROM STDIN (FORMAT csv, QUOTE '''', NULL 'NULL')"
	for i := range 1 + s.IntN(3) {
		text += "\n" + strings.Join(s.values(strconv.Itoa(s.IntN(s.ids*3)+i)), ",")
	}
	return text
}

func (s *scenario) sqliteWrite(table string) string {
	or := pick(s, "REPLACE", "REPLACE", "REPLACE", "IGNORE", "FAIL", "ABORT")
	return pick(s,
		"INSERT OR "+or+" INTO "+table+" VALUES "+s.rows(1),
		"INSERT OR "+or+" INTO "+table+" VALUES "+s.rows(4),
		"UPDATE OR "+or+" "+table+" SET "+s.assignment()+" WHERE "+s.someRows(),
		"UPDATE OR "+or+" "+table+" SET id = "+s.anyID()+", tag = "+s.anyID()+" WHERE "+s.someRows())
}
