package sqltext

import (
	"regexp"
	"slices"
	"strings"
)

// Code is Scan without space and comments.
func Code(text string) []Token { return WithoutBlanks(Scan(text)) }

// WithoutBlanks removes space and comments.
func WithoutBlanks(tokens []Token) []Token {
	return slices.DeleteFunc(tokens, func(t Token) bool { return t.Class == Space || t.Class == Comment })
}

// Is reports whether the token is a keyword, in any letter case.
func (t Token) Is(word string) bool { return t.Class == Word && strings.EqualFold(t.Text, word) }

// Value is the text of a string or quoted name without its quotes, and of any other token as it stands.
func (t Token) Value() string {
	if (t.Class != String && t.Class != Quoted) || t.Text[0] != t.Text[len(t.Text)-1] {
		return t.Text
	}
	quote := t.Text[:1]
	return strings.ReplaceAll(t.Text[1:len(t.Text)-1], quote+quote, quote)
}

// Same reports whether two texts differ only in space and comments.
func Same(a, b string) bool {
	return slices.EqualFunc(Code(a), Code(b), func(a, b Token) bool { return a.Text == b.Text })
}

// ClockWords are those that PostgreSQL turns into a date or time, in a string of such a type.
const ClockWords = "now|today|tomorrow|yesterday"

var clockWord = regexp.MustCompile(`(?i)\b(` + ClockWords + `)\b`)

// CountClockWords counts them in a text's strings.
func CountClockWords(text string) (count int) {
	for _, t := range Code(text) {
		if t.Class == String {
			count += len(clockWord.FindAllString(t.Text, -1))
		}
	}
	return count
}

// Cut splits a query at the first keyword that is in no parentheses. It leaves out the keyword, and a last semicolon.
func Cut(query, keyword string) (before, after string) {
	query, depth := strings.TrimSuffix(strings.TrimSpace(query), ";"), 0
	for _, t := range Code(query) {
		switch {
		case t.Text == "(":
			depth++
		case t.Text == ")":
			depth--
		case depth == 0 && t.Is(keyword):
			return query[:t.Offset], strings.TrimSpace(query[t.Offset+len(t.Text):])
		}
	}
	return query, ""
}

// Fold puts ASCII letters in lower case, as both databases do with a name and SQLite with NOCASE.
func Fold(text string) string {
	folded := []byte(text)
	for i, c := range folded {
		if 'A' <= c && c <= 'Z' {
			folded[i] += 'a' - 'A'
		}
	}
	return string(folded)
}
