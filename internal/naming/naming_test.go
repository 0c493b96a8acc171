package naming

import (
	"testing"
	"unicode/utf8"

	"pgregory.net/rapid"
)

func TestParseReadsWhatStringWrites(t *testing.T) {
	part := rapid.StringOfN(rapid.RuneFrom([]rune(`aB ."é`)), 1, 6, -1)
	rapid.Check(t, func(t *rapid.T) {
		name := Name{Name: part.Draw(t, "name")}
		if rapid.Bool().Draw(t, "qualified") {
			name.Schema = part.Draw(t, "schema")
		}
		if got := Parse(name.String()); got != name {
			t.Fatalf("%#v is written %s and read as %#v", name, name, got)
		}
	})
}

func TestPartsOfLongNamesFitAndDiffer(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		stem := rapid.StringOfN(rapid.RuneFrom([]rune("aé語")), 1, -1, Longest-1).Draw(t, "stem")
		a, b := Name{Name: stem + "a"}.Part("value_before_update"), Name{Name: stem + "b"}.Part("value_before_update")
		if len(a.Name) > Longest || !utf8.ValidString(a.Name) || a == b {
			t.Fatalf("%q and %q", a.Name, b.Name)
		}
	})
}
