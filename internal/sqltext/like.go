package sqltext

import (
	"errors"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/sqlreach/sqlreach/internal/naming"
)

var errUnsteady = errors.New("in SQLite a pragma changes the meaning of LIKE, and this one cannot be written as GLOB; " +
	"use ESCAPE only with a plain string and one character, put a NOT in parentheses, or write GLOB or instr in the definition")

// SteadyCondition writes each LIKE of a condition as the GLOB that means the same. A pragma changes what LIKE means,
// and a connection that sets it cannot read a file with LIKE in an index.
func SteadyCondition(where string) (string, error) {
	for {
		c := newCondition(where)
		like, found := c.firstLike()
		if !found {
			return where, nil
		}
		steady, err := c.asGlob(like)
		if err != nil {
			return "", err
		}
		start, end := c.bounds(like.whole)
		where = where[:start] + "(" + steady + ")" + where[end:]
	}
}

type condition struct {
	text   string
	tokens []Token
	// follows is set for each token that comes after an operand. Elsewhere LIKE and END are names, and NOT is a prefix.
	follows []bool
}

func newCondition(text string) condition {
	c, after := condition{text: text, tokens: WithoutBlanks(ScanSQLite(text))}, false
	for i, t := range c.tokens {
		if c.follows = append(c.follows, after); after {
			after = c.is(i, ")", "END", "ISNULL", "NOTNULL", "NOT", "NULL") || t.Class == String
		} else {
			after = c.is(i, ")") || (t.Class != Symbol && !c.is(i, "NOT", "CASE", "WHEN", "DISTINCT", "FROM"))
		}
	}
	return c
}

// run is the tokens from first up to end.
type run struct{ first, end int }

// likeness is one use of the operator or of the function. Its escape may be empty.
type likeness struct {
	whole, subject, pattern, escape run
	negated                         bool
}

// is takes the empty word for what lies beyond either end.
func (c condition) is(i int, words ...string) bool {
	text := ""
	if i >= 0 && i < len(c.tokens) {
		text = strings.ToUpper(c.tokens[i].Text)
	}
	return slices.Contains(words, text)
}

func (c condition) bounds(r run) (start, end int) {
	last := c.tokens[r.end-1]
	return c.tokens[r.first].Offset, last.Offset + len(last.Text)
}

func (c condition) sql(r run) string {
	start, end := c.bounds(r)
	return c.text[start:end]
}

// literal is the value of a run that is one string.
func (c condition) literal(r run) (value string, ok bool) {
	if r.end != r.first+1 || c.tokens[r.first].Class != String {
		return "", false
	}
	return c.tokens[r.first].Value(), true
}

// firstLike keeps track of where the operand at hand starts, in each pair of brackets that is open.
// CASE and END are such a pair, and so are BETWEEN and its AND.
func (c condition) firstLike() (likeness, bool) {
	type level struct{ opener, start int }
	levels := []level{{opener: -1}}
	for i := range c.tokens {
		switch top := &levels[len(levels)-1]; {
		case c.is(i, "LIKE") && c.follows[i]:
			return c.operator(top.start, i, c.is(i-1, "NOT")), true
		case c.is(i, "LIKE", `"LIKE"`, "[LIKE]", "`LIKE`") && c.is(i+1, "("):
			return c.call(i), true
		case c.is(i, "(", "CASE", "BETWEEN"):
			levels = append(levels, level{i, i + 1})
		case c.is(top.opener, "(") && c.is(i, ")"), c.is(top.opener, "BETWEEN") && c.is(i, "AND"),
			c.is(top.opener, "CASE") && c.is(i, "END") && c.follows[i]:
			levels = levels[:len(levels)-1]
		case c.is(i, "AND", "OR", ",", "WHEN", "THEN", "ELSE"), c.is(i, "NOT") && !c.is(i-1, "IS") && !c.follows[i]:
			top.start = i + 1
		}
	}
	return likeness{}, false
}

// until returns the tokens from first up to the next of some words that is in no brackets.
func (c condition) until(first int, words ...string) run {
	end := first
	for depth := 0; end < len(c.tokens); end++ {
		switch {
		case depth == 0 && c.is(end, words...) && (c.follows[end] || c.is(end, ")")):
			return run{first, end}
		case depth == 0 && c.is(end, "NOT") && !c.follows[end] && slices.Contains(words, "NOT"):
			// A NOT in front takes in all that follows, so where the operand ends is no longer plain.
			return run{first, first}
		case c.is(end, "(", "CASE"):
			depth++
		case c.is(end, ")"), c.is(end, "END") && c.follows[end]:
			depth--
		}
	}
	return run{first, end}
}

// looser lists what binds no more tightly than LIKE.
var looser = strings.Fields(") , = != <> IS IN NOT LIKE GLOB MATCH REGEXP BETWEEN ISNULL NOTNULL ESCAPE AND OR WHEN THEN ELSE END AS")

func (c condition) operator(start, at int, negated bool) likeness {
	like := likeness{subject: run{start, at}, pattern: c.until(at+1, looser...), negated: negated}
	if like.whole = (run{start, like.pattern.end}); negated {
		like.subject.end--
	}
	if c.is(like.pattern.end, "ESCAPE") {
		like.escape = c.until(like.pattern.end+1, looser...)
		like.whole.end = like.escape.end
	}
	return like
}

func (c condition) call(at int) (like likeness) {
	end := at + 1
	for _, argument := range []*run{&like.pattern, &like.subject, &like.escape} {
		if c.is(end, "(", ",") {
			*argument = c.until(end+1, ",", ")")
			end = argument.end
		}
	}
	like.whole = run{at, min(end+1, len(c.tokens))}
	return like
}

// asGlob makes text of the subject, as builds of SQLite disagree on whether a blob can match.
func (c condition) asGlob(like likeness) (string, error) {
	pattern, isLiteral := c.literal(like.pattern)
	escape, _ := c.literal(like.escape)
	operator := " GLOB "
	if like.negated {
		operator = " NOT GLOB "
	}
	switch {
	case like.subject.first >= like.subject.end || like.pattern.first >= like.pattern.end,
		like.escape != run{} && (!isLiteral || utf8.RuneCountInString(escape) != 1):
		return "", errUnsteady
	case isLiteral:
		return "CAST(" + c.sql(like.subject) + " AS TEXT)" + operator + naming.Literal(glob(pattern, escape)), nil
	default:
		return "lower(" + c.sql(like.subject) + ")" + operator + computedGlob(c.sql(like.pattern)), nil
	}
}

// computedGlob is SQL that turns a pattern into the GLOB for a text in small letters.
func computedGlob(pattern string) string {
	sql := "lower(" + pattern + ")"
	for _, change := range [][2]string{{"[", "[[]"}, {"*", "[*]"}, {"?", "[?]"}, {"%", "*"}, {"_", "?"}} {
		sql = "replace(" + sql + ", '" + change[0] + "', '" + change[1] + "')"
	}
	return sql
}

// glob ignores the case of ASCII letters only, as LIKE does.
func glob(pattern, escape string) string {
	var out strings.Builder
	escaped := false
	for _, c := range pattern {
		char := string(c)
		switch {
		case !escaped && char == escape:
			escaped = true
			continue
		case !escaped && c == '%':
			char = "*"
		case !escaped && c == '_':
			char = "?"
		case c == '*' || c == '?' || c == '[':
			char = "[" + char + "]"
		case c < 0x80 && strings.ToUpper(char) != strings.ToLower(char):
			char = "[" + strings.ToUpper(char) + strings.ToLower(char) + "]"
		}
		out.WriteString(char)
		escaped = false
	}
	if escaped {
		// A pattern that ends in its escape matches nothing, and so does an open bracket.
		out.WriteString("[")
	}
	return out.String()
}
