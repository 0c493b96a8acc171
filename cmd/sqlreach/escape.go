package main

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/sqlreach/sqlreach/internal/spelling"
	"github.com/sqlreach/sqlreach/views"
)

// escape spells out what a terminal would obey, and bytes that are not UTF-8.
func escape(text string) string {
	return spelling.Escape(text, func(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Zl, unicode.Zp, unicode.Bidi_Control) })
}

// escaped is an argument of printer.line.
type escaped struct{ value any }

func (e escaped) Format(out fmt.State, verb rune) {
	var text string
	switch value := e.value.(type) {
	case error:
		text = errorText(value)
	case views.Key:
		text = keyText(value)
	default:
		text = escape(fmt.Sprintf(fmt.FormatString(out, verb), value))
	}
	_, _ = io.WriteString(out, text) // It writes to memory.
}

// keyText shows different keys differently. It quotes one that has something invisible, or looks like one so quoted.
func keyText(key views.Key) string {
	text := key.String()
	invisible := !utf8.ValidString(text) || strings.ContainsFunc(text, func(r rune) bool { return !unicode.IsGraphic(r) })
	if invisible || text != strings.TrimSpace(text) || strings.HasPrefix(text, `"`) {
		return strconv.QuoteToGraphic(text)
	}
	return text
}

// errorText keeps the line breaks between joined errors, and escapes those that came with a key or a name.
func errorText(err error) string {
	var causes []error
	if several, ok := err.(interface{ Unwrap() []error }); ok {
		causes = several.Unwrap()
	} else if cause := errors.Unwrap(err); cause != nil {
		causes = []error{cause}
	}
	text, lines := escape(err.Error()), []string(nil)
	for _, cause := range causes {
		line := errorText(cause)
		text, lines = strings.Replace(text, escape(cause.Error()), line, 1), append(lines, line)
	}
	if joined := errors.Join(causes...); joined != nil && joined.Error() == err.Error() {
		return strings.Join(lines, "\n")
	}
	return text
}
