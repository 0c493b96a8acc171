package config

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/sqlreach/sqlreach/sqlgen"
)

const travel = "version: 1\nviews:\n  - name: travel\n    edges: liaisons_été\n"

func TestEverySavingGivesTheSameViews(t *testing.T) {
	const text = travel + "    weight: minutes\n    undirected: true\n    scale: 0\n    max-rows: 1_000\n"
	want := []sqlgen.Definition{{Name: "travel", Edges: "liaisons_été", Weight: "minutes", Undirected: true, Scale: new(0), MaxRows: 1000}}
	for _, e := range []encoding.Encoding{unicode.UTF8, unicode.UTF8BOM, charmap.Windows1252, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			file, err := e.NewEncoder().String(strings.ReplaceAll(text, "\n", end))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Parse("f", strings.NewReader(file)); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%v, line end %q: got %+v, %v", e, end, got, err)
			}
		}
	}
}

func TestRootsStayAsWritten(t *testing.T) {
	for written, want := range map[string][]string{"007": {"007"}, "[1.10, no, 'null', 0x1F]": {"1.10", "no", "null", "0x1F"}} {
		got, err := Parse("f", strings.NewReader(travel+"    kind: tree\n    root: "+written))
		if err != nil || !slices.Equal(got[0].Root, want) {
			t.Errorf("%s: got %+v, %v", written, got, err)
		}
	}
}

func TestNoViewsIsValid(t *testing.T) {
	if got, err := Parse("f", strings.NewReader("---\nversion: 1\nviews: []\n")); len(got) != 0 || err != nil {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestErrorsNameLineAndCause(t *testing.T) {
	for _, c := range []struct{ file, want string }{
		{"", "f:1: the file is empty"},
		{"# nothing\n---\n", "f:1: the file is empty"},
		{"```yaml\n", "f:1: not valid YAML"},
		{"- a\n", `f:1: expected "version: 1"`},
		{"views: []\n", "f:1: version is missing"},
		{"version: 1\n", "f:1: views is missing"},
		{"version: 1\nviews:\n", "f:2: views: expected a list"},
		{"version: 1\nviews: [travel]\n", "f:2: expected a view"},
		{"novel: 1\nversion: 2\n", "f:2: version 2 is newer"},
		{"version: one\n", `f:1: version: "one" is not a version`},
		{"version: 1\nveiws: []\n", `f:2: unknown key "veiws"; did you mean "views"?`},
		{"version: 1\nviews:\n  - name: a\n", "f:3: edges: name the table"},
		{travel + "    wieght: w\n", `f:5: unknown key "wieght"; did you mean "weight"?`},
		{travel + "    edges: b\n", "f:5: edges is already set on line 4"},
		{travel + "    mode: defered\n", `f:5: mode: "defered" is not a valid value; did you mean "deferred"?`},
		{travel + "    acyclic: ture\n", `f:5: acyclic: "ture" is not a valid value; did you mean "true"?`},
		{travel + "    scale: 1.5\n", "f:5: scale: expected a whole number"},
		{travel + "    weight: [a]\n", "f:5: weight: expected one value"},
		{travel + "    weight:\n", "f:5: weight: has no value"},
		{travel + "    root: [a, null]\n", "f:5: root: has no value"},
		{travel + "    where: !deleted\n", "f:5: where: YAML reads !deleted as a tag"},
		{travel + "  - {name: Travel, edges: e}\n", `f:5: the view "Travel" is already defined on line 3`},
		{travel + "---\nversion: 1\n", "f:5: a second YAML document"},
		{travel + "    where: a: b\n", "f:5: not valid YAML"},
		{travel + "    src: \xe9\n", "f:5: mixes UTF-8"},
	} {
		if _, err := Parse("f", strings.NewReader(c.file)); err == nil || !strings.HasPrefix(err.Error(), c.want) {
			t.Errorf("%q: got %v, want %q", c.file, err, c.want)
		}
	}
}

func TestLoad(t *testing.T) {
	path := filepath.Join(t.TempDir(), "sqlreach.yaml")
	if _, err := Load(path); !errors.Is(err, fs.ErrNotExist) || !strings.Contains(err.Error(), "-f") {
		t.Errorf("a missing file gave %v", err)
	}
	if err := os.WriteFile(path, []byte(travel), 0o600); err != nil {
		t.Fatal(err)
	}
	if got, err := Load(path); len(got) != 1 || err != nil {
		t.Errorf("got %+v, %v", got, err)
	}
}
