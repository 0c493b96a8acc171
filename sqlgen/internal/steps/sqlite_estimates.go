package steps

import (
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/sqltext"
)

// withEstimates tells SQLite that the rows which drive a join to a table are few. It takes a relation without
// statistics for a million rows, and version 3.40 then reads all of a smaller table that has them, to build
// a Bloom filter. Every statement would cost as much as the view is large.
func withEstimates(sql fragment) fragment {
	var told fragment
	from := -1
	for i := 0; i <= len(sql); i++ {
		n := sql.at(i)
		if from >= 0 && (i == len(sql) || endsFrom(n)) {
			hint := estimates(sql[from:i])
			if from = -1; hint != "" && n.is("WHERE") {
				end := i + 1 + length(sql[i+1:], endsFrom)
				condition := withEstimates(sql[i+1 : end])
				if condition.has("OR") {
					condition[0].gap = gap{}
					condition = fragment{{Token: sqltext.Token{Text: "("}, form: group, gap: gap{space: true}, inner: condition}}
				}
				told = slices.Concat(told, fragment{n}, condition, fragment{onNewLine("AND "+hint, n.gap.lineIndentation+2)})
				i = end - 1
				continue
			} else if hint != "" {
				told = append(told, onNewLine("WHERE "+hint, sql[i-1].gap.lineIndentation))
			}
		}
		if n.is("FROM") && !sql.at(i-1).is("DISTINCT") {
			from = i
		}
		if i < len(sql) {
			n.inner = withEstimates(n.inner)
			told = append(told, n)
		}
	}
	return told
}

func endsFrom(n node) bool { return n.is(clauses...) }

// length counts the nodes before the first that passes a test.
func length(sql fragment, test func(node) bool) int {
	if i := slices.IndexFunc(sql, test); i >= 0 {
		return i
	}
	return len(sql)
}

func onNewLine(text string, indentation int) node {
	return node{Token: sqltext.Token{Text: text}, gap: gap{newLine: true, lineIndentation: indentation}}
}

// estimates gives an unlikely condition, which holds for every row, for each item of a FROM that a join depends on.
func estimates(from fragment) string {
	if !slices.ContainsFunc(from, func(n node) bool { return n.form == join && n.relation.stored() }) {
		return ""
	}
	var hints []string
	for _, item := range from {
		alias := item.Text
		if item.form == scan {
			alias = item.alias
		}
		if column := joinedBy(from, alias); column != "" {
			hints = append(hints, "likelihood("+column+" IS "+column+", 0.0)")
		}
	}
	return strings.Join(hints, " AND ")
}

// joinedBy finds a column of an alias in the conditions of the joins.
func joinedBy(from fragment, alias string) string {
	for _, n := range from {
		for i, part := range n.inner {
			if n.form == join && part.is(alias) && n.inner.at(i+1).is(".") {
				return alias + "." + n.inner.at(i+2).Text
			}
		}
	}
	return ""
}
