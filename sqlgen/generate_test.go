package sqlgen_test

import (
	"errors"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/internal/sqltext"
	"github.com/sqlreach/sqlreach/sqlgen"
)

var dialects = []sqlgen.Dialect{sqlgen.Postgres, sqlgen.SQLite}

func generate(t *testing.T, d sqlgen.Definition, dialect sqlgen.Dialect) sqlgen.Script {
	t.Helper()
	d.Name, d.KeyType, d.WeightType = "v", "integer", "integer"
	script, err := sqlgen.Generate(d, dialect, nil)
	if err != nil {
		t.Fatal(err)
	}
	return script
}

func TestFirstOrderHoldsNoRecursiveQuery(t *testing.T) {
	recursive := regexp.MustCompile(`(?i)\bRECURSIVE\b`)
	for _, dialect := range dialects {
		for _, d := range []sqlgen.Definition{{Edges: "e"}, {Edges: "e", Acyclic: true}, {Edges: "e", Weight: "w"}, {Edges: "e", Weight: "w", Undirected: true}} {
			d.Algorithm = sqlgen.Bounded
			if !recursive.MatchString(strings.Join(generate(t, d, dialect).SQL(), "")) {
				t.Fatal("the pattern misses the recursive query of bounded")
			}
			d.Algorithm = sqlgen.FirstOrder
			if recursive.MatchString(strings.Join(generate(t, d, dialect).SQL(), "")) {
				t.Errorf("%s, %+v: a recursive query", dialect, d)
			}
		}
	}
}

// TestFirstOrderFollowsThePaper looks for each step of a deletion as one statement, with no help from comments.
func TestFirstOrderFollowsThePaper(t *testing.T) {
	comments := regexp.MustCompile(`--.*`)
	for _, step := range []struct {
		name, postgres, sqlite string
		onlyFirstOrder         bool
	}{
		{"Susp is sources x targets", `INTO susp_src[^;]*unnest\(sources_src[^;]*CROSS JOIN unnest\(targets_dst`,
			`INSERT INTO "v__susp"[^;]*"v__sources"[^;]*CROSS JOIN "v__targets"`, true},
		{"an entry is Trust and an arc", `INTO entry_fixed[^;]*"v__arc"[^;]*"v__pair" AS Trust[^;]*NOT [^;]*unnest\(susp_src`,
			`INSERT INTO "v__entry"[^;]*"v__arc"[^;]*"v__pair" AS Trust[^;]*NOT CASE WHEN [^;]*"v__susp"`, false},
		{"Temp is an entry and Trust", `INTO temp_src[^;]*unnest\(entry_fixed[^;]*"v__pair" AS Trust`,
			`INSERT INTO "v__temp"[^;]*"v__entry"[^;]*"v__pair" AS Trust`, true},
		{"the view takes Temp", `UPDATE "v__pair"[^;]*unnest\(temp_src`, `INSERT INTO "v__pair"[^;]*"v__temp"`, false},
		{"and loses the rest of Susp", `DELETE FROM "v__pair"[^;]*unnest\(susp_src[^;]*NOT [^;]*unnest\(temp_src`,
			`deleted = deleted[^;]*;\s*INSERT INTO "v__step[^;]*"v__susp"[^;]*NOT CASE WHEN [^;]*"v__temp"`, false},
	} {
		for dialect, pattern := range map[sqlgen.Dialect]string{sqlgen.Postgres: step.postgres, sqlgen.SQLite: step.sqlite} {
			for algorithm, want := range map[sqlgen.Algorithm]bool{sqlgen.FirstOrder: true, sqlgen.Bounded: !step.onlyFirstOrder} {
				script := generate(t, sqlgen.Definition{Edges: "e", Weight: "w", Algorithm: algorithm}, dialect)
				if got := regexp.MustCompile(pattern).MatchString(comments.ReplaceAllString(strings.Join(script.SQL(), "\n"), "")); got != want {
					t.Errorf("%s, %s: %q is %v", dialect, algorithm, step.name, got)
				}
			}
		}
	}
}

func TestAnOptionOfAnotherKindNamesThatKind(t *testing.T) {
	for _, c := range []struct {
		definition sqlgen.Definition
		want       string
	}{
		{sqlgen.Definition{Edges: "e", AtMost: true}, "at-most: does not apply to kind closure; remove it, or set kind to schedule"},
		{sqlgen.Definition{Kind: sqlgen.Derivation, Src: "a"}, "src: does not apply to kind derivation; remove it, or set kind to closure, distance, tree, schedule, rollup, quantity or capacity"},
		{sqlgen.Definition{Kind: sqlgen.Rollup, Undirected: true}, "undirected: does not apply to kind rollup; remove it, or set kind to closure, distance, tree or capacity"},
	} {
		if _, err := c.definition.Resolve(); err == nil || err.Error() != c.want {
			t.Errorf("got %v, want %s", err, c.want)
		}
	}
}

func TestNoManifestCanForgeTheMarksOfATemplate(t *testing.T) {
	m, err := sqlgen.ParseManifest(`{"format": 1, "dialect": "sqlite", "definition": {"name": "v", "edges": "e"}, "objects": ["table \u0000c\u0000"]}`)
	if err != nil {
		t.Fatal(err)
	}
	if got := m.Uninstall(); len(got) != 1 || got[0] != "DROP TABLE IF EXISTS \"v__\x00c\x00\";" {
		t.Errorf("got %q", got)
	}
}

func TestATransactionNeedsItsDialect(t *testing.T) {
	_, err := sqlgen.Transaction{Statements: []string{"SELECT 1;"}}.SQL()
	if bad, ok := errors.AsType[*sqlgen.OptionError](err); !ok || bad.Option != "dialect" {
		t.Errorf("got %v, want an error in the dialect", err)
	}
}

func TestOnlyResolveMakesAUsableResolved(t *testing.T) {
	_, err := sqlgen.Resolved{}.Generate(sqlgen.Postgres, nil)
	if bad, ok := errors.AsType[*sqlgen.OptionError](err); !ok || bad.Option != "name" {
		t.Errorf("got %v, want an error in the name", err)
	}
}

func TestValidateNamesTheOption(t *testing.T) {
	for _, c := range []struct {
		option     string
		definition sqlgen.Definition
	}{
		{"edges", sqlgen.Definition{}},
		{"mode", sqlgen.Definition{Edges: "e", Mode: "later"}},
		{"root", sqlgen.Definition{Edges: "e", Root: []string{"1"}}},
		{"root", sqlgen.Definition{Edges: "e", Kind: sqlgen.Tree}},
		{"roots", sqlgen.Definition{Edges: "e", Kind: sqlgen.Tree, Roots: "depot"}},
		{"acyclic", sqlgen.Definition{Edges: "e", Acyclic: true, Undirected: true}},
		{"forest", sqlgen.Definition{Edges: "e", Forest: true, Undirected: true}},
		{"forest", sqlgen.Definition{Edges: "e", Forest: true, Weight: "w"}},
		{"scale", sqlgen.Definition{Edges: "e", Scale: new(19)}},
		{"src", sqlgen.Definition{Edges: "e", Src: "a\nb"}},
		{"where", sqlgen.Definition{Edges: "e", Where: "expires > CURRENT_TIMESTAMP"}},
		{"where", sqlgen.Definition{Edges: "e", Where: "expires > date('now')"}},
		{"where", sqlgen.Definition{Edges: "e", Where: "true); DROP TABLE e; --"}},
		{"", sqlgen.Definition{Edges: "e", Where: "note <> 'select; (now' -- why"}},
	} {
		c.definition.Name = "v"
		err, option := c.definition.Validate(), ""
		if bad, ok := errors.AsType[*sqlgen.OptionError](err); ok {
			option = bad.Option
		}
		if option != c.option {
			t.Errorf("%+v: got %v, want an error in %q", c.definition, err, c.option)
		}
	}
}

// pg-safeupdate, which some hosts load, refuses a DELETE or UPDATE that has no WHERE.
func TestEveryWriteInPostgresHasAWhere(t *testing.T) {
	write := regexp.MustCompile(`\b(DELETE FROM|UPDATE) "[^;]*`)
	for _, c := range product(readers, modes) {
		writes := write.FindAllString(strings.Join(generate(t, c.definition(), sqlgen.Postgres).SQL(), "\n"), -1)
		if writes == nil {
			t.Fatalf("%s writes nothing", c.name)
		}
		for _, statement := range writes {
			if _, condition := sqltext.Cut(statement, "WHERE"); condition == "" {
				t.Errorf("%s: %s", c.name, statement)
			}
		}
	}
}

// A trigger enters those of each view that it inserts into. A loop's own view is entered once more, for its rounds.
func TestTriggersNestAtMostEightDeep(t *testing.T) {
	trigger, call := regexp.MustCompile(`CREATE TRIGGER \S+ [A-Z ]+ ON (\S+)`), regexp.MustCompile(`INSERT INTO ("\w+")`)
	deepest := 0
	for _, c := range slices.Concat(programs, forests) {
		calls := map[string][]string{}
		for _, statement := range generate(t, c.definition(), sqlgen.SQLite).SQL() {
			if on := trigger.FindStringSubmatch(statement); on != nil {
				calls[on[1]] = append(calls[on[1]], "")
				for _, target := range call.FindAllStringSubmatch(statement, -1) {
					calls[on[1]] = append(calls[on[1]], target[1])
				}
			}
		}
		var depth func(view string) int
		depth = func(view string) (most int) {
			for _, target := range calls[view] {
				if target != view {
					most = max(most, 1+depth(target))
				}
			}
			if slices.Contains(calls[view], view) {
				most++
			}
			return most
		}
		for view := range calls {
			if deepest = max(deepest, depth(view)); deepest > 8 {
				t.Fatalf("%s: a write to %s nests %d deep", c.name, view, deepest)
			}
		}
	}
	if deepest < 8 {
		t.Errorf("nothing nests deeper than %d, so the patterns miss some triggers", deepest)
	}
}
