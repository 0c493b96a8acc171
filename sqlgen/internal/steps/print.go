package steps

import (
	"strings"

	"github.com/sqlreach/sqlreach/internal/sqltext"
)

// spelling is how one database writes the constructs. Lines after the first are indented as if the construct began a line.
type spelling interface {
	variable(name string) string
	scan(r *Relation, index *Index, alias string) string
	join(n node) string
	member(r *Relation, tuple []string) string
	nonEmpty(r *Relation) string
	count(r *Relation) string
	exists(n node) string
}

// printer keeps the lines of the source, less a margin. Comments go before
// tokens, so what it prints never ends in one that could swallow what is added.
type printer struct {
	spelling spelling
	margin   int
	text     []byte
}

var closers = [...]string{group: ")", cases: "END"}

// printed writes a fragment for one database.
func printed(sql fragment, d spelling) string {
	p := printer{spelling: d, margin: sql.at(0).gap.lineIndentation}
	p.fragment(sql)
	return string(p.text)
}

// enclosed writes a construct's opening, what it holds, and then a suffix and the closing parenthesis.
func enclosed(n node, opening, suffix string, d spelling) string {
	p := printer{spelling: d, margin: n.gap.lineIndentation, text: []byte(opening)}
	p.fragment(n.inner)
	p.text = append(p.text, suffix...)
	p.gap(n.closing)
	return string(p.text) + ")"
}

func (p *printer) fragment(sql fragment) {
	for _, n := range sql {
		p.gap(n.gap)
		switch n.form {
		case token:
			p.write(n.Text)
		case group, cases:
			p.write(n.Text)
			p.fragment(n.inner)
			p.gap(n.closing)
			p.write(closers[n.form])
		default:
			p.write(strings.ReplaceAll(spell(n, p.spelling), "\n", p.lineBreak(n.gap)))
		}
	}
}

func (p *printer) lineBreak(g gap) string {
	return "\n" + strings.Repeat(" ", max(g.lineIndentation-p.margin, 0))
}

func (p *printer) gap(g gap) {
	switch {
	case len(p.text) == 0:
	case g.newLine || g.comments != nil:
		p.text = append(p.text, p.lineBreak(g)...)
	case g.space:
		p.text = append(p.text, ' ')
	}
	for _, comment := range g.comments {
		p.text = append(p.text, comment+p.lineBreak(g)...)
	}
}

// write keeps a construct from running into the word beside it, as in SELECT:a.
func (p *printer) write(text string) {
	if len(p.text) > 0 && sqltext.InWord(p.text[len(p.text)-1]) && sqltext.InWord(text[0]) {
		p.text = append(p.text, ' ')
	}
	p.text = append(p.text, text...)
}

func spell(n node, d spelling) string {
	switch n.form {
	case variable:
		return d.variable(n.name())
	case scan:
		return d.scan(n.relation, n.index, n.alias)
	case join:
		return d.join(n)
	case member:
		var tuple []string
		for _, item := range n.inner.items() {
			tuple = append(tuple, operand(item, d))
		}
		if n.negated {
			return "NOT " + d.member(n.relation, tuple)
		}
		return d.member(n.relation, tuple)
	case nonEmpty:
		return d.nonEmpty(n.relation)
	case count:
		return d.count(n.relation)
	default:
		return d.exists(n)
	}
}

// operand writes an expression so that = can stand before it.
func operand(sql fragment, d spelling) string {
	if len(sql) == 1 || (len(sql) == 3 && sql[1].is(".")) {
		return printed(sql, d)
	}
	return "(" + printed(sql, d) + ")"
}

// conjunct writes a condition so that AND can stand before it.
func conjunct(sql fragment, d spelling) string {
	if sql.has("OR") {
		return "(" + printed(sql, d) + ")"
	}
	return printed(sql, d)
}

// indent moves every line that is not empty one level to the right.
func indent(text string) string {
	var moved strings.Builder
	for line := range strings.Lines(text) {
		if line != "\n" {
			moved.WriteString("  ")
		}
		moved.WriteString(line)
	}
	return moved.String()
}

// subquery wraps a query in parentheses, on lines of its own when it has several.
func subquery(sql string) string {
	if strings.Contains(sql, "\n") {
		return "(\n" + indent(sql) + "\n)"
	}
	return "(" + sql + ")"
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
