package sqlgen

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
)

// feed is one stream of pairs into a view: a user's table, or the fixed roots.
// Each has a private copy, with one row per pair, that the view reflects.
type feed struct {
	*plan
	source    catalog.Source
	placement catalog.Placement

	Name   string
	Number int
	// Table and the columns are quoted, and empty where there is none.
	Table, TenantColumn, SrcColumn, DstColumn string
	SrcSpace, DstSpace                        string
	Readings                                  []reading
	Measures                                  []measure
}

// reading is one direction in which a row counts.
type reading struct{ Src, Dst, Prefix string }

// measure is a column of the private copy, aggregated over a pair's rows.
type measure struct{ Name, Aggregate, From string }

// space is a set of keys with ids of their own: nodes, or rules.
type space struct {
	*plan
	Name       string
	LogColumns []string
	Uses       []use
	Sources    []keyColumn
}

// use is an end of a private copy that holds ids of a space.
type use struct{ Feed, Side string }

type keyColumn struct{ Table, Column string }

func (p *plan) addFeeds() {
	p.Spaces = []*space{{plan: p, Name: "node", LogColumns: []string{"src", "dst"}}}
	if p.Kind == Derivation {
		p.Spaces = append(p.Spaces, &space{plan: p, Name: "rule", LogColumns: []string{"rule"}})
	}
	sources := p.definition.Sources()
	if len(p.definition.Root) > 0 {
		sources = append(sources, catalog.Source{Role: catalog.Roots})
	}
	for i, source := range sources {
		f := p.newFeed(i, source)
		p.Feeds = append(p.Feeds, f)
		for _, end := range f.Ends() {
			s := p.Spaces[slices.IndexFunc(p.Spaces, func(s *space) bool { return s.Name == end.Space })]
			s.Uses = append(s.Uses, use{f.Name, end.Side})
			if f.Table != "" {
				s.Sources = append(s.Sources, keyColumn{f.Table, pick(end.Side == "src", f.SrcColumn, f.DstColumn)})
			}
		}
	}
}

func (p *plan) newFeed(i int, source catalog.Source) *feed {
	f := &feed{
		plan: p, source: source, Name: string(source.Role), Number: i + 1,
		TenantColumn: optionalIdent(source.Tenant), SrcColumn: optionalIdent(source.Src), DstColumn: optionalIdent(source.Dst),
		SrcSpace: pick(source.SrcIsRule, "rule", "node"), DstSpace: pick(source.DstIsRule, "rule", "node"),
		Readings: []reading{{"src", "dst", ""}},
		Measures: []measure{{"weight", "min", "weight"}},
	}
	if i < len(p.schema.Tables) {
		f.placement = p.schema.Tables[i]
	}
	if f.placement.Table.Name != "" {
		f.source.Table = f.placement.Table
	} else if !p.Postgres {
		f.source.Table = catalog.SQLiteName(source.Table)
	}
	if source.Table.Name != "" {
		f.Table = f.source.Table.SQL()
	}
	switch source.Role {
	case catalog.Arcs:
		if p.Flipped {
			f.SrcColumn, f.DstColumn = f.DstColumn, f.SrcColumn
		}
		if p.Undirected || source.ReverseWeight != "" {
			f.Readings = append(f.Readings, reading{"dst", "src", pick(p.Undirected, "", "back_")})
		}
		if p.Kind == Rollup {
			f.Measures = []measure{{"weight", "sum", "weight"}, {"low", "min", "weight"}, {"high", "max", "weight"}}
		}
	case catalog.Values:
		f.Measures = []measure{{"weight", "sum", "weight"}, {"high", "max", "aggregate"}}
	case catalog.Inputs:
		f.Measures = []measure{{"weight", "sum", "weight"}}
	case catalog.Roots:
	}
	return f
}

func optionalIdent(name string) string { return pick(name == "", "", naming.Ident(name)) }

// Tables returns the feeds that are tables of the user's.
func (p *plan) Tables() []*feed {
	return slices.DeleteFunc(slices.Clone(p.Feeds), func(f *feed) bool { return f.Table == "" })
}

// Main returns the feed of arcs.
func (p *plan) Main() *feed { return p.Feeds[0] }

// NoteColumns lists the columns of a note.
func (p *plan) NoteColumns() string {
	return "feed" + pick(p.Tenant, ", tenant", "") + ", src, dst" + pick(p.Kind == Derivation, ", rule", "")
}

// LogColumn returns the column of the log that holds one end of this feed's pairs.
func (f *feed) LogColumn(side string) string {
	return pick(pick(side == "src", f.SrcSpace, f.DstSpace) == "rule", "rule", side)
}

// Note lists the values of a note, to go with NoteColumns.
func (f *feed) Note(tenant, src, dst string) string {
	values := strings.Split(f.NoteColumns(), ", ")
	for i, column := range values {
		switch {
		case column == "feed":
			values[i] = strconv.Itoa(f.Number)
		case column == "tenant":
			values[i] = tenant
		case column == f.LogColumn("src"):
			values[i] = src
		case column == f.LogColumn("dst") && f.To():
			values[i] = dst
		default:
			values[i] = "NULL"
		}
	}
	return strings.Join(values, ", ")
}

// NoteOf is the note for a row of the user's table.
func (f *feed) NoteOf(row string) string {
	return f.Note(row+"."+f.TenantColumn, row+"."+f.SrcColumn, row+"."+f.DstColumn)
}

// LoggedColumns lists the columns of the log that this feed fills.
func (f *feed) LoggedColumns() string {
	return "feed" + pick(f.Tenant, ", tenant", "") + ", " + f.LogColumn("src") + pick(f.To(), ", "+f.LogColumn("dst"), "")
}

// LoggedOf lists their values for a row of the user's table.
func (f *feed) LoggedOf(row string) string {
	return strconv.Itoa(f.Number) + pick(f.Tenant, ", "+row+"."+f.TenantColumn, "") +
		", " + row + "." + f.SrcColumn + pick(f.To(), ", "+row+"."+f.DstColumn, "")
}

// To reports whether the feed's rows have a second end.
func (f *feed) To() bool { return f.DstColumn != "" }

// Where stands for the user's condition, which is put in after all layout is done.
func (f *feed) Where() string { return pick(f.source.Where == "", "", whereMark) }

// Indexed lists the columns of the index on the user's table.
func (f *feed) Indexed() string {
	columns := f.source.Keys()
	for i := range columns {
		columns[i] = naming.Ident(columns[i])
	}
	return strings.Join(columns, ", ")
}

// TableAlias is the name by which a query refers to the table.
func (f *feed) TableAlias() string { return naming.Ident(f.source.Table.Name) }

// Origins lists the user's columns under fixed names, from which repair learns of a rename.
// Unqualified, SQLite would let a column be dropped and read its name as a string.
func (f *feed) Origins() string {
	var columns []string
	for i, column := range f.source.Columns() {
		if *column != "" {
			columns = append(columns, fmt.Sprintf("%s.%s AS origin_%d", f.TableAlias(), naming.Ident(*column), i))
		}
	}
	return strings.Join(columns, ", ")
}

// Columns lists the measures, each after a prefix.
func (f *feed) Columns(prefix string) string {
	var columns []string
	for _, m := range f.Measures {
		columns = append(columns, prefix+m.Name)
	}
	return strings.Join(columns, ", ")
}

// Declared lists the measures as a program declares them.
func (f *feed) Declared() string {
	return pick(f.Real, strings.ReplaceAll(f.Columns(""), ",", " REAL,")+" REAL", f.Columns(""))
}

// Summary aggregates the named measure for PostgreSQL, or is NULL if the feed lacks it.
func (f *feed) Summary(name string) string {
	for _, m := range f.Measures {
		if m.Name == name {
			return fmt.Sprintf("%s(%s)::%s AS %s", m.Aggregate, m.From, f.NumberType(), name)
		}
	}
	return "NULL::" + f.NumberType() + " AS " + name
}

type end struct {
	Feed                *feed
	Side, Space, Column string
}

// Ends returns the one or two ends of the feed's pairs.
func (f *feed) Ends() []end {
	ends := []end{{f, "src", f.SrcSpace, f.LogColumn("src")}}
	if f.To() {
		ends = append(ends, end{f, "dst", f.DstSpace, f.LogColumn("dst")})
	}
	return ends
}

type selection struct {
	*feed
	Column string
}

// Selecting pairs the feed with one column of its source view.
func (f *feed) Selecting(column string) selection { return selection{f, column} }

type lookup struct{ Prefix, Match string }

// Lookups finds the rows e of a note n in PostgreSQL, where no index serves IS NOT DISTINCT FROM.
func (f *feed) Lookups() []lookup {
	if !f.To() {
		return []lookup{{"", "e.src = n.src"}}
	}
	var lookups []lookup
	for _, r := range f.Readings {
		for _, match := range []string{
			"e.%s = n.src AND e.%s = n.dst",
			"e.%s = n.src AND e.%s IS NULL AND n.dst IS NULL",
			"e.%s IS NULL AND e.%s = n.dst AND n.src IS NULL",
		} {
			lookups = append(lookups, lookup{r.Prefix, fmt.Sprintf(match, r.Src, r.Dst)})
		}
	}
	return lookups
}

var plainNumber = regexp.MustCompile(`^(0|-?[1-9]\d{0,18})(\.\d*[1-9])?$`)

// Literals returns the fixed roots as SQL.
func (f *feed) Literals() []string {
	var literals []string
	for _, root := range slices.Compact(slices.Sorted(slices.Values(f.definition.Root))) {
		// A SQLite column with no affinity does not convert text, so a number must be given as one.
		numeric := !f.Postgres && catalog.Affinity(sqliteType(f.schema.Key).name) == "BLOB" && plainNumber.MatchString(root)
		literals = append(literals, pick(numeric, root, f.literal(root)))
	}
	return literals
}

// event is a kind of write to the user's table.
type event struct {
	Name, Lower string
	// Rows and Referencing name PostgreSQL's transition tables; Versions are SQLite's rows.
	Rows        []string
	Referencing string
	Versions    []string
	Growth      int
}

// Events returns the writes that triggers watch.
func (*feed) Events() []event {
	return []event{
		{"INSERT", "insert", []string{"new_rows"}, "NEW TABLE AS new_rows", []string{"NEW"}, 1},
		{"UPDATE", "update", []string{"old_rows", "new_rows"}, "OLD TABLE AS old_rows NEW TABLE AS new_rows", []string{"OLD", "NEW"}, 0},
		{"DELETE", "delete", []string{"old_rows"}, "OLD TABLE AS old_rows", []string{"OLD"}, -1},
	}
}
