package query

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
	"github.com/sqlreach/sqlreach/internal/option"
)

// Plan says how the rows of a view's queries are kept.
//
// Each query has a stage: a table of its rows, each with its anchor, some columns of the first table of its select. A
// write notes a row's clues. From those a seek leads back along the joins to anchors, whose rows are staged again. No
// old state is needed and the order of notes is free: where an earlier table has changed too, its own note covers it.
type Plan struct {
	Stages []*Stage
	Tables []*Table
	Clues  []*Clue
}

// Table is one of the user's that some query reads.
type Table struct {
	// Source has what the table's own objects are named after and made from.
	Source    catalog.Source
	Placement catalog.Placement
	// Number marks its notes, and is below 0.
	Number int
	Clues  []*Clue
}

// Clue is a column of the log, which holds a column of the rows that were written.
type Clue struct {
	Name   string
	Column Column
}

// Column belongs to a table.
type Column struct {
	Table *Table
	Name  string
}

// Origin is the column's name in its table's reader.
func (c Column) Origin() string { return c.Table.Source.Origin(c.Name) }

// Type is what the database has declared, if it was asked.
func (c Column) Type() string {
	column, _ := c.Table.column(c.Name, false)
	return column.Type
}

func (t *Table) column(name string, fold bool) (catalog.Column, bool) {
	for _, column := range t.Placement.Columns {
		if column.Name == name || (fold && strings.EqualFold(column.Name, name)) {
			return column, true
		}
	}
	return catalog.Column{}, false
}

// Options is what a plan depends on besides the queries.
type Options struct {
	// Placements has one entry for each of the plan's tables. It is nil where there is no database to ask.
	Placements []catalog.Placement
	// Postgres is set where tenants write at the same time, and no index finds a NULL by an equality.
	Postgres bool
}

// Outline parses the queries of some feeds. Its tables have all that is known of them without a database.
func Outline(feeds []catalog.Source) (*Plan, error) {
	p := &Plan{}
	for _, feed := range feeds {
		if feed.Query == nil {
			continue
		}
		stage, err := p.newStage(feed)
		if err != nil {
			return nil, option.Bad(feed.Query.Option, err.Error())
		}
		if stage.Condition, err = scan(stage.Where()); err == nil && stage.Condition != nil {
			err = stage.Condition.check()
		}
		if err != nil {
			return nil, option.Bad("where", err.Error())
		}
		p.Stages = append(p.Stages, stage)
	}
	return p, nil
}

// New plans the queries of some feeds.
func New(feeds []catalog.Source, options Options) (*Plan, error) {
	p, err := Outline(feeds)
	if err != nil {
		return nil, err
	}
	for i, placement := range options.Placements {
		p.Tables[i].Placement = placement
	}
	for _, stage := range p.Stages {
		for _, branch := range stage.Branches {
			if err := branch.plan(p, options); err != nil {
				return nil, option.Bad(stage.Feed.Query.Option, err.Error())
			}
		}
	}
	if options.Postgres {
		p.findTenants()
	}
	return p, nil
}

// Complete plans the queries of an outline, and returns that with all that the plan says of their tables.
func Complete(outline catalog.Outline, schema catalog.Schema, postgres bool) (catalog.Outline, *Plan, error) {
	unstaged := 0
	for unstaged < len(outline.Sources) && outline.Sources[unstaged].Joined == nil {
		unstaged++
	}
	options := Options{Postgres: postgres}
	if len(schema.Tables) == len(outline.Sources) {
		options.Placements = schema.Tables[unstaged:]
	}
	plan, err := New(outline.Feeds, options)
	if err == nil {
		outline.Sources = slices.Concat(outline.Sources[:unstaged], plan.Sources())
	}
	return outline, plan, err
}

// Views lists the parts that read the queries and their stages.
func (p *Plan) Views() (parts []string) {
	for _, stage := range p.Stages {
		parts = append(parts, stage.Feed.Role.Reader(), stage.View())
		for _, branch := range stage.Branches {
			parts = append(parts, branch.View())
		}
	}
	return parts
}

// Sources lists the tables.
func (p *Plan) Sources() (sources []catalog.Source) {
	for _, table := range p.Tables {
		sources = append(sources, table.Source)
	}
	return sources
}

// Branches lists those of every stage.
func (p *Plan) Branches() (all []*Branch) {
	for _, stage := range p.Stages {
		all = append(all, stage.Branches...)
	}
	return all
}

func (p *Plan) table(name naming.Name, text string) *Table {
	i := slices.IndexFunc(p.Tables, func(t *Table) bool { return t.Source.Table == name })
	if i < 0 {
		i = len(p.Tables)
		role := catalog.Role("table" + strconv.Itoa(i+1))
		p.Tables = append(p.Tables, &Table{Source: catalog.Source{Role: role, Table: name, Joined: &catalog.Joined{}}, Number: -1 - i})
	}
	if joined := p.Tables[i].Source.Joined; !strings.Contains(joined.Text, text) {
		joined.Text += text + "\n"
	}
	return p.Tables[i]
}

func (p *Plan) clue(column Column) *Clue {
	if i := slices.IndexFunc(p.Clues, func(c *Clue) bool { return c.Column == column }); i >= 0 {
		return p.Clues[i]
	}
	clue, joined := &Clue{"clue" + strconv.Itoa(len(p.Clues)+1), column}, column.Table.Source.Joined
	p.Clues, column.Table.Clues, joined.Noted = append(p.Clues, clue), append(column.Table.Clues, clue), append(joined.Noted, column.Name)
	return clue
}

// findTenants gives a table its tenant column if every select that reads it says that its rows count for that tenant alone.
func (p *Plan) findTenants() {
	for _, table := range p.Tables {
		var columns []string
		for _, branch := range p.Branches() {
			for i, other := range branch.tables {
				if other == table && branch.tenants[0] == "" {
					columns = append(columns, "")
				} else if other == table {
					columns = append(columns, branch.tenants[i])
				}
			}
		}
		if len(slices.Compact(columns)) == 1 {
			table.Source.Tenant = columns[0]
		}
	}
}

// Stage is the table that holds the rows of one feed's query.
type Stage struct {
	Feed catalog.Source
	// Names has a name for each column of the query, and no two are the same.
	Names    []string
	Fields   []Field
	Branches []*Branch
	// Condition is Where, and nil if there is none.
	Condition Expr
}

// Field is a column of a stage, and the place in the query's result that it holds.
type Field struct {
	Name   string
	Output int
	// End is src or dst for a key, or for one of its parts. Those count from 1.
	End  string
	Part int
}

// Branch is one select of a stage.
type Branch struct {
	*Select
	Stage *Stage
	// Number counts the selects of all stages, from 1.
	Number int
	Anchor []Anchor
	Seeks  []Seek

	// These have an entry for each item: its table, the equalities that join it, and the column that holds its tenant.
	tables     []*Table
	equalities [][]equality
	tenants    []string
	inspected  bool
}

func (p *Plan) newStage(feed catalog.Source) (*Stage, error) {
	text := cmp.Or(feed.Query.Text, selectFrom(feed))
	q, err := Parse(text)
	if err != nil {
		return nil, err
	} else if q.Distinct && feed.Query.Counts {
		return nil, errors.New("UNION and DISTINCT are not supported where repeated rows add up; write UNION ALL, and leave DISTINCT out")
	}
	s := &Stage{Feed: feed}
	for i, output := range q.Selects[0].Outputs {
		if output.Name == "" || slices.ContainsFunc(s.Names, func(name string) bool { return strings.EqualFold(name, output.Name) }) {
			output.Name = "column " + strconv.Itoa(i+1)
		}
		s.Names = append(s.Names, output.Name)
	}
	for _, selected := range q.Selects {
		b := &Branch{Select: selected, Stage: s, Number: len(p.Branches()) + len(s.Branches) + 1, tables: make([]*Table, len(selected.Items))}
		for i, item := range selected.Items {
			if item.IsTable() {
				b.tables[i] = p.table(item.Table, text)
				// Its rows are found once on the way out, and once on the way back from each later item.
				b.tables[i].Source.Joined.MostIndexes += len(selected.Items) - i
			}
		}
		s.Branches = append(s.Branches, b)
	}
	return s, s.findFields(q.Selects[0].Outputs)
}
