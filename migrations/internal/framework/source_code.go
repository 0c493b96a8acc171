package framework

import (
	"embed"
	"slices"
	"strings"
	"text/template"
)

//go:embed *.tmpl
var files embed.FS

var templates = template.Must(template.New("").Funcs(template.FuncMap{
	"python": pythonString, "ruby": rubyString, "heredoc": heredoc,
	"comments": func(header string) string { return strings.ReplaceAll("\n"+header, "\n-- ", "\n# ")[1:] },
}).ParseFS(files, "*.tmpl"))

// code is what the template of a migration in Python or Ruby sees.
type code struct {
	Migration
	// ID names the migration, and Parent the one before it. App is Django's, and API the version of Rails.
	ID, Parent, App, API string
}

// Installed is the view whose installing SQL is all that the migration runs, so that the file has that once. It may be nil.
func (c code) Installed() *View {
	if i := slices.IndexFunc(c.Views, func(v View) bool { return slices.Equal(v.Install, c.Up) }); i >= 0 {
		return &c.Views[i]
	}
	return nil
}

func (c code) file(name, template string) (File, error) {
	var text strings.Builder
	err := templates.ExecuteTemplate(&text, template, c)
	return File{Name: name, Text: text.String()}, err
}

var (
	inLongPython  = strings.NewReplacer(`\`, `\\`, `"""`, `""\"`, "\r", `\r`)
	inShortPython = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\r", `\r`, "\n", `\n`)
	inRuby        = strings.NewReplacer(`\`, `\\`, `'`, `\'`)
)

// pythonString leaves the quotes and lines of a statement as they are.
func pythonString(text string) string {
	if strings.HasSuffix(text, ";") {
		return `"""` + inLongPython.Replace(text) + `"""`
	}
	return `"` + inShortPython.Replace(text) + `"`
}

func rubyString(text string) string { return "'" + inRuby.Replace(text) + "'" }

// heredoc is an item of a Ruby array.
func heredoc(text string) string {
	end := "SQL"
	for slices.Contains(strings.Fields(text), end) {
		end += "_"
	}
	return "<<'" + end + "',\n" + text + "\n" + end
}
