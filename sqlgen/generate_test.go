package sqlgen_test

import (
	"errors"
	"regexp"
	"strings"
	"testing"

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
			text := strings.Join(generate(t, d, dialect).SQL(), "")
			if recursive.MatchString(text) {
				t.Errorf("%s, %+v: a recursive query", dialect, d)
			}
			for _, relation := range []string{"Susp", "Trust", "Temp"} {
				if !strings.Contains(text, relation) {
					t.Errorf("%s does not name %s", dialect, relation)
				}
			}
		}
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
