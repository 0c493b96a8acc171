package query

import (
	"fmt"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/internal/catalog"
	"github.com/sqlreach/sqlreach/internal/naming"
)

func feedOf(text string) []catalog.Source {
	return []catalog.Source{{Role: catalog.Arcs, Src: "src", Dst: "dst", Query: &catalog.Query{Option: "query", Text: text}}}
}

const (
	edges  = "SELECT src, dst FROM e"
	joined = "SELECT e.src, f.dst FROM e JOIN f ON "
)

// refused has a part of the message for each query.
var refused = map[string]string{
	edges + " GROUP BY src, dst":                                                "GROUP BY",
	edges + " HAVING true":                                                      "HAVING",
	edges + " ORDER BY 1":                                                       "ORDER BY",
	edges + " LIMIT 5":                                                          "LIMIT",
	edges + " FOR UPDATE":                                                       "FOR UPDATE",
	edges + " EXCEPT " + edges:                                                  "LEFT JOIN other",
	edges + " INTERSECT " + edges:                                               "INTERSECT",
	edges + " UNION ALL SELECT 1, 2":                                            "no FROM",
	edges + " UNION ALL VALUES (1, 2)":                                          "VALUES",
	edges + " UNION ALL SELECT src FROM e":                                      "SELECT 2 has 1 columns",
	edges + " WHERE src IN (SELECT id FROM f)":                                  "subquery",
	edges + " WHERE src IN f":                                                   "subquery",
	edges + " WHERE (src > 0) AND src IN f":                                     "subquery",
	edges + " WHERE NOT EXISTS (TABLE f)":                                       "LEFT JOIN other",
	edges + " WHERE at > now()":                                                 "clock",
	edges + " WHERE at > CURRENT_TIMESTAMP":                                     "clock",
	edges + " WHERE at > date('now', '-1 day')":                                 "clock",
	edges + " WHERE at > strftime('%s')":                                        "clock",
	edges + " WHERE datetime(at, 'localtime') > '2020'":                         "clock",
	edges + " WHERE rowid > 5":                                                  "no write",
	edges + " WHERE src = $1":                                                   "parameter",
	edges + " WHERE (src = 1":                                                   "parenthesis",
	edges + " WHERE name = 'x":                                                  "never ends",
	edges + "; DROP TABLE e":                                                    "several statements",
	edges + " TABLESAMPLE SYSTEM (1)":                                           "TABLESAMPLE",
	edges + ", f":                                                               "without ON",
	edges + " CROSS JOIN f":                                                     "without ON",
	edges + " NATURAL JOIN f":                                                   "NATURAL",
	edges + " JOIN f USING (id)":                                                "USING",
	edges + " RIGHT JOIN f ON f.id = e.id":                                      "RIGHT JOIN",
	edges + " JOIN e ON e.src = e.dst":                                          "give one an alias",
	edges + ", generate_series(1, 3)":                                           "generate_series()",
	"WITH x AS (" + edges + ") " + edges:                                        "WITH",
	"DELETE FROM e":                                                             "must be SELECT",
	"SELECT * FROM e":                                                           "name the columns",
	"SELECT src, dst FROM ONLY e":                                               "ONLY",
	"SELECT src, dst FROM (" + edges + ") AS x":                                 "subquery",
	"SELECT DISTINCT ON (src) src, dst FROM e":                                  "DISTINCT ON",
	"SELECT src, max(dst) AS dst FROM e":                                        "aggregate max()",
	"SELECT src, lag(dst) OVER () AS dst FROM e":                                "window",
	"SELECT src, unnest(list) AS dst FROM e":                                    "move it into FROM",
	"SELECT src, public.e.dst FROM e":                                           "by its schema",
	"SELECT src, dest FROM e":                                                   `did you mean "dest"`,
	"SELECT src, dst, other AS dst FROM e":                                      "two columns",
	joined + "f.id > e.id":                                                      "needs an equality",
	joined + "f.id = e.id + 1":                                                  "needs an equality",
	joined + "f.id = f.other":                                                   "needs an equality",
	joined + "NOT f.id = e.id":                                                  "needs an equality",
	joined + "f.id = e.id AND f.live OR f.anyway":                               "needs an equality",
	joined + "f.a BETWEEN 1 AND f.id = e.id":                                    "needs an equality",
	joined + "CASE WHEN a AND f.id = e.id AND b THEN true END":                  "needs an equality",
	"SELECT e.src, f.dst FROM e, json_each(e.list) j JOIN f ON f.id = j.value":  "needs an equality",
	edges + strings.Repeat(" UNION ALL "+edges, mostSelects):                    "more than 16 selects",
	edges + strings.Repeat(" ", mostBytes):                                      "longer than",
	joined + strings.Repeat("f.id = e.id AND ", mostEqualities) + "f.id = e.id": "more than 8 equalities",
}

func TestRefusalsNameTheClauseAndAWayOut(t *testing.T) {
	for text, cause := range refused {
		if _, err := New(feedOf(text), Options{}); err == nil || !strings.Contains(err.Error(), cause) || !strings.ContainsAny(err.Error(), ";,") {
			t.Errorf("%.80s: got %v, want %q", text, err, cause)
		}
	}
	counted := feedOf(edges + " UNION " + edges)
	if counted[0].Query.Counts = true; func() error { _, err := Outline(counted); return err }() == nil {
		t.Error("UNION is taken where repeated rows add up")
	}
}

// planned has, for each query, the tables with their tenants, clues and indexes.
var planned = map[string]string{
	"SELECT org, a src, b AS dst FROM e": `e org [org a b] [org, (ARRAY[a, NULL]), (ARRAY[b, NULL])]`,
	"SELECT e.org, e.src, f.dst FROM e JOIN f ON f.id = e.f AND (e.org = f.org AND f.x BETWEEN 1 AND 2)": `e org [org f src] [f, org, (ARRAY[src, NULL])]; f org [id org] [id, org]`,
	"SELECT f.org, e.src, f.dst FROM e JOIN f ON f.id = e.f":                                             `e  [f src] [f, (ARRAY[src, NULL])]; f  [id] [id]`,
	// A row of f may be joined to any tenant's, as g need not be.
	"SELECT e.org, e.src, e.dst FROM e LEFT JOIN f ON f.id = e.src LEFT JOIN g ON g.org = f.org AND g.org = e.org": `e org [org src dst] ` +
		`[src, org | org, (ARRAY[src, NULL]), (ARRAY[dst, NULL])]; f  [id] [id | org]; g org [org] [org]`,
}

func describe(p *Plan) string {
	var tables []string
	for _, table := range p.Tables {
		var indexes []string
		for _, index := range table.Source.Joined.Indexes(nil) {
			indexes = append(indexes, strings.ReplaceAll(index.SQL(), `"`, ""))
		}
		tables = append(tables, fmt.Sprintf("%s %s %v [%s]", table.Source.Table, table.Source.Tenant, table.Source.Keys(), strings.Join(indexes, " | ")))
	}
	return strings.Join(tables, "; ")
}

func TestPlans(t *testing.T) {
	for text, want := range planned {
		feeds := feedOf(text)
		feeds[0].Tenant = "org"
		if p, err := New(feeds, Options{Postgres: true}); err != nil {
			t.Errorf("%s: %v", text, err)
		} else if got := describe(p); got != want {
			t.Errorf("%s:\n got %s\nwant %s", text, got, want)
		}
	}
}

func TestRenamingKeepsTheResultAndTheLayout(t *testing.T) {
	got := renamed("SELECT src, e.dst -- why\nFROM e JOIN f x ON x.src = e.dst", []Renaming{
		{naming.Name{Name: "e"}, naming.Name{Name: "links"}, [][2]string{{"dst", "to"}}}, {naming.Name{Name: "f"}, naming.Name{Name: "g"}, nil},
	})
	if want := "SELECT src, \"e\".\"to\" AS \"dst\" -- why\nFROM \"links\" AS \"e\" JOIN \"g\" x ON x.src = \"e\".\"to\""; got != want {
		t.Errorf(" got %s\nwant %s", got, want)
	}
}

// FuzzPlan expects no panic, and that a query which is taken has the same plan once it is written out again.
func FuzzPlan(f *testing.F) {
	for _, texts := range []map[string]string{refused, planned} {
		for text := range texts {
			f.Add(text[:min(len(text), 300)])
		}
	}
	f.Add("(SELECT [a b] src, `c` AS \"dst\" FROM s.e AS x LEFT JOIN LATERAL unnest(x.l[1:2]) WITH ORDINALITY u (v, n) ON true /* c */) UNION SELECT 'a', NULL FROM f;")
	same := AsWritten(func(name naming.Name) naming.Name { return name })
	f.Fuzz(func(t *testing.T, text string) {
		p, err := New(feedOf(text), Options{Postgres: true})
		if err != nil || text == "" {
			return
		}
		for _, table := range p.Tables {
			if needed := len(table.Source.Joined.Indexes(nil)); needed == 0 || needed > table.Source.Joined.MostIndexes || len(table.Clues) == 0 {
				t.Fatalf("%s has %d clues and %d indexes", table.Source.Table, len(table.Clues), needed)
			}
		}
		for _, branch := range p.Branches() {
			for _, e := range branch.Expressions() {
				e.Sources(true)
			}
		}
		renamed(text, []Renaming{{p.Tables[0].Source.Table, naming.Name{Name: "other"}, [][2]string{{"src", "from"}}}})
		written := p.Stages[0].SQL(same)
		if again, err := New(feedOf(written), Options{Postgres: true}); len(written) <= mostBytes && (err != nil || describe(again) != describe(p)) {
			t.Fatalf("%q is written as %q, which has another plan: %v", text, written, err)
		}
	})
}
