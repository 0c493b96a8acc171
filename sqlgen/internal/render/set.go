package render

import (
	"encoding/hex"
	"fmt"
	"strings"
	"text/template"
)

// Data is what a template is given. Templates are untyped.
type Data any

// Call is a template and its data.
type Call struct {
	Name string
	Data Data
}

// Trace is told of each piece of a template that is run. Only tests set it.
var Trace func(Place)

// Set is the templates of some folders, with the functions that they may call. All can call these:
//
//	include NAME [DATA]  a template, trimmed, with every line indented like the one that includes it
//	nest TEXT            the same for a text
//	verbatim TEXT        a text of the user's, which layout must not touch
type Set struct{ templates *template.Template }

// NewSet refuses a name that two folders define.
func NewSet(funcs template.FuncMap, folders ...Folder) (*Set, error) {
	s := &Set{}
	s.templates = template.New("").Funcs(funcs).Funcs(template.FuncMap{
		"include":  s.include,
		"nest":     nested,
		"verbatim": func(text string) string { return mark(verbatimMark, hex.EncodeToString([]byte(text))) },
	})
	for _, folder := range folders {
		c, err := folder.parsed()
		if err != nil {
			return nil, err
		}
		for name, tree := range c.trees {
			if other := s.templates.Lookup(name); other != nil {
				return nil, fmt.Errorf("%s and %s both define %q", other.ParseName, tree.ParseName, name)
			}
			if _, err := s.templates.AddParseTree(name, tree); err != nil {
				return nil, err
			}
		}
	}
	return s, nil
}

func (s *Set) include(name string, data ...Data) (string, error) {
	var text strings.Builder
	err := s.templates.ExecuteTemplate(&text, name, append(data, nil)[0])
	return nested(text.String()), err
}

func nested(text string) string { return mark(openMark, "") + text + mark(closeMark, "") }

// Render runs one template and lays out what it gives.
func (s *Set) Render(name string, data Data) (Text, error) {
	marked, err := s.include(name, data)
	if err != nil {
		return Text{}, fmt.Errorf("rendering SQL: %w", err)
	}
	return layOut(marked), nil
}
