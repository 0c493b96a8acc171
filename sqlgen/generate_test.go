package sqlgen_test

import (
	"errors"
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/sqlreach/sqlreach/sqlgen"
)

var update = flag.Bool("update", false, "write the golden files")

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

func TestGoldenFiles(t *testing.T) {
	for name, definition := range map[string]sqlgen.Definition{
		"distance_fo":     {Edges: "e", Weight: "w", Algorithm: sqlgen.FirstOrder},
		"closure_tenants": {Edges: "e", Tenant: "org", Mode: sqlgen.Deferred, Acyclic: true, Where: "live"},
		"tree":            {Kind: sqlgen.Tree, Edges: "e", Weight: "w", Roots: "depot.id", Scale: new(2)},
		"rollup":          {Kind: sqlgen.Rollup, Edges: "e", Weight: "w", Nodes: "part"},
	} {
		for _, dialect := range dialects {
			script, path := generate(t, definition, dialect), filepath.Join("testdata", name+"."+string(dialect)+".sql")
			got := strings.Join(script.SQL(), "\n\n") + "\n\n" + strings.Join(script.Manifest.Uninstall(), "\n") + "\n"
			if *update {
				if err := os.WriteFile(path, []byte(got), 0o644); err != nil {
					t.Fatal(err)
				}
			}
			if want, err := os.ReadFile(path); err != nil || string(want) != got {
				t.Errorf("%s differs (%v); run go test ./sqlgen -update and review the change", path, err)
			}
		}
	}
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
