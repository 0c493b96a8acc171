package edgelist

import (
	"context"
	"errors"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
)

func mustScan(t *testing.T, file string, o Options) *List {
	t.Helper()
	list, err := Scan(t.Context(), strings.NewReader(file), o)
	if err != nil {
		t.Fatal(err)
	}
	closeAtEnd(t, list)
	return list
}

func closeAtEnd(t *testing.T, list *List) {
	t.Cleanup(func() {
		if err := list.Close(); err != nil {
			t.Error(err)
		}
	})
}

func rowsOf(t *testing.T, list *List) []Row {
	t.Helper()
	var rows []Row
	if err := list.Each(t.Context(), func(r Row) error { rows = append(rows, r); return nil }); err != nil {
		t.Fatal(err)
	}
	return rows
}

// render writes a list on one line: its columns, then each row after a slash.
func render(t *testing.T, list *List) string {
	t.Helper()
	var columns []string
	for _, c := range list.Columns {
		columns = append(columns, c.Name+":"+string(c.Type))
	}
	lines := []string{strings.Join(columns, " ")}
	for _, row := range rowsOf(t, list) {
		fields := slices.Repeat([]string{"NULL"}, len(row.Fields))
		for i, field := range row.Fields {
			if field.Valid {
				fields[i] = field.String
			}
		}
		lines = append(lines, strings.Join(fields, "|"))
	}
	return strings.Join(lines, " / ")
}

var resavings = []struct{ name, file string }{
	{"clean", "src,dst,weight\na,é,1.5\né,c,2\n"},
	{"Windows", "src,dst,weight\r\na,\xe9,1.5\r\n\xe9,c,2"},
	{"semicolons", "src;dst;weight\na;é;1,5\né;c;2\n"},
	{"tabs", "src\tdst\tweight\na\té\t1,5\né\tc\t2\n"},
	{"aligned", "  src  dst weight\n  a    é   1.5 \n  é\tc   2\n"},
	{"spaces and decimal commas", "src dst weight\na é 1,5\né c 2\n"},
	{"quoted", "\"src\",\"dst\",\"weight\"\n\"a\", \"é\" ,\"1,5\"\n\"é\",\"c\",\"2\"\n"},
	{"stray spaces", " SRC , Dst,Weight \n a ,é\u00a0, 1.5\né , c,2 \n"},
	{"empty rows", "\n,,\nsrc,dst,weight\n\na,é,1.5\n,,\n  \né,c,2\n\n"},
	{"comments", "# it's \"odd, yes\nsrc,dst,weight\na,é,1.5\n# one, two, three\n#note\né,c,2\n"},
	{"title", "Links, by line; 2024\n\nsrc;dst;weight\na;é;1,5\né;c;2\n"},
	{"padded title", "Links,,\nExported,today,\nsrc,dst,weight\na,é,1.5\né,c,2\n"},
	{"Excel's hint", "sep=;\na;é;1,5\né;c;2\n"},
	{"trailing delimiters", "src,dst,weight,\na,é,1.5,\né,c,2,,\n"},
	{"no header", "a,é,1.5\né,c,2\n"},
	{"no header, semicolons", "a;é;1,5;\né;c;2;\n"},
	{"commented header", "# src dst weight\na\té\t1.5\né\tc\t2\n"},
}

func TestResavingsGiveTheCleanTable(t *testing.T) {
	const want = "src:text dst:text weight:decimal / a|é|1.5 / é|c|2"
	for _, c := range resavings {
		t.Run(c.name, func(t *testing.T) {
			if got := render(t, mustScan(t, c.file, Options{})); got != want {
				t.Errorf("got %s", got)
			}
		})
	}
}

func TestTables(t *testing.T) {
	const integers, texts = "src:integer dst:integer", "src:text dst:text"
	for _, c := range []struct {
		name, file string
		options    Options
		want       string
	}{
		{"SNAP", "# Directed graph: a.txt\n# Nodes: 2 Edges: 1\n# FromNodeId\tToNodeId\n0\t1\n", Options{}, integers + " / 0|1"},
		{"KONECT", "% sym unweighted\n1 -2\n", Options{}, integers + " / 1|-2"},
		{"leading zeros", "src,dst\n1,007\n", Options{}, texts + " / 1|007"},
		{"keys like numbers", "1.10,+1\n1e3,-0\n", Options{}, texts + " / 1.10|+1 / 1e3|-0"},
		{"huge key", "1,9223372036854775808\n", Options{}, texts + " / 1|9223372036854775808"},
		{"tree", "id,name,parent_id\n1,top,\n2,sub,1\n", Options{}, "id:integer name:text parent_id:integer / 1|top|NULL / 2|sub|1"},
		{"tree with no header", "1,\n2,1\n", Options{}, integers + " / 1|NULL / 2|1"},
		{"keys after an id", "id,source,target\n1,2,x\n", Options{}, "id:integer source:text target:text / 1|2|x"},
		{"unknown names", "Report\nHere,There,km\nNew York,Old Town,3\n", Options{}, "here:text there:text km:integer / New York|Old Town|3"},
		{"data frame index", ",src,dst\n0,1,2\n", Options{}, "column1:integer " + integers + " / 0|1|2"},
		{"only a header", "src,dst,weight\n", Options{}, texts + " weight:decimal"},
		{"quotes", "src,dst\n\"#a, \"\"b\"\"\",\"c\nd\"\n5\" nail,\" x\"\n", Options{}, texts + " / #a, \"b\"|c\nd / 5\" nail| x"},
		{"thousands", "1;2;1.234,5\n2;3;1.000\n", Options{}, integers + " weight:decimal / 1|2|1234.5 / 2|3|1000"},
		{"three decimals", "1,2,1.234\n", Options{}, integers + " weight:decimal / 1|2|1.234"},
		{"other spellings", "1,2,+1\n1,2,-.5\n1,2,1E3\n1,2,\n", Options{}, integers + " weight:decimal / 1|2|1 / 1|2|-0.5 / 1|2|1E3 / 1|2|NULL"},
		{"codes", "src,dst,zip\n1,2,01234\n", Options{}, integers + " zip:text / 1|2|01234"},
		{"--decimal", "1;2;1,234\n", Options{Decimal: "point"}, integers + " weight:integer / 1|2|1234"},
		{"--header no", "a,b\n", Options{Header: "no"}, texts + " / a|b"},
		{"--header yes", "a,b\nc,d\n", Options{Header: "yes"}, "a:text b:text / c|d"},
		{"--columns renames", "from,to\n1,2\n", Options{Columns: []string{"src", "dst"}}, integers + " / 1|2"},
		{"--columns names", "1,2,3,4\n", Options{Columns: []string{"src", "dst", "a", "b"}}, integers + " a:integer b:integer / 1|2|3|4"},
		{"--text", "1,2,n/a\n", Options{Text: []string{"Weight", "src"}}, texts + " weight:text / 1|2|n/a"},
		{"--skip", "\"odd\n3,4\n1,2\n", Options{Skip: 2}, integers + " / 1|2"},
		{"--delimiter", "1:2\n", Options{Delimiter: ":"}, integers + " / 1|2"},
		{"--comments no", "src,dst\n#a,b\n", Options{Comments: "no"}, texts + " / #a|b"},
		{"--comments yes", "1,2\n#3,4\n", Options{Comments: "yes"}, integers + " / 1|2"},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := render(t, mustScan(t, c.file, c.options)); got != c.want {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
		})
	}
}

var refusals = []struct{ file, cause, remedy string }{
	{"", "no rows", "--skip"},
	{"a\nb\n", "line 1:", "--delimiter"},
	{"cat,animal\ndog,animal\n", "line 1:", "--header"},
	{"a,b,oops\nb,c,1\n", "line 1:", "--header"},
	{"a,b,n/a\nc,d,1\n", `line 1: "n/a"`, "--text weight"},
	{"Title\n1,2\n", "line 1:", "--skip 1"},
	{"go,from\nfrom,to\nto,bed\n", "line 1:", "--skip 1"},
	{"1,2,3,4\n", "4 columns", "--columns"},
	{"src,dst,SRC\n", `named "src"`, "--columns"},
	{"a;b,c\nd;e,f\n", "comma and semicolon", "--delimiter"},
	{"1 2 1,5\n2 3 2,5\n", "comma and space", "--delimiter"},
	{"src,dst,weight\na,b,\"1,234\"\n", "line 2:", "--decimal"},
	{"src;dst;weight\na;b;1.234\n", "line 2:", "--decimal"},
	{"a;b;1,5\nb;c;2.5\n", "line 2:", "use one throughout"},
	{"src,dst,km\na,b,1\n\nb,c,x\n", `line 4: "x"`, "--text km"},
	{"src,dst,weight\na,b,NaN\n", "line 2:", "not a number"},
	{"src,dst,weight\na,b,1,5\n", "line 2: expected 3 fields and found 4", "quotes"},
	{"src,dst,weight\na,b\n", "line 2: expected 3 fields and found 2", "empty"},
	{"src,dst\na,b\n#general,b\n", "line 3:", "--comments"},
	{"#a,b,1\nb,c,2\n", "line 1:", "--comments"},
	{"src,dst,weight\n# 1 High St,b,1\n", "line 2:", "--comments"},
	{"src,dst\na,b\nsrc,dst\n", "line 3: repeats the header", "remove"},
	{"src,dst\n\"a,b\nc,d\n", "line 2:", "never closed"},
	{"src,dst\n\"a\"b,c\n", "line 2:", "closing quote"},
	{"src,dst,weight,\na,b,1,5,\n", "line 2: expected 3 fields and found 4", "quotes"},
	{"Tree\t\tText\nNr\tUp\tWhat\n1\t\tTools\n2\t1\tSaws\n", "line 1:", "--skip 1 "},
	{"Stock\nTree,Tree,Text\n,Links,\nNr,Up,What\n1,,Tools\n2,1,Saws\n", "header on line 4", "--skip 3 "},
	{"Tree,,Text\nNr,Up,What\n1,,a\nX7,,b\n2,X7,c\n3,1,d\n4,1,e\n", "line 1:", "--skip 1 "},
	{"From,,To,\nnr,what,up,it\n1,a,2,b\n", "line 1:", "--skip 1 "},
	{"Tree,,Text\nKey,Up,What\na,,Tools\nb,a,Saws\n", "line 1:", "--skip 1 --header yes"},
	{"4 4 2\n1 2\n2 4\n", "line 1:", "--skip 1 "},
	{"%%MatrixMarket matrix array real general\n2 1\n0.5\n1.5\n", "Matrix Market array", "coordinate"},
	{"p sp 4 2\na 1 2 8\nx 2 4\n", "line 3:", "DIMACS"},
	{"*Vertices 2\n1 \"a\"\n2 \"b\"\n*Arcs\n*Edges\n1 2\n", "Pajek", "--skip 5 "},
	{"digraph g {\na -> b\n}\n", "DOT", "CSV"},
	{"{\"src\": 1, \"dst\": 2}\n", "JSON", "CSV"},
	{"src,dst\né,b\n\xe9,c\n", "line 3:", "--encoding"},
}

func TestRefusalsNameCauseAndRemedy(t *testing.T) {
	for _, c := range refusals {
		_, err := Scan(t.Context(), strings.NewReader(c.file), Options{})
		if err == nil || !strings.Contains(err.Error(), c.cause) || !strings.Contains(err.Error(), c.remedy) {
			t.Errorf("%q: got %v, want %q and %q", c.file, err, c.cause, c.remedy)
		}
	}
}

func TestBadOptionsNameTheFlag(t *testing.T) {
	for flag, o := range map[string]Options{
		"--delimiter": {Delimiter: "::"}, "--header": {Header: "maybe"}, "--decimal": {Decimal: ";"},
		"--comments": {Comments: "#"}, "--columns": {Columns: []string{"a", "b", "c"}},
		"--text": {Text: []string{"dts"}}, "--skip": {Skip: -1}, "--keys": {Keys: []string{"src"}},
	} {
		if _, err := Scan(t.Context(), strings.NewReader("src,dst\n1,2\n"), o); err == nil || !strings.Contains(err.Error(), flag) {
			t.Errorf("%s: got %v", flag, err)
		}
	}
}

// endless repeats its text for ever.
type endless string

func (e endless) Read(p []byte) (int, error) {
	return copy(p, strings.Repeat(string(e), len(p)/len(e)+1)), nil
}

func TestEndlessRowsAreRefused(t *testing.T) {
	for _, c := range []struct {
		start string
		rest  endless
		want  string
	}{
		{"", "x", "line 1: is longer than 1 MiB"},
		{"src,dst\n", "x,", "line 2: is longer than 1 MiB"},
		{"src,dst\n\"", "a,b\n", "line 2: a quote opens"},
	} {
		_, err := Scan(t.Context(), io.MultiReader(strings.NewReader(c.start), c.rest), Options{})
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestLastRowDecidesTypes(t *testing.T) {
	const rows = sampleBytes / 5
	list := mustScan(t, strings.Repeat("1,2,3\n", rows)+"007,2,0.5\n", Options{})
	want := []Column{{"src", Text}, {"dst", Text}, {"weight", Decimal}}
	if !slices.Equal(list.Columns, want) || list.Rows != rows+1 || list.HasHeader {
		t.Errorf("got %+v", list)
	}
}

func TestRowsKnowTheirLines(t *testing.T) {
	list := mustScan(t, "# note\nsrc,dst\n\"a\nb\",c\n\nd,e\n", Options{})
	if rows := rowsOf(t, list); !list.HasHeader || rows[0].Line != 3 || rows[1].Line != 6 {
		t.Errorf("got %+v", rows)
	}
}

func TestKeepTextGivesFieldsAsWritten(t *testing.T) {
	list := mustScan(t, "1;2;01,50\n", Options{})
	list.KeepText(1)
	list.KeepText(2)
	if got := render(t, list); got != "src:text dst:text weight:text / 1|2|01,50" {
		t.Errorf("got %s", got)
	}
}

func TestCancellingStopsTheScan(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Scan(ctx, endless("1,2\n"), Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestFailedScanLeavesNoFile(t *testing.T) {
	folder := t.TempDir()
	t.Setenv("TMPDIR", folder)
	if _, err := Scan(t.Context(), strings.NewReader("src,dst\n1,2,3\n"), Options{}); err == nil {
		t.Fatal("a bad row was accepted")
	}
	if left, err := os.ReadDir(folder); len(left) > 0 || err != nil {
		t.Errorf("got %v, %v", left, err)
	}
}
