package catalog

import (
	"errors"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/sqltext"
)

var errUnsteady = errors.New("in SQLite a pragma changes the meaning of LIKE, and this one cannot be written as GLOB; " +
	"put each side in parentheses, and use ESCAPE only with a plain string, or write GLOB or instr in the definition")

// SteadyCondition writes each LIKE of a condition as the GLOB that means the same. A pragma changes what LIKE means,
// and a connection that sets it cannot read a file with LIKE in an index.
func SteadyCondition(where string) (string, error) {
	for {
		c := condition{where, sqltext.Code(where)}
		like := c.firstLike()
		if like < 0 {
			return where, nil
		}
		var err error
		if where, err = c.rewrite(like); err != nil {
			return "", err
		}
	}
}

type condition struct {
	text   string
	tokens []sqltext.Token
}

// at is the zero token beyond either end.
func (c condition) at(i int) sqltext.Token {
	if i < 0 || i >= len(c.tokens) {
		return sqltext.Token{}
	}
	return c.tokens[i]
}

func (c condition) is(i int, words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return strings.EqualFold(c.at(i).Text, word) })
}

// firstLike finds the operator, or the function under any spelling of its name. It passes over a column of that name.
func (c condition) firstLike() int {
	for i, t := range c.tokens {
		isName := t.Class == sqltext.Quoted || c.is(i+1, "]", "`")
		if t.Class != sqltext.String && strings.EqualFold(t.Value(), "like") && (!isName || c.is(i+1, "(") || c.is(i+2, "(")) {
			return i
		}
	}
	return -1
}

func (c condition) span(first, last int) string {
	return c.text[c.tokens[first].Offset : c.tokens[last].Offset+len(c.tokens[last].Text)]
}

func (c condition) replace(first, last int, with string) string {
	start := c.tokens[first].Offset
	return c.text[:start] + with + c.text[start+len(c.span(first, last)):]
}

func (c condition) rewrite(like int) (string, error) {
	last := c.operandEnd(like+1, 1)
	if last < 0 {
		return "", errUnsteady
	}
	if commas := c.commas(like+1, last); commas != nil {
		// The function takes the pattern first.
		if end := c.partner(like+1, 1); len(commas) == 1 {
			return c.replace(like, end, "glob("+computedGlob(c.span(like+2, commas[0]-1))+", lower("+c.span(commas[0]+1, end-1)+"))"), nil
		}
		return "", errUnsteady
	}
	literal, end, escape := last == like+1 && c.at(last).Class == sqltext.String, last, ""
	if literal && c.is(last+1, "ESCAPE") && c.at(last+2).Class == sqltext.String {
		end, escape = last+2, c.at(last+2).Value()
	}
	if c.is(end+1, "ESCAPE", "COLLATE") || (c.at(end+1).Class == sqltext.Symbol && !c.is(end+1, ")", ",", "=")) {
		return "", errUnsteady
	} else if literal {
		return c.replace(like, end, "GLOB "+naming.Literal(glob(c.at(last).Value(), escape))), nil
	}

	subject, operator := like-1, " GLOB "
	if c.is(subject, "NOT") {
		subject, operator = subject-1, " NOT GLOB "
	}
	first := c.operandEnd(subject, -1)
	if first < 0 || !c.leads(first-1) || c.is(first-2, "IS") {
		return "", errUnsteady
	}
	return c.replace(first, last, "lower("+c.span(first, subject)+")"+operator+computedGlob(c.span(like+1, last))), nil
}

// leads reports whether nothing that binds more tightly than LIKE ends at a token.
func (c condition) leads(i int) bool {
	return c.is(i, "", "(", ",", "AND", "OR", "NOT", "CASE", "WHEN", "THEN", "ELSE")
}

// operandEnd follows names, literals, calls and parentheses that are joined by || or a dot, forwards or backwards.
// It returns their last token in that direction, or -1.
func (c condition) operandEnd(i, step int) int {
	for ; ; i += 2 * step {
		if step > 0 && c.at(i).Class == sqltext.Word && c.is(i+1, "(") {
			i++
		}
		switch class := c.at(i).Class; {
		case (step > 0 && c.is(i, "(")) || (step < 0 && c.is(i, ")")):
			if i = c.partner(i, step); step < 0 && c.at(i-1).Class == sqltext.Word && !c.leads(i-1) {
				i--
			}
		case class == sqltext.Symbol || c.is(i, "", "CASE", "END", "NOT"):
			return -1
		}
		if i < 0 || !c.is(i+step, "||", ".") {
			return i
		}
	}
}

// partner finds the other parenthesis of a pair, or -1.
func (c condition) partner(i, step int) int {
	for depth := 0; c.at(i).Text != ""; i += step {
		if depth += c.opens(i); depth == 0 {
			return i
		}
	}
	return -1
}

// opens is what a token adds to the depth of parentheses.
func (c condition) opens(i int) int {
	switch c.at(i).Text {
	case "(":
		return 1
	case ")":
		return -1
	default:
		return 0
	}
}

// commas lists those of a list in parentheses that starts at first.
func (c condition) commas(first, last int) (commas []int) {
	for i, depth := first, 0; i <= last && c.is(first, "("); i++ {
		if depth += c.opens(i); depth == 0 {
			break
		} else if depth == 1 && c.is(i, ",") {
			commas = append(commas, i)
		}
	}
	return commas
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
