package query

import (
	"errors"
	"slices"
	"strings"

	"github.com/sqlreach/sqlreach/internal/sqltext"
)

// token is a piece of code. Space and comments leave only spaced behind.
type token struct {
	sqltext.Token
	spaced bool
	// keyword is a word in capitals, unless its place makes it a name.
	keyword string
	// depth counts the parentheses, brackets and CASE expressions around it.
	depth int
}

// Expr is a run of tokens.
type Expr []token

var closers = map[string]string{"(": ")", "[": "]", "CASE": "END"}

// scan reads either dialect. A bracket opens a name unless it follows something that it can index.
func scan(text string) (Expr, error) {
	var all Expr
	var open []string
	spaced := false
	for rest, base := sqltext.Scan(text), 0; len(rest) > 0; {
		t := token{Token: rest[0], spaced: spaced}
		t.Offset, rest = t.Offset+base, rest[1:]
		if t.Text == "`" || (t.Text == "[" && !slices.Contains(open, "]") && !all.indexable()) {
			t.Token = sqltext.Token{Class: sqltext.Quoted, Text: sqltext.ScanSQLite(text[t.Offset:])[0].Text, Offset: t.Offset}
			if base = t.end(); len(t.Text) < 3 {
				t.Class = sqltext.Unclosed
			}
			rest = sqltext.Scan(text[base:])
		}
		switch spaced = t.Class == sqltext.Space || t.Class == sqltext.Comment; {
		case t.Class == sqltext.Unclosed:
			return nil, errors.New("has a quote or a comment that never ends; close it")
		case t.Class == sqltext.Comment && t.Text[0] == '/' && strings.Contains(t.Text[2:], "/*"):
			return nil, errors.New("has a comment within a comment; remove one")
		case spaced:
			continue
		case t.Text == "$":
			return nil, errors.New("has a parameter or a dollar quote; write the value as a plain literal, and put a name with $ in double quotes")
		case t.Class == sqltext.Word && !all.endsIn(".", "::", "AS", "COLLATE"):
			t.keyword = strings.ToUpper(t.Text)
		case t.Class == sqltext.Symbol:
			t.keyword = t.Text
		}
		if len(open) > 0 && t.keyword == open[len(open)-1] {
			open = open[:len(open)-1]
		} else if t.is(")", "]") {
			return nil, errUnbalanced
		}
		t.depth = len(open)
		if closer, opens := closers[t.keyword]; opens {
			open = append(open, closer)
		}
		all = append(all, t)
	}
	if len(open) > 0 {
		return nil, errUnbalanced
	}
	return all, nil
}

var errUnbalanced = errors.New("has a parenthesis, a bracket or a CASE without its partner; add or remove one")

func (t token) end() int { return t.Offset + len(t.Text) }

func (t token) is(keywords ...string) bool { return slices.Contains(keywords, t.keyword) }

// name is what the token calls something. A name without quotes is in small letters, as PostgreSQL has it.
func (t token) name() string {
	switch {
	case t.Class == sqltext.Quoted && t.Text[0] == '[':
		return t.Text[1 : len(t.Text)-1]
	case t.Class == sqltext.Quoted:
		return t.Value()
	}
	return sqltext.Fold(t.Text)
}

// reserved lists the words that are never taken for a column or an alias.
var reserved = strings.Fields(`ALL AND ANY ARRAY AS AT BETWEEN BOTH CASE COLLATE CROSS DISTINCT ELSE END ESCAPE FALSE FROM FULL
	GLOB ILIKE IN INDEXED INNER IS ISNULL JOIN LATERAL LEADING LEFT LIKE NATURAL NOT NOTNULL NULL ON ONLY OR OUTER RIGHT SELECT
	SIMILAR SOME SYMMETRIC TABLESAMPLE THEN TO TRAILING TRUE USING WHEN WHERE WITH`)

func (t token) isName() bool {
	return (t.Class == sqltext.Quoted && len(t.Text) > 2) || (t.Class == sqltext.Word && !t.is(reserved...))
}

// endsOperand reports whether an alias or a subscript could follow.
func (t token) endsOperand() bool {
	return t.isName() || t.Class == sqltext.String || t.Class == sqltext.Number || t.is(")", "]", "END", "NULL", "TRUE", "FALSE")
}

func (e Expr) indexable() bool {
	return len(e) > 0 && (e[len(e)-1].endsOperand() || e.endsIn("ARRAY"))
}

// at returns a token, or an empty one beyond either end.
func (e Expr) at(i int) token {
	if i < 0 || i >= len(e) {
		return token{}
	}
	return e[i]
}

func (e Expr) endsIn(keywords ...string) bool { return e.at(len(e) - 1).is(keywords...) }

// find returns the first place at the run's own depth that passes a test, or else its length.
func (e Expr) find(test func(i int) bool) int {
	for i := range e {
		if e[i].depth == e[0].depth && test(i) {
			return i
		}
	}
	return len(e)
}

func (e Expr) index(keywords ...string) int {
	return e.find(func(i int) bool { return e[i].is(keywords...) })
}

// split cuts the run at each keyword of its own depth.
func (e Expr) split(keyword string) (parts []Expr) {
	for i := e.index(keyword); i < len(e); i = e.index(keyword) {
		parts, e = append(parts, e[:i]), e[i+1:]
	}
	return append(parts, e)
}

// enclosed returns what stands between the parenthesis at a place and its partner.
func (e Expr) enclosed(open int) Expr { return e[open+1 : open+e[open:].index(")")] }

// bare takes off the parentheses around the whole.
func (e Expr) bare() Expr {
	for e.at(0).is("(") && len(e.enclosed(0)) == len(e)-2 {
		e = e.enclosed(0)
	}
	return e
}

// String is the code on one line, without its comments.
func (e Expr) String() string {
	var text strings.Builder
	for i, t := range e {
		if t.spaced && i > 0 {
			text.WriteByte(' ')
		}
		text.WriteString(t.Text)
	}
	return text.String()
}

// SplitList cuts a list of types at the commas that are in no parentheses.
func SplitList(text string) (items []string) {
	tokens, err := scan(text)
	if err != nil {
		return []string{text}
	}
	for _, item := range tokens.split(",") {
		items = append(items, item.String())
	}
	return items
}
