package edgelist

import (
	"fmt"
	"strings"
	"testing"
)

// scanCase is a file, the table that it gives, and the parts of its warnings. With no parts there must be no warning.
type scanCase struct {
	name, file string
	options    Options
	want       string
	warns      []string
}

func warns(parts ...string) []string { return parts }

func checkCases(t *testing.T, cases []scanCase) {
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			list := mustScan(t, c.file, c.options)
			if got := render(t, list); c.want != "" && got != c.want {
				t.Errorf("got  %s\nwant %s", got, c.want)
			}
			warnings := strings.Join(list.Warnings(true), "\n")
			if c.warns == nil && warnings != "" {
				t.Errorf("it warns: %s", warnings)
			}
			for _, part := range c.warns {
				if !strings.Contains(warnings, part) {
					t.Errorf("the warnings lack %s: %s", part, warnings)
				}
			}
		})
	}
}

func TestLinkedColumnsGetOneType(t *testing.T) {
	const staff, plan = "staff_id,name,boss_id\n", "owner,phase,step,then\np,q,2.1,2.5\nr,q,2.10,2.6\n"
	const integers, texts = "staff_id:integer name:text boss_id:integer", "staff_id:text name:text boss_id:text"
	checkCases(t, []scanCase{
		{name: "by names and values", file: staff + "1,Ida,\n2,Jon,1\n", want: integers + " / 1|Ida|NULL / 2|Jon|1"},
		{name: "by names", file: staff + "1,Ida,8\n2,Jon,9\n", want: integers + " / 1|Ida|8 / 2|Jon|9"},
		{name: "leading zeros", file: staff + "04,Ida,\n5,Jon,6\n6,Kim,\n", want: texts + " / 04|Ida|NULL / 5|Jon|6 / 6|Kim|NULL"},
		{name: "a word among the keys", file: staff + "x,Ida,2\n2,Jon,3\n3,Kim,\n4,Lee,x\n", want: texts + " / x|Ida|2 / 2|Jon|3 / 3|Kim|NULL / 4|Lee|x"},
		{name: "--text for one", file: staff + "1,Ida,\n2,Jon,1\n", options: Options{Text: []string{"staff_id"}}, want: texts + " / 1|Ida|NULL / 2|Jon|1"},
		{name: "lost zeros", file: staff + "04,Ida,\n5,Jon,4\n", want: texts + " / 04|Ida|NULL / 5|Jon|4", warns: warns(`"4" looks like "04"`)},
		{name: "key second", file: "who,nr,reportsto\nIda,1,\nJon,2,1\n", want: "who:text nr:integer reportsto:integer / Ida|1|NULL / Jon|2|1"},
		{name: "outline numbers", file: "wbs,job,parent_wbs\n1.1,a,\n1.10,b,1.1\n7,c,1.10\n", want: "wbs:text job:text parent_wbs:text / 1.1|a|NULL / 1.10|b|1.1 / 7|c|1.10"},
		{name: "two parents", file: "nr,who,mother,father\n01,a,2,3\n2,b,,\n3,c,,\n", want: "nr:text who:text mother:text father:text / 01|a|2|3 / 2|b|NULL|NULL / 3|c|NULL|NULL"},
		{name: "beside a usual pair", file: "id,parent_id,mentor_id\n01,2,2\n2,,\n", want: "id:text parent_id:text mentor_id:text / 01|2|2 / 2|NULL|NULL"},
		{name: "mirrored names", file: "bus,from_stop,to_stop\nx,1,2\ny,1,3\n", want: "bus:text from_stop:integer to_stop:integer / x|1|2 / y|1|3"},
		{name: "by shape", file: "n,who,up\n1,Ida,\n2,Jon,1\n", want: "n:integer who:text up:integer / 1|Ida|NULL / 2|Jon|1", warns: warns("took n and up", "--keys n,who")},
		{name: "by a label", file: "n,title,up\n1,Ida,0\n2,Jon,1\n", want: "n:integer title:text up:integer / 1|Ida|0 / 2|Jon|1", warns: warns("--keys n,title")},
		{name: "--keys keeps the first two", file: "n,who,up\n1,Ida,\n2,Jon,1\n", options: Options{Keys: []string{"n", "who"}}, want: "n:text who:text up:integer / 1|Ida|NULL / 2|Jon|1"},
		{name: "maybe by chance", file: "user no,film,stars\n1,x,2\n2,y,2\n", want: "user no:text film:text stars:integer / 1|x|2 / 2|y|2", warns: warns("--keys 'user no,stars'")},
		{name: "--keys moves them", file: "user no,film,stars\n1,x,2\n", options: Options{Keys: []string{"User No", "stars"}}, want: "user no:integer film:text stars:integer / 1|x|2"},
		{name: "a measure beside shared keys", file: "u,v,km\n1,2,1\n2,x,2\n", want: "u:text v:text km:integer / 1|2|1 / 2|x|2"},
		{name: "a measure of the parent", file: "id,parent,parent_share\n1,,\n2,1,1.0\n3,1,0.5\n", want: "id:integer parent:integer parent_share:decimal / 1|NULL|NULL / 2|1|1.0 / 3|1|0.5"},
		{name: "a count with gaps", file: "kit,item,qty\n1,x,2\n2,y,\n", want: "kit:text item:text qty:integer / 1|x|2 / 2|y|NULL"},
		{name: "a weight", file: "part,name,weight\n1,x,\n2,y,1\n", want: "part:text name:text weight:integer / 1|x|NULL / 2|y|1"},

		{name: "data frame", file: staff + "1,Ida,\n2,Jon,1.0\n", want: integers + " / 1|Ida|NULL / 2|Jon|1", warns: warns(`line 3: read "1.0"`, `"1"`, "--text boss_id")},
		{name: "data frame, usual pair", file: "id;parent\n5;\n6;5,00\n", want: "id:integer parent:integer / 5|NULL / 6|5", warns: warns("--text parent")},
		{name: "data frame, --text", file: "id,parent\n5,\n6,5.0\n", options: Options{Text: []string{"parent"}}, want: "id:text parent:text / 5|NULL / 6|5.0", warns: warns(`"5.0" looks like "5"`)},
		{name: "versions", file: "src,dst\n1.0,2.0\n2.0,3.0\n", want: "src:text dst:text / 1.0|2.0 / 2.0|3.0"},

		{name: "merged numbers", file: plan, warns: warns(`line 3: "2.10" and "2.1" on line 2`, "--text step,then")},
		{name: "merged across columns", file: "owner,phase,step,after\np,q,2.1,2.10\n", warns: warns("--text step,after")},
		{name: "merged beside a measure", file: "owner,phase,days,step,then\np,q,3,2.1,2.5\nr,q,4,2.10,2.6\n", warns: warns("--text step,then")},
		{name: "merged numbers, --text", file: plan, options: Options{Text: []string{"step", "then"}}, want: "owner:text phase:text step:text then:text / p|q|2.1|2.5 / r|q|2.10|2.6"},
		{name: "measures beside named keys", file: "src,dst,x,y\na,b,2.1,2.10\n"},
	})
}

func TestLinksAreFoundBeyondTheFirstRows(t *testing.T) {
	file := "n,who,up\n"
	for i := 1; i <= 2*sampleRecords; i++ {
		file += fmt.Sprintf("%d,x%[1]d,%d\n", i, 2*sampleRecords+1)
	}
	list := mustScan(t, file+fmt.Sprintf("%d,top,\n", 2*sampleRecords+1), Options{})
	if list.Columns[0].Type != Integer || list.Columns[2].Type != Integer {
		t.Errorf("got %v", list.Columns)
	}
}

func TestFormats(t *testing.T) {
	const pairs, weighted = "src:integer dst:integer / 1|2 / 2|4", "src:integer dst:integer weight:integer / 1|2|8 / 2|4|9"
	const matrix, arcs = "%%MatrixMarket matrix coordinate ", "p sp 4 2\na 1 2 8\nc halfway\na 2 4 9\n"
	const network = "<NUMBER OF LINKS> 2\t\n<END OF METADATA>\t\n\n~\tTail node\tHead node\tToll\t;\n\t1\t2\t8\t;\n\t2\t4\t9\t;\n"
	const pajek = "*Vertices 2\n1 \"a\"\n2 \"b\"\n*Arcs\n*Edges\n1 2\n2 4\n"
	four := []string{"a", "src", "dst", "weight"}
	checkCases(t, []scanCase{
		{name: "Matrix Market", file: matrix + "integer general\n%by,hand\n\n4 4 2\n1 2 8\n2 4 9\n", want: weighted},
		{name: "pattern", file: matrix + "pattern general\n4 4 2\n1 2\n2 4\n", want: pairs},
		{name: "symmetric", file: "%matrixmarket matrix coordinate pattern symmetric\n4 4 2\n1 2\n2 4\n", want: pairs, warns: warns("undirected")},
		{name: "cut short", file: matrix + "pattern general\n4 4 3\n1 2\n2 4\n", want: pairs, warns: warns("line 2:", "as 3, and holds 2")},
		{name: "banner skipped", file: matrix + "integer general\n4 4 2\n1 2 8\n2 4 9\n", options: Options{Skip: 1}, want: weighted},
		{name: "size skipped", file: matrix + "integer general\n4 4 2\n1 2 8\n2 4 9\n", options: Options{Skip: 2}, want: weighted},
		{name: "DIMACS", file: "c lanes, two; \"odd\nc\n" + arcs, want: weighted},
		{name: "DIMACS with its letter", file: arcs, options: Options{Columns: four}, want: "a:text src:integer dst:integer weight:integer / a|1|2|8 / a|2|4|9"},
		{name: "DIMACS renamed", file: arcs, options: Options{Columns: four[1:]}, want: weighted},
		{name: "DIMACS colouring", file: "p edge 4 2\ne 1 2\ne 2 4\n", want: pairs, warns: warns("undirected")},
		{name: "DIMACS flow", file: "p max 4 2\nn 1 s\nn 4 t\na 1 2 8\na 2 4 9\n", want: weighted, warns: warns("line 2: passed over")},
		{name: "PACE", file: "p tw 4 2\n1 2\n2 4\n", want: pairs, warns: warns("undirected")},
		{name: "keys like its letters", file: "p q 1 2\na b 3 4\n", options: Options{Columns: []string{"src", "dst", "x", "y"}}, want: "src:text dst:text x:integer y:integer / p|q|1|2 / a|b|3|4"},
		{name: "TNTP", file: network, want: "tail node:integer head node:integer toll:integer / 1|2|8 / 2|4|9"},
		{name: "TNTP with no names", file: "<NUMBER OF NODES> 4\n<END OF METADATA>\n1 2 8;\n~ note\n2 4 9;\n", want: weighted},
		{name: "TNTP as a table", file: network, options: Options{Skip: 4, Delimiter: "tab", Columns: []string{"x", "src", "dst", "weight", "y"}, Keys: four[1:3]},
			want: "x:text src:integer dst:integer weight:integer y:text / NULL|1|2|8|; / NULL|2|4|9|;"},
		{name: "Pajek, --skip", file: pajek, options: Options{Skip: 5}, want: pairs},
		{name: "bare size line", file: "4 2\n1 2\n2 4\n", want: "src:integer dst:integer / 4|2 / 1|2 / 2|4", warns: warns("line 1:", "--skip 1", "--header no")},
		{name: "bare size line, --skip", file: "4 4 2\n1 2\n2 4\n", options: Options{Skip: 1}, want: pairs},
		{name: "bare size line, --header no", file: "4 2\n1 2\n2 4\n", options: Options{Header: "no"}},
		{name: "too few nodes for a size", file: "3 2\n1 2\n2 4\n"},
	})
}

func TestHeaders(t *testing.T) {
	const titled, rows = "Tree\t\tText\nNr\tUp\tWhat\n", "1\t\tTools\n2\t1\tSaws\n"
	const tree = "nr:integer up:integer what:text / 1|NULL|Tools / 2|1|Saws"
	checkCases(t, []scanCase{
		{name: "group titles, --skip", file: titled + rows, options: Options{Skip: 1}, want: tree},
		{name: "group titles, --header yes", file: titled + rows, options: Options{Header: "yes"}, warns: warns("line 2:", "--skip 1 --header yes")},
		{name: "titles with no gaps", file: "a\tb\tc\nNr\tUp\tWhat\n" + rows, warns: warns("line 2:", "--skip 1 --header yes")},
		{name: "titles, as advised", file: "a\tb\tc\nNr\tUp\tWhat\n" + rows, options: Options{Skip: 1, Header: "yes"}, want: tree},
		{name: "a word that recurs is a key", file: ",u,v\nr1,top,sub\nr2,sub,1\nr3,1,top\nr4,2,3\nr5,3,4\nr6,4,5\n", options: Options{Keys: []string{"u", "v"}}},
		{name: "a data frame's index", file: ",u,v\nr1,top,a\nr2,1,b\nr3,2,b\n", options: Options{Keys: []string{"u", "v"}}, want: "column1:text u:text v:text / r1|top|a / r2|1|b / r3|2|b"},
		{name: "unnamed last column", file: "id,parent,\n1,,\n2,1,old\n", want: "id:integer parent:integer column3:text / 1|NULL|NULL / 2|1|old", warns: warns(`line 3: "old"`, "column3")},
		{name: "unnamed, with unknown names", file: "nr,up,what,,\n1,,a,,\n2,1,b,old,\n", want: "nr:integer up:integer what:text column4:text / 1|NULL|a|NULL / 2|1|b|old", warns: warns("column4")},
		{name: "unnamed, with codes among the keys", file: "nr,up,what,\n1,,a,\nX7,,b,old\n2,1,c,\n3,1,d,\n",
			want: "nr:text up:text what:text column4:text / 1|NULL|a|NULL / X7|NULL|b|old / 2|1|c|NULL / 3|1|d|NULL", warns: warns("column4")},
		{name: "unnamed, filled late", file: "src,dst,,\n" + strings.Repeat("1,2,,\n", sampleRecords) + "1,2,,x\n", warns: warns("line 1002:", "column4")},
		{name: "unnamed and unused", file: "src,dst,column4,\n1,2,3,\n", want: "src:integer dst:integer column4:integer / 1|2|3"},
		{name: "spaces in names", file: "Item ID\tParent\tWhat\n2\t1\tHand saws\n3\t2\tBow saws\n", want: "item id:integer parent:integer what:text / 2|1|Hand saws / 3|2|Bow saws"},
		{name: "spaces in every line", file: "Item ID\tParent\nHand saws\tTools\n", options: Options{Header: "yes"}, want: "item id:text parent:text / Hand saws|Tools"},
		{name: "usual names in a sentence", file: "Trips from here to there\nu|v\n1|2\n", want: "u:integer v:integer / 1|2"},
		{name: "usual names in a value", file: "u\tv\tnote\n1\t2\tgoes from here to there\n", want: "u:integer v:integer note:text / 1|2|goes from here to there"},
		{name: "a tab before the weight", file: "src dst\tweight\na b\t3\n", want: "src:text dst:text weight:integer / a|b|3", warns: warns("--delimiter tab")},
		{name: "a tab before the weight, --delimiter", file: "src dst\tweight\na b\t3\n", options: Options{Delimiter: "tab"}, want: "src dst:text weight:text / a b|3"},
		{name: "titles above words, as advised", file: "Tree,,Text\nKey,Up,What\na,,Tools\n", options: Options{Skip: 1, Header: "yes"}, want: "key:text up:text what:text / a|NULL|Tools"},
		{name: "spaces only in the header", file: "src dst\n1\t2\n", want: "src:integer dst:integer / 1|2"},
	})
}

func TestLookalikeKeys(t *testing.T) {
	var cases []scanCase
	for name, keys := range map[string][2]string{
		"decomposed": {"Zo\u00eb", "Zoe\u0308"}, "accent": {"Zoë", "Zoe"}, "case": {"Quay", "QUAY"}, "sharp s": {"Straße", "STRASSE"},
		"no-break space": {"Old Quay", "Old\u00a0Quay"}, "space in quotes": {"Quay", "Quay\u00a0"}, "two spaces": {"Old Quay", "Old  Quay"},
		"zero width": {"Quay", "Quay\u200b"}, "soft hyphen": {"Quay", "Qu\u00aday"}, "full stop": {"St Ives", "St. Ives."},
		"full width": {"Quay", "Ｑｕａｙ"}, "apostrophe": {"Tom's", "Tom’s"}, "exponent": {"1200", "1.2E+03"}, "dash": {"A-B", "A–B"}, "Cyrillic": {"Cape", "C\u0430pe"},
	} {
		cases = append(cases, scanCase{
			name: name, file: "src,dst\nx,\"" + keys[0] + "\"\n\"" + keys[1] + "\",y\n",
			want:  "src:text dst:text / x|" + keys[0] + " / " + keys[1] + "|y",
			warns: warns(fmt.Sprintf("line 3: %q", keys[1]), fmt.Sprintf("looks like %q", keys[0]), "on line 2"),
		})
	}
	checkCases(t, append(cases,
		scanCase{name: "code points", file: "src,dst\nZo\u00eb,Zoe\u0308\n", warns: warns(`(Zoe\u0308)`, `(Zo\u00eb)`)},
		scanCase{name: "three spellings", file: "src,dst\nQuay,QUAY\nquay,QUAY\n", warns: warns(`line 2: "QUAY"`, `line 3: "quay"`)},
		scanCase{name: "in a hierarchy", file: "who,desk,boss\nIda,1,\nJon,2,ida\n", warns: warns(`"ida" looks like "Ida"`)},
		scanCase{name: "different keys", file: "src,dst\nC,C#\nC++,1.1\n1.10,11\n-1,1\n.,!\nकि,का\n"},
		scanCase{name: "outside the keys", file: "src,dst,note\na,b,A\nb,c,a.\n"},
	))
}

func TestLookalikesAreFoundAnywhereAndCounted(t *testing.T) {
	var file strings.Builder
	file.WriteString("src,dst\n")
	for i := range 2 * pileSize {
		fmt.Fprintf(&file, "a%d,b%[1]d\n", i)
	}
	for i := range 25 {
		fmt.Fprintf(&file, "A%d,B%d\n", i, 2*pileSize-1)
	}
	warnings := mustScan(t, file.String(), Options{}).Warnings(true)
	first := fmt.Sprintf(`line %d: "A0" looks like "a0" on line 2,`, 2*pileSize+2)
	if len(warnings) != maxNamed+1 || !strings.HasPrefix(warnings[0], first) || !strings.Contains(warnings[maxNamed], "26 in all") {
		t.Errorf("got %q", warnings)
	}
}

func TestPlaceholdersAmongTheKeys(t *testing.T) {
	const staff = "nr,name,boss\n1,Ida,None\n2,Jon,1\n"
	checkCases(t, []scanCase{
		{name: "among numbers", file: staff, want: "nr:text name:text boss:text / 1|Ida|None / 2|Jon|1", warns: warns(`line 2: "None"`, "--null None", "--text boss")},
		{name: "--null", file: staff, options: Options{Null: "None"}, want: "nr:integer name:text boss:integer / 1|Ida|NULL / 2|Jon|1"},
		{name: "--text", file: staff, options: Options{Text: []string{"boss"}}},
		{name: "a dash", file: "id,parent\n1,-\n2,1\n", warns: warns("--null - ")},
		{name: "a spreadsheet's error", file: "src,dst\na,#REF!\n", warns: warns("--null '#REF!'")},
		{name: "a country's code", file: "src,dst\nZA,NA\n"},
	})
}

func TestRowsOfTotals(t *testing.T) {
	const table = "src,dst,weight\nx,y,2\ny,z,3\n"
	var cases []scanCase
	for _, last := range []string{"Total,,5", ",,5", ",Grand total:,5", "Summe,,5", "Everything,-,5", "TOTAL,all,5", "Total,,", "Sum,2,5", "Subtotal,,5\nz,w,1", "Total,,5\nChecked by Ida,,"} {
		cases = append(cases, scanCase{name: last, file: table + last + "\n", warns: warns("line 4:", "totals")})
	}
	checkCases(t, append(cases,
		scanCase{name: "a ruler", file: "src  dst\n---  ---\na    b\n", warns: warns("line 2:", "under a header")},
		scanCase{name: "it is loaded", file: table + "Total,,5\n", want: "src:text dst:text weight:integer / x|y|2 / y|z|3 / Total|NULL|5", warns: warns(`"Total, , 5"`)},
		scanCase{name: "the root of a rollup", file: "id,parent,value\nx,Total,2\ny,Total,3\nTotal,,5\n"},
		scanCase{name: "a count of the rows", file: "src,dst\nx,y\nTotal,1\n", warns: warns("line 3:")},
		scanCase{name: "a lone node", file: table + "w,,\n"},
		scanCase{name: "an edge that happens to be the sum", file: table + "v,w,5\n"},
	))
}
