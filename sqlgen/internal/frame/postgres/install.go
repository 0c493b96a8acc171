package postgres

import (
	"slices"

	"github.com/sqlreach/sqlreach/internal/option"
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
	Apply    apply
	Triggers []watched
	// Clocks has one entry for each condition or select with strings.
	Clocks []*clock
	Trials []*trial
	// These are nil where the view has no such function.
	Cycle    *cycle
	Paths    []path
	Routines *render.Call
}

// tables is what tables.sql sees.
type tables struct {
	Watches []*source.Watch
	Feeds   []*source.Feed
	Spaces  []*source.Space
	// Assumed is nil if there is nothing to check.
	Assumed *assumed
	Result  result
	// Stored is the program's other tables, and Size the one that counts the rows of its Result.
	Stored  []*steps.Relation
	Size    *steps.Relation
	Indexes []*steps.Index
	// Linked names the private copies that have two ends.
	Linked []string
}

// typed is where a table finds the types of its tenants and its keys.
type typed struct {
	Feeds []*source.Feed
	Space *source.Space
}

// called is one name of an entry point.
type called struct {
	Part  string
	Apply apply
}

// apply is what apply.sql and entry_points.sql see.
type apply struct {
	Sources            source.Set
	Declarations, Body string
	// Emptied names the tables that a rebuild empties.
	Emptied []string
	Result  string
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
	leading := w.leading()
	if w.view.Records {
		leading += "_manner, "
	}
	return program.Host{
		Database: program.Postgres, Child: w.view.Schema.Child,
		ID: "id", Least: "least", Greatest: "greatest", NamesCycles: true,
		// A worker runs the program as a DO block over one shard's tables, which a function would not see.
		Routines: !w.view.Schema.Distributed, Leading: leading,
		Reserved: []string{"seq", "tenant", "notes", "manner", "differing", "found", "known", "pairs", "marks", "astray"},
	}
}

// Install implements frame.Frame.
func (Frame) Install(view frame.View) (frame.Installation, error) {
	if view.AtCommit && view.Schema.Distributed {
		return frame.Installation{}, option.Bad("mode", "commit does not work on tables that Citus distributes; use immediate, where each tenant has its own turn, or deferred")
	}
	if err := checkColocated(view); err != nil {
		return frame.Installation{}, err
	}
	w := newWriter(view)
	host := w.host()
	p := view.Program(host)
	parsed, err := p.Parse(w.Setting(host), true)
	if err != nil {
		return frame.Installation{}, err
	}
	shown := w.result(parsed.Result)
	target := shown.target(w.Target(w.refuse))
	target.OnKeys = view.Direct()
	folders, funcs := []render.Folder{templates}, w.funcs()
	funcs["result"] = func() frame.Result { return shown.Result }
	funcs["recording"] = func(relation string, sign int) recording { return recording{shown.Result, relation, sign} }
	if view.Records {
		if target, err = w.recording(target, shown.Result, funcs); err != nil {
			return frame.Installation{}, err
		}
	}
	compiler := steps.NewPostgres(parsed.Steps, target)
	data := w.installation(p, parsed, shown, compiler)
	funcs["type_of"], funcs["columns_of"], funcs["predicate_of"] = compiler.Type, compiler.Columns, compiler.Predicate
	funcs["insert_results"] = func(from string) string { return compiler.Insert(parsed.Result, from) }
	if p.Routines != nil {
		data.Routines, folders = &p.Routines.Call, append(folders, p.Routines.Folder)
	}
	return w.Install(p, data, shown.Result, funcs, folders...)
}

// Query implements frame.Frame.
func (Frame) Query(view frame.View) (string, error) {
	w := newWriter(view)
	parsed, err := view.Program(w.host()).Parse(w.Setting(w.host()), false)
	if err != nil {
		return "", err
	}
	return w.Query(w.result(parsed.Result), w.funcs(), templates)
}

func (w writer) installation(p program.Program, parsed program.Parsed, shown result, compiler *steps.Postgres) installation {
	sources, outline := w.view.Sources, w.view.Outline
	declarations, body := compiler.Compile()
	compiled := func(q *steps.Query) string {
		if q == nil {
			return ""
		}
		return compiler.Query(*q)
	}
	indexes := frame.NewIndexes(p, parsed)
	data := installation{
		Sources: sources, Late: indexes.Late, Clocks: clocks(sources),
		Tables: tables{sources.Watches, sources.Read(), sources.Spaces, w.assumed(), shown, append(compiler.Tables(), size), size, indexes.Early, nil},
		Apply:  apply{sources, declarations, body, nil, parsed.Result.Name, slices.ContainsFunc(sources.Feeds, readsSingles)},
	}
	for _, table := range append(parsed.Steps.With(steps.Table, steps.Result), size) {
		data.Apply.Emptied = append(data.Apply.Emptied, table.Name)
	}
	for _, space := range sources.Spaces {
		if p.Direct == nil {
			data.Apply.Emptied = append(data.Apply.Emptied, space.Name)
		}
	}
	for _, feed := range sources.Feeds {
		if feed.Dst != nil && p.Direct == nil {
			data.Tables.Linked = append(data.Tables.Linked, feed.Name)
		}
	}
	for _, watch := range sources.Watches {
		data.Triggers = append(data.Triggers, watched{watch, watch.Feed == sources.Feeds[0], parsed.Result.Name})
	}
	if sources.Plan != nil {
		data.Trials = trials(sources.Plan)
	}
	if outline.Cycle != "" && p.Direct == nil {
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

// measures names the numbers of the row type "found", which all feeds share.
func measures(feeds []*source.Feed) []string {
	names := []string{"weight"}
	for _, feed := range feeds {
		for _, m := range feed.Measures {
			if !slices.Contains(names, m.Name) {
				names = append(names, m.Name)
			}
		}
	}
	return names
}

// lookup is one way to find the rows that count for a pair.
type lookup struct {
	Reading source.Reading
	// Null is the end that is NULL in the rows, if one is.
	Null string
}

func lookups(feed *source.Feed) (all []lookup) {
	for _, r := range feed.Readings {
		if all = append(all, lookup{r, ""}); feed.Declares() && len(all) == 1 {
			all = append(all, lookup{r, "dst"}, lookup{r, "src"})
		}
	}
	return all
}
