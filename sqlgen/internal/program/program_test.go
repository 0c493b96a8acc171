package program_test

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/sqlreach/sqlreach/sqlgen/internal/program"
	"github.com/sqlreach/sqlreach/sqlgen/internal/render"
	"github.com/sqlreach/sqlreach/sqlgen/internal/source"
)

func TestAMistakeNamesItsTemplateAndLine(t *testing.T) {
	setting := program.Setting{
		Copies: []source.Copy{{Name: "arc", Src: &source.End{Space: source.Nodes}, Dst: &source.End{Space: source.Nodes}, Measures: source.Measures{{Name: "weight"}}}},
		Spaces: []*source.Space{{Name: source.Nodes, Uses: []source.Use{{Feed: "arc", Side: "src"}}}},
		Object: strings.ToUpper, Host: program.Host{ID: "id"},
	}
	const opening = "{{/* A comment. */}}\n{{define \"mine\"}}\nRESULT @r (k) ();\n{{include \"write-changes\"}}\n"
	for _, c := range []struct{ steps, want string }{
		{"INSERT @r SELECT n.node FROM @born AS n;", ""},
		{"INSERT @r\nSELECT :typo;", "kinds/mine/a.sql:6: :typo is set by no earlier LET and no enclosing FOR"},
		{"\nREFUSE dammaged;", `kinds/mine/a.sql:6: "dammaged" is no reason to refuse a write`},
		{"REFUSE damaged;", `kinds/mine/a.sql:5: "damaged" is no reason to refuse a write`},
	} {
		files := fstest.MapFS{"a.sql": {Data: []byte(opening + c.steps + "\n{{end}}")}}
		_, err := program.Program{Folders: []render.Folder{render.Load("kinds/mine", files)}, Maintain: "mine"}.Parse(setting, true)
		got := ""
		if err != nil {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("%s: got %q, want %q", c.steps, got, c.want)
		}
	}
}
