package frame

import (
	"embed"
	"maps"
	"slices"
	"strings"
	"text/template"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/sqlgen/internal/program"
	"github.com/sqlreach/sqlreach/sqlgen/internal/refusal"
	"github.com/sqlreach/sqlreach/sqlgen/internal/render"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
	"github.com/sqlreach/sqlreach/sqlgen/internal/steps"
)

//go:embed *.sql
var files embed.FS

var shared = render.Load("frame", files)

// Writer runs a frame's templates for one view, and records the objects that they create.
type Writer struct {
	view    View
	literal func(string) string
	objects []Object
	// direct is nil until a program is known to be one.
	direct *program.Direct
}

// NewWriter takes the function that quotes a string for the database.
func NewWriter(view View, literal func(string) string) *Writer {
	return &Writer{view: view, literal: literal}
}

// Object returns the quoted name of one of the view's objects.
func (w *Writer) Object(part string) string { return w.view.Name.Part(part).SQL() }

func (w *Writer) local(part string) string { return w.view.Name.Part(part).Name }

// Message returns the text with which a write fails, as a literal.
func (w *Writer) Message(r refusal.Refusal) string {
	v := w.view
	wording := refusal.Wording{View: v.Name.Name, Cycle: v.Outline.Cycle, Range: v.Sources.Numbers.Range(), Negative: v.Outline.Negative, MaxRows: v.MaxRows}
	return w.literal(wording.Message(r))
}

// Setting is what a program is told of the view.
func (w *Writer) Setting(host program.Host) program.Setting {
	v := w.view
	return program.Setting{
		Host: host, Copies: v.Sources.Copies(), Spaces: v.Sources.Spaces, Numbers: v.Sources.Numbers,
		MaxRows: v.MaxRows, Loaded: v.Adopts(), Composite: v.KeyParts() != nil, Object: w.Object,
	}
}

// Target is what a compiler is told of the view, given the statement that refuses a write.
func (w *Writer) Target(refuse func(r refusal.Refusal, arguments string) string) steps.Target {
	return steps.Target{Object: w.Object, Tenant: w.view.Tenant, Records: w.view.Records, Refuse: func(reason, arguments string) string {
		r, _ := refusal.Find(refusal.Reason(reason)) // Parsing has checked it.
		return refuse(r, arguments)
	}}
}

// templates joins a frame's own folders and functions with the shared ones.
func (w *Writer) templates(own template.FuncMap, folders ...render.Folder) (*render.Set, error) {
	funcs := w.funcs()
	maps.Copy(funcs, stageFuncs(w.view))
	maps.Copy(funcs, own)
	if w.direct != nil {
		folders = append(folders, w.direct.Folders...)
	}
	return render.NewSet(funcs, append(folders, shared, source.Templates)...)
}

// funcs is all that every template of a frame knows of the view. The rest is given to those that need it.
func (w *Writer) funcs() template.FuncMap {
	v := w.view
	return template.FuncMap{
		"statement": render.Start,
		"manifest":  func() string { return render.Hole },
		"format":    func() int { return v.Format },

		"literal":      w.literal,
		"ident":        naming.Ident,
		"object":       w.Object,
		"local":        func(part string) string { return naming.Ident(w.local(part)) },
		"name_literal": func(part string) string { return w.literal(w.local(part)) },
		"column_names": steps.Names,

		"create":          w.create,
		"reserve":         func(objectType, part string) string { w.create(objectType, part); return "" },
		"parts":           w.parts,
		"qualified_names": w.qualifiedNames,

		"tenant":   func() bool { return v.Tenant },
		"deferred": func() bool { return v.Deferred },
		"adopts":   v.Adopts,
		"records":  func() bool { return v.Records },
		"direct": func() render.Data {
			if w.direct == nil {
				return nil
			}
			return w.direct.Data
		},
		"numbers":  func() source.Arithmetic { return v.Sources.Numbers },
		"notes":    func() source.Log { return v.Sources.Log },
		"max_rows": func() int64 { return v.MaxRows },
		"message": func(reason refusal.Reason) (string, error) {
			r, err := refusal.Find(reason)
			return w.Message(r), err
		},

		"signpost":  func() string { return catalog.Signpost },
		"limit":     func() int64 { return source.Limit },
		"unbounded": func() int64 { return source.Unbounded },
		"manner":    catalog.Manners,
		"state":     refusal.State,
		"computed": func(s Shown) bool {
			return s.Number != nil && (s.Number.Negated || (s.Number.Scaled && v.Sources.Numbers.Scale > 0))
		},
		"ends":         func(feed *source.Feed, src, dst string) ends { return ends{feed, src, dst} },
		"format1_join": format1Join,
		"key_of": func(space, alias, row, column string) Join {
			return Join{Space: space, Alias: alias, Row: row, Column: column}
		},
	}
}

// ends is SQL for the two ends of a row or a note.
type ends struct {
	Feed     *source.Feed
	Src, Dst string
}

// Join ties the id in a column of a row to its key.
type Join struct {
	Space, Alias string
	Row, Column  string
	// Beside is the alias of an earlier key of the same row, if there is one.
	Beside string
}

// create records an object and returns the name to create it under.
func (w *Writer) create(objectType, part string) string {
	if object := (Object{objectType, part}); !slices.Contains(w.objects, object) {
		w.objects = append(w.objects, object)
	}
	if objectType == "index" || objectType == "trigger" {
		return naming.Ident(w.local(part))
	}
	return w.Object(part)
}

// parts lists the objects of one type so far.
func (w *Writer) parts(objectType string) (parts []string) {
	for _, object := range w.objects {
		if object.Type == objectType {
			parts = append(parts, object.Part)
		}
	}
	return parts
}

// qualifiedNames gives their names as literals.
func (w *Writer) qualifiedNames(objectType string) string {
	names := w.parts(objectType)
	for i, part := range names {
		names[i] = w.literal(w.Object(part))
	}
	return strings.Join(names, ", ")
}

// Install runs the template "install", with a frame's own functions and folders.
func (w *Writer) Install(p program.Program, data render.Data, result Result, own template.FuncMap, folders ...render.Folder) (Installation, error) {
	w.direct = p.Direct
	templates, err := w.templates(own, folders...)
	if err != nil {
		return Installation{}, err
	}
	statements, err := sectionsOf(templates, "install", data)
	return Installation{Statements: statements, Objects: w.objects, Result: result.Table.Name, Carried: result.Carried(), Literal: w.literal}, err
}

// Drift runs the template "drift", or a direct program's like of it, for each feed that reads a table.
func (w *Writer) Drift(p program.Program, own template.FuncMap, folder render.Folder) ([]string, error) {
	name := "drift"
	if w.direct = p.Direct; p.Direct != nil {
		name = "direct-drift"
	}
	templates, err := w.templates(own, folder)
	if err != nil {
		return nil, err
	}
	var queries []string
	for _, feed := range w.view.Sources.Read() {
		text, err := templates.Render(name, feed)
		if err != nil {
			return nil, err
		}
		queries = append(queries, text.String())
	}
	if plan := w.view.Sources.Plan; plan != nil {
		for _, stage := range plan.Stages {
			text, err := templates.Render("stage-drift", stage)
			if err != nil {
				return nil, err
			}
			i := slices.Index(w.view.Sources.Read(), w.view.Sources.FeedOf(stage))
			queries[i] = "SELECT (" + queries[i] + ") + (" + text.String() + ")"
		}
	}
	return queries, nil
}

// Query runs the template "public-query", or its like for an older format.
func (w *Writer) Query(data render.Data, own template.FuncMap, folder render.Folder) (string, error) {
	if w.view.Format == 1 {
		return w.Render("format1-public-query", data, own, folder)
	}
	return w.Render("public-query", data, own, folder)
}

// Render runs one template that creates nothing.
func (w *Writer) Render(name string, data render.Data, own template.FuncMap, folder render.Folder) (string, error) {
	templates, err := w.templates(own, folder)
	if err != nil {
		return "", err
	}
	text, err := templates.Render(name, data)
	return text.String(), err
}
