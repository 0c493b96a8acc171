package sqlgen

import (
	"embed"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"text/template"

	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen/internal/steps"
)

//go:embed templates
var templateFiles embed.FS

// Marks structure the rendered text. Validation keeps them out of users' names.
const (
	statementMark = "\x00"
	includeStart  = '\x01'
	includeEnd    = '\x02'
	whereMark     = "\x03"
	manifestMark  = "\x04"
)

// renderer runs the templates for one plan and records the objects they create.
type renderer struct {
	plan      *plan
	templates *template.Template
	objects   []Object
}

func newRenderer(p *plan) (*renderer, error) {
	r := &renderer{plan: p}
	local := func(part string) string { return p.view.Part(part).Name }
	templates, err := template.New("").Funcs(template.FuncMap{
		"statement": func(stage string) string { return statementMark + stage + " " },
		"include":   r.include,
		"manifest":  func() string { return manifestMark },
		"message":   p.Message,

		"literal":      p.literal,
		"object":       p.object,
		"local":        func(part string) string { return naming.Ident(local(part)) },
		"name_literal": func(part string) string { return p.literal(local(part)) },

		"create":          r.create,
		"reserve":         func(kind, part string) string { r.create(kind, part); return "" },
		"index_on_source": func(f *feed) string { return r.create("index", f.Name+"_index") },
		"trigger_literal": func(part string) string { r.create("trigger", part); return p.literal(local(part)) },
		"names":           func(kind string) string { return r.list(kind, local) },
		"qualified_names": func(kind string) string { return r.list(kind, p.object) },

		"cost":          func(terms ...string) string { return p.cost(false, terms) },
		"clamped":       func(terms ...string) string { return p.cost(true, terms) },
		"least":         p.least,
		"postgres_type": steps.Column.PostgresType,
		"column_names":  steps.Names,
	}).ParseFS(templateFiles, "templates/*.sql", "templates/kinds/*.sql", "templates/"+string(pick(p.Postgres, Postgres, SQLite))+"/*.sql")
	r.templates = templates
	return r, err
}

// create records an object and returns the name to create it under.
func (r *renderer) create(kind, part string) string {
	if object := (Object{Type: kind, Part: part}); !slices.Contains(r.objects, object) {
		r.objects = append(r.objects, object)
	}
	if kind == "index" || kind == "trigger" {
		return naming.Ident(r.plan.view.Part(part).Name)
	}
	return r.plan.object(part)
}

// list returns the objects of one type so far, as literals.
func (r *renderer) list(kind string, name func(part string) string) string {
	var literals []string
	for _, object := range r.objects {
		if object.Type == kind {
			literals = append(literals, r.plan.literal(name(object.Part)))
		}
	}
	return strings.Join(literals, ", ")
}

// include is the template action with indentation: every line of the included
// text starts where the line that includes it does. Templates are untyped.
func (r *renderer) include(name string, data any) (string, error) {
	var text strings.Builder
	err := r.templates.ExecuteTemplate(&text, name, data)
	return string(includeStart) + strings.TrimSpace(text.String()) + string(includeEnd), err
}

func (r *renderer) execute(name string, data any) (string, error) {
	text, err := r.include(name, data)
	if err != nil {
		return "", fmt.Errorf("rendering SQL: %w", err)
	}
	return tidy(indentIncludes(text)), nil
}

func indentIncludes(text string) string {
	var out []byte
	margins, lineStart := []int{0}, 0
	for i := range len(text) {
		switch c := text[i]; c {
		case includeStart:
			line := string(out[lineStart:])
			margins = append(margins, len(line)-len(strings.TrimLeft(line, " ")))
		case includeEnd:
			margins = margins[:len(margins)-1]
		case '\n':
			out = append(out, c)
			lineStart = len(out)
			out = append(out, strings.Repeat(" ", margins[len(margins)-1])...)
		default:
			out = append(out, c)
		}
	}
	return string(out)
}

var (
	trailingSpace = regexp.MustCompile(`(?m) +$`)
	blankLines    = regexp.MustCompile(`\n{3,}`)
)

func tidy(text string) string {
	return blankLines.ReplaceAllString(trailingSpace.ReplaceAllString(text, ""), "\n\n")
}
