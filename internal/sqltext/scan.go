// Package sqltext cuts SQL into tokens, so that nothing inside a string, a quoted name or a comment is taken for code.
package sqltext

import "strings"

// Class is what a token is.
type Class int

// The classes.
const (
	Space Class = iota
	Comment
	// Word is a keyword or a name without quotes.
	Word
	Number
	// String is in single quotes, and Quoted in double quotes.
	String
	Quoted
	// At is @name, and Colon is :name.
	At
	Colon
	// Symbol is an operator or a punctuation mark.
	Symbol
	// Unclosed opens a string, a quoted name or a comment that never ends.
	Unclosed
)

// Token is a piece of text that starts at a byte offset.
type Token struct {
	Class  Class
	Text   string
	Offset int
}

// Scan accepts any text. Its tokens, joined, are that text again.
func Scan(text string) []Token { return scan(text, first) }

// ScanSQLite also knows names in brackets and in backticks.
func ScanSQLite(text string) []Token {
	return scan(text, func(text string) (Class, int) {
		switch {
		case text[0] == '[' && strings.Contains(text, "]"):
			return Quoted, strings.IndexByte(text, ']') + 1
		case text[0] == '`':
			return quoted(text, Quoted, false)
		default:
			return first(text)
		}
	})
}

func scan(text string, first func(string) (Class, int)) []Token {
	tokens := make([]Token, 0, len(text)/3)
	for offset := 0; offset < len(text); {
		class, length := first(text[offset:])
		tokens = append(tokens, Token{class, text[offset : offset+length], offset})
		offset += length
	}
	return tokens
}

// Bare puts a filler in place of each string, quoted name and comment.
func Bare(text, filler string) string {
	var bare strings.Builder
	for _, token := range Scan(text) {
		if token.Class == String || token.Class == Quoted || token.Class == Comment {
			token.Text = filler
		}
		bare.WriteString(token.Text)
	}
	return bare.String()
}

// first measures the token that a text starts with.
func first(text string) (class Class, length int) {
	c, two := text[0], text[:min(2, len(text))]
	switch two {
	case "--":
		return Comment, span(text, func(c byte) bool { return c != '\n' })
	case "/*":
		if end := strings.Index(text[2:], "*/"); end >= 0 {
			return Comment, end + 4
		}
		return Unclosed, 2
	case "E'", "e'":
		if class, length := quoted(text[1:], String, true); class != Unclosed {
			return String, 1 + length
		}
	case "::", "<=", ">=", "<>", "!=", "||", "<<", ">>":
		return Symbol, 2
	}
	switch named := len(text) > 1 && isLetter(text[1]); {
	case isSpace(c):
		return Space, span(text, isSpace)
	case c == '\'':
		return quoted(text, String, false)
	case c == '"':
		return quoted(text, Quoted, false)
	case isLetter(c):
		return Word, span(text, InWord)
	case isDigit(c):
		return Number, span(text, func(c byte) bool { return InWord(c) || c == '.' })
	case c == '@' && named:
		return At, 1 + span(text[1:], InWord)
	case c == ':' && named:
		return Colon, 1 + span(text[1:], InWord)
	default:
		return Symbol, 1
	}
}

// quoted measures a text up to its closing quote. A quote that is doubled does not close it.
func quoted(text string, class Class, backslashes bool) (Class, int) {
	for i := 1; i < len(text); i++ {
		switch {
		case backslashes && text[i] == '\\':
			i++
		case text[i] != text[0]:
		case i+1 < len(text) && text[i+1] == text[0]:
			i++
		default:
			return class, i + 1
		}
	}
	return Unclosed, 1
}

func span(text string, belongs func(byte) bool) int {
	length := 0
	for length < len(text) && belongs(text[length]) {
		length++
	}
	return length
}

func isSpace(c byte) bool { return c == ' ' || ('\t' <= c && c <= '\r') }
func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func isLetter(c byte) bool {
	return c == '_' || ('a' <= c && c <= 'z') || ('A' <= c && c <= 'Z') || c >= 0x80
}

// InWord reports whether a byte can be part of a word.
func InWord(c byte) bool { return isLetter(c) || isDigit(c) }
