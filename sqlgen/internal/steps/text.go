package steps

import (
	"fmt"
	"regexp"
	"strings"
)

// constructs matches, in one pass, everything in a query that is not plain SQL.
// One pass matters: the quoted names that replace them are never read again.
var constructs = regexp.MustCompile(`(?m)` +
	`(?P<join>(?:LEFT )?JOIN) @(?P<joined>\w+) AS (?P<as>\w+) ON (?P<on>[^\n]+)$` +
	`|\((?P<tuple>[^()]+)\) (?P<not>NOT )?IN @(?P<set>\w+)` +
	`|(?P<measure>ANY|COUNT) @(?P<measured>\w+)` +
	`|@(?P<scanned>\w+) AS (?P<alias>\w+)` +
	`|:(?P<variable>[a-z]\w*)`)

// spelling is how one dialect writes each construct.
type spelling interface {
	join(kind string, r *Relation, index *Index, alias, on string) string
	member(r *Relation, tuple []string, negated bool) string
	nonEmpty(r *Relation) string
	count(r *Relation) string
	scan(r *Relation, index *Index, alias string) string
	variable(name string) string
}

func (p *Program) rewrite(sql string, d spelling) string {
	return constructs.ReplaceAllStringFunc(sql, func(match string) string {
		parts := constructs.FindStringSubmatch(match)
		part := func(name string) string { return parts[constructs.SubexpIndex(name)] }
		r, index := p.lookup(part("joined") + part("set") + part("measured") + part("scanned"))
		switch {
		case part("joined") != "":
			return d.join(part("join"), r, index, part("as"), p.rewrite(part("on"), d))
		case part("set") != "":
			return d.member(r, list(p.rewrite(part("tuple"), d)), part("not") != "")
		case part("measure") == "ANY":
			return d.nonEmpty(r)
		case part("measure") == "COUNT":
			return d.count(r)
		case part("scanned") != "":
			return d.scan(r, index, part("alias"))
		default:
			return d.variable(part("variable"))
		}
	})
}

// each formats every column's name, which the format takes as %[1]s.
func each(columns []Column, format, separator string) string {
	parts := make([]string, len(columns))
	for i, c := range columns {
		parts[i] = fmt.Sprintf(format, c.Name)
	}
	return strings.Join(parts, separator)
}

// Names lists the columns.
func Names(columns []Column) string { return each(columns, "%s", ", ") }

// keyEquals matches the leading key columns of the row called "m" with a tuple.
func keyEquals(r *Relation, tuple []string) string {
	parts := make([]string, len(tuple))
	for i, value := range tuple {
		parts[i] = "m." + r.Key[i].Name + " = " + value
	}
	return strings.Join(parts, " AND ")
}

// indent moves every line that is not empty one level to the right.
func indent(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		if line != "" {
			lines[i] = "  " + line
		}
	}
	return strings.Join(lines, "\n")
}

// subquery wraps a query in parentheses, on lines of its own when it is long.
func subquery(sql string) string {
	if strings.Contains(sql, "\n") {
		return "(\n" + indent(sql) + "\n)"
	}
	return "(" + sql + ")"
}

func isQuery(sql string) bool {
	return strings.HasPrefix(sql, "SELECT") || strings.HasPrefix(sql, "WITH")
}

// layout joins compiled steps, each under its comments.
func layout(body []step, compile func(step) string) string {
	var lines []string
	for i, s := range body {
		if i > 0 && len(s.comments) > 0 {
			lines = append(lines, "")
		}
		lines = append(append(lines, s.comments...), compile(s))
	}
	return strings.Join(lines, "\n")
}
