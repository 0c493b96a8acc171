package sqltext

import (
	"strings"
	"testing"
)

func TestScan(t *testing.T) {
	names := []string{"space", "comment", "word", "number", "string", "quoted", "at", "colon", "symbol", "unclosed"}
	for text, want := range map[string]string{
		"":                     "",
		"a.b_1<=2.5":           "word[a] symbol[.] word[b_1] symbol[<=] number[2.5]",
		"@pair :size":          "at[@pair] space[ ] colon[:size]",
		"x::bigint":            "word[x] symbol[::] word[bigint]",
		":a::text":             "colon[:a] symbol[::] word[text]",
		"-:a":                  "symbol[-] colon[:a]",
		"@ :1":                 "symbol[@] space[ ] symbol[:] number[1]",
		"'it''s @a :b -- c'":   "string['it''s @a :b -- c']",
		`"a""(" b`:             `quoted["a""("] space[ ] word[b]`,
		`E'a\'b'`:              `string[E'a\'b']`,
		`LIKE'a\'`:             `word[LIKE] string['a\']`,
		`e'a\'`:                `word[e] string['a\']`,
		"a-- it's (\r\n\tb":    "word[a] comment[-- it's (\r] space[\n\t] word[b]",
		"/* a\n' */*":          "comment[/* a\n' */] symbol[*]",
		"/*/":                  "unclosed[/*] symbol[/]",
		"'a":                   "unclosed['] word[a]",
		`"`:                    `unclosed["]`,
		"Zürich 1e150":         "word[Zürich] space[ ] number[1e150]",
		"(a,b);":               "symbol[(] word[a] symbol[,] word[b] symbol[)] symbol[;]",
		"a||b<>c=-1":           "word[a] symbol[||] word[b] symbol[<>] word[c] symbol[=] symbol[-] number[1]",
		"-- to the very end ;": "comment[-- to the very end ;]",
	} {
		var got []string
		for _, token := range Scan(text) {
			got = append(got, names[token.Class]+"["+token.Text+"]")
		}
		if strings.Join(got, " ") != want {
			t.Errorf("%q:\n got %s\nwant %s", text, strings.Join(got, " "), want)
		}
	}
}

func TestBare(t *testing.T) {
	if got, want := Bare("a = ';' /* ; */ AND \"(\" -- )\n'", "_"), "a = _ _ AND _ _\n'"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func FuzzScan(f *testing.F) {
	f.Add("SELECT a::text, E'\\'', \"b\" FROM @c /* d */ WHERE :e <> 1.5 -- f\n'")
	f.Fuzz(func(t *testing.T, text string) {
		var joined strings.Builder
		for _, token := range Scan(text) {
			if token.Text == "" || token.Offset != joined.Len() {
				t.Fatalf("%+v is empty, or does not start at %d", token, joined.Len())
			}
			joined.WriteString(token.Text)
		}
		if joined.String() != text {
			t.Fatalf("the tokens make %q", joined.String())
		}
	})
}
