package sqlgen

import (
	"slices"

	"github.com/sqlreach/sqlreach/sqlgen/internal/steps"
)

// compiled is a kind's algorithm, ready for the frame to wrap.
type compiled struct {
	// Result names the table behind the view.
	Result          string
	Stored, Scratch []*steps.Relation
	Variables       []string

	// Declarations and Body make up PostgreSQL's function. Previous and Waiting
	// are the queries that step back along a path and down into a cycle.
	Declarations, Body string
	Previous, Waiting  string

	// Programs and Blocks are SQLite's triggers.
	Programs []program
	Blocks   []steps.Block
}

// program is one entry into the algorithm in SQLite.
type program struct {
	*plan
	Entry, Body string
	Batch       bool
	Used        []*steps.Relation
}

func (r *renderer) parse(batch bool) (*steps.Program, error) {
	r.plan.Batch = batch
	source, err := r.execute("program", r.plan)
	if err != nil {
		return nil, err
	}
	return steps.Parse(source, steps.Rules{Reasons: map[string]int{
		"cycle": 2, "limit": 0, "overflow": 0, "huge": 0, "number": 0, "fraction": 0, "negative": 0, "aggregate": 0,
	}})
}

func (r *renderer) compile() error {
	p := r.plan
	whole, err := r.parse(true)
	if err != nil {
		return err
	}
	p.Variables = whole.Variables
	p.Stored = withStorage(whole, steps.Table, steps.Result)
	p.Scratch = withStorage(whole, steps.Scratch)
	p.Result = withStorage(whole, steps.Result)[0].Name
	target := steps.Target{Object: p.object, Refuse: p.refuse, Tenant: p.Tenant}
	if p.Postgres {
		return r.compilePostgres(whole, steps.NewPostgres(whole, target))
	}

	compiler := steps.NewSQLite(target)
	if !p.Deferred {
		// SQLite compiles the triggers with every statement, so a write gets a program without the batch steps.
		lean, err := r.parse(false)
		if err != nil {
			return err
		}
		p.Programs = append(p.Programs, program{p, "edit", compiler.Compile(lean), false, withStorage(lean, steps.Scratch)})
	}
	p.Programs = append(p.Programs, program{p, "batch", compiler.Compile(whole), true, p.Scratch})
	p.Blocks = compiler.Blocks
	return nil
}

func (r *renderer) compilePostgres(whole *steps.Program, compiler *steps.Postgres) error {
	p := r.plan
	p.Declarations, p.Body = compiler.Compile()
	p.Stored = append(p.Stored, &steps.Relation{
		Name: "size", Storage: steps.Table, Key: []steps.Column{{Name: "turn"}}, Values: []steps.Column{{Name: "size"}},
	})
	if name := p.Algorithm + "-previous"; r.templates.Lookup(name) != nil {
		query, err := r.query(whole, name)
		if err != nil {
			return err
		}
		p.Previous = compiler.Query(query)
	}
	if p.Ranked {
		query, err := r.query(whole, "rank-waiting-at")
		if err != nil {
			return err
		}
		p.Waiting = compiler.Query(query)
	}
	return nil
}

func (r *renderer) query(whole *steps.Program, name string) (steps.Query, error) {
	text, err := r.execute(name, r.plan)
	if err != nil {
		return steps.Query{}, err
	}
	return whole.ParseQuery(text, "source", "at")
}

func withStorage(program *steps.Program, storage ...steps.Storage) []*steps.Relation {
	return slices.DeleteFunc(slices.Clone(program.Relations), func(r *steps.Relation) bool { return !slices.Contains(storage, r.Storage) })
}

// Cleared lists the tables that a rebuild empties.
func (p *plan) Cleared() []string {
	var names []string
	for _, r := range p.Stored {
		names = append(names, r.Name)
	}
	for _, s := range p.Spaces {
		names = append(names, s.Name)
	}
	if p.Postgres {
		return names
	}
	names = append(names, "log")
	if p.Tenant {
		names = append(names, "graph")
	}
	if !p.Deferred {
		names = append(names, "pause")
	}
	return names
}

type index struct {
	*plan
	Relation *steps.Relation
	Index    *steps.Index
}

// LateIndexes returns the indexes that the first fill does not need, and is faster without.
func (p *plan) LateIndexes() []index { return p.indexes(true) }

// EarlyIndexes returns the others.
func (p *plan) EarlyIndexes() []index { return p.indexes(false) }

func (p *plan) indexes(late bool) []index {
	var indexes []index
	for _, r := range p.Stored {
		if (r.Storage == steps.Result && p.Algorithm == "pairs") == late {
			for _, i := range r.Indexes {
				indexes = append(indexes, index{p, r, i})
			}
		}
	}
	return indexes
}
