package edgelist

import (
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"
)

// Options has the fields of views.ImportOptions, which describes them.
type Options struct {
	Delimiter string
	Encoding  string
	Header    string
	Decimal   string
	Comments  string
	Null      string
	Columns   []string
	Text      []string
	Skip      int
	Keys      []string
}

type answer int

const (
	detect answer = iota
	yes
	no
)

// settings are the options that need parsing, parsed.
type settings struct {
	delimiter           delimiter
	header, comments    answer
	decimal             decimalMark
	columns, text, keys []string
	null                string
	skip                int64
	// format is no option: the first lines show it.
	format format
}

func (o Options) parse() (settings, error) {
	s := settings{columns: cleanNames(o.Columns), text: cleanNames(o.Text), keys: cleanNames(o.Keys), null: o.Null, skip: int64(o.Skip)}
	var err error
	if s.header, err = parseAnswer("header", o.Header); err != nil {
		return s, err
	}
	if s.comments, err = parseAnswer("comments", o.Comments); err != nil {
		return s, err
	}
	if s.delimiter, err = parseDelimiter(o.Delimiter); err != nil {
		return s, err
	}
	switch strings.ToLower(o.Decimal) {
	case "":
	case "point", "dot", ".":
		s.decimal = decimalPoint
	case "comma", ",":
		s.decimal = decimalComma
	default:
		return s, fmt.Errorf("--decimal takes point or comma, not %q", o.Decimal)
	}
	if o.Skip < 0 {
		return s, errors.New("--skip takes a number of lines, 0 or more")
	}
	if len(o.Columns) == 1 {
		return s, errors.New("--columns needs a name for every column, as in --columns src,dst,weight")
	}
	if len(s.keys) > 0 && (len(s.keys) != keyCount || s.keys[0] == s.keys[1]) {
		return s, errors.New("--keys takes two columns, as in --keys employee,manager")
	}
	return s, nil
}

func parseAnswer(flag, value string) (answer, error) {
	switch strings.ToLower(value) {
	case "":
		return detect, nil
	case "yes", "true":
		return yes, nil
	case "no", "false":
		return no, nil
	}
	return detect, fmt.Errorf("--%s takes yes or no, not %q", flag, value)
}

func parseDelimiter(value string) (delimiter, error) {
	for _, d := range usualDelimiters {
		if strings.EqualFold(value, d.name()) {
			return d, nil
		}
	}
	switch {
	case value == `\t`:
		return tab, nil
	case value == "spaces":
		return spaces, nil
	case utf8.RuneCountInString(value) > 1 || !utf8.ValidString(value) || strings.ContainsAny(value, "\"\r\n"):
		return "", fmt.Errorf("--delimiter takes comma, semicolon, tab, space or one character other than a quote, not %q", value)
	}
	return delimiter(value), nil
}
