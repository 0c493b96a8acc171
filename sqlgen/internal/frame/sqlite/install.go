package sqlite

import (
	"slices"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/option"
	"github.com/sqlreach/sqlreach/internal/sqltext"
	"github.com/sqlreach/sqlreach/sqlgen/internal/frame"
	"github.com/sqlreach/sqlreach/sqlgen/internal/kind"
	"github.com/sqlreach/sqlreach/sqlgen/internal/program"
	"github.com/sqlreach/sqlreach/sqlgen/internal/refusal"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
	"github.com/sqlreach/sqlreach/sqlgen/internal/steps"
)

// installation is what install.sql sees. It hands each field to the template that needs it.
type installation struct {
	Sources source.Set
	Checks  checks
	Tables  tables
	Late    []*steps.Index
	Result  frame.Result
	Nominal []statistic
	// Routes is nil unless the view has paths.
	Routes   []route
	Blocks   []steps.Block
	Entries  []entry
	Called   entryPoints
	Triggers []watched
}

// tables is what tables.sql sees.
type tables struct {
	Watched   []watched
	Spaces    []*source.Space
	Relations []table
	Indexes   []*steps.Index
	Variables []string
}

// route is what the view of that name is made from.
type route struct {
	Part   string
	Paths  kind.Paths
	Result frame.Result
}

// entry is one way into the program, and what apply.sql sees.
type entry struct {
	Name, Body string
	Scratch    []*steps.Relation
	Result     string
	// Batch is set when it has the steps for batches and rebuilds.
	Batch bool
}

// entryPoints is what entry_points.sql sees: the tables that a rebuild empties, and the feeds from which it starts again.
type entryPoints struct {
	Stored []*steps.Relation
	Result table
	Feeds  []*source.Feed
	// Watches are the tables whose rows it counts.
	Watches []*source.Watch
	// Part names the entry point at hand.
	Part string
}

// As sets the Part.
func (e entryPoints) As(part string) entryPoints {
	e.Part = part
	return e
}

// selection is one column of a feed's reader.
type selection struct {
	Feed   *source.Feed
	Column string
}

func host(view frame.View) program.Host {
	return program.Host{
		Database: program.SQLite, Child: view.Schema.Child, ID: "key", Least: "min", Greatest: "max", Reserved: []string{"id", "tenant", "filled"},
	}
}

// Triggers nest at most this deep. Some hosts allow only ten levels, and the user's triggers and cascades need theirs.
const deepest = 8

// newResult carries only keys with parts. The program runs on any others, whatever their type.
func newResult(view frame.View, parsed program.Parsed) frame.Result {
	result := frame.NewResult(view, parsed.Result, func(string) bool { return false })
	result.Asked = append(result.ByKeys(), result.Asked...)
	return result
}

// Install implements frame.Frame.
func (Frame) Install(view frame.View) (frame.Installation, error) {
	w, p := frame.NewWriter(view, naming.Literal), view.Program(host(view))
	whole, err := p.Parse(w.Setting(host(view)), true)
	if err != nil {
		return frame.Installation{}, err
	}
	arcs := &view.Sources.Feeds[0].Reader
	if arcs.Where, err = sqltext.SteadyCondition(arcs.Where); err != nil {
		return frame.Installation{}, option.Bad("where", err.Error())
	}
	if err := checkSteady(view.Sources.Plan); err != nil {
		return frame.Installation{}, err
	}
	data := newInstallation(view, p, whole)
	if p.Direct == nil {
		if err := data.compile(w, view, p, whole); err != nil {
			return frame.Installation{}, err
		}
	}
	installation, err := w.Install(p, data, data.Result, funcs(view), templates)
	for i, statement := range installation.Statements {
		installation.Statements[i].Text = forTools(statement.Text)
	}
	return installation, err
}

// compile adds the program's entries, with their blocks and variables.
func (data *installation) compile(w *frame.Writer, view frame.View, p program.Program, whole program.Parsed) error {
	// A message must be a literal, so it cannot name the nodes of a cycle.
	target := w.Target(func(r refusal.Refusal, _ string) string { return "SELECT RAISE(ABORT, " + w.Message(r) + ")" })
	target.Collated, target.Carried, target.Late = collated(view), data.Result.Carried(), p.LateIndexes
	compiler := steps.NewSQLite(target)
	// The depth is that of the entry's own trigger.
	enter := func(name string, parsed program.Parsed, batch bool, depth int) error {
		body, err := compiler.Compile(parsed.Steps, deepest-depth)
		data.Entries = append(data.Entries, entry{
			name, body, parsed.Steps.With(steps.Scratch), parsed.Result.Name, batch,
		})
		return err
	}
	if !view.Deferred {
		// SQLite compiles the triggers with every statement, so a write gets a program without the batch steps.
		lean, err := p.Parse(w.Setting(host(view)), false)
		if err == nil {
			err = enter("edit", lean, false, 2)
		}
		if err != nil {
			return err
		}
	}
	// A rebuild gets there by way of build, if there is one.
	depth := 2
	if view.Adopts() {
		depth++
	}
	err := enter("batch", whole, true, depth)
	data.Blocks, data.Tables.Variables = compiler.Blocks, slices.Concat(whole.Steps.Variables, compiler.Variables)
	return err
}

// Query implements frame.Frame.
func (Frame) Query(view frame.View) (string, error) {
	w := frame.NewWriter(view, naming.Literal)
	parsed, err := view.Program(host(view)).Parse(w.Setting(host(view)), false)
	if err != nil {
		return "", err
	}
	return w.Query(newResult(view, parsed), funcs(view), templates)
}

func newInstallation(view frame.View, p program.Program, whole program.Parsed) installation {
	sources, indexes, stored := view.Sources, frame.NewIndexes(p, whole), whole.Steps.With(steps.External, steps.Table, steps.Result)
	data := installation{
		Sources: sources, Late: indexes.Late, Result: newResult(view, whole),
		Called: entryPoints{Stored: stored, Result: newTable(view, whole.Result), Feeds: sources.Read(), Watches: sources.Watches},
	}
	data.Nominal = nominal(view, data.Result)
	for _, watch := range sources.Watches {
		data.Triggers = append(data.Triggers, newWatched(view, watch))
	}
	var relations []table
	for _, r := range slices.Concat(stored, whole.Steps.With(steps.Scratch, steps.Work)) {
		switch {
		case r == whole.Result:
			relations = append(relations, newTable(view, r).carrying(data.Result, view.Schema))
		case r.Name != catalog.Keys:
			relations = append(relations, newTable(view, r))
		}
	}
	data.Tables = tables{data.Triggers, sources.Spaces, relations, indexes.Early, nil}
	data.Checks = newChecks(view, data.Triggers)
	if paths := view.Outline.Paths; paths != nil {
		for _, part := range aliases(view, "route") {
			data.Routes = append(data.Routes, route{part, *paths, data.Result})
		}
	}
	return data
}
