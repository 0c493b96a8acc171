package sqlite

import (
	"github.com/sqlreach/sqlreach/internal/naming"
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
	// Checks is nil unless the script was written without a database, and Route unless the view has paths.
	Checks   *checks
	Tables   tables
	Late     []*steps.Index
	Result   frame.Result
	Route    *route
	Blocks   []steps.Block
	Entries  []entry
	Rebuild  rebuild
	Triggers []watched
}

// tables is what tables.sql sees.
type tables struct {
	Watched   []watched
	Spaces    []*source.Space
	Relations []*steps.Relation
	Indexes   []*steps.Index
	Variables []string
	// Checked is set when the installation depends on the checks.
	Checked bool
}

// route is what the view of that name is made from.
type route struct {
	Paths kind.Paths
	Keys  []frame.Join
}

// entry is one way into the program, and what apply.sql sees.
type entry struct {
	Name, Body string
	Feeds      []*source.Feed
	Scratch    []*steps.Relation
	// Batch is set when it has the steps for batches and rebuilds, and Adopts when a client may load its pairs.
	Batch, Adopts bool
}

// rebuild is what that entry point empties, and the feeds from which it starts again.
type rebuild struct {
	Stored []*steps.Relation
	Spaces []*source.Space
	Feeds  []*source.Feed
}

// selection is one column of a feed's reader, or none.
type selection struct {
	Feed   *source.Feed
	Column string
}

var host = program.Host{Least: "min", Turn: "0", Reserved: []string{"id", "top", "filled"}}

// Install implements frame.Frame.
func (Frame) Install(view frame.View) (frame.Installation, error) {
	w, p := frame.NewWriter(view, naming.Literal), view.Program(host)
	whole, err := p.Parse(w.Setting(host), true)
	if err != nil {
		return frame.Installation{}, err
	}
	data := newInstallation(view, p, whole)

	// A message must be a literal, so it cannot name the nodes of a cycle.
	compiler := steps.NewSQLite(w.Target(func(r refusal.Refusal, _ string) string { return "SELECT RAISE(ABORT, " + w.Message(r) + ")" }))
	enter := func(name string, parsed program.Parsed, batch bool) {
		data.Entries = append(data.Entries, entry{
			name, compiler.Compile(parsed.Steps), view.Sources.Feeds, parsed.Steps.With(steps.Scratch), batch, batch && data.Route != nil,
		})
	}
	if !view.Deferred {
		// SQLite compiles the triggers with every statement, so a write gets a program without the batch steps.
		lean, err := p.Parse(w.Setting(host), false)
		if err != nil {
			return frame.Installation{}, err
		}
		enter("edit", lean, false)
	}
	enter("batch", whole, true)
	data.Blocks = compiler.Blocks
	return w.Install(data, whole.Result, funcs(view.Schema), templates)
}

func newInstallation(view frame.View, p program.Program, whole program.Parsed) installation {
	sources, indexes := view.Sources, frame.NewIndexes(p, whole)
	data := installation{
		Sources: sources, Late: indexes.Late, Result: frame.NewResult(view.Outline.Result, whole.Result),
		Rebuild: rebuild{whole.Steps.With(steps.Table, steps.Result), sources.Spaces, sources.Read()},
	}
	for _, watch := range sources.Watches {
		data.Triggers = append(data.Triggers, newWatched(watch, view.Schema))
	}
	relations := append(whole.Steps.With(steps.Table, steps.Result), whole.Steps.With(steps.Scratch)...)
	data.Tables = tables{data.Triggers, sources.Spaces, relations, indexes.Early, whole.Steps.Variables, view.Schema.Declared}
	if view.Schema.Declared {
		data.Checks = newChecks(view)
	}
	if paths := view.Outline.Paths; paths != nil {
		data.Route = &route{*paths, data.Result.Keys}
	}
	return data
}
