// Package program makes a whole program of a kind's algorithm and the steps that every kind shares.
package program

import (
	"embed"
	"errors"
	"fmt"
	"maps"
	"strings"
	"text/template"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/sqlgen/internal/refusal"
	"github.com/sqlreach/sqlreach/sqlgen/internal/render"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
	"github.com/sqlreach/sqlreach/sqlgen/internal/steps"
)

//go:embed *.sql
var files embed.FS

var shared = render.Load("program", files)

// Program is a kind's algorithm, as templates in the step language.
type Program struct {
	Folders []render.Folder
	// Data is what the templates below are given, and Funcs what they may call besides the shared functions.
	Data  render.Data
	Funcs template.FuncMap
	Cost  Cost

	// Maintain turns the feeds' changes into writes to the result.
	Maintain string
	// Forget, if there is one, removes the rows of the nodes in @gone.
	Forget string
	// Previous, if there is one, is a query for the node before :at on its best path from :source.
	Previous string
	// Ranked is set when Maintain includes "rank".
	Ranked bool

	// ByWeight indexes the arcs into a node by weight as well.
	ByWeight bool
	// LateIndexes leaves the result's indexes until after the first fill, which does not read them.
	LateIndexes bool
	// Routines, if there are any, are functions for the frame to create. They need Host.Routines.
	Routines *Routines
	// Direct is nil unless the program takes the place of the private copy and of the comparison with it.
	Direct *Direct
}

// Direct is a program that reads the user's rows itself, and whose result is its own record of them. Its Maintain only
// declares that result. The rest is written as part of each frame, which says what templates it includes.
type Direct struct {
	Folders []render.Folder
	Data    render.Data
}

// Routines is a template that is written as part of the frame, with the frame's functions.
type Routines struct {
	Folder render.Folder
	Call   render.Call
}

// Database tells the frames apart.
type Database int

// The databases.
const (
	Postgres Database = iota
	SQLite
)

// Host is what a database offers a program.
type Host struct {
	Database Database
	// Child is the end that has one parent, if the view is to be kept as a forest.
	Child string
	// ID is the column by which a table of keys holds the ids.
	ID string
	// Least and Greatest are the functions that give the smaller and the larger of two numbers.
	Least, Greatest string
	// NamesCycles is set when a refusal follows Previous to list the nodes of a cycle.
	NamesCycles bool
	// Routines is set when a program can call functions of its own, whose first arguments are then Leading.
	Routines bool
	Leading  string
	// Reserved lists the names of the frame's own variables.
	Reserved []string
}

// Setting is the view that a program is written for.
type Setting struct {
	Host    Host
	Copies  []source.Copy
	Spaces  []*source.Space
	Numbers source.Arithmetic
	MaxRows int64
	// Loaded is set when a client may load the first rows.
	Loaded bool
	// Composite is set when the ids stand for keys with parts.
	Composite bool
	// Object returns the quoted name of one of the view's objects.
	Object func(part string) string
}

// Parsed is a program that a frame can compile. A query is nil if the program has none.
type Parsed struct {
	Steps *steps.Program
	// Result is the table behind the public view.
	Result *steps.Relation
	// Waiting gives the children of :at that have no rank.
	Previous, Waiting *steps.Query
}

// skeleton is what program.sql sees.
type skeleton struct {
	Spaces                              []*source.Space
	Maintain, Forget                    render.Call
	ByWeight, Ranked, Loaded, Composite bool
}

// Parse writes the program out and reads it. Without batch it lacks the steps for batches and rebuilds.
func (p Program) Parse(s Setting, batch bool) (Parsed, error) {
	set, err := render.NewSet(p.funcs(s, batch), append([]render.Folder{shared}, p.Folders...)...)
	if err != nil {
		return Parsed{}, err
	}
	whole := render.Call{Name: p.Maintain, Data: p.Data}
	if p.Direct == nil {
		whole = render.Call{Name: "program", Data: skeleton{s.Spaces, whole, render.Call{Name: p.Forget, Data: p.Data}, p.ByWeight, p.Ranked, s.Loaded, s.Composite}}
	}
	text, err := set.Render(whole.Name, whole.Data)
	if err != nil {
		return Parsed{}, err
	}
	var parsed Parsed
	if parsed.Steps, err = steps.Parse(text.String(), steps.Rules{Reasons: refusal.ForPrograms(), Reserved: s.Host.Reserved}); err != nil {
		return Parsed{}, inTemplate(err, text)
	}
	results := parsed.Steps.With(steps.Result)
	if len(results) == 0 {
		return Parsed{}, fmt.Errorf("the template %q declares no RESULT", p.Maintain)
	}
	parsed.Result = results[0]
	if p.Previous != "" {
		parsed.Previous, err = query(set, parsed.Steps, p.Previous, p.Data)
	}
	if p.Ranked && err == nil {
		parsed.Waiting, err = query(set, parsed.Steps, "rank-waiting", nil)
	}
	return parsed, err
}

func query(set *render.Set, program *steps.Program, name string, data render.Data) (*steps.Query, error) {
	text, err := set.Render(name, data)
	if err != nil {
		return nil, err
	}
	q, err := program.ParseQuery(text.String(), "source", "at")
	return &q, inTemplate(err, text)
}

// inTemplate gives a mistake the line of the template that it stands in.
func inTemplate(err error, text render.Text) error {
	if mistake, ok := errors.AsType[*steps.Error](err); ok {
		return fmt.Errorf("%s: %s", text.PlaceOf(mistake.Offset), mistake.Problem)
	}
	return err
}

// looseRounds is how many rounds of a search take every offer at once, before the rest go in order of cost. Most
// searches end within them, and they bound how often a row is improved.
const looseRounds = 8

// growth is a scratch relation whose fresh rows are about to be written, each some number of times.
type growth struct {
	Relation string
	Copies   int
}

// product is SQL for two scaled numbers, to be multiplied.
type product struct{ Factor, Total string }

// funcs is all that a program's templates know of the view, apart from their kind's own data.
func (p Program) funcs(s Setting, batch bool) template.FuncMap {
	funcs := template.FuncMap{
		"batch":  func() bool { return batch },
		"manner": catalog.Manners,
		"feeds":  func() []source.Copy { return s.Copies },
		"state":  refusal.State,
		"object": s.Object,
		"rows":   func(relation string, copies int) growth { return growth{relation, copies} },
		"times":  func(factor, total string) product { return product{factor, total} },

		"numbers":      func() source.Arithmetic { return s.Numbers },
		"limit":        func() int64 { return source.Limit },
		"unbounded":    func() int64 { return source.Unbounded },
		"max_rows":     func() int64 { return s.MaxRows },
		"loose_rounds": func() int { return looseRounds },
		"id":           func() string { return s.Host.ID },
		"upper":        strings.ToUpper,
		"least":        func() string { return s.Host.Least },
		"greatest":     func() string { return s.Host.Greatest },

		"cost":         p.Cost.Sum,
		"clamped":      func(terms ...string) string { return p.Cost.clamped(s.Host.Least, terms) },
		"named_cost":   func(terms ...string) string { return p.Cost.named(s.Host.Least, terms) },
		"cost_columns": p.Cost.Columns,
		"no_cost":      p.Cost.zero,
		"radius":       func() string { return p.Cost.radius(s.Numbers) },
		"near":         func(terms ...string) string { return p.Cost.near(p.Cost.radius(s.Numbers), terms) },
	}
	maps.Copy(funcs, p.Funcs)
	return funcs
}
