package steps

import (
	"fmt"
	"regexp"
	"strings"
)

// Query compiles one query or expression over the program's relations.
func (c *Postgres) Query(sql string) string {
	sql = anyValue.ReplaceAllStringFunc(sql, func(match string) string {
		m := anyValue.FindStringSubmatch(match)
		if r, _ := c.program.lookup(m[1]); r.Stored() {
			return match
		}
		return fmt.Sprintf("(%s %s ANY (%s_%s)) IS TRUE", m[4], strings.Replace(m[3], ">", "<", 1), m[1], m[2])
	})
	return c.program.rewrite(fenceExists(sql), c)
}

// anyValue matches a search of one column for a constant. On an array that needs no query, which is far cheaper.
var anyValue = regexp.MustCompile(`EXISTS \(SELECT 1 FROM @(\w+) AS \w+ WHERE \w+\.(\w+) ([=>]) (\d+)\)`)

// fenceExists adds OFFSET 0 to every EXISTS, which keeps it a lookup per row.
func fenceExists(sql string) string {
	const opening = "EXISTS ("
	start := strings.LastIndex(sql, opening)
	for ; start >= 0; start = strings.LastIndex(sql[:start], opening) {
		end := start + len(opening)
		for depth := 1; depth > 0; end++ {
			switch sql[end] {
			case '(':
				depth++
			case ')':
				depth--
			}
		}
		sql = sql[:end-1] + " OFFSET 0" + sql[end-1:]
	}
	return sql
}

var filteredScan = regexp.MustCompile(`^SELECT [^@]* (FROM @\w+ AS \w+(?: WHERE \w+\.\w+ = \d+)?)$`)

// unlessIdle skips a write that would find no row in its one array. Starting a statement costs more than the test.
func (c *Postgres) unlessIdle(s step, write string) string {
	m := filteredScan.FindStringSubmatch(s.sql)
	if m == nil || strings.Contains(s.sql, "UNION") {
		return write
	}
	test := "EXISTS (SELECT 1 " + m[1] + ")"
	if !strings.Contains(test, "WHERE") {
		test = "ANY " + referenceTo.FindString(test)
	}
	return "IF " + c.Query(test) + " THEN\n" + indent(write) + "\nEND IF;"
}
