package steps

import (
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/sqltext"
)

// form is what a node stands for.
type form int

const (
	token form = iota
	// group is ( inner ), and cases is CASE inner END.
	group
	cases
	// The rest are the constructs that the two databases spell differently.
	variable
	scan
	join
	member
	nonEmpty
	count
	exists
)

// node is a token, or a construct that starts at that token.
type node struct {
	sqltext.Token
	form form
	gap  gap
	// inner is what a group holds, the condition of a join, the tuple of a member or the query of EXISTS.
	inner fragment
	// closing is the gap before the end of a group.
	closing gap

	relation *Relation
	index    *Index
	alias    string
	// outer marks a LEFT JOIN, and negated a NOT IN.
	outer, negated bool
}

// gap is the space and the comments before a token. Only printing looks at it.
type gap struct {
	comments        []string
	space, newLine  bool
	lineIndentation int
}

// fragment is a run of nodes at one depth.
type fragment []node

// is reports whether the node is one of some keywords or symbols. As in SQL, case does not matter.
func (n node) is(texts ...string) bool {
	return n.form == token && slices.ContainsFunc(texts, func(text string) bool { return strings.EqualFold(n.Text, text) })
}

func (n node) isA(class sqltext.Class) bool { return n.form == token && n.Class == class }

// name is the text of @name or :name without its first character.
func (n node) name() string { return n.Text[1:] }

// at returns the zero node, which is no keyword or name, outside the fragment.
func (f fragment) at(i int) node {
	if i < 0 || i >= len(f) {
		return node{}
	}
	return f[i]
}

// has reports whether one of the keywords or symbols stands at the fragment's own depth.
func (f fragment) has(texts ...string) bool {
	return slices.ContainsFunc(f, func(n node) bool { return n.is(texts...) })
}

// holds reports whether a node at any depth passes a test.
func (f fragment) holds(test func(node) bool) bool {
	return slices.ContainsFunc(f, func(n node) bool { return test(n) || n.inner.holds(test) })
}

func (f fragment) isQuery() bool { return f.at(0).is("SELECT", "WITH") }

// items cuts a list at its commas.
func (f fragment) items() []fragment {
	if len(f) == 0 {
		return nil
	}
	items := []fragment{nil}
	for _, n := range f {
		if n.is(",") {
			items = append(items, nil)
		} else {
			items[len(items)-1] = append(items[len(items)-1], n)
		}
	}
	return items
}

// mistake reports a problem at a node. The line is worked out once the error leaves the package.
func mistake(at node, problem ...string) error {
	return &Error{Offset: at.Offset, Problem: strings.Join(problem, " ")}
}

// nest scans a text, and gathers what parentheses and CASE ... END enclose.
func nest(source string) (fragment, error) {
	open := []node{{}}
	var before gap
	for _, t := range sqltext.Scan(source) {
		if before.absorb(t) {
			continue
		}
		n, top := node{Token: t, gap: before}, &open[len(open)-1]
		before = gap{lineIndentation: before.lineIndentation}
		if err := checkToken(n, top.inner.at(len(top.inner)-1)); err != nil {
			return nil, err
		}
		switch {
		case n.is("("):
			n.form = group
			open = append(open, n)
		case n.is("CASE"):
			n.form = cases
			open = append(open, n)
		case n.is(")") && top.form == group, n.is("END") && top.form == cases:
			top.closing, open = n.gap, open[:len(open)-1]
			open[len(open)-1].inner = append(open[len(open)-1].inner, *top)
		case n.is(")", ";") && len(open) > 1:
			return nil, unclosed(*top)
		case n.is(")"):
			return nil, mistake(n, "this ) closes nothing")
		default:
			top.inner = append(top.inner, n)
		}
	}
	if len(open) > 1 {
		return nil, unclosed(open[len(open)-1])
	}
	return open[0].inner, nil
}

func unclosed(n node) error { return mistake(n, "this", n.Text, "is never closed") }

// absorb takes in a token that is space or a comment.
func (g *gap) absorb(t sqltext.Token) bool {
	switch lastBreak := strings.LastIndexByte(t.Text, '\n'); {
	case t.Class == sqltext.Comment:
		g.comments = append(g.comments, strings.TrimSpace(t.Text))
	case t.Class != sqltext.Space:
		return false
	case lastBreak >= 0:
		g.newLine, g.lineIndentation = true, len(t.Text)-lastBreak-1
	}
	g.space = true
	return true
}

// checkToken refuses what would mean something else after a change of layout.
func checkToken(n, previous node) error {
	switch {
	case n.Class == sqltext.Unclosed:
		return unclosed(n)
	case strings.Contains(n.Text, "\n"):
		return mistake(n, "a line break within quotes")
	case n.isA(sqltext.String) && previous.isA(sqltext.String):
		return mistake(n, "two strings in a row; join them with ||")
	case n.is("@", ":", "$"):
		return mistake(n, "a stray", n.Text)
	default:
		return nil
	}
}
