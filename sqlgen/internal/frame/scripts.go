package frame

import (
	"maps"
	"strings"
	"text/template"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen/internal/refusal"
	"github.com/sqlreach/sqlreach/sqlgen/internal/render"
)

// otherOptions is why a script refuses to remove a view.
const otherOptions = "the installed view has other options than this script; use sqlreach drop"

// Refusal is the message for a reason that needs only the view's name.
func Refusal(view naming.Name, reason refusal.Reason) (string, error) {
	r, err := refusal.Find(reason)
	return refusal.Wording{View: view.Name}.Message(r), err
}

// Statements runs a template that is given only names and counts. It panics at a mistake in the template,
// as no input can cause one.
func Statements(folder render.Folder, own template.FuncMap, name string, data render.Data) []string {
	funcs := template.FuncMap{
		"signpost":      func() string { return catalog.Signpost },
		"statement":     func() string { return render.Start("") },
		"upper":         strings.ToUpper,
		"other_options": func() string { return otherOptions },
	}
	maps.Copy(funcs, own)
	templates, err := render.NewSet(funcs, folder)
	if err != nil {
		panic(err)
	}
	sections, err := sectionsOf(templates, name, data)
	if err != nil {
		panic(err)
	}
	var statements []string
	for _, section := range sections {
		statements = append(statements, section.Text)
	}
	return statements
}

func sectionsOf(templates *render.Set, name string, data render.Data) ([]render.Section, error) {
	text, err := templates.Render(name, data)
	if err != nil {
		return nil, err
	}
	return text.Sections()
}
