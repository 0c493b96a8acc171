package postgres

import (
	"slices"

	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
	"github.com/sqlreach/sqlreach/sqlgen/internal/kind"
	"github.com/sqlreach/sqlreach/sqlgen/internal/program"
	"github.com/sqlreach/sqlreach/sqlgen/internal/render"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
	"github.com/sqlreach/sqlreach/sqlgen/internal/steps"
)

// installation is what install.sql sees. It hands each field to the template that needs it.
type installation struct {
	Sources  source.Set
	Tables   tables
	Late     []*steps.Index
	Public   public
	Apply    apply
	Triggers []watched
	// Clock is nil unless the condition has strings. The others are nil where the view has no such function.
	Clock    *clock
	Cycle    *cycle
	Paths    []path
	Routines *render.Call
}

// public is what the public view is made from.
type public struct {
	Result frame.Result
	Paths  bool
}

func newPublic(view frame.View, parsed program.Parsed) public {
	return public{frame.NewResult(view.Outline.Result, parsed.Result), view.Outline.Paths != nil}
}

// tables is what tables.sql sees.
type tables struct {
	Watches []*source.Watch
	Spaces  []*source.Space
	// Stored is the program's tables, and Size the one that counts the rows of its Result.
	Stored       []*steps.Relation
	Size, Result *steps.Relation
	Indexes      []*steps.Index
}

// apply is what apply.sql sees.
type apply struct {
	Sources            source.Set
	Declarations, Body string
	// Stored is the tables that a rebuild empties, besides those of the keys.
	Stored []*steps.Relation
	Result string
	// Singles is set when a single-precision column is read, which goes by way of text.
	Singles bool
}

// watched is what triggers.sql sees of one table.
type watched struct {
	Watch *source.Watch
	// Main is set for the table without whose rows the view has none.
	Main   bool
	Result string
}

// cycle and path are what paths.sql sees. Previous steps back along a path, and Waiting down into a cycle.
type (
	cycle struct {
		Previous, Waiting string
		// Backwards is set when arcs run against the user's rows.
		Backwards bool
	}
	path struct {
		Part     string
		Paths    kind.Paths
		Previous string
	}
)

var size = &steps.Relation{Name: "size", Storage: steps.Table, Key: []steps.Column{{Name: "turn"}}, Values: []steps.Column{{Name: "size"}}}

func (w writer) host() program.Host {
	return program.Host{
		Least: "least", Turn: "CAST(extract(epoch FROM clock_timestamp()) * 1000000 AS bigint)", NamesCycles: true,
		// A worker runs the program as a DO block over one shard's tables, which a function would not see.
		Routines: !w.view.Schema.Distributed, Leading: w.leading(),
		Reserved: []string{"tenant", "notes", "manner", "differing", "found", "known", "me"},
	}
}

// Install implements frame.Frame.
func (Frame) Install(view frame.View) (frame.Installation, error) {
	w := newWriter(view)
	host := w.host()
	p := view.Program(host)
	parsed, err := p.Parse(w.Setting(host), true)
	if err != nil {
		return frame.Installation{}, err
	}
	data, folders := w.installation(p, parsed), []render.Folder{templates}
	if p.Routines != nil {
		data.Routines, folders = &p.Routines.Call, append(folders, p.Routines.Folder)
	}
	return w.Install(data, parsed.Result, w.funcs(), folders...)
}

// Query implements frame.Frame.
func (Frame) Query(view frame.View) (string, error) {
	w := newWriter(view)
	parsed, err := view.Program(w.host()).Parse(w.Setting(w.host()), true)
	if err != nil {
		return "", err
	}
	return w.Query(newPublic(view, parsed), w.funcs(), templates)
}

func (w writer) installation(p program.Program, parsed program.Parsed) installation {
	sources, outline := w.view.Sources, w.view.Outline
	compiler := steps.NewPostgres(parsed.Steps, w.Target(w.refuse))
	declarations, body := compiler.Compile()
	compiled := func(q *steps.Query) string {
		if q == nil {
			return ""
		}
		return compiler.Query(*q)
	}
	stored, indexes := append(parsed.Steps.With(steps.Table, steps.Result), size), frame.NewIndexes(p, parsed)
	data := installation{
		Sources: sources, Late: indexes.Late, Public: newPublic(w.view, parsed), Clock: newClock(sources.Feeds[0].Reader),
		Tables: tables{sources.Watches, sources.Spaces, stored, size, parsed.Result, indexes.Early},
		Apply:  apply{sources, declarations, body, stored, parsed.Result.Name, slices.ContainsFunc(sources.Feeds, readsSingles)},
	}
	for _, watch := range sources.Watches {
		data.Triggers = append(data.Triggers, watched{watch, watch.Feed == sources.Feeds[0], parsed.Result.Name})
	}
	if outline.Cycle != "" {
		data.Cycle = &cycle{compiled(parsed.Previous), compiled(parsed.Waiting), outline.Feeds[0].Flipped}
	}
	if outline.Paths != nil {
		for _, part := range w.aliases("path") {
			data.Paths = append(data.Paths, path{part, *outline.Paths, compiled(parsed.Previous)})
		}
	}
	return data
}

func readsSingles(feed *source.Feed) bool {
	return slices.ContainsFunc(feed.Reader.Weights, func(w source.Weight) bool { return w.Single })
}

// measures names the numbers of the row type "found", which all feeds share. Format 1 always has the first three.
func measures(feeds []*source.Feed) []string {
	names := []string{"weight", "low", "high"}
	for _, feed := range feeds {
		for _, m := range feed.Measures {
			if !slices.Contains(names, m.Name) {
				names = append(names, m.Name)
			}
		}
	}
	return names
}

// event is a kind of write to the user's table, with the transition tables that show it.
type event struct {
	Name, Part  string
	Rows        []string
	Referencing string
}

var events = []event{
	{"INSERT", "insert", []string{"new_rows"}, "NEW TABLE AS new_rows"},
	{"UPDATE", "update", []string{"old_rows", "new_rows"}, "OLD TABLE AS old_rows NEW TABLE AS new_rows"},
	{"DELETE", "delete", []string{"old_rows"}, "OLD TABLE AS old_rows"},
}

// statementEvents leaves out the updates of a view that notes them row by row.
func statementEvents(postpones bool) []event {
	return slices.DeleteFunc(slices.Clone(events), func(e event) bool { return postpones && e.Name == "UPDATE" })
}

// lookup is one way to find the rows of a note, where no index serves IS NOT DISTINCT FROM.
type lookup struct {
	Reading source.Reading
	// Null is the end that is NULL in the note, if one is.
	Null string
}

func lookups(feed *source.Feed) (all []lookup) {
	for _, r := range feed.Readings {
		if all = append(all, lookup{r, ""}); r.Dst != nil {
			all = append(all, lookup{r, "dst"}, lookup{r, "src"})
		}
	}
	return all
}
