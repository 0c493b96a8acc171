package render_test

import (
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"text/template"

	"github.com/sqlreach/sqlreach/sqlgen/internal/render"
)

func folder(name, text string) render.Folder {
	return render.Load(name, fstest.MapFS{"a.sql": {Data: []byte(text)}})
}

func rendered(data string, folders ...render.Folder) (render.Text, error) {
	set, err := render.NewSet(template.FuncMap{"statement": render.Start}, folders...)
	if err != nil {
		return render.Text{}, err
	}
	return set.Render("main", data)
}

func TestLayout(t *testing.T) {
	const parts = `{{define "two"}}` + "\n\nx  \n  y\n\n{{end}}" + `{{define "deep"}}(` + "\n" + `  {{include "two"}}){{end}}`
	for _, c := range []struct{ name, main, data, want string }{
		{"an inclusion is trimmed and indented", "a\n  b {{include \"two\"}};", "", "a\n  b x\n    y;"},
		{"margins add up", "a\n  {{include \"deep\"}}", "", "a\n  (\n    x\n      y)"},
		{"one blank line is enough", "a\n\n \n\nb", "", "a\n\nb"},
		{"a text is nested like a template", "a\n  {{nest .}}", "b\nc", "a\n  b\n  c"},
		{"a user's text stays as it is", "a\n  {{nest (verbatim .)}}\nb", "'x  \n\n\n y' ", "a\n  'x  \n\n\n y' \nb"},
	} {
		text, err := rendered(c.data, folder("f", parts+`{{define "main"}}`+c.main+"{{end}}"))
		if err != nil || text.String() != c.want {
			t.Errorf("%s: got %q and %v, want %q", c.name, text, err, c.want)
		}
	}
}

func TestEveryByteKnowsItsLine(t *testing.T) {
	text, err := rendered("", folder("f", "{{define \"main\"}}\none\n{{if false}}\nnever\n{{end}}\ntwo {{include \"other\"}} five\nsix\n{{end}}"),
		folder("g", "\n\n{{define \"other\"}}\n\nthree\nfour\n{{end}}"))
	if err != nil {
		t.Fatal(err)
	}
	for word, want := range map[string]string{
		"one": "f/a.sql:2", "two": "f/a.sql:6", "three": "g/a.sql:5", "four": "g/a.sql:6", "five": "f/a.sql:6", "six": "f/a.sql:7",
	} {
		if got := text.PlaceOf(strings.Index(text.String(), word)).String(); got != want {
			t.Errorf("%s is from %s, want %s", word, got, want)
		}
	}
}

func TestSections(t *testing.T) {
	text, err := rendered("", folder("f", "{{define \"main\"}}\n{{statement \"x\"}}\na;\n\n{{statement \"y\"}}b;\n{{end}}"))
	if err != nil {
		t.Fatal(err)
	}
	want := []render.Section{{Label: "x", Text: "a;"}, {Label: "y", Text: "b;"}}
	if got, err := text.Sections(); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %q and %v", got, err)
	}
}

func TestNoTextIsDroppedInSilence(t *testing.T) {
	const main = `{{define "main"}}{{statement ""}}a;{{end}}`
	for _, c := range []struct {
		folders []render.Folder
		want    string
	}{
		{[]render.Folder{folder("f", main+"\n\nstray")}, "f/a.sql:3: this stands outside every define"},
		{[]render.Folder{folder("f", main), folder("g", main)}, `f/a.sql and g/a.sql both define "main"`},
		{[]render.Folder{folder("f", "{{define \"main\"}}\nstray\n{{statement \"\"}}a;{{end}}")}, "f/a.sql:2: this belongs to no statement"},
		{[]render.Folder{folder("f", "{{define \"main\"}}\n{{unknown}}{{end}}")}, "f/a.sql:2"},
	} {
		text, err := rendered("", c.folders...)
		if err == nil {
			_, err = text.Sections()
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}
